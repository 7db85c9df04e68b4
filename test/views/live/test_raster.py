from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views import mesh
from sthga_ros.views.live.raster import Raster
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene
from support.geometry import senses

SQUARE = shapely.box(0, 0, 20, 20)
SENSORS = (
    Sensor('disc', 5.1, 5.2, 7),
    Sensor('edge', -2.3, 15.1, 9),
    Sensor('camera', 15.2, 4.1, 12, yaw=2.0, field_of_view=1.2),
    Sensor('mat', 12.1, 14.3, yaw=0.4, footprint=((-3, -2), (6, -2), (0, 5))),
    Sensor('stray', 1e8, -1e8, 5),
)


def awake(scene, *ids):
    return replace(scene, states=dict.fromkeys(ids, State.AWAKE))


def raster_of(scene, side=40):
    raster = Raster(scene, side)
    raster.update(scene)
    return raster


@settings(max_examples=15)
@given(
    turns=st.lists(st.sets(st.sampled_from(SENSORS)), min_size=1, max_size=4),
    walls=st.sampled_from([None, shapely.LineString([(9.03, 1), (9.4, 12)])]),
)
def test_after_any_turns_each_pixel_counts_the_awake_sensors_that_sense_it(turns, walls):
    site = Scene(SQUARE, walls=walls, sensors=SENSORS)
    raster = Raster(site, 16)
    for turn in turns:
        raster.update(awake(site, *(sensor.id for sensor in turn)))
    for (row, column), depth in np.ndenumerate(raster.depth):
        x = raster.west + (column + 0.5) * raster.resolution
        y = raster.south + (row + 0.5) * raster.resolution
        assert depth == sum(senses(sensor, x, y, walls) for sensor in turns[-1])


def test_coverage_is_of_the_region_less_solid_walls():
    sensor = Sensor('a', 5, 10, 4)
    scene = Scene(SQUARE, walls=shapely.box(10, 0, 20, 20), sensors=[sensor])
    assert raster_of(awake(scene, 'a'), 300).coverage == pytest.approx(np.pi * 16 / 200, rel=0.02)


def test_k_fold_coverage_needs_k_sensors():
    scene = Scene(SQUARE, k=2, sensors=[Sensor(name, 10, 10, 15) for name in 'ab'])
    assert raster_of(awake(scene, 'a')).coverage == 0
    assert raster_of(awake(scene, 'a', 'b')).coverage == 1


def test_a_target_is_judged_at_its_own_place_not_at_its_pixel():
    targets = np.array([[3.0, 4.0], [-3.0, -4.001]])
    raster = raster_of(awake(Scene(targets=targets, sensors=[Sensor('a', 0, 0, 5)]), 'a'))
    assert raster.uncovered_targets.tolist() == [False, True]
    assert sorted(raster.occupancy()[raster.occupancy() >= 0]) == [0, 100]


def test_measured_coverage_goes_by_the_measurement_not_by_the_range():
    measured = MeasuredCoverage.from_pairs([('a', 'door'), ('b', 'gate')])
    scene = Scene(measured=measured, sensors=[Sensor('a', range=5), Sensor('b', range=5)])
    assert [raster_of(awake(scene, *ids)).coverage for ids in ('', 'a', 'ab')] == [0, 0.5, 1]
    assert not raster_of(awake(scene, 'a')).depth.any()


def test_the_bounds_hold_sensors_that_reach_the_site_but_not_strays():
    assert Scene(SQUARE, sensors=SENSORS).bounds == (-2.3, 0, 20, 20)


def test_a_raster_fits_until_the_site_changes_or_outgrows_it():
    scene = Scene(SQUARE)
    raster = Raster(scene, 100)
    assert raster.fits(replace(scene, sensors=SENSORS[:1]))
    assert not raster.fits(replace(scene, sensors=SENSORS))
    assert not raster.fits(Scene(shapely.box(0, 0, 10, 10)))


@given(st.integers(0, 1000), st.sampled_from([0.0, 0.3, 0.9, 1.0]))
@settings(max_examples=20)
def test_triangles_fill_exactly_the_pixels_of_a_mask(seed, density):
    raster = Raster(Scene(SQUARE), 12)
    mask = np.random.default_rng(seed).random((12, 12)) < density
    triangles = shapely.polygons(mesh.triangles(raster, mask).reshape(-1, 3, 2))
    assert shapely.area(triangles).sum() == pytest.approx(mask.sum() * raster.resolution**2)
    assert (raster.mask(shapely.union_all(shapely.buffer(triangles, 1e-6))) == mask).all()


def test_a_fine_pattern_still_makes_a_small_mesh():
    mask = np.random.default_rng(0).random((400, 400)) < 0.5
    assert 0 < len(mesh.triangles(Raster(Scene(SQUARE), 400), mask)) <= 12_000
