"""In a large fleet, the replacements of a dead member are woken before the sets are repaired."""

import pytest
import shapely

from sthga_ros.control import Mode, Status
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.planning.partition import Partition
from sthga_ros.simulation import deployments
from support.crowds import Desk, flagged, sets_of
from support.ground import Ground

SIDE = 28.0
REGION = shapely.box(0, 0, SIDE, SIDE)
SENSORS = {one.id: one for one in deployments.uniform(320, 8.0, region=REGION, seed=1)}


def settled(share=1.0, endurance=lambda name: 5000.0):
    desk = Desk(CoverRule(REGION, min_coverage=share), status_timeout=1000, search_effort=6000)
    desk.join(*SENSORS.values())
    for _ in range(3):
        desk.step(1)
        awake, revision = flagged(desk.schedule), desk.schedule.revision
        desk.report(*(Status(n, Mode(n in awake), endurance(n), 0, revision) for n in SENSORS))
    return desk


def members(schedule, number):
    return {name for name, place in sets_of(schedule).items() if place == number}


@pytest.mark.parametrize('share', [1.0, 0.9])
def test_the_first_schedule_has_true_sets_and_the_next_keeps_its_active_one(share, monkeypatch):
    desk, ground = settled(share), Ground.square(SIDE, share=share)
    scheduler, change, changes, quick = desk.scheduler, Partition.change, [], 0
    monkeypatch.setattr(Partition, 'change', lambda *given: changes.append(1) or change(*given))
    for deaths in range(1, 5):
        victim = min(members(desk.schedule, desk.schedule.active_set))
        scheduler.hear_statuses([Status(victim, Mode.FAILED)], desk.now)
        desk.schedule = first = scheduler.step(desk.now)
        quick += len(changes) < deaths
        active = members(first, first.active_set)
        assert victim not in first.index
        assert active <= flagged(first)
        for number in range(1, first.set_count + 1):
            shortfall, _ = ground.faults_of(frozenset(map(SENSORS.get, members(first, number))))
            assert not shortfall
        second = desk.step()
        assert members(second, second.active_set) == active
        assert (len(changes), scheduler.repairs) == (deaths, deaths)
        desk.report(*(Status(name, Mode.ACTIVE, 5000.0, 0, second.revision) for name in active))
    assert quick >= 3


def test_a_member_that_is_back_before_the_next_step_stays_in_the_schedule():
    desk = settled()
    before, victim = desk.schedule, min(flagged(desk.schedule))
    desk.scheduler.hear_statuses([Status(victim, Mode.FAILED)], desk.now)
    first = desk.scheduler.step(desk.now)
    after = desk.report(Status(victim, Mode.ACTIVE, 5000.0))
    assert after.revision > first.revision
    assert (sets_of(after), victim in flagged(after)) == (sets_of(before), True)
