"""The benchmark's own node, and the processes that it starts."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import rclpy

from benchmarks.harness.cases import Case
from sthga_ros import msg
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.interfaces.first_use import executable_command
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.compat import new_executor
from sthga_ros.simulation.device import draw_endurance

_PATIENCE = 240.0
_ENDURANCE = (30_000.0, 100_000.0)


class Stage:
    """A fleet in a namespace of its own.

    Attributes:
        schedule: The last one, which was `heard` at that `time.perf_counter`.
        on_schedule: Assign to this to be called with each.
    """

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._processes: list[psutil.Popen] = []
        self.node = rclpy.create_node('benchmark', namespace=f'benchmark_{os.getpid()}')
        stack.callback(self.node.destroy_node)
        self._executor = new_executor()
        stack.callback(self._executor.shutdown)
        self.schedule, self.heard = msg.Schedule(), 0.0
        self.on_schedule: Callable[[msg.Schedule], object] = lambda _: None
        self.node.create_subscription(msg.Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        self._executor.add_node(self.node)

    def start(self, program: str, **parameters: object) -> psutil.Popen:
        """Start one of the package's executables, or with a leading dot a module of this folder."""
        if program.startswith('.'):
            command = [sys.executable, '-m', f'{__package__}{program}']
        else:
            command = executable_command(program)
        name = f'{program.lstrip(".")}_{len(self._processes)}'
        command += ['--ros-args', '--log-level', 'error', '-r', f'__node:={name}']
        command += ['-r', f'__ns:={self.node.get_namespace()}']
        for key, value in parameters.items():
            command += ['-p', f'{key}:={json.dumps(value)}']
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, cwd=Path(__file__).parents[3])
        self._stack.callback(_end, process)
        self._processes.append(process)
        return process

    def scheduler(self, case: Case, **parameters: object) -> psutil.Popen:
        """Start a scheduler for the region of this case."""
        return self.start('scheduler', region=case.goal['region'].wkt, **parameters)

    def table(self, sensors: Sequence[Sensor]) -> str:
        """Write these sensors to a file, with batteries that outlast any benchmark."""
        path = self._folder / f'{len(self._processes)}.csv'
        rows = [
            f'{s.id},{s.x},{s.y},{s.range},{draw_endurance(s.id, *_ENDURANCE, 0)}\n'
            for s in sensors
        ]
        path.write_text('id,x,y,range,endurance\n' + ''.join(rows), encoding='utf-8')
        return str(path)

    def until(self, condition: Callable[[], object]) -> None:
        """Hear messages until the condition holds."""
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            self._executor.spin_once(timeout_sec=0.02)
            if time.monotonic() > deadline:
                ended = [process.args for process in self._processes if process.poll() is not None]
                raise TimeoutError(f'waited {_PATIENCE:g} s in vain; processes that ended: {ended}')

    def wait(self, seconds: float) -> None:
        """Hear messages for that long."""
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() >= end)

    def settle(self, count: int) -> None:
        """Wait until that many sensors are scheduled, and only one set is awake."""

        def settled() -> bool:
            schedule = self.schedule
            alone = sum(schedule.active) == schedule.cover_set.count(schedule.active_set)
            return bool(len(schedule.sensor_ids) >= count and schedule.active_set and alone)

        self.until(settled)

    def _hear(self, schedule: msg.Schedule) -> None:
        self.schedule, self.heard = schedule, time.perf_counter()
        self.on_schedule(schedule)


@contextmanager
def open_stage() -> Iterator[Stage]:
    """All traffic stays on this machine, and every process ends with the block."""
    os.environ.update(
        ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST', ROS_STATIC_PEERS='', ROS_DISCOVERY_SERVER=''
    )
    with ExitStack() as stack:
        rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        yield Stage(stack)


def _end(process: psutil.Popen) -> None:
    if process.poll() is None:
        process.terminate()
    process.wait()


def cpu_seconds(process: psutil.Process) -> float:
    """The processor time that it has used so far."""
    used = process.cpu_times()
    return used.user + used.system


def megabytes(process: psutil.Process) -> float:
    """Its resident memory."""
    return process.memory_info().rss / 1e6
