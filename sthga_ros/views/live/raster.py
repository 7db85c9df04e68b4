"""How many awake sensors sense each pixel and each target, kept up to date by differences."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import shapely

from sthga_ros.coverage.geometry.outline import radius
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views.footprints import Footprints
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene

# The share of the site's longer side that is left free around it.
_BORDER = 0.025
# How far a share that is counted in pixels may fall below the true one.
_PIXEL_ERROR = 0.001


class Raster:
    """Square pixels over a scene, with row 0 in the south. A pixel is judged at its centre.

    Args:
        scene: Gives the site and the bounds. Call `update` to count its sensors.
        width, height: In pixels. With no height, `width` is the longer side of a snug fit.

    Attributes:
        west, south, resolution: The outer corner of the first pixel, and its side, in metres.
        inside: bool (height, width), the pixels that must be covered.
        depth: int32 (height, width), how many awake sensors sense each pixel.
    """

    def __init__(self, scene: Scene, width: int, height: int | None = None) -> None:
        west, south, east, north = scene.bounds
        border = 2 * _BORDER * max(east - west, north - south)
        across, up = east - west + border, north - south + border
        self.resolution = max(across / width, up / (height or width))
        if height is None:
            width, height = round(across / self.resolution), round(up / self.resolution)
        self.west = (west + east - width * self.resolution) / 2
        self.south = (south + north - height * self.resolution) / 2
        self._x = self.west + (np.arange(width) + 0.5) * self.resolution
        self._y = self.south + (np.arange(height) + 0.5) * self.resolution
        self.footprints = Footprints(scene)
        self.inside = self.mask(self.footprints.floor)
        self.depth = np.zeros((height, width), np.int32)
        self._scene = scene
        self._awake: set[Sensor] = set()
        self._targets = np.reshape(() if scene.targets is None else scene.targets, (-1, 2))
        self._target_depth = np.zeros(len(self._targets), np.int32)

    def fits(self, scene: Scene) -> bool:
        """Whether `scene` is of the same site, and lies within these pixels."""
        west, south, east, north = scene.bounds
        return scene.same_site(self._scene) and bool(
            self._x[0] <= west <= east <= self._x[-1]
            and self._y[0] <= south <= north <= self._y[-1]
        )

    def update(self, scene: Scene, cut_off: Collection[str] = ()) -> None:
        """Count the awake sensors of a scene that fits, but for those with the ids `cut_off`."""
        awake = {sensor for sensor in scene.sensing if sensor.id not in cut_off}
        if len(awake) < len(self._awake - awake):
            self._awake = set()
            self.depth[:] = self._target_depth[:] = 0
        for sensor in self._awake - awake:
            self._add(sensor, -1)
        for sensor in awake - self._awake:
            self._add(sensor, 1)
        self._scene, self._awake = scene, awake

    @property
    def uncovered(self) -> Any:
        """Which pixels of the region too few awake sensors sense."""
        return self.inside & (self.depth < self._scene.k)

    @property
    def uncovered_targets(self) -> Any:
        """Which targets too few awake sensors sense."""
        return self._target_depth < self._scene.k

    @property
    def coverage(self) -> float | None:
        """The share of the pixels or the targets that is covered; None with nothing to cover."""
        if measured := self._scene.measured:
            awake = self._scene.by_state[State.AWAKE]
            seen = [target for sensor in awake for target in measured.seen.get(sensor.id, ())]
            return float((np.bincount(seen) >= self._scene.k).sum() / len(measured.targets))
        needed, missed = self._counts()
        return 1 - missed / needed if needed else None

    @property
    def is_cover(self) -> bool:
        """Whether the awake sensors cover the scene's share, and every target beside a region."""
        scene = self._scene
        least = 1.0 if scene.min_coverage == 1 else scene.min_coverage - 1e-9
        if scene.region is not None:
            if self.uncovered_targets.any():
                return False
            least -= _PIXEL_ERROR * (scene.min_coverage < 1)
        return (self.coverage or 0.0) >= least

    def needless(self, ids: Collection[str]) -> frozenset[str]:
        """Some of these awake sensors, without all of which the others would still be a cover."""
        found = []
        if self.is_cover:
            for sensor in sorted((s for s in self._awake if s.id in ids), key=lambda s: s.id):
                self._add(sensor, -1)
                if self.is_cover:
                    found.append(sensor)
                else:
                    self._add(sensor, 1)
        for sensor in found:
            self._add(sensor, 1)
        return frozenset(sensor.id for sensor in found)

    def occupancy(self) -> Any:
        """int8 (height, width): 0 where covered, 100 where not, -1 where there is no need."""
        cells = np.where(self.inside, np.int8(0), np.int8(-1))
        cells[self.uncovered] = 100
        columns, rows = self.to_pixels(self._targets).astype(int).T
        cells[rows, columns] = 0
        cells[rows[self.uncovered_targets], columns[self.uncovered_targets]] = 100
        return cells

    def to_pixels(self, points: Any) -> Any:
        """Points (n, 2) in metres as columns and rows, with fractions."""
        return (points - (self.west, self.south)) / self.resolution

    def mask(self, shape: shapely.Geometry | None) -> Any:
        """Which pixels lie in the polygons of `shape`."""
        found = np.zeros((len(self._y), len(self._x)), bool)
        for part in shapely.get_parts(shapely.get_parts(shape)):
            if part.area:
                rows, columns = self._window(*part.bounds)
                found[rows, columns] |= _filled(part, self._x[columns], self._y[rows])
        return found

    def _counts(self) -> tuple[int, int]:
        """How many pixels the region has, or else how many targets there are; and how many lack."""
        if self._scene.region is None:
            return len(self._targets), int(np.count_nonzero(self.uncovered_targets))
        return int(np.count_nonzero(self.inside)), int(np.count_nonzero(self.uncovered))

    def _add(self, sensor: Sensor, step: int) -> None:
        reach = radius(sensor)
        if not reach:
            return
        x, y = sensor.x, sensor.y
        shaped = None if self.footprints.is_round(sensor) else self.footprints.view(sensor)
        bounds = (x - reach, y - reach, x + reach, y + reach) if shaped is None else shaped.bounds
        rows, columns = self._window(*bounds)
        across, up = self._x[columns], self._y[rows, None]
        sensed = (across - x) ** 2 <= reach**2 - (up - y) ** 2
        if shaped is not None:
            sensed &= _filled(shaped.polygon, across, self._y[rows])
        (np.add if step > 0 else np.subtract)(
            self.depth[rows, columns], sensed, out=self.depth[rows, columns]
        )
        if len(self._targets):
            near = np.flatnonzero(np.abs(self._targets[:, 0] - x) <= reach)
            self._target_depth[near] += step * self._senses(sensor, *self._targets[near].T)

    def _senses(self, sensor: Sensor, x: Any, y: Any) -> Any:
        if self.footprints.is_round(sensor):
            return np.hypot(x - sensor.x, y - sensor.y) <= radius(sensor)
        return self.footprints.view(sensor).senses(x, y)

    def _window(self, west: float, south: float, east: float, north: float) -> tuple[slice, slice]:
        def span(low: float, high: float) -> slice:
            first, last = math.floor(low / self.resolution), math.ceil(high / self.resolution)
            return slice(max(first, 0), max(last, 0))

        return (
            span(south - self.south, north - self.south),
            span(west - self.west, east - self.west),
        )


def _filled(shape: shapely.Geometry, x: Any, y: Any) -> Any:
    """bool (len(y), len(x)): which points of a grid with rising x and y lie in the polygons.

    A point is inside if an odd number of edges cross its row to the west of it. Counting those is
    far quicker than asking shapely about each point.
    """
    corners, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(shape)), return_index=True
    )
    is_edge = ring[1:] == ring[:-1]
    start, end = corners[:-1][is_edge], corners[1:][is_edge]
    first, last = np.sort(np.searchsorted(y, (start[:, 1], end[:, 1])), axis=0)
    edge = np.repeat(np.arange(len(start)), last - first)
    row = np.arange(len(edge)) + (last - np.cumsum(last - first))[edge]
    (x0, y0), (x1, y1) = start[edge].T, end[edge].T
    column = np.searchsorted(x, x0 + (y[row] - y0) / (y1 - y0) * (x1 - x0))
    crossings = np.zeros((len(y), len(x) + 1), bool)
    np.logical_xor.at(crossings, (row, column), True)
    return np.logical_xor.accumulate(crossings, axis=1)[:, :-1]
