"""A scheduler whose process is stopped for a while blames nobody else for the silence."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sthga_ros.control import Mode, Schedule, Scheduler, Status
from support.crowds import TARGETS, Desk, flagged, twins

NAMES = [sensor.id for sensor in twins(2)]


class Process:
    """A scheduler, and sensors that obey it at once and report every `period`."""

    def __init__(self, period, **parameters):
        self.scheduler = Scheduler(targets=TARGETS, **parameters)
        self.now = self._next_report = 0.0
        self._period, self.reporting, self.sent = period, list(NAMES), []
        self.scheduler.hear_poses(twins(2), 0.0)

    def run(self, seconds):
        end = self.now + seconds
        while True:
            if self.now >= self._next_report:
                self.scheduler.hear_statuses(self._statuses(), self.now)
                self._next_report += self._period
            self._step()
            due = min(self._next_report, self.scheduler.next_event)
            if due > end:
                self.now = end
                return
            self.now = due

    def pause(self, seconds, queue):
        """The first step comes before any message that waited, or they are all lost."""
        self.now += seconds
        self._step()
        while self._next_report <= self.now:
            self._next_report += self._period
            for status in self._statuses() if queue else ():
                self.scheduler.hear_statuses([status], self.now)
                self._step()

    def _statuses(self):
        awake = flagged(self.sent[-1]) if self.sent else NAMES
        return [Status(name, Mode(name in awake)) for name in self.reporting]

    def _step(self):
        self.sent += filter(None, [self.scheduler.step(self.now)])


@settings(max_examples=60)
@example(timeout=5.0, valid_for=60.0, rate=0.2, pauses=[(0.5, 1.2)], queue=True)
@example(timeout=5.0, valid_for=10.0, rate=0.7, pauses=[(0.25, 1.5)], queue=False)
@given(
    timeout=st.sampled_from([1.0, 5.0, 20.0]),
    valid_for=st.sampled_from([10.0, 60.0, 3600.0]),
    rate=st.sampled_from([0.2, 0.45, 0.7]),
    pauses=st.lists(st.tuples(st.floats(0, 1), st.floats(0.01, 20)), min_size=1, max_size=2),
    queue=st.booleans(),
)
def test_no_pause_makes_anybody_dead(timeout, valid_for, rate, pauses, queue):
    process = Process(rate * timeout, status_timeout=timeout, valid_for=valid_for, slot=timeout)
    process.run(4 + timeout)
    for work, pause in pauses:
        process.run(work * timeout)
        # With under five reports in a timeout, only one clear pause can be allowed to lose them.
        fragile = rate > 0.2 and (pause < 0.3 or len(pauses) > 1)
        process.pause(pause * timeout, queue or fragile)
    process.run(2 * timeout)
    assert all(sorted(schedule.sensor_ids) == NAMES for schedule in process.sent)
    assert process.scheduler.take_warnings() == []


def test_a_death_during_a_pause_is_noticed_one_timeout_after_it():
    process = Process(1.0, valid_for=60)
    process.run(10)
    process.reporting.remove('a0')
    process.pause(100, queue=True)
    process.run(5.6)
    assert sorted(process.sent[-1].sensor_ids) == NAMES[1:]


def test_a_scheduler_that_is_always_called_late_still_notices_a_death():
    process = Process(1.0)
    process.run(10)
    process.reporting.remove('a0')
    for _ in range(7):
        process.pause(6, queue=True)
    assert sorted(process.sent[-1].sensor_ids) == NAMES[1:]


def test_a_check_in_that_was_lost_in_a_pause_is_waited_for_again():
    desk = Desk()
    desk.place(*twins(2))
    desk.report(*(Status(name, Mode.SLEEP, next_report=100) for name in NAMES[1::2]))
    desk.report(*(Status(name, Mode.ACTIVE, next_report=500) for name in NAMES[::2]))
    desk.step(97)
    desk.now += 6
    assert sorted(desk.step(96).sensor_ids) == NAMES


def test_a_standby_that_was_paused_does_not_take_the_lead():
    standby = Scheduler(targets=TARGETS)
    for now in (0, 1, 2, 3, 4, 5, 60, 61, 62):
        assert standby.step(now) is None
        standby.hear_schedule(Schedule('leader', term=7), now)


@pytest.mark.parametrize('replaced', [True, False])
def test_a_leader_that_was_paused_listens_for_a_successor_before_it_speaks(replaced):
    process = Process(1.0)
    process.run(10)
    count, term = len(process.sent), process.sent[-1].term
    process.pause(8, queue=True)
    if replaced:
        process.scheduler.hear_schedule(Schedule('successor', term=2 * term + 1), process.now)
    process.run(1)
    assert (len(process.sent) == count) == replaced
    assert process.scheduler.next_event < math.inf
