"""What sensors sense, as plain arrays for the kernels, and the compiled tests against that."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.geometry import outline
from sthga_ros.coverage.geometry.convex import (
    TOLERANCE,
    Line,
    bounds_of,
    centre_of,
    distance_to,
    line_at,
    meets,
)
from sthga_ros.coverage.geometry.walls import Walls
from sthga_ros.coverage.kernel import inline, subroutine
from sthga_ros.coverage.sensor import Sensor

_NO_SIDES = np.empty((0, 4))


class Sensed(NamedTuple):
    """Sensor i senses the points that lie in its disc and in both of its outlines.

    Outline 2i is its shape, and outline 2i + 1 what the walls leave in sight. An outline is a list
    of sides that enclose an area by the even-odd rule. One with no sides encloses everything.
    """

    x: Array  # float64 (sensors)
    y: Array
    radius: Array  # 0 for a sensor that senses nothing
    outlines: Array  # int64 (2 * sensors, 2), each one's first side and the one after its last
    sides: Array  # float64 (sides, 4)


def column(sensors: Sequence[Sensor], name: str) -> Array:
    """One attribute of every sensor, as float64."""
    return np.fromiter(map(attrgetter(name), sensors), np.float64, len(sensors))


def sensed_by(
    sensors: Sequence[Sensor], walls: Walls | None, site: shapely.Geometry | None
) -> Sensed:
    """What each sensor is sure to sense.

    Args:
        sensors: The sensors.
        walls: What blocks the line of sight.
        site: The region or the targets. It decides which side a sensor on a wall looks to.
    """
    x, y, radius = column(sensors, 'x'), column(sensors, 'y'), column(sensors, 'range')
    outlines = np.zeros((2 * len(sensors), 2), np.int64)
    sides, used = [], 0
    for index in [i for i, s in enumerate(sensors) if s.footprint or s.field_of_view or s.margin]:
        sensor = sensors[index]
        radius[index] = outline.radius(sensor)
        if not sensor.is_disc:
            sides.append(outline.shape_sides(sensor))
            outlines[2 * index] = used, used + len(sides[-1])
            used += len(sides[-1])
            radius[index] *= len(sides[-1]) > 0
    if walls is not None:
        eyes, reach = np.column_stack((x, y)), radius.copy()
        for index in np.flatnonzero(walls.may_hold(x, y)).tolist():
            eye = outline.eye(sensors[index], walls, site)
            if eye is None:
                radius[index] = reach[index] = 0.0
            else:
                reach[index] += np.hypot(*(eyes[index] - eye))
                eyes[index] = eye
        seen = walls.index.in_sight(eyes, reach)
        start = np.cumsum([used, *map(len, seen)])
        outlines[1::2, 0], outlines[1::2, 1] = start[:-1], start[1:]
        sides += seen
    if len(sides) > 1:
        sides = [np.concatenate(sides)]
    return Sensed(x, y, radius, outlines, sides[0] if sides else _NO_SIDES)


@inline
def sides_of(outlines: Array, outline: int) -> slice:
    """Where the sides of one outline stand in `Sensed.sides`."""
    return slice(outlines[outline, 0], outlines[outline, 1])


@subroutine
def select_sides(sides: Array, box: Line, out: Array) -> int:
    """Copy to `out` the sides that the tests below need for what lies in a box; return how many.

    Those are the sides that meet the box, or a ray from it to the east.
    """
    west, south, _, north = box
    count = 0
    for side in range(len(sides)):
        ax, ay, bx, by = line_at(sides, side)
        if max(south - max(ay, by), min(ay, by) - north, west - max(ax, bx)) <= TOLERANCE:
            out[count, 0], out[count, 1], out[count, 2], out[count, 3] = ax, ay, bx, by
            count += 1
    return count


@inline
def _passes_east_of(side: Line, x: float, y: float) -> bool:
    ax, ay, bx, by = side
    return (ay <= y) != (by <= y) and x - ax < (y - ay) * (bx - ax) / (by - ay)


@subroutine
def encloses_point(sides: Array, x: float, y: float) -> bool:
    """Whether a point lies in an outline, or within half the tolerance of it."""
    inside = False
    for index in range(len(sides)):
        side = line_at(sides, index)
        if max(side[1], side[3]) + TOLERANCE > y > min(side[1], side[3]) - TOLERANCE:
            if distance_to(side, x, y) <= TOLERANCE / 2:
                return True
            inside ^= _passes_east_of(side, x, y)
    return inside


@subroutine
def encloses(sides: Array, polygon: Array) -> tuple[bool, int]:
    """Whether a convex polygon lies wholly in an outline; and a side that meets it, or -1."""
    x, y = centre_of(polygon)
    west, south, east, north = bounds_of(polygon)
    inside = False
    for index in range(len(sides)):
        side = ax, ay, bx, by = line_at(sides, index)
        if max(ay, by) >= south and min(ay, by) <= north:
            if max(ax, bx) >= west and min(ax, bx) <= east and meets(side, polygon, 0.0):
                return False, index
            inside ^= _passes_east_of(side, x, y)
    return inside, -1


@subroutine
def in_disc(polygon: Array, x: float, y: float, radius: float) -> bool:
    """Whether a convex polygon lies wholly in a disc."""
    farthest = 0.0
    for corner in range(len(polygon)):
        farthest = max(farthest, (polygon[corner, 0] - x) ** 2 + (polygon[corner, 1] - y) ** 2)
    return farthest <= radius * radius
