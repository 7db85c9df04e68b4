"""Point coverage: each target is a cell."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, check_block_count, pack
from sthga_ros.coverage.cells.base import Cells, as_blocks, cell_numbers, column, discs, splice
from sthga_ros.coverage.geometry.outline import radius as outer_radius
from sthga_ros.coverage.geometry.outline import view
from sthga_ros.coverage.geometry.walls import Walls
from sthga_ros.coverage.kernel import inline, kernel
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor

_TILES_PER_STRIP = 32


class Targets(Cells):
    """Target points. A sensor covers those in its shape, edge included.

    Args:
        points: float64 (n, 2).
        walls: What blocks the line of sight.
        region: The region beside the targets, if any. A sensor on a wall looks into it.
    """

    def __init__(
        self, points: Array, walls: Walls | None = None, region: shapely.Geometry | None = None
    ) -> None:
        self._walls = walls
        self._site = shapely.multipoints(points) if walls and region is None else region
        # Strips from west to east, each sorted northwards, put neighbours in the same tile.
        strips = np.empty(len(points), np.int64)
        ranks = np.arange(len(points))
        strips[np.argsort(points[:, 0], kind='stable')] = ranks // (TILE * _TILES_PER_STRIP)
        self._order = np.lexsort((points[:, 1], strips))
        self._points = np.ascontiguousarray(points[self._order])
        self._tiles = _bounding_boxes(self._points, TILE)
        self._strips = _bounding_boxes(self._points, TILE * _TILES_PER_STRIP)
        self.count = len(points)
        self.wanted = pack(np.ones(self.count, bool))

    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The targets that each sensor covers."""
        if self._walls is not None:
            return as_blocks(self._seen(sensors))
        x, y, radius, shaped = discs(sensors)
        blocks = self._in_discs(x, y, radius)
        if not shaped:
            return blocks
        return splice(blocks, shaped, as_blocks(self._seen([sensors[index] for index in shaped])))

    def shapes(self, cells: Array) -> Array:
        """The point of each cell."""
        return np.asarray(shapely.points(self._points[cells]))

    def merge(self, cells: Array) -> shapely.Geometry:
        """The points of these cells, in the order that the targets were given."""
        return shapely.MultiPoint(self._points[cells[np.argsort(self._order[cells])]].tolist())

    def target_indices(self, cells: Array) -> Array:
        """Where these cells stand in the list of targets."""
        return np.sort(self._order[cells])

    def _in_discs(self, x: Array, y: Array, radius: Array) -> Blocks:
        start = np.empty(len(x) + 1, np.uint32)
        layout = (self._points, self._tiles, self._strips)
        nothing = Blocks(start, np.empty(0, np.uint32), np.empty(0, np.int64))
        room = _find(*layout, x, y, radius, nothing)
        check_block_count(room)
        blocks = Blocks(start, np.empty(room, np.uint32), np.empty(room, np.int64))
        used = _find(*layout, x, y, radius, blocks)
        return Blocks(start, blocks.tile[:used], blocks.mask[:used])

    def _seen(self, sensors: Sequence[Sensor]) -> Iterator[Array]:
        radius = np.fromiter(map(outer_radius, sensors), np.float64, len(sensors))
        near = self._in_discs(column(sensors, 'x'), column(sensors, 'y'), radius)
        for index, sensor in enumerate(sensors):
            cells = cell_numbers(near, index)
            if len(cells):
                cells = cells[view(sensor, self._walls, self._site).senses(*self._points[cells].T)]
            yield cells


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


def _bounding_boxes(points: Array, size: int) -> Array:
    firsts = np.arange(0, len(points), size)
    return np.hstack((np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)))


@inline
def _meets(box: Array, x: float, y: float, radius: float) -> bool:
    return bool(max(box[0] - x, x - box[2], box[1] - y, y - box[3]) <= radius)


@kernel
def _find(
    points: Array, tiles: Array, strips: Array, x: Array, y: Array, radius: Array, out: Blocks
) -> int:
    """Write each disc's blocks and return their number. With no room in `out`, only bound it."""
    used = 0
    for sensor in range(len(x)):
        out.start[sensor] = used
        for strip in range(len(strips)):
            if not _meets(strips[strip], x[sensor], y[sensor], radius[sensor]):
                continue
            first = strip * _TILES_PER_STRIP
            for tile in range(first, min(first + _TILES_PER_STRIP, len(tiles))):
                if not _meets(tiles[tile], x[sensor], y[sensor], radius[sensor]):
                    continue
                if not len(out.tile):
                    used += 1
                    continue
                mask = 0
                for target in range(tile * TILE, min((tile + 1) * TILE, len(points))):
                    away = math.hypot(points[target, 0] - x[sensor], points[target, 1] - y[sensor])
                    if 0 < radius[sensor] >= away:
                        mask |= 1 << (target - tile * TILE)
                if mask:
                    out.tile[used], out.mask[used] = tile, mask
                    used += 1
    out.start[len(x)] = used
    return used
