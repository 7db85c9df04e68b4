"""How much of the site each cell makes up, and how fine the grid is."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.coverage.bits import MAX_BLOCKS, unpack
from sthga_ros.coverage.layout import Layout
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.planning import Planner, Sensor
from support.scenes import ORIGINS, WALLS, scene

ROOM = shapely.box(0, 0, 10, 6)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(WALLS), st.sampled_from(ORIGINS))
def test_a_cell_has_the_size_of_its_part_in_the_region(seed, kind, origin):
    region, walls, _ = scene(seed, walls=kind, count=0, origin=origin)
    layout = Layout(region, walls=walls, cell_size=0.75)
    cells = layout.cells(None, None)
    wanted = unpack(cells.wanted)
    areas = shapely.area(shapely.intersection(cells.shapes(np.flatnonzero(wanted)), layout.region))
    square = layout.region.area / cells.total_size
    assert cells.sizes()[wanted] * square == pytest.approx(areas, abs=1e-5)
    assert not cells.sizes()[~wanted].any()
    assert 1 - 1e-4 < cells.sizes().sum() / cells.total_size < 1 + 1e-8


def test_coverage_goes_by_the_area_in_the_region():
    wedge = shapely.Polygon([(0, 0), (8, 0), (0, 2)])
    mat = Sensor('mat', footprint=((0, 0), (4, 0), (4, 2), (0, 2)))
    assert Planner(wedge, cell_size=1).update([mat]).coverage == pytest.approx(0.75)


@pytest.mark.parametrize('walls', [None, ROOM.boundary])
def test_targets_beside_a_region_are_required_cells_of_no_size(walls):
    cells = Layout(ROOM, [(1, 1), (9, 5)], walls=walls).cells(8.0, None)
    assert unpack(cells.wanted[cells.required]).sum() == 2
    assert not cells.sizes()[cells.required].any()
    assert cells.sizes().sum() == pytest.approx(cells.total_size, rel=1e-4)


def test_a_target_beside_a_region_sets_the_bound_or_makes_a_hole():
    planner = Planner(ROOM, [(1, 1), (30, 3)])
    plan = planner.update([Sensor(name, 5, 3, 8) for name in 'abc'])
    assert not plan.sets
    assert 0.999 < plan.coverage < 1
    assert planner.holes() == shapely.MultiPoint([(30, 3)])

    plan = planner.update([Sensor(name, 31, 3, 8) for name in 'xy'])
    assert [len(cover) for cover in plan.sets] == [2, 2]
    fields = planner.fields()
    assert fields.target_indices(fields.critical).tolist() == [1]

    planner.update(removed=['a', 'b', 'c'])
    area, points = planner.holes().geoms
    assert area.equals(ROOM)
    assert points == shapely.MultiPoint([(1, 1)])


def test_a_share_gets_a_finer_grid_that_can_be_fixed():
    square, sensors = shapely.box(0, 0, 50, 50), [Sensor('a', range=8)]
    strict, share = (CoverRule(square, min_coverage=s).with_fixed_cells(sensors) for s in (1, 0.9))
    assert strict.layout.cell_size(100) == 1
    assert share.layout.cell_size(100) <= 0.25


@pytest.mark.parametrize('size', [(1000, 1000), (1900, 1900), (400_000, 1), (1e-3, 1e-3)])
def test_the_finer_grid_gives_way_before_a_limit_is_reached(size):
    strict, share = (CoverRule(shapely.box(0, 0, *size), min_coverage=s) for s in (1, 0.9))
    assert share.layout.cells(8.0, None).count >= strict.layout.cells(8.0, None).count


def test_a_crowd_gets_a_coarser_grid_that_one_death_does_not_change():
    layout = CoverRule(ROOM, walls=ROOM.boundary, min_coverage=0.9).layout
    few, crowd = layout.cells(20.0, None, 10), layout.cells(20.0, None, 4097)
    assert 4097 * len(few.wanted) > MAX_BLOCKS > 8 * 4097 * len(crowd.wanted)
    assert layout.cells(20.0, crowd, 4096) is crowd


def test_a_planner_fits_a_crowd_under_a_share_within_the_limit_on_blocks():
    sensors = [Sensor(str(n), 1 + n / 500, 3, 20) for n in range(3000)]
    planner = Planner(ROOM, walls=ROOM.boundary, min_coverage=0.9)
    assert planner.update(sensors, max_evaluations=0).upper_bound == 3000
