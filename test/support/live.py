"""Starts the package's nodes as processes, and watches what a scheduler publishes.

Topics and logs reach a test in any order. Having waited for one, a test may assert only on that
same message: for anything else it must wait again.
"""

import json
import signal
from collections import defaultdict
from contextlib import ExitStack

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from sthga_ros.msg import Holes, Schedule, SensorStatus, SensorStatusArray
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.convert import seconds_of
from support.geometry import blind_points
from support.probe import Probe
from support.processes import executable, running

# With no compiled kernels at hand, a node on a busy machine takes minutes to start.
PATIENCE = 240
# No silence counts as a death, unless a test shortens the timeout.
SCHEDULER = {'listen': 0.3, 'batch_period': 0.1, 'status_timeout': 600}


def command(name, *remaps, **parameters):
    """The command line of one of the package's nodes."""
    words = [executable(name), '--ros-args']
    for remap in remaps:
        words += ['-r', remap]
    for key, value in parameters.items():
        words += ['-p', f'{key}:={json.dumps(value)}']
    return words


def write_table(path, sensors, endurance=100_000):
    """Write a table of sensors, and return its name."""
    rows = [f'{s.id},{s.x!r},{s.y!r},{s.range!r},{endurance}\n' for s in sensors]
    path.write_text('id,x,y,range,endurance\n' + ''.join(rows))
    return str(path)


def flagged(schedule):
    """The ids that are told to be awake."""
    return {name for name, on in zip(schedule.sensor_ids, schedule.active, strict=True) if on}


def places(schedule):
    """The set of each id; 0 for a spare."""
    return dict(zip(schedule.sensor_ids, schedule.cover_set, strict=True))


def members(schedule, place):
    """The ids in one set."""
    return {name for name, number in places(schedule).items() if number == place}


def assert_covered(schedules, sensors, region=None, targets=None):
    """Each of these schedules claims full coverage, and its sets and its flags give it."""
    groups = set()
    for schedule in schedules:
        assert schedule.coverage == 1
        assert 1 <= schedule.active_set <= schedule.set_count <= schedule.upper_bound
        assert len(set(schedule.sensor_ids)) == len(schedule.sensor_ids)
        groups.add(frozenset(flagged(schedule)))
        groups.update(frozenset(members(schedule, n + 1)) for n in range(schedule.set_count))
    assert groups
    for group in groups:
        assert not blind_points([s for s in sensors if s.id in group], region, targets)


class Live(Probe):
    """Every process that it starts must last until it is stopped, and then exit cleanly.

    Attributes:
        schedules: All that were heard, oldest first.
        health: For each scheduler's id, its last diagnostic values with `level` and `message`.
        report_stamps: Those of all diagnostics that were heard, in seconds.
        holes: The last message on that topic.
    """

    def __init__(self):
        super().__init__('live')
        self.schedules, self.health, self.holes, self.statuses = [], {}, None, {}
        self.report_stamps = []
        self._stack, self._processes = ExitStack(), []
        listen = self.node.create_subscription
        listen(Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        listen(Holes, topics.HOLES, lambda holes: setattr(self, 'holes', holes), topics.LATCHED)
        listen(DiagnosticArray, topics.DIAGNOSTICS, self._hear_health, 10)

    def __str__(self):
        return f'the health {self.health} and the schedule {str(self.schedule)[:2000]}'

    @property
    def schedule(self):
        return self.schedules[-1] if self.schedules else Schedule()

    @property
    def report(self):
        """The health of the author of the last schedule. What is not known yet is empty text."""
        return defaultdict(str, self.health.get(self.schedule.scheduler_id, {}))

    @property
    def awake(self):
        """The ids that last said ACTIVE, once `watch_statuses` has been called."""
        return {name for name, one in self.statuses.items() if one.mode == SensorStatus.ACTIVE}

    def watch_statuses(self):
        def hear(message):
            self.statuses.update((status.id, status) for status in message.sensors)

        self.node.create_subscription(SensorStatusArray, topics.STATUS, hear, topics.REPORTS_IN)

    def start(self, name, *remaps, **parameters):
        process = self._stack.enter_context(running(*command(name, *remaps, **parameters)))
        self._processes.append(process)
        return process

    def scheduler(self, *remaps, **parameters):
        return self.start('scheduler', *remaps, **{**SCHEDULER, **parameters})

    def stop(self, process, number=signal.SIGKILL):
        self._processes.remove(process)
        process.send_signal(number)
        self.until(lambda: process.poll() is not None)

    def until(self, condition, timeout=PATIENCE):
        def checked():
            for process in self._processes:
                assert process.poll() is None, f'{process.args[0]} ended with {process.returncode}'
            return condition()

        super().until(checked, timeout)

    def settle(self, ids, set_count=None):
        """Wait until just these ids are listed and one set alone is on. Returns that schedule."""
        ids = set(ids)

        def settled():
            schedule = self.schedule
            return (
                set(schedule.sensor_ids) == ids
                and not schedule.hold
                and schedule.set_count == (set_count or schedule.set_count or None)
                and flagged(schedule) == members(schedule, schedule.active_set)
            )

        self.until(settled)
        return self.schedule

    def expect_report(self, **values):
        """Wait until the leader's health has all these values at once."""
        self.until(lambda: values.items() <= self.report.items())

    def await_reports(self, count):
        """Let the scheduler run for that many of its reports, however slow the machine is."""
        heard = len(self.report_stamps)
        self.until(lambda: len(self.report_stamps) >= heard + count)

    def set_parameter(self, name, value):
        """Returns the scheduler's answer."""
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, 'scheduler/set_parameters', parameters=parameters).results[
            0
        ]

    def close(self):
        for process in self._processes:
            process.send_signal(signal.SIGINT)
        self._stack.close()
        super().close()
        for process in self._processes:
            assert process.returncode == 0
            assert 'Traceback' not in process.output()

    def _hear(self, schedule):
        self.schedules.append(schedule)

    def _hear_health(self, message):
        self.report_stamps.append(seconds_of(message))
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            self.health[status.hardware_id] = dict(
                values, level=status.level, message=status.message
            )
