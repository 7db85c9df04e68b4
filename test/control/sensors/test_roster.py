"""Bad entries, late messages, wrong clocks, and limits."""

import gc
import math
import sys
import tracemalloc

import pytest
import shapely

from sthga_ros.control.clock import ForwardTime
from sthga_ros.control.messages import Mode, Status
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from support.crowds import Desk, running, sets_of, twins

A0, B0 = twins(1)


@pytest.mark.parametrize(
    ('bad', 'cause'),
    [
        (Sensor(' ', 0, 0, 3), 'the id is empty'),
        (Sensor('x' * 129, 0, 0, 3), 'over 128 characters'),
        (Sensor('two\nlines', 0, 0, 3), 'cannot be printed'),
        (Sensor('far', 0, 0, 1e8), 'its range of 1e+08 m'),
        (Sensor('blind', 0, 0, 0), 'its range of 0 m'),
    ],
    ids=['empty', 'long', 'unprintable', 'huge range', 'no range'],
)
def test_a_bad_pose_is_set_aside_and_the_rest_of_its_message_is_used(bad, cause):
    desk = Desk()
    assert sets_of(desk.join(A0, bad, B0)) == {'a0': 1, 'b0': 1}
    (warning,) = desk.warnings
    assert cause in warning


def test_a_tiny_range_cannot_make_the_grid_explode():
    desk = Desk(CoverRule(shapely.box(0, 0, 100, 100)))
    assert list(desk.join(Sensor('speck', 1, 1, 1e-6)).sensor_ids) == []
    assert 'speck' in desk.warnings[0]


@pytest.mark.parametrize(
    'numbers',
    [{'endurance': math.nan}, *({'next_report': n} for n in (math.nan, math.inf, -1, 1e12))],
    ids=str,
)
def test_a_status_with_a_bad_number_counts_without_it(numbers):
    desk = Desk()
    desk.place(A0, B0)
    assert desk.report(Status('a0', Mode.ACTIVE, **numbers), Status('b0', Mode.ACTIVE)).set_count
    assert 'a number in the status' in desk.warnings[0]
    assert 'a0' not in desk.step(5.1).index


@pytest.mark.parametrize('endurance', [math.inf, -math.inf, 1e300, 0.0, -7.0])
def test_any_endurance_can_be_planned_with(endurance):
    desk = Desk()
    desk.place(A0, B0)
    desk.report(Status('a0', Mode.ACTIVE, endurance), Status('b0', Mode.ACTIVE, 100.0))
    assert desk.step(1).set_count == 1


def test_a_status_with_no_such_mode_or_no_id_is_set_aside():
    desk = Desk()
    desk.place(A0, B0)
    schedule = desk.report(Status('a0', 7), Status('', Mode.ACTIVE), Status('b0', Mode.ACTIVE))
    assert list(schedule.sensor_ids) == ['b0']
    assert len(desk.warnings) == 2


def test_warnings_are_rate_limited_and_counted():
    desk = Desk()
    for _ in range(100):
        desk.report(Status('a0', 7))
    assert len(desk.warnings) == 1
    desk.step(10)
    desk.report(Status('a0', 7))
    assert desk.warnings[0].endswith('(99 more like it)')


def test_an_id_in_two_places_of_one_message_is_set_aside():
    desk = Desk()
    assert list(desk.join(A0, B0, Sensor('a0', 9, 9, 3)).sensor_ids) == ['b0']
    assert 'two places' in desk.warnings[0]


@pytest.mark.parametrize('skew', [None, 0.0, 1000.0], ids=['no stamps', 'one clock', 'two clocks'])
def test_an_id_that_two_devices_claim_is_set_aside_until_one_stops(skew):
    desk = Desk()
    for _ in range(20):
        for sensor, ahead in ((A0, skew), (Sensor('a0', 9, 9, 3), 0.0)):
            desk.step(0.5)
            desk.join(sensor, B0, stamp=0.0 if skew is None else desk.now + ahead)
    assert list(desk.schedule.sensor_ids) == ['b0']
    assert desk.schedule.revision < 8
    assert any('two places' in warning for warning in desk.warnings)
    for _ in range(12):
        desk.step(1)
        desk.join(A0, B0, stamp=0.0 if skew is None else desk.now + skew)
    assert desk.schedule.set_count == 1


def test_late_and_repeated_messages_change_nothing():
    desk = Desk()
    desk.join(*twins(2), stamp=10)
    desk.report(Status('a0', Mode.FAILED), stamp=12)
    before = desk.place(Sensor('b1', 50, 50, 3), stamp=12)
    for stamp in (11, 10, 11, 11):
        desk.join(*twins(2)[::3], stamp=stamp)
        desk.report(Status('b0', Mode.FAILED), stamp=9)
    assert desk.schedule == before
    assert (before.set_count, 'a0' in before.index) == (1, False)


def test_without_stamps_revisions_put_statuses_in_order():
    desk = Desk()
    desk.join(A0, B0)
    desk.report(Status('a0', Mode.FAILED, revision=5))
    assert 'a0' not in desk.report(Status('a0', Mode.ACTIVE, revision=4)).index


def test_delay_reordering_and_duplicates_cause_no_new_plan():
    fleet = running(delay=1.5, duplicates=0.5)
    fleet.run(10)
    revision = fleet.schedule.revision
    fleet.run(200)
    assert fleet.schedule.revision == revision


@pytest.mark.parametrize('step', [-1e5, 1e5])
def test_a_sensor_whose_clock_is_stepped_stays_alive_and_is_heard(step):
    desk = Desk()
    desk.join(A0, B0, stamp=1e6)
    desk.step(1)
    desk.place(Sensor('a0', 50, 50, 3), stamp=1e6 + step)
    for _ in range(10):
        desk.step(1)
        desk.report(
            Status('a0', Mode.ACTIVE), Status('b0', Mode.ACTIVE), stamp=1e6 + step + desk.now
        )
        assert len(desk.schedule.sensor_ids) == 2
    assert desk.schedule.coverage == 0.5


def test_reordered_poses_of_a_clock_that_was_set_back_leave_the_newest():
    desk = Desk()
    desk.join(A0, B0, stamp=1000.0)
    desk.place(Sensor('a0', 50, 50, 3), stamp=500.2)
    desk.place(A0, stamp=500.1)
    for second in range(1, 4):
        desk.step(1)
        desk.report(Status('a0', Mode.ACTIVE), stamp=500.0 + second)
    assert desk.schedule.coverage == 0.5
    assert desk.place(A0, stamp=500.0).coverage == 0.5


def test_after_the_shared_clock_jumps_back_the_very_next_status_counts():
    desk = Desk()
    desk.join(A0, B0, stamp=500)
    desk.scheduler.reset_stamps()
    assert 'a0' not in desk.report(Status('a0', Mode.FAILED), stamp=1).index


def test_a_pause_or_a_jump_back_passes_no_time():
    time = ForwardTime()
    assert [time.advance(now) for now in (0, 100, 101, 101, 5, 7)] == [0, 0, 1, 1, 1, 3]
    assert time.jumps == 1


def test_a_scheduler_that_was_stopped_declares_nobody_dead():
    desk = Desk()
    desk.join(A0, B0)
    desk.now += 1000
    assert desk.step(1).set_count == 1
    assert desk.step(6).set_count == 0


def test_at_the_limit_new_ids_are_refused_until_others_die():
    desk = Desk(max_sensors=2)
    extra = Sensor('extra', 0, 0, 3)
    desk.join(A0, B0)
    assert 'extra' not in desk.join(extra).index
    assert 'max_sensors is 2' in desk.warnings[0]
    desk.scheduler.hear_statuses([Status('a0', Mode.FAILED)], desk.now)
    assert sets_of(desk.join(extra)) == {'b0': 1, 'extra': 1}


def test_memory_stays_flat_as_ids_come_and_go():
    desk = Desk()

    def churn(first):
        for index in range(first, first + 400, 4):
            fails, falls_silent, no_status = (Sensor(f's{index + n}', 5, 0, 6) for n in range(3))
            desk.join(A0, B0, fails, falls_silent, mode=index % 8 // 4)
            desk.place(no_status)
            desk.report(Status(fails.id, Mode.FAILED), Status(f'no pose {index}', Mode.ACTIVE))
            desk.step(4)
        # Python's cache of attribute names fills slowly, up to a fixed size.
        sys._clear_type_cache()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    churn(0)
    tracemalloc.start()
    try:
        first, second = churn(1000), churn(2000)
    finally:
        tracemalloc.stop()
    # One id that is never forgotten takes 500 bytes; its name alone takes 50.
    assert second - first < 400 * 25
    assert len(desk.scheduler._roster.records) < 300
