"""Batteries, and sleepers that check in rarely."""

import itertools

import pytest

from sthga_ros.control.messages import Mode, Status
from support.crowds import Desk, flagged, is_covered, running, scattered, twins


def covered_share(fleet, step=0.1):
    """The unbroken life of `twins`, as a share of the bound."""
    left = {'a': 0.0, 'b': 0.0}
    for name, device in fleet.devices.items():
        left[name[0]] += device.state(fleet.now)[1]
    start = fleet.now
    while is_covered(fleet):
        fleet.run(step)
    return (fleet.now - start) / min(left.values())


@pytest.mark.parametrize('minimal', [None, {}], ids=['full', 'minimal'])
def test_a_sensor_is_relieved_before_its_battery_empties(minimal):
    fleet = running(twins(4), endurance=(100, 300), minimal=minimal, wake_delay=1.0)
    assert covered_share(fleet) > 0.97


def test_the_last_charge_of_relieved_sensors_is_used_in_the_end():
    fleet = running(twins(4), endurance=(40, 60))
    fleet.run(300)
    assert all(device.mode == Mode.FAILED for device in fleet.devices.values())


@pytest.mark.parametrize('slot', [25, 600])
@pytest.mark.parametrize('seed', range(3))
def test_rare_check_ins_are_told_in_time_for_each_battery_handover(seed, slot):
    fleet = running(twins(4), endurance=(150, 400), check_in=20, wake_delay=1, slot=slot, seed=seed)
    assert covered_share(fleet) > 0.93
    assert fleet.leader.snapshot().warnings == 0
    assert any(seconds > 0 for schedule in fleet.schedules for seconds in schedule.needed_in)


def test_sleepers_are_not_declared_dead_for_a_silence_that_they_announced():
    fleet = running(check_in=60)
    revision, deaf = fleet.schedule.revision, 0
    for _ in range(200):
        fleet.run(1)
        deaf += sum(not follower.listens(fleet.now) for follower in fleet.followers.values())
    assert fleet.schedule.revision == revision
    assert deaf > 0.9 * 200 * 4


def test_a_sleeper_that_misses_its_check_in_is_dead_after_the_timeout():
    desk = Desk()
    desk.join(*twins(1))
    desk.report(Status('a0', Mode.SLEEP, next_report=100))
    assert 'a0' in desk.step(109.9).index
    assert 'a0' not in desk.step(0.2).index


def test_a_sleeper_that_cannot_be_told_in_advance_is_woken_a_check_in_early():
    desk = Desk(status_timeout=1000, reserve=0)
    desk.join(*twins(2)[:3])
    desk.step(0.01)
    desk.report(*(Status(name, Mode.ACTIVE) for name in desk.schedule.index))
    (first,) = flagged(desk.schedule) - {'b0'}
    (second,) = {'a0', 'a1'} - {first}
    desk.report(Status(second, Mode.SLEEP, 500, next_report=30), Status(first, Mode.ACTIVE, 100))
    assert second not in flagged(desk.step(65))
    assert {first, second} <= flagged(desk.step(2))


def test_a_battery_that_goes_faster_than_it_said_is_relieved_sooner():
    fleet = running(endurance=(500, 600))
    weak = min(fleet.awake)
    fleet.leader.hear_statuses([Status(weak, Mode.ACTIVE, 2.0)], fleet.now, 2e6)
    assert len(flagged(fleet.leader.step(fleet.now))) == 3


def test_the_active_sensors_are_a_set_of_the_plan_all_through_a_life():
    fleet = running(*scattered(40, 10, 7), endurance=(30, 100), report_period=2, reserve=0)
    fleet.run(400)
    assert len({schedule.revision for schedule in fleet.schedules}) > 10
    # In the last seconds, the relieved stay on until they are empty.
    settled = [one for one in fleet.schedules if one.set_count > 1 and not one.hold]
    for before, schedule in itertools.pairwise(settled):
        if before.revision == schedule.revision:
            members = [number == schedule.active_set for number in schedule.cover_set]
            assert members == schedule.active


def test_a_new_slot_applies_to_the_current_turn():
    fleet = running()
    number = fleet.schedule.active_set
    fleet.leader.set_slot(7.0)
    fleet.run(3)
    assert fleet.schedule.active_set == number % 3 + 1
