"""Point coverage: each target is a cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, pack
from sthga_ros.coverage.cells.base import Cells, PlacedCells
from sthga_ros.coverage.cells.shape_index import TILES_PER_STRIP, ShapeIndex
from sthga_ros.coverage.geometry.convex import ConvexPolygons
from sthga_ros.coverage.geometry.sensed import Sensed
from sthga_ros.coverage.geometry.walls import Walls
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor


class Targets(PlacedCells):
    """Target points. A sensor covers those in its shape, edge included.

    Args:
        points: float64 (n, 2).
        walls: What blocks the line of sight.
        region: The region beside the targets, if any. A sensor on a wall looks into it.
    """

    def __init__(
        self, points: Array, walls: Walls | None = None, region: shapely.Geometry | None = None
    ) -> None:
        self.walls = walls
        self.site = shapely.multipoints(points) if walls and region is None else region
        # Strips from west to east, each sorted northwards, put neighbours in the same tile.
        strips = np.empty(len(points), np.int64)
        ranks = np.arange(len(points))
        strips[np.argsort(points[:, 0], kind='stable')] = ranks // (TILE * TILES_PER_STRIP)
        self._order = np.lexsort((points[:, 1], strips))
        self._points = np.ascontiguousarray(points[self._order])
        self._as_polygons = ConvexPolygons(np.arange(len(points) + 1), self._points)
        self._index = ShapeIndex(self._as_polygons)
        self.count = len(points)
        self.wanted = pack(np.ones(self.count, bool))

    def covered_by(self, sensed: Sensed) -> Blocks:
        """The targets that each sensor covers."""
        return self._index.covered_by(sensed)

    def convex_parts(self, cells: Array) -> tuple[ConvexPolygons, Array]:
        """Each target, as a polygon of one corner."""
        return self._as_polygons.take(cells), cells

    def shapes(self, cells: Array) -> Array:
        """The point of each cell."""
        return np.asarray(shapely.points(self._points[cells]))

    def merge(self, cells: Array) -> shapely.Geometry:
        """The points of these cells, in the order that the targets were given."""
        return shapely.MultiPoint(self._points[cells[np.argsort(self._order[cells])]].tolist())

    def target_indices(self, cells: Array) -> Array:
        """Where these cells stand in the list of targets."""
        return np.sort(self._order[cells])


class MeasuredTargets(Cells):
    """Targets that have no place: who covers them is looked up by sensor id."""

    def __init__(self, measured: MeasuredCoverage) -> None:
        self._seen = measured.seen
        self.count = len(measured.targets)
        self.wanted = pack(np.ones(self.count, bool))

    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The targets that each sensor was measured to cover; none for an unlisted sensor."""
        start: list[int] = [0]
        tiles: list[int] = []
        masks: list[int] = []
        for sensor in sensors:
            own: dict[int, int] = {}
            for target in self._seen.get(sensor.id, ()):
                tile, bit = divmod(int(target), TILE)
                own[tile] = own.get(tile, 0) | 1 << bit
            tiles.extend(own)
            masks.extend(own.values())
            start.append(len(tiles))
        signed = np.array(masks, np.uint64).view(np.int64)
        return Blocks(np.array(start, np.uint32), np.array(tiles, np.uint32), signed)

    def shapes(self, cells: Array) -> Array:
        """An empty point for each cell."""
        return np.full(len(cells), shapely.Point(), object)

    def target_indices(self, cells: Array) -> Array:
        """Where these cells stand in the list of targets."""
        return np.sort(cells)
