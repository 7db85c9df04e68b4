"""A scheduler dies, and is restarted."""

import pytest

from sthga_ros.control.messages import Mode, Status
from support.crowds import Desk, flagged, running, scattered, sets_of, twins

CASES = {
    'unknown endurance': {},
    'known endurance': {'endurance': (300, 1000), 'slot': 3},
    'poses only when missing': {'minimal': {'echo': True}},
    'poses only when missing, known endurance': {
        'minimal': {'echo': True},
        'endurance': (300, 1000),
    },
    'radio off': {'check_in': 10},
    'radio off, known endurance': {'check_in': 10, 'endurance': (300, 1000)},
    'loss': {'loss': 0.3, 'status_timeout': 8},
}


@pytest.mark.parametrize('case', CASES.values(), ids=CASES)
def test_a_restart_reassigns_at_most_one_in_a_hundred(case):
    fleet = running(*scattered(1000, 50, 8), **case)
    # Deaths leave a plan that a fresh solve would not find again.
    for name in sorted(fleet.awake)[:10]:
        fleet.kill(name)
    fleet.run(2)
    fleet.leader.set_slot(600)
    fleet.control = fleet.leader.settings
    fleet.run(4 + case.get('check_in', 0))
    before = fleet.schedule
    fleet.crash(fleet.leader)
    fleet.run(1)
    fleet.launch()
    fleet.run(8 + case.get('check_in', 0))
    after = fleet.schedule
    assert after.scheduler_id != before.scheduler_id
    assert after.revision > before.revision
    assert after.index.keys() == before.index.keys()
    assert after.set_count >= before.set_count > 10
    assert len(sets_of(after).items() - sets_of(before).items()) <= 10


def test_a_quick_restart_switches_nobody():
    fleet = running()
    switches = fleet.switches.total()
    fleet.crash(fleet.leader)
    fleet.launch()
    fleet.run(30)
    assert fleet.switches.total() == switches


def test_revisions_pass_the_one_that_a_straggler_echoes_from_the_former_leader():
    desk = Desk()
    desk.place(*twins(1))
    assert desk.report(Status('a0', Mode.ACTIVE, revision=900)).revision > 900


def test_without_a_scheduler_sensors_carry_on_until_the_schedule_runs_out_and_then_wake():
    fleet = running()
    awake, sets = set(fleet.awake), sets_of(fleet.schedule)
    fleet.crash(fleet.leader)
    fleet.run(8.9)
    assert fleet.awake == awake
    fleet.run(1.2)
    assert fleet.awake == set(fleet.devices)
    fleet.launch()
    fleet.run(6)
    assert fleet.awake == flagged(fleet.schedule)
    assert len(fleet.awake) == 2
    assert sets_of(fleet.schedule) == sets


def test_a_smaller_region_is_searched_for_more_sets():
    sensors, ground = scattered(120, 20, 8)
    fleet = running(sensors, ground)
    before = fleet.schedule.set_count
    fleet.cover(type(ground)(ground.site['region'].buffer(-6), cell_size=1.0))
    fleet.run(3)
    assert fleet.schedule.set_count == fleet.schedule.upper_bound > before
