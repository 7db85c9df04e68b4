"""Checking coverage by geometry alone, with no grid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sthga_ros.coverage.geometry.convex import TOLERANCE
from sthga_ros.coverage.geometry.outline import View, view
from sthga_ros.coverage.geometry.overlay import areal
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.rule import MAX_K, CoverRule
from sthga_ros.coverage.sensor import Sensor

# A hole must hold a disc of this radius. Anything thinner is within the planner's tolerance.
_SMALLEST_HOLE = 3 * TOLERANCE
# How far `View.outline` may lie inside a circle, as a share of the radius.
_OUTLINE_ERROR = 1e-4
# Rounding must not fail a set that covers exactly the share, such as 49 of 50 targets at 0.98.
_SHARE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Blind:
    """What fewer than k sensors cover.

    Attributes:
        geometry: Polygons for a region, points for targets, and empty for measured coverage.
        point: One blind point; None for measured coverage.
        area: In square metres; 0 unless there is a region.
        targets: The blind targets, by their index in the list of targets.
        share: The blind part of the region's area or, with no region, of the targets: 0 to 1.
    """

    geometry: shapely.Geometry
    point: tuple[float, float] | None
    area: float
    targets: tuple[int, ...]
    share: float


@dataclass(frozen=True)
class Verdict:
    """How a set of sensors stands against each condition of the rule.

    Attributes:
        blind: What fewer than k of them cover, or None.
        meets_share: Whether they cover at least `min_coverage` of the site.
        missed_targets: The indices of the blind targets that were given beside a region.
        cut_off: The ids with no path to the sink through the set. Empty if no sink was given.
        is_cover: Whether the rule is met. `cut_off` counts only if the rule is `connected`.
    """

    blind: Blind | None
    meets_share: bool
    missed_targets: tuple[int, ...]
    cut_off: frozenset[str]
    is_cover: bool

    @property
    def share(self) -> float:
        """The share of the region's area, or of the targets, that is covered: 0 to 1."""
        return 1.0 - self.blind.share if self.blind else 1.0


class Verifier:
    """Judges sets of sensors by the true shapes of what they sense, with no grid.

    The arguments are those of `Planner`, so `Verifier(**site.planner_arguments())` works.
    `cell_size` has no effect.

    Attributes:
        rule: What counts as a cover.

    Raises:
        ValueError: An argument is bad, or two contradict each other.
    """

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | shapely.Geometry | None = None,
        *,
        measured: MeasuredCoverage | None = None,
        walls: shapely.Geometry | None = None,
        k: int = 1,
        cell_size: float | None = None,
        **conditions: Any,
    ) -> None:
        if not isinstance(k, (int, np.integer)) or k < 1:
            raise ValueError(f'k must be a whole number of at least 1, not {k!r}')
        # The limit on k comes from the planner's counters, and does not apply here.
        self.rule = CoverRule(region, targets, measured, walls, None, min(k, MAX_K), **conditions)
        self._layout, self._k = self.rule.layout, k
        if self._layout.points is not None:
            self._points = shapely.multipoints(self._layout.points)
            self._tree = shapely.STRtree(shapely.get_parts(self._points))

    def blind(self, sensors: Iterable[Sensor]) -> Blind | None:
        """What fewer than k of these sensors cover, or None. An id given twice counts once."""
        distinct, layout = _distinct(sensors), self._layout
        if layout.measured is not None:
            return self._blind_measured(distinct, layout.measured)
        site = self._points if layout.region is None else layout.region
        views = [view(sensor, layout.walls, site) for sensor in distinct]
        targets = None if layout.points is None else self._blind_targets(views, layout.points)
        if layout.region is None:
            return targets
        area = self._blind_area(views, layout.region)
        if targets is None:
            return area
        return replace(area, targets=targets.targets) if area else replace(targets, share=0.0)

    def judge(self, sensors: Iterable[Sensor]) -> Verdict:
        """Whether these sensors are a cover under the rule, and if not, why."""
        distinct, rule = _distinct(sensors), self.rule
        blind = self.blind(distinct)
        # Targets can be blind, and so given beside a region, while none of the area is.
        meets_share = not (blind and blind.share) or (
            rule.min_coverage < 1 and 1 - blind.share >= rule.min_coverage - _SHARE_TOLERANCE
        )
        missed = blind.targets if blind and self._layout.region is not None else ()
        cut_off = rule.radio.cut_off(distinct) if rule.radio else frozenset()
        is_cover = meets_share and not missed and not (rule.connected and cut_off)
        return Verdict(blind, meets_share, missed, cut_off, is_cover)

    def _blind_measured(self, sensors: list[Sensor], measured: MeasuredCoverage) -> Blind | None:
        seen = Counter(t for sensor in sensors for t in set(measured.seen.get(sensor.id, ())))
        missed = tuple(t for t in range(len(measured.targets)) if seen[t] < self._k)
        share = len(missed) / len(measured.targets)
        return Blind(shapely.MultiPoint(), None, 0.0, missed, share) if missed else None

    def _blind_targets(self, views: list[View], points: np.ndarray) -> Blind | None:
        seen = np.zeros(len(points), np.int64)
        for sensed in views:
            near = self._tree.query(shapely.box(*sensed.bounds))
            seen[near] += sensed.senses(*points[near].T)
        missed = np.flatnonzero(seen < self._k)
        if not len(missed):
            return None
        x, y = points[missed[0]].tolist()
        geometry = shapely.multipoints(points[missed])
        return Blind(geometry, (x, y), 0.0, tuple(missed.tolist()), len(missed) / len(points))

    def _blind_area(self, views: list[View], region: shapely.Geometry) -> Blind | None:
        """Subtract polygons just inside the circles, and finer ones where that is not decisive."""
        tree = shapely.STRtree([shapely.box(*sensed.bounds) for sensed in views])

        def near(hole: shapely.Polygon) -> list[View]:
            return [views[index] for index in tree.query(hole, 'intersects')]

        def refined(hole: shapely.Polygon) -> list[shapely.Polygon]:
            return _holes(hole, [_fine_outline(sensed, hole) for sensed in near(hole)], self._k)

        holes = []
        for hole in _holes(region, [sensed.outline() for sensed in views], self._k):
            x, y = shapely.get_coordinates(hole.point_on_surface()).T
            is_real = sum(bool(sensed.senses(x, y)[0]) for sensed in near(hole)) < self._k
            holes += [hole] if is_real else refined(hole)
        if allowed := (1 - self.rule.min_coverage) * region.area:
            largest = max((sensed.radius for sensed in views), default=0.0)
            doubt = _OUTLINE_ERROR * largest * shapely.length(holes).sum()
            if allowed < shapely.area(holes).sum() <= allowed + doubt:
                holes = [part for hole in holes for part in refined(hole)]
        if not holes:
            return None
        geometry = shapely.MultiPolygon(holes)
        point = max(holes, key=lambda hole: hole.area).point_on_surface()
        share = min(geometry.area / region.area, 1.0)
        return Blind(geometry, (point.x, point.y), geometry.area, (), share)


def _distinct(sensors: Iterable[Sensor]) -> list[Sensor]:
    return list({sensor.id: sensor for sensor in sensors}.values())


def _holes(area: shapely.Geometry, shapes: list[shapely.Geometry], k: int) -> list[shapely.Polygon]:
    """The parts of an area that lie in fewer than k of the shapes, without slivers."""
    depths = _depths([shape for shape in shapes if not shape.is_empty], k)
    parts = shapely.get_parts(areal(area.difference(depths[-1])) if len(depths) == k else area)
    return [part for part in parts if _is_broad(part)]


def _is_broad(polygon: shapely.Polygon) -> bool:
    # Most are plainly broad. The rest are shrunk near the origin, where rounding is least.
    if polygon.area > 2 * _SMALLEST_HOLE * polygon.length:
        return True
    corner = polygon.bounds[:2]
    local = shapely.transform(polygon, lambda points: points - corner)
    # GEOS may turn a sliver inside out, so what is left must really lie deep within.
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


def _fine_outline(sensed: View, hole: shapely.Polygon) -> shapely.Geometry:
    """An outline that follows the true circle to a tenth of the tolerance, near one hole."""
    east, north = (shapely.get_coordinates(hole.exterior) - (sensed.x, sensed.y)).T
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
