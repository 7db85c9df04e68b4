"""The compiled cuts and the compiled sweep, against shapely and the checker's own sweep."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sthga_ros.coverage.geometry.convex import rectangles
from sthga_ros.coverage.geometry.cutting import cut
from sthga_ros.coverage.geometry.outline import view
from sthga_ros.coverage.geometry.sensed import sensed_by
from sthga_ros.coverage.geometry.subdivision import sensing
from sthga_ros.coverage.geometry.walls import Walls
from sthga_ros.coverage.sensor import Sensor

# On a lattice, segments overlap, meet end to end and line up with the sensor.
places = st.tuples(st.integers(-1, 9), st.integers(-1, 9))
segments = st.lists(st.tuples(places, places).filter(lambda s: s[0] != s[1]), min_size=1)


@settings(max_examples=60)
@given(segments, st.booleans())
def test_the_pieces_of_a_square_fill_it_and_no_segment_meets_one(lines, halve_gaps):
    square, lines = rectangles(np.array([(0.0, 0.0, 8.0, 8.0)])), np.array(lines, float)
    polygons = cut(square, lines, np.zeros(len(lines), np.int64), halve_gaps)[0]
    pieces = polygons.to_shapely()
    assert polygons.areas() == pytest.approx(shapely.area(pieces))
    assert shapely.area(pieces).sum() == pytest.approx(64, abs=1e-2)
    assert shapely.union_all(pieces).area == pytest.approx(shapely.area(pieces).sum())
    assert not shapely.intersects(pieces, shapely.multilinestrings(lines)).any()


def test_a_square_is_cut_however_many_pieces_that_gives():
    across = np.array([[(step, 0), (step, 8)] for step in np.arange(0.1, 8, 0.2)])
    lines = np.concatenate((across, across[..., ::-1]))
    square = rectangles(np.array([(0.0, 0.0, 8.0, 8.0)]))
    assert cut(square, lines, np.zeros(len(lines), np.int64))[0].size == 41 * 41


@settings(max_examples=60)
@given(segments, places, st.sampled_from([0, 0.5]), st.integers(2, 12))
def test_both_sweeps_leave_the_same_points_in_sight(lines, place, offset, reach):
    walls, site = Walls(shapely.MultiLineString(lines)), shapely.box(0, 0, 8, 8)
    sensor = Sensor('a', place[0] + offset, place[1] + offset, reach)
    points = np.random.default_rng(0).uniform(-1, 9, (300, 2))
    expected = view(sensor, walls, site).senses(*points.T)
    assume(expected.any())
    assert (sensing(sensed_by([sensor], walls, site), points)[:, 0] == expected).all()
