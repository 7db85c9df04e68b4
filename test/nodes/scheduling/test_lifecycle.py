"""The scheduler as a managed node, and under simulated time."""

import pytest
from builtin_interfaces.msg import Time
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rosgraph_msgs.msg import Clock

from sthga_ros.msg import Schedule
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.convert import seconds_of
from support.handmade import HALVES, Handmade
from support.live import write_table


def test_it_schedules_only_while_active_and_refuses_invalid_transitions(live):
    def state():
        return live.call(GetState, 'scheduler/get_state').current_state.label

    def change(**transition):
        request = {'transition': Transition(**transition)}
        return live.call(ChangeState, 'scheduler/change_state', **request).success

    fleet = Handmade(live.node, HALVES)
    live.scheduler(region='20x10', autostart=False, valid_for=2)
    assert state() == 'unconfigured'
    for invalid in ({'id': Transition.TRANSITION_ACTIVATE}, {'id': 255}, {'label': 'fly'}, {}):
        assert not change(**invalid)
    assert change(label='configure')
    live.wait(0.6)
    assert (state(), live.schedules) == ('inactive', [])

    assert change(id=Transition.TRANSITION_ACTIVATE)
    first = live.settle(fleet.living, 3).scheduler_id
    assert not change(id=Transition.TRANSITION_CLEANUP)
    assert change(label='deactivate')
    late = []
    live.node.create_subscription(Schedule, topics.SCHEDULE, late.append, topics.LATCHED)
    live.wait(0.6)
    assert (state(), late) == ('inactive', [])

    assert live.set_parameter('targets', '[[1, 5]]').successful
    assert all(change(label=label) for label in ('cleanup', 'configure', 'activate'))
    live.until(lambda: live.schedule.scheduler_id != first)
    assert sum(live.settle(fleet.living, 3).active) == 1
    assert change(label='shutdown')
    assert not change(label='activate')
    assert not change(id=Transition.TRANSITION_ACTIVATE)
    assert state() == 'finalized'


class SimulatedClock:
    """Goes `step` seconds forward at each tick."""

    def __init__(self, node, seconds):
        self.seconds, self.step = seconds, 0.05
        self._publisher = node.create_publisher(Clock, '/clock', 1)
        node.create_timer(0.02, self._tick)

    def _tick(self):
        self.seconds += self.step
        whole, part = divmod(round(self.seconds * 1e9), 10**9)
        self._publisher.publish(Clock(clock=Time(sec=whole, nanosec=part)))


def test_simulated_time_may_pause_and_jump_back(live, tmp_path):
    def take_turns():
        seen = len(live.schedules)
        live.until(lambda: {s.active_set for s in live.schedules[seen:]} >= {1, 2, 3})

    clock = SimulatedClock(live.node, 5000.0)
    live.watch_statuses()
    live.scheduler(region='20x10', slot=1, status_timeout=60, use_sim_time=True)
    live.start('sensor_field', sensors=write_table(tmp_path / 'a.csv', HALVES), use_sim_time=True)
    live.settle({sensor.id for sensor in HALVES}, 3)
    first = len(live.schedules) - 1
    take_turns()

    clock.step = 0.0
    live.until(lambda: live.report_stamps[-1] == pytest.approx(clock.seconds, abs=0.01))
    live.await_reports(2)
    paused = len(live.schedules)
    live.await_reports(5)
    assert len({schedule.active_set for schedule in live.schedules[paused:]}) <= 1

    for seconds in (1000.0, 0.0):
        clock.seconds, clock.step = seconds, 0.05
        live.until(lambda: seconds_of(live.schedule) <= clock.seconds)
        take_turns()
    assert {len(schedule.sensor_ids) for schedule in live.schedules[first:]} == {len(HALVES)}
    least = min(status.endurance for status in live.statuses.values())
    assert least == pytest.approx(100_000, abs=900)
