"""The live loop, with sensors that do the least that the protocol asks."""

import dataclasses

import pytest
import shapely
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point32, Polygon
from visualization_msgs.msg import MarkerArray

from sthga_ros.msg import SensorPose, SensorPoseArray
from sthga_ros.simulation import deployments
from support.geometry import blind_points
from support.handmade import HALVES, Handmade
from support.live import assert_covered, flagged, members, places

SQUARE = deployments.SQUARE


@pytest.mark.parametrize('reliable', [True, False], ids=['reliable', 'best effort'])
def test_minimal_sensors_take_turns_and_deaths_are_repaired(live, reliable):
    sensors = deployments.tight(60, 15, 4)
    fleet = Handmade(live.node, sensors, reliable, together=not reliable)
    live.scheduler(region='50x50', slot=0.3, status_timeout=4)
    live.settle(fleet.living, 4)
    first = len(live.schedules) - 1
    live.until(lambda: {s.active_set for s in live.schedules[first:]} >= {1, 2, 3, 4})
    live.until(lambda: min(map(len, fleet.history)) < len(sensors) / 3)
    awake = list(fleet.history)

    fleet.failed.add(min(flagged(live.settle(fleet.living))))
    del fleet.sensors[min(flagged(live.settle(fleet.living)))]
    last = live.settle(fleet.living)
    live.until(lambda: fleet.awake == flagged(live.schedule))
    awake.append(fleet.awake)

    assert len(last.sensor_ids) == len(sensors) - 2
    assert_covered([s for s in live.schedules[first:] if s.set_count], sensors, SQUARE)
    for group in set(map(frozenset, awake)):
        assert not blind_points([s for s in sensors if s.id in group], SQUARE)
    revisions = [schedule.revision for schedule in live.schedules]
    assert revisions == sorted(revisions)


def test_nobody_is_told_to_sleep_until_the_relief_has_said_active(live):
    class Sluggish(Handmade):
        slow = frozenset()

        def _obey(self, schedule):
            super()._obey(schedule)
            self.asleep |= self.slow

    fleet = Sluggish(live.node, HALVES)
    live.scheduler(region='20x10', valid_for=2)
    first = flagged(live.settle(fleet.living, 3))
    fleet.slow = fleet.living - first
    live.expect_report(sensors_awake='2')
    assert live.set_parameter('slot', 0.1).successful
    live.until(lambda: flagged(live.schedule) > first)
    waiting = len(live.schedules)
    live.until(lambda: len(live.schedules) > waiting + 8)
    assert all(flagged(schedule) > first for schedule in live.schedules[waiting:])
    fleet.slow = frozenset()
    live.until(lambda: not flagged(live.schedule) & first)


def test_a_thousand_sensors_reach_the_bound_and_survive_a_restart(live):
    sensors = deployments.uniform(1000, 8.0, seed=1)
    fleet = Handmade(live.node, sensors, together=True, period=0.5)
    scheduler = live.scheduler(region='50x50')
    live.until(lambda: live.settle(fleet.living).set_count == live.schedule.upper_bound)
    fleet.failed |= {*sorted(flagged(live.schedule))[:3], min(members(live.schedule, 2))}
    live.until(lambda: live.settle(fleet.living).set_count == live.schedule.upper_bound)
    assert_covered([live.schedule], sensors, SQUARE)
    assert live.schedule.set_count > 5

    live.stop(scheduler)
    author = live.schedule.scheduler_id
    live.scheduler(region='50x50')
    live.until(lambda: live.schedule.scheduler_id != author)
    assert_covered([live.settle(fleet.living)], sensors, SQUARE)


def test_holes_and_diagnostics_follow_the_last_sensors_and_their_return(live):
    fleet = Handmade(live.node, HALVES)
    live.scheduler(region='20x10')
    live.settle(fleet.living, 3)
    expected = {'coverage': '1', 'upper_bound': '3', 'sensors_alive': '6', 'life_left': 'unknown'}
    live.expect_report(set_count='3', level=DiagnosticStatus.OK, active_share='1', **expected)
    live.until(lambda: live.holes and live.holes.coverage == 1)
    assert not live.holes.areas

    fleet.failed = {'east0', 'east1'}
    live.expect_report(level=DiagnosticStatus.WARN, message='Covered, by the last set')
    assert float(live.report['repair_time']) > 0

    fleet.failed.add('east2')
    live.expect_report(level=DiagnosticStatus.ERROR)
    live.until(lambda: live.schedule.coverage < 1 and len(flagged(live.schedule)) == 1)
    live.until(lambda: live.holes.coverage == live.schedule.coverage)
    assert live.schedule.set_count == 0
    assert 0.5 < live.schedule.coverage < 0.7
    (hole,) = [shapely.Polygon([(p.x, p.y) for p in area.points]) for area in live.holes.areas]
    assert hole.contains(shapely.Point(17, 5))
    assert not hole.contains(shapely.Point(10, 5))

    fleet.move(dataclasses.replace(HALVES[0], x=15.0))
    live.until(lambda: not live.holes.areas and live.report['coverage'] == '1')
    assert places(live.settle(fleet.living, 1))['west0'] == 1
    fleet.failed.clear()
    live.settle(fleet.living, 2)


def test_no_kernel_is_compiled_or_loaded_after_start_up(live, monkeypatch):
    monkeypatch.setenv('NUMBA_DEBUG_CACHE', '1')
    monkeypatch.setenv('PYTHONUNBUFFERED', '1')
    site = {'region': '50x50'}
    scheduler = live.scheduler(
        **site, walls='POLYGON((20 20,22 20,22 22,20 22,20 20))', slot=0.2, handover_lead=0.3
    )
    live.until(lambda: live.health)
    at_start = scheduler.output()
    assert '[cache]' in at_start

    monkeypatch.delenv('NUMBA_DEBUG_CACHE')
    batteries = {'endurance_min': 1.0, 'endurance_max': 2.0, 'report_period': 0.1}
    live.start(
        'sensor_field', **site, **batteries, count=60, gateway=True, monitor=True, duration=1000
    )
    live.start('sensor', id='camera', x=9, y=9, range=3, field_of_view=1, endurance=-1)
    live.node.create_subscription(MarkerArray, 'markers', lambda _: None, 1)
    fleet = Handmade(live.node, [])
    corners = [Point32(x=x, y=y) for x, y in [(0.0, 0.0), (9.0, 0.0), (0.0, 9.0)]]
    shaped = SensorPose(id='west0', footprint=Polygon(points=corners))
    live.until(lambda: any(schedule.set_count for schedule in live.schedules))
    fleet.move(HALVES[0])
    live.until(lambda: 'west0' in live.schedule.sensor_ids)
    fleet.poses.publish(SensorPoseArray(sensors=[shaped]))
    live.until(lambda: set(live.schedule.sensor_ids) == {'camera', 'west0'} and live.holes.areas)
    assert live.set_parameter('targets', [1.0, 1.0, 45.0, 45.0]).successful
    live.until(lambda: len(live.holes.targets) == 1)
    assert '[cache]' not in scheduler.output()[len(at_start) :]
