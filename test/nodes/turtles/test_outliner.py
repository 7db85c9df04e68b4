"""The lines that show in turtlesim what a sensor covers."""

import math

import numpy as np
import pytest
import shapely

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.turtles.outliner import outlines
from sthga_ros.nodes.turtles.viewport import SIDE, Viewport
from sthga_ros.views.footprints import Footprints
from sthga_ros.views.scene import Scene

REGION = shapely.box(0, 0, 20, 20)


def lines_for(sensor, walls=None):
    return outlines([sensor], Footprints(Scene(REGION, walls=walls)), Viewport(0.5))


def test_a_disc_is_one_line_at_its_scaled_range_that_ends_at_the_border_of_the_window():
    (line,) = lines_for(Sensor('a', 0, 10, 8))
    assert ((line > 0) & (line < SIDE)).all()
    middles = (line[1:] + line[:-1]) / 2
    assert np.hypot(*(middles - (0, 5)).T) == pytest.approx(4, abs=0.04)
    assert shapely.LineString(line).length == pytest.approx(4 * math.pi, rel=0.01)


@pytest.mark.parametrize(
    ('sensor', 'walls', 'share'),
    [
        (Sensor('a', 10, 10, 8, field_of_view=math.pi / 2), None, 0.25),
        (Sensor('a', 10, 10, 8), shapely.LineString([(10.01, 0), (10.01, 20)]), 0.5),
    ],
)
def test_a_sector_and_a_wall_narrow_the_outline(sensor, walls, share):
    (line,) = lines_for(sensor, walls)
    assert shapely.Polygon(line).area == pytest.approx(share * 16 * math.pi, rel=0.02)


@pytest.mark.parametrize('sensor', [Sensor('far', 99, 99, 5), Sensor('wide', 10, 10, 99)])
def test_an_outline_beyond_the_window_is_not_drawn(sensor):
    assert lines_for(sensor) == []
