"""Two schedulers on one topic."""

import pytest

from sthga_ros.control import Mode, Schedule, Status
from support.crowds import Desk, flagged, is_covered, running, sets_of, twins

KINDS = {'full': None, 'minimal': {}, 'echo': {'echo': True}}


def authors(fleet, since=0):
    return {schedule.scheduler_id for schedule in fleet.schedules[since:]}


@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
def test_a_second_scheduler_stands_by_and_takes_over(minimal):
    fleet = running(minimal=minimal)
    first, second, switches = fleet.leader, fleet.launch(), fleet.switches.total()
    fleet.run(40)
    assert authors(fleet) == {first.id}
    assert second.snapshot().leader == first.id
    assert fleet.switches.total() == switches
    fleet.crash(first)
    for _ in range(100):
        fleet.run(0.1)
        assert is_covered(fleet)
    assert fleet.leader is second
    assert fleet.awake == flagged(fleet.schedule)
    assert len(fleet.awake) == 2


def test_a_takeover_keeps_the_sets_and_switches_nobody():
    fleet = running()
    first, sets, switches = fleet.leader, sets_of(fleet.schedule), fleet.switches.total()
    fleet.launch()
    fleet.run(40)
    fleet.crash(first)
    fleet.run(20)
    assert sets_of(fleet.schedule) == sets
    assert fleet.switches.total() == switches


@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
@pytest.mark.parametrize('seed', range(5))
def test_of_two_that_start_together_one_leads_and_nobody_flaps(seed, minimal):
    fleet = running(minimal=minimal, delay=0.2, seed=seed)
    fleet.crash(fleet.leader)
    fleet.launch()
    fleet.launch()
    fleet.run(10)
    published, switches = len(fleet.schedules), fleet.switches.total()
    fleet.run(30)
    assert authors(fleet, published) == {fleet.leader.id}
    assert fleet.switches.total() == switches


def test_two_that_cannot_hear_each_other_agree_through_the_sensors(monkeypatch):
    fleet = running()
    monkeypatch.setattr(fleet, '_hear_rival', lambda *_: None)
    first, switches = fleet.leader, fleet.switches.total()
    fleet.launch()
    fleet.run(60)
    assert authors(fleet) == {first.id}
    assert fleet.switches.total() == switches


def test_each_side_of_a_partition_gets_a_leader_and_one_gives_way_when_it_heals():
    fleet = running()
    fleet.split([fleet.launch().id, 'a0', 'b0', 'b1'])
    fleet.run(30)
    assert all(scheduler.leading for scheduler in fleet.schedulers.values())
    assert len(fleet.awake) == 4
    fleet.split([])
    fleet.run(15)
    assert fleet.schedule.scheduler_id == fleet.leader.id
    assert (fleet.schedule.set_count, len(fleet.awake)) == (3, 2)


@pytest.mark.parametrize('minimal', [{}, {'echo': True}], ids=['minimal', 'echo'])
@pytest.mark.parametrize('seed', range(6))
def test_a_standby_that_takes_over_during_a_handover_opens_no_hole(seed, minimal, monkeypatch):
    fleet = running(minimal=minimal, slot=0.5, delay=1.0, seed=seed)
    standby, hear = fleet.launch(), fleet._hear_rival
    fleet.run(3)

    def hear_unless_standing_by(scheduler, schedule):
        if scheduler is not standby or standby.leading:
            hear(scheduler, schedule)

    monkeypatch.setattr(fleet, '_hear_rival', hear_unless_standing_by)
    for _ in range(300):
        fleet.run(0.05)
        assert is_covered(fleet)
    assert fleet.leader is standby


def test_minimal_sensors_stay_awake_while_an_outranked_scheduler_is_still_heard():
    desk, names = Desk(), {sensor.id for sensor in twins()}
    desk.join(*twins())
    for second in range(8):
        desk.step(1)
        if 2 <= second < 5:
            desk.scheduler.hear_schedule(Schedule('outranked', term=1), desk.now)
        schedule = desk.report(*(Status(name, Mode.ACTIVE) for name in names))
        assert (flagged(schedule) == names) == (2 <= second <= 6)


def test_loss_does_not_make_the_lead_change_hands():
    fleet = running(loss=0.3, status_timeout=8)
    first = fleet.leader
    fleet.launch()
    fleet.run(300)
    assert authors(fleet) == {first.id}
