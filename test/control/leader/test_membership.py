"""Sensors that come, go, flap and jitter; and life past the last full cover."""

import dataclasses

import pytest
import shapely

from sthga_ros.control.messages import Mode, Status
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from support.crowds import Desk, flagged, is_covered, running, scattered, sets_of, twins


def test_a_flapping_sensor_causes_few_revisions_and_is_taken_back_once_steady():
    fleet = running()
    name, revision = min(fleet.awake), fleet.schedule.revision
    for _ in range(300):
        fleet.kill(name)
        fleet.run(0.1)
        fleet.revive(name)
        fleet.run(0.1)
    assert fleet.schedule.revision - revision <= 6
    fleet.run(61)
    assert fleet.schedule.set_count == 3


def test_a_sensor_that_flaps_slowly_is_left_out_for_longer_each_time():
    fleet = running()
    revision = fleet.schedule.revision
    for _ in range(50):
        fleet.kill('a0', silently=True)
        fleet.run(6)
        fleet.revive('a0')
        fleet.run(3)
    assert fleet.schedule.revision - revision <= 12


@pytest.mark.parametrize('noise', [0.01, 0.1])
def test_jittering_poses_cause_few_plans(noise):
    sensors, ground = scattered(60, 15, 8)
    fleet = running([dataclasses.replace(sensor, margin=noise) for sensor in sensors], ground)
    revision, changes = fleet.schedule.revision, fleet.leader.snapshot().changes
    fleet.run(60)
    assert fleet.schedule.set_count > 3
    assert fleet.schedule.revision - revision <= 4
    assert fleet.leader.snapshot().changes - changes <= 12


def test_a_slow_drift_out_of_range_is_not_taken_for_jitter():
    fleet = running()
    name = min(fleet.awake)
    for step in range(400):
        fleet.move(name, -0.01 * step, 0.0)
        fleet.run(0.05)
    fleet.run(1)
    assert sets_of(fleet.schedule)[name] == 0
    assert name not in fleet.awake
    assert is_covered(fleet)


def test_a_move_is_heard_though_a_third_of_the_messages_are_lost():
    for seed in range(30):
        fleet = running(loss=0.3, status_timeout=8, seed=seed)
        fleet.move('a0', 50.0, 50.0)
        fleet.run(9)
        assert sets_of(fleet.schedule)['a0'] == 0


def test_joins_are_batched():
    fleet = running()
    revision = fleet.schedule.revision
    for index in range(100):
        fleet.add(Sensor(f'new{index}', 5.0, index / 100, 6.0))
        fleet.run(0.02)
    fleet.run(1)
    assert fleet.schedule.set_count == 103
    assert fleet.schedule.revision - revision <= 12


def test_past_the_last_cover_the_rest_is_covered_and_it_is_said_until_a_sensor_returns():
    fleet = running(slot=5)
    for name in ('a0', 'a1', 'a2'):
        fleet.kill(name)
    used = set()
    for _ in range(20):
        fleet.run(1)
        schedule = fleet.schedule
        assert (schedule.coverage, schedule.set_count, schedule.active_set) == (0.5, 0, 0)
        assert len(fleet.awake) == 1
        used |= fleet.awake
    assert used == {'b0', 'b1', 'b2'}
    holes = fleet.leader.holes()
    assert shapely.get_coordinates(holes).tolist() == [[0, 0]]
    fleet.revive('a1')
    fleet.run(1)
    assert (fleet.schedule.coverage, fleet.schedule.set_count) == (1.0, 1)
    assert is_covered(fleet)


def test_a_fleet_that_has_died_out_can_return():
    fleet = running()
    for name in fleet.devices:
        fleet.kill(name, silently=True)
    fleet.run(300)
    assert (fleet.schedule.coverage, list(fleet.schedule.sensor_ids)) == (0.0, [])
    for name in fleet.devices:
        fleet.revive(name)
    fleet.run(2)
    assert (fleet.schedule.set_count, len(fleet.awake)) == (3, 2)


def test_a_death_may_raise_the_bound_of_what_is_left():
    fleet = running([twins()[0], *twins(20)[20:]])
    fleet.kill('a0')
    fleet.run(1)
    assert len(fleet.leader.snapshot().sets) == 20


def test_a_newcomer_relieves_a_sensor_on_its_last_charge():
    desk = Desk()
    a0, a1, b0, _ = twins(2)
    desk.join(a0, b0)
    desk.report(Status('b0', Mode.ACTIVE, 100.0), Status('a0', Mode.ACTIVE, 2.0))
    assert sets_of(desk.schedule) == {'a0': 1, 'b0': 1}
    assert sets_of(desk.join(a1)) == {'a0': 0, 'a1': 1, 'b0': 1}


def test_a_recharged_sensor_is_used_again():
    desk = Desk()
    desk.join(*twins(2))
    assert desk.report(Status('b0', Mode.SLEEP, 99), Status('a0', Mode.SLEEP, 1)).set_count == 1
    assert desk.report(Status('a0', Mode.SLEEP, 4)).set_count == 1
    assert desk.report(Status('a0', Mode.SLEEP, 50)).set_count == 2


def test_sensors_beyond_the_limits_of_the_site_are_set_aside(monkeypatch):
    monkeypatch.setattr('sthga_ros.coverage.bits.MAX_BLOCKS', 40)
    desk = Desk(CoverRule(shapely.box(0, 0, 10, 10), cell_size=1.0))
    desk.join(*(Sensor(f's{index}', 5, 5, 9) for index in range(40)))
    desk.step(0.1)
    assert 'Set aside' in desk.warnings[0]
    assert 0 < desk.schedule.set_count == len(desk.schedule.sensor_ids) < 40
    assert flagged(desk.schedule)
