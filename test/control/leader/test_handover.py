"""Wake first, then sleep; and what becomes of a sensor that does not wake."""

import itertools

import pytest

from sthga_ros.control.messages import Mode, Status
from support.crowds import TARGETS, Desk, flagged, is_covered, running, sets_of, twins
from support.ground import Ground
from support.minimal import MinimalFollower

KINDS = {'full': None, 'minimal': {}, 'asleep': {'awake': False}, 'echo': {'echo': True}}


def next_up(fleet):
    """A sensor of the set whose turn is next."""
    schedule = fleet.schedule
    number = schedule.active_set % schedule.set_count + 1
    return min(name for name, place in sets_of(schedule).items() if place == number)


@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
def test_sets_take_turns_with_no_gap_when_endurance_is_unknown(minimal):
    fleet = running(minimal=minimal, slot=2, status_timeout=1, report_period=0.2, wake_delay=0.3)
    before, turns = sets_of(fleet.schedule), []
    for _ in range(300):
        fleet.run(0.05)
        assert is_covered(fleet)
        if turns[-1:] != [fleet.schedule.active_set]:
            turns.append(fleet.schedule.active_set)
    assert sets_of(fleet.schedule) == before
    assert len(turns) >= 6
    assert turns[1:] == [number % 3 + 1 for number in turns[:-1]]


def test_the_old_set_stays_awake_for_as_long_as_the_new_one_takes_to_wake():
    fleet = running(slot=10, wake_delay=4)
    old = set(fleet.awake)
    fleet.run(7)
    assert old == fleet.awake < flagged(fleet.schedule)
    fleet.run(3)
    assert fleet.awake == flagged(fleet.schedule)
    assert not old & fleet.awake


@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
def test_a_sensor_that_does_not_wake_is_replaced_and_taken_back(minimal):
    fleet = running(minimal=minimal, slot=10)
    stuck = next_up(fleet)
    fleet.stick(stuck)
    for _ in range(150):
        fleet.run(0.1)
        assert is_covered(fleet)
    assert stuck not in fleet.schedule.index
    assert fleet.schedule.set_count == 2
    assert fleet.leader.take_warnings() == [
        f'{stuck!r} did not answer its wake-up, and is replaced'
    ]
    fleet.stick(stuck, False)
    fleet.run(2)
    assert fleet.schedule.set_count == 3


def test_an_unresponsive_sensor_that_sleeps_on_when_left_out_is_called_again():
    fleet = running(minimal={'lazy': True}, slot=10)
    stuck = next_up(fleet)
    fleet.stick(stuck)
    fleet.run(15)
    assert stuck not in fleet.schedule.index
    fleet.followers[stuck] = MinimalFollower(stuck, 1.0, awake=False, lazy=True)
    fleet.stick(stuck, False)
    fleet.run(5)
    assert fleet.schedule.set_count == 2
    fleet.run(25)
    assert fleet.schedule.set_count == 3


def take_two_quick_turns(desk, revision):
    """Returns the set that was told to sleep and then to wake, and the other one."""
    desk.join(*twins(2))
    desk.step(0.01)
    desk.report(
        *(Status(name, Mode.ACTIVE, revision=revision(desk)) for name in desk.schedule.index)
    )
    first = flagged(desk.schedule)
    second = flagged(desk.step(1.05)) - first
    desk.step(2.5)
    desk.report(*(Status(name, Mode.ACTIVE, revision=revision(desk)) for name in first | second))
    assert flagged(desk.schedule) == second
    assert flagged(desk.step(1.05)) == first | second
    return first, second


def test_an_active_from_before_the_order_to_sleep_does_not_confirm():
    desk = Desk(slot=1)
    first, second = take_two_quick_turns(desk, lambda desk: desk.schedule.revision)
    woken = desk.schedule.revision
    late = desk.report(*(Status(name, Mode.ACTIVE, revision=woken - 2) for name in first))
    assert flagged(late) == first | second
    fresh = desk.report(*(Status(name, Mode.ACTIVE, revision=woken) for name in first))
    assert flagged(fresh) == first


def test_without_revisions_an_active_confirms_only_once_a_sleep_was_seen():
    desk = Desk(slot=1)
    first, second = take_two_quick_turns(desk, lambda desk: 0)
    assert flagged(desk.report(*(Status(name, Mode.ACTIVE) for name in first))) == first | second
    desk.report(*(Status(name, Mode.SLEEP) for name in first))
    assert flagged(desk.report(*(Status(name, Mode.ACTIVE) for name in first))) == first


def test_a_sleeper_that_was_told_twice_gets_no_more_time_to_answer():
    desk = Desk(slot=1, status_timeout=60, wake_timeout=5)
    first, _ = take_two_quick_turns(desk, lambda desk: 0)
    desk.report(*(Status(name, Mode.SLEEP) for name in first))
    assert first <= desk.step(4.9).index.keys()
    assert not first & desk.step(0.1).index.keys()


def test_a_sleeper_that_shows_that_it_has_the_order_gets_no_time_for_a_check_in():
    desk = Desk(status_timeout=60, wake_timeout=5)
    desk.join(*twins(1))
    desk.place(twins(2)[1])
    desk.step(1)
    desk.report(Status('a0', Mode.ACTIVE), Status('b0', Mode.ACTIVE))
    desk.report(Status('a1', Mode.SLEEP, next_report=30))
    order = desk.report(Status('a0', Mode.FAILED))
    desk.report(Status('a1', Mode.SLEEP, revision=order.revision))
    assert 'a1' in flagged(desk.step(4.9))
    assert 'a1' not in desk.step(0.2).index


def test_an_order_is_repeated_in_time_however_long_schedules_are_valid():
    fleet = running(valid_for=600, slot=10, check_in=8)
    fleet.run(100)
    assert all(len(schedule.sensor_ids) == 6 for schedule in fleet.schedules)
    assert len({schedule.active_set for schedule in fleet.schedules}) == 3


def test_a_sleeper_that_is_left_out_is_shown_a_schedule_at_once():
    fleet = running(twins(1), minimal={'awake': False}, valid_for=600)
    for _ in range(3):
        fleet.kill('a0')
        fleet.run(1)
        fleet.revive('a0')
        fleet.run(0.6)
        assert 'a0' in fleet.awake
    assert 'a0' not in fleet.schedule.index


@pytest.mark.parametrize(('silently', 'seconds'), [(False, 0.0), (True, 5.0)])
def test_a_death_is_made_good_as_soon_as_it_can_be_known(silently, seconds):
    fleet = running()
    survivor = max(fleet.awake)
    fleet.kill(min(fleet.awake), silently)
    fleet.run(seconds)
    assert is_covered(fleet)
    assert survivor in fleet.awake
    assert fleet.schedule.set_count == 2


def test_with_twofold_coverage_a_silent_death_opens_no_hole():
    fleet = running(twins(5), Ground(targets=TARGETS, k=2))
    fleet.kill(min(fleet.awake), silently=True)
    for _ in range(60):
        fleet.run(0.1)
        assert is_covered(fleet)
    assert len(fleet.awake) == 4


@pytest.mark.parametrize('awake', [True, False])
def test_a_long_timeout_does_not_hold_up_the_turns_of_minimal_sensors(awake):
    minimal = {'awake': awake, 'prompt': True}
    fleet = running(twins(1), minimal=minimal, slot=1, status_timeout=600, report_period=0.2)
    for sensor in twins(2)[1::2]:
        fleet.add(sensor, minimal=minimal)
    published = len(fleet.schedules)
    fleet.run(10)
    numbers = [schedule.active_set for schedule in fleet.schedules[published:]]
    assert sum(one != other for one, other in itertools.pairwise(numbers)) >= 9
