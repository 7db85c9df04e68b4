"""What a sensor senses, as geometry: its shape, less its margin, less what walls hide."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sthga_ros.coverage.geometry.convex import TOLERANCE
from sthga_ros.coverage.geometry.overlay import areal, mended
from sthga_ros.coverage.geometry.scan import ring_segments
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
    """What one sensor senses. The arguments are those of `outlines`, with the walls indexed."""
    if walls is None:
        sensed = View(sensor.x, sensor.y, radius(sensor), _placed_shape(sensor))
    else:
        sensed = _view_from(eye(sensor, walls, site), sensor, walls)
    shapely.prepare(sensed.polygon)
    return sensed


def eye(sensor: Sensor, walls: Walls, site: shapely.Geometry | None) -> tuple[float, float] | None:
    """The point that a sensor looks from; None if it is buried in a wall.

    A sensor on a wall looks from just off it, on the side where it senses more of the site.
    """
    eyes = walls.eyes(sensor.x, sensor.y, site)
    if len(eyes) > 1:
        return max(eyes, key=lambda point: _sensed_of(site, _view_from(point, sensor, walls)))
    return eyes[0] if eyes else None


def shape_sides(sensor: Sensor) -> NDArray[np.float64]:
    """The straight sides of a sector or footprint, less its margin, as (n, 4) in the site's frame.

    A sector's arc is left to `radius`. There are no sides if the sensor senses nothing.
    """
    if _senses_nothing(sensor):
        return np.empty((0, 4))
    return _placed(_own_sides(_corners(sensor), sensor.margin), sensor).reshape(-1, 4)


def _view_from(point: tuple[float, float] | None, sensor: Sensor, walls: Walls) -> View:
    shape = shapely.Polygon() if point is None else _placed_shape(sensor)
    if point is not None and not shape.is_empty:
        (x, y), (west, south, east, north) = point, shape.bounds
        window = shapely.box(min(west, x), min(south, y), max(east, x), max(north, y))
        sight = walls.sight(point, window)
        if sight is not None:
            shape = sight if sensor.is_disc else areal(shape.intersection(sight))
    return View(sensor.x, sensor.y, radius(sensor), shape)


def _sensed_of(site: shapely.Geometry | None, side: View) -> float:
    """How much of a site's area, or how many of its targets, lie in a view."""
    if site is None:
        return float(side.outline().area)
    if shapely.get_dimensions(site) == 2:
        return float(side.outline().intersection(site).area)
    return float(side.senses(*shapely.get_coordinates(site).T).sum())


def _senses_nothing(sensor: Sensor) -> bool:
    reach = radius(sensor)
    is_slit = 0 < reach * sensor.field_of_view < TOLERANCE and not sensor.footprint
    return reach < TOLERANCE or is_slit


def _placed_shape(sensor: Sensor) -> shapely.Geometry:
    """The sensor's straight edges, in the site's frame. Its circle is left to `View.radius`."""
    if _senses_nothing(sensor):
        return shapely.Polygon()
    if sensor.is_disc:
        x, y, half = sensor.x, sensor.y, 1.01 * radius(sensor)
        return shapely.box(x - half, y - half, x + half, y + half)
    shape = _shrunk(_corners(sensor), sensor.margin)
    return mended(shapely.transform(shape, lambda points: _placed(points, sensor)))


def _placed(points: NDArray[np.float64], sensor: Sensor) -> NDArray[np.float64]:
    """Points (n, 2) of the sensor's frame, in the site's."""
    cos, sin = math.cos(sensor.yaw), math.sin(sensor.yaw)
    # Unlike a matrix product, this rounds a corner the same wherever it stands in the array.
    return np.asarray(
        points[:, :1] * (cos, sin) + points[:, 1:] * (-sin, cos) + (sensor.x, sensor.y)
    )


def _corners(sensor: Sensor) -> tuple[tuple[float, float], ...]:
    return sensor.footprint or _wedge(sensor.range, sensor.field_of_view)


@lru_cache(maxsize=256)
def _own_sides(corners: tuple[tuple[float, float], ...], margin: float) -> NDArray[np.float64]:
    """The start and the end of each side of a shrunk polygon in turn, as (2n, 2)."""
    if margin < TOLERANCE:
        return np.array([*zip(corners, corners[1:] + corners[:1], strict=True)]).reshape(-1, 2)
    return ring_segments(_shrunk(corners, margin)).reshape(-1, 2)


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
