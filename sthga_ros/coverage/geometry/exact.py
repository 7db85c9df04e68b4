"""Checking coverage by geometry alone, with no grid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sthga_ros.coverage.geometry.cutting import TOLERANCE, areal
from sthga_ros.coverage.geometry.outline import View, view
from sthga_ros.coverage.layout import Layout
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor

# A hole must hold a disc of this radius. Anything thinner is within the planner's tolerance.
_SMALLEST_HOLE = 3 * TOLERANCE


@dataclass(frozen=True)
class Blind:
    """What too few sensors cover.

    Attributes:
        geometry: Polygons for a region, points for targets, and empty for measured coverage.
        point: One blind point; None for measured coverage.
        area: In square metres; 0 unless there is a region.
        targets: The blind targets, by their place in the list of targets.
        share: The blind part of the region's area, or of the targets, from 0 to 1.
    """

    geometry: shapely.Geometry
    point: tuple[float, float] | None
    area: float
    targets: tuple[int, ...]
    share: float


class Verifier:
    """Tells whether sets of sensors cover a site. The arguments are those of `Planner`."""

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | shapely.Geometry | None = None,
        *,
        measured: MeasuredCoverage | None = None,
        walls: shapely.Geometry | None = None,
        k: int = 1,
    ) -> None:
        if not isinstance(k, (int, np.integer)) or k < 1:
            raise ValueError(f'k must be a whole number of at least 1, not {k!r}')
        self._layout = Layout(region, targets, measured, walls)
        self._k = k
        if self._layout.points is not None:
            self._site = shapely.multipoints(self._layout.points)
            self._tree = shapely.STRtree(shapely.get_parts(self._site))

    def blind(self, sensors: Iterable[Sensor]) -> Blind | None:
        """What fewer than k of these sensors cover, or None. An id given twice counts once."""
        distinct = list({sensor.id: sensor for sensor in sensors}.values())
        if self._layout.measured is not None:
            return self._blind_measured(distinct, self._layout.measured)
        if self._layout.points is not None:
            return self._blind_targets(distinct, self._layout.points)
        return self._blind_area(distinct, self._layout.region)

    def _blind_measured(self, sensors: list[Sensor], measured: MeasuredCoverage) -> Blind | None:
        seen = Counter(t for sensor in sensors for t in set(measured.seen.get(sensor.id, ())))
        missed = tuple(t for t in range(len(measured.targets)) if seen[t] < self._k)
        share = len(missed) / len(measured.targets)
        return Blind(shapely.MultiPoint(), None, 0.0, missed, share) if missed else None

    def _blind_targets(self, sensors: list[Sensor], points: np.ndarray) -> Blind | None:
        seen = np.zeros(len(points), np.int64)
        for sensor in sensors:
            sensed = view(sensor, self._layout.walls, self._site)
            near = self._tree.query(shapely.box(*sensed.bounds))
            seen[near] += sensed.senses(*points[near].T)
        missed = np.flatnonzero(seen < self._k)
        if not len(missed):
            return None
        x, y = points[missed[0]].tolist()
        geometry = shapely.multipoints(points[missed])
        return Blind(geometry, (x, y), 0.0, tuple(missed.tolist()), len(missed) / len(points))

    def _blind_area(self, sensors: list[Sensor], region: shapely.Geometry) -> Blind | None:
        """Subtract polygons just inside the circles, then look closely at what little is left."""
        views = [view(sensor, self._layout.walls, region) for sensor in sensors]
        tree = shapely.STRtree([shapely.box(*sensed.bounds) for sensed in views])
        holes = []
        for suspect in _holes(region, [sensed.outline() for sensed in views], self._k):
            near = [views[index] for index in tree.query(suspect, 'intersects')]
            x, y = shapely.get_coordinates(suspect.point_on_surface()).T
            if sum(bool(sensed.senses(x, y)[0]) for sensed in near) < self._k:
                holes.append(suspect)
            else:
                holes += _holes(suspect, [_close_up(sensed, suspect) for sensed in near], self._k)
        if not holes:
            return None
        geometry = shapely.MultiPolygon(holes)
        point = max(holes, key=lambda hole: hole.area).point_on_surface()
        share = min(geometry.area / region.area, 1.0)
        return Blind(geometry, (point.x, point.y), geometry.area, (), share)


def _holes(area: shapely.Geometry, shapes: list[shapely.Geometry], k: int) -> list[shapely.Polygon]:
    """The parts of an area that lie in fewer than k of the shapes, without hairlines."""
    depths = _depths([shape for shape in shapes if not shape.is_empty], k)
    parts = shapely.get_parts(areal(area.difference(depths[-1])) if len(depths) == k else area)
    return [part for part in parts if _is_broad(part)]


def _is_broad(polygon: shapely.Polygon) -> bool:
    # Most are plainly broad. The rest are shrunk near the origin, where rounding is least.
    if polygon.area > 2 * _SMALLEST_HOLE * polygon.length:
        return True
    corner = polygon.bounds[:2]
    local = shapely.transform(polygon, lambda points: points - corner)
    # GEOS may turn a hairline inside out, so what is left must really lie deep within.
    cores = shapely.point_on_surface(shapely.get_parts(local.buffer(-_SMALLEST_HOLE)))
    deep = shapely.distance(cores, local.boundary) > _SMALLEST_HOLE / 2
    return bool((deep & shapely.contains(local, cores)).any())


def _depths(shapes: Sequence[shapely.Geometry], k: int) -> list[shapely.Geometry]:
    """Item i is the ground in more than i of the shapes. There are at most k items."""
    if len(shapes) <= 1:
        return list(shapes)
    if k == 1:
        return [shapely.union_all(shapes)]
    # Halving along the longer side keeps neighbours together, and so the unions simple.
    corners = shapely.bounds(shapes)[:, :2]
    order = np.argsort(corners[:, np.ptp(corners, axis=0).argmax()])
    one, other = (_depths([shapes[i] for i in half], k) for half in np.array_split(order, 2))
    ways: list[list[shapely.Geometry]] = [[] for _ in range(min(k, len(shapes)))]
    for half in (one, other):
        for depth, ground in enumerate(half):
            ways[depth].append(ground)
    for depth, ground in enumerate(one):
        for more, second in enumerate(other[: k - depth - 1]):
            ways[depth + more + 1].append(areal(ground.intersection(second)))
    return [areal(shapely.union_all(grounds)) for grounds in ways]


def _close_up(sensed: View, suspect: shapely.Polygon) -> shapely.Geometry:
    """An outline that follows the true circle to a tenth of the tolerance, about one polygon."""
    east, north = (shapely.get_coordinates(suspect.exterior) - (sensed.x, sensed.y)).T
    if np.hypot(east, north).max() <= sensed.radius:
        return sensed.polygon
    if not sensed.radius:
        return shapely.Polygon()
    step = min(math.sqrt(0.8 * TOLERANCE / sensed.radius), 0.01)
    bearings = np.unwrap(np.arctan2(north, east))
    first, last = bearings.min() - step, bearings.max() + step
    whole = last - first >= math.tau - step
    angles = np.arange(0, math.tau, step) if whole else np.arange(first, last + step / 2, step)
    arc = sensed.radius * np.column_stack((np.cos(angles), np.sin(angles)))
    corners = arc if whole else np.vstack((arc, (0, 0)))
    return areal(sensed.polygon.intersection(shapely.Polygon(corners + (sensed.x, sensed.y))))
