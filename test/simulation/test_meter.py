"""Coverage and the bound, measured apart from any plan."""

import math

import pytest
import shapely

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.meter import CoverageMeter
from support.crowds import TARGETS, twins

ENDURANCE = {'a0': 10.0, 'a1': 30.0, 'b0': 25.0, 'b1': 20.0}


@pytest.mark.parametrize('k', [1, 2])
def test_coverage_is_the_share_of_targets_that_any_of_the_sensors_senses(k):
    meter = CoverageMeter(CoverRule(targets=TARGETS, k=k), twins(2))
    groups = ([], ['a0', 'a1', 'unknown'], ['a1', 'b0'])
    assert [meter.coverage(group) for group in groups] == [0.0, 0.5, 1.0]


def test_the_covered_area_is_close_to_the_true_one_and_never_more():
    meter = CoverageMeter(
        CoverRule(shapely.box(0, 0, 10, 10), cell_size=0.05), [Sensor('a', 5, 5, 4)]
    )
    assert 0.97 < meter.coverage(['a']) / (math.pi * 16 / 100) < 1
    assert meter.most == meter.coverage(['a'])


def test_a_sensor_is_measured_where_it_has_moved_to():
    meter = CoverageMeter(CoverRule(targets=TARGETS), twins(2))
    meter.place([Sensor('a1', 10, 0, 3)])
    assert meter.coverage(['a0', 'a1']) == 1.0


def test_the_bound_is_the_poorest_total_and_all_awake_lasts_for_the_poorest_best():
    meter = CoverageMeter(CoverRule(targets=TARGETS), twins(2))
    assert (meter.bound(ENDURANCE), meter.life_when_all_awake(ENDURANCE)) == (40.0, 25.0)
