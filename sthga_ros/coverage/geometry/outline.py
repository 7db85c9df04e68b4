"""What a sensor senses, as geometry: its shape, less its margin, less what walls hide."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sthga_ros.coverage.geometry.cutting import TOLERANCE, areal, mended
from sthga_ros.coverage.geometry.walls import Walls, index_walls
from sthga_ros.coverage.sensor import Sensor

# Circles are drawn with four times this many sides, which is within 0.008% of the radius.
_QUARTER = 64


class View(NamedTuple):
    """A sensor senses the points of `polygon` that are within `radius` of (x, y).

    The circle is kept apart from the polygon so that it stays a true circle.
    """

    x: float
    y: float
    radius: float
    polygon: shapely.Geometry

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """A rectangle that holds all that is sensed."""
        x, y, reach = self.x, self.y, self.radius
        west, south, east, north = (x, y, x, y) if self.polygon.is_empty else self.polygon.bounds
        return (
            max(west, x - reach) - TOLERANCE,
            max(south, y - reach) - TOLERANCE,
            min(east, x + reach) + TOLERANCE,
            min(north, y + reach) + TOLERANCE,
        )

    def in_range(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which points are within the radius."""
        return np.asarray(np.hypot(x - self.x, y - self.y) <= self.radius)

    def senses(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which points are sensed. Those on the face of a wall are."""
        found = self.in_range(x, y)
        points = shapely.points(x[found], y[found])
        found[found] = shapely.dwithin(self.polygon, points, TOLERANCE / 2)
        return found

    def outline(self) -> shapely.Geometry:
        """A polygon just inside what is sensed."""
        disc = shapely.Point(self.x, self.y).buffer(self.radius, quad_segs=_QUARTER)
        return disc if self.polygon.covers(disc) else areal(self.polygon.intersection(disc))


def outlines(
    sensors: Iterable[Sensor],
    walls: shapely.Geometry | None = None,
    site: shapely.Geometry | None = None,
) -> list[shapely.Geometry]:
    """What each sensor is sure to sense, as a polygon or multipolygon that may be empty.

    Args:
        sensors: The sensors.
        walls: Lines and polygons that block the line of sight.
        site: The region or the targets. It decides which side a sensor on a wall looks to.
    """
    indexed = index_walls(walls)
    return [view(sensor, indexed, site).outline() for sensor in sensors]


def radius(sensor: Sensor) -> float:
    """The radius of a disc that holds all that the sensor is sure to sense."""
    sure = max(sensor.reach - sensor.margin, 0.0)
    # A footprint has no arc, so its circle must stay clear of its corners, even as a polygon.
    return 1.001 * sure if sensor.footprint else sure


def view(sensor: Sensor, walls: Walls | None, site: shapely.Geometry | None) -> View:
    """What one sensor senses."""
    x, y, reach = sensor.x, sensor.y, radius(sensor)
    shape = _placed_shape(sensor, reach)
    seen = []
    if walls is None or shape.is_empty:
        seen.append(shape)
    else:
        west, south, east, north = shape.bounds
        for eye in walls.eyes(x, y, site):
            window = shapely.box(
                min(west, eye[0]), min(south, eye[1]), max(east, eye[0]), max(north, eye[1])
            )
            sight = walls.sight(eye, window)
            if sight is None or sensor.is_disc:
                seen.append(shape if sight is None else sight)
            else:
                seen.append(areal(shape.intersection(sight)))
    views = [View(x, y, reach, polygon) for polygon in seen or [shapely.Polygon()]]
    chosen = views[0] if len(views) == 1 else max(views, key=lambda v: _worth(v, site))
    shapely.prepare(chosen.polygon)
    return chosen


def _worth(side: View, site: shapely.Geometry | None) -> float:
    if site is None:
        return float(side.outline().area)
    if shapely.get_dimensions(site) == 2:
        return float(side.outline().intersection(site).area)
    return float(side.senses(*shapely.get_coordinates(site).T).sum())


def _placed_shape(sensor: Sensor, reach: float) -> shapely.Geometry:
    """The sensor's straight edges, in the site's frame. Its circle is left to `View.radius`."""
    x, y = sensor.x, sensor.y
    if reach < TOLERANCE or (0 < reach * sensor.field_of_view < TOLERANCE and not sensor.footprint):
        return shapely.Polygon()
    if sensor.is_disc:
        return shapely.box(x - 1.01 * reach, y - 1.01 * reach, x + 1.01 * reach, y + 1.01 * reach)
    shape = _shrunk(sensor.footprint or _wedge(sensor.range, sensor.field_of_view), sensor.margin)
    cos, sin = math.cos(sensor.yaw), math.sin(sensor.yaw)
    placed = shapely.transform(shape, lambda points: points @ [[cos, sin], [-sin, cos]] + (x, y))
    return mended(placed)


def _wedge(reach: float, opening: float) -> tuple[tuple[float, float], ...]:
    """A polygon with a sector's straight edges, and a far end that stays outside its arc."""
    angles = [opening * (step / 8 - 0.5) for step in range(9)]
    return (0.0, 0.0), *((1.1 * reach * math.cos(a), 1.1 * reach * math.sin(a)) for a in angles)


@lru_cache(maxsize=256)
def _shrunk(corners: tuple[tuple[float, float], ...], margin: float) -> shapely.Geometry:
    """The points of a polygon that are at least `margin` from its edge.

    A negative buffer would not do: it draws its arcs on the unsafe side.
    """
    polygon = shapely.remove_repeated_points(shapely.Polygon(corners))
    if margin < TOLERANCE:
        return polygon
    ring = shapely.get_coordinates(polygon)[:: 1 if polygon.exterior.is_ccw else -1]
    sides = shapely.linestrings(np.stack((ring[:-1], ring[1:]), axis=1))
    onward = np.diff(ring, axis=0)
    onward /= np.hypot(*onward.T)[:, None]
    arriving = np.roll(onward, 1, axis=0)
    # A disc joins the bands at a reflex or straight corner. At a convex one they overlap, and a
    # smaller disc only clears away the specks that rounding leaves.
    reflex = arriving[:, 0] * onward[:, 1] - arriving[:, 1] * onward[:, 0] < 1e-6
    radii = np.where(reflex, margin / math.cos(math.pi / (4 * _QUARTER)), margin / 2)
    discs = shapely.buffer(shapely.points(ring[:-1]), radii, quad_segs=_QUARTER)
    bands = shapely.buffer(sides, margin, cap_style='flat')
    return areal(polygon.difference(shapely.union_all([*bands, *discs])))
