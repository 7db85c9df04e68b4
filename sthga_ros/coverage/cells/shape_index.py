"""Finding the points, or the convex polygons, that sensors cover. Each is a cell."""

from __future__ import annotations

import math

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, Blocks, check_block_count, lowest_bit, wide
from sthga_ros.coverage.cells.blocks import without_empty
from sthga_ros.coverage.geometry.convex import ConvexPolygons, line_at
from sthga_ros.coverage.geometry.scan import group_bounds
from sthga_ros.coverage.geometry.sensed import (
    Sensed,
    encloses,
    encloses_point,
    in_disc,
    select_sides,
    sides_of,
)
from sthga_ros.coverage.kernel import inline, kernel

TILES_PER_STRIP = 32


class ShapeIndex:
    """Bounding boxes over each tile of 64 shapes, and over each strip of 32 tiles.

    Args:
        shapes: All points, or all polygons. Neighbours in the list should lie close together.
    """

    def __init__(self, shapes: ConvexPolygons) -> None:
        self._shapes = shapes
        self._are_points = len(shapes.corners) == shapes.size
        firsts = shapes.start[:-1]
        self._first_corners = shapes.corners[firsts]
        self._tiles = group_bounds(shapes.corners, firsts[::TILE])
        self._strips = group_bounds(shapes.corners, firsts[:: TILE * TILES_PER_STRIP])

    def covered_by(self, sensed: Sensed) -> Blocks:
        """The shapes that each sensor covers wholly. A point on the edge is covered."""
        start = np.empty(len(sensed.x) + 1, np.uint32)
        query = (self._first_corners, self._tiles, self._strips, sensed.x, sensed.y, sensed.radius)
        blocks = Blocks(start, np.empty(0, np.uint32), np.empty(0, np.int64))
        room = _find_in_discs(*query, *blocks)
        if not room:
            return blocks
        check_block_count(room)
        tile, mask = np.empty(room, np.uint32), np.empty(room, np.int64)
        used = _find_in_discs(*query, start, tile, mask)
        blocks = Blocks(start, tile[:used], mask[:used])
        if self._are_points and not len(sensed.sides):
            return blocks
        _keep_covered(self._shapes, self._tiles, sensed, np.empty_like(sensed.sides), blocks)
        return without_empty(blocks)


@inline
def _is_near(boxes: Array, index: int, x: float, y: float, radius: float) -> bool:
    west, south, east, north = line_at(boxes, index)
    return max(west - x, x - east, south - y, y - north) <= radius


@kernel
def _find_in_discs(
    points: Array,
    tiles: Array,
    strips: Array,
    x: Array,
    y: Array,
    radius: Array,
    out_start: Array,
    out_tile: Array,
    out_mask: Array,
) -> int:
    """Write the blocks of the points in each disc and return their number.

    With no room in `out_tile`, only return a bound on that number.
    """
    used = 0
    for sensor in range(len(x)):
        out_start[sensor] = used
        reach = radius[sensor]
        for strip in range(len(strips)):
            if not (reach > 0 and _is_near(strips, strip, x[sensor], y[sensor], reach)):
                continue
            first = strip * TILES_PER_STRIP
            for tile in range(first, min(first + TILES_PER_STRIP, len(tiles))):
                if not _is_near(tiles, tile, x[sensor], y[sensor], reach):
                    continue
                if not len(out_tile):
                    used += 1
                    continue
                mask = 0
                for point in range(tile * TILE, min((tile + 1) * TILE, len(points))):
                    east, north = points[point, 0] - x[sensor], points[point, 1] - y[sensor]
                    ratio = (east * east + north * north) / (reach * reach)
                    # hypot is slow, and needed only to round as a user's own check would.
                    if ratio < 0.999 or (not ratio > 1.001 and math.hypot(east, north) <= reach):
                        mask |= 1 << (point - tile * TILE)
                if mask:
                    out_tile[used], out_mask[used] = tile, mask
                    used += 1
    out_start[len(x)] = used
    return used


@kernel
def _keep_covered(
    shapes: ConvexPolygons, tiles: Array, sensed: Sensed, scratch: Array, blocks: Blocks
) -> None:
    """Clear the bit of each shape that its sensor does not cover wholly."""
    for sensor in range(len(sensed.x)):
        x, y, radius = sensed.x[sensor], sensed.y[sensor], sensed.radius[sensor]
        for block in range(blocks.start[sensor], blocks.start[sensor + 1]):
            tile = wide(blocks.tile[block])
            for outline in range(2 * sensor, 2 * sensor + 2):
                sides = sensed.sides[sides_of(sensed.outlines, outline)]
                near = scratch[: select_sides(sides, line_at(tiles, tile), scratch)]
                waiting = blocks.mask[block]
                while waiting:
                    bit = lowest_bit(waiting)
                    waiting ^= 1 << bit
                    index = tile * TILE + bit
                    shape = shapes.corners[shapes.start[index] : shapes.start[index + 1]]
                    if len(shape) == 1:
                        covered = not len(sides) or encloses_point(near, shape[0, 0], shape[0, 1])
                    else:
                        covered = outline & 1 == 1 or in_disc(shape, x, y, radius)
                        covered = covered and (not len(sides) or encloses(near, shape)[0])
                    if not covered:
                        blocks.mask[block] ^= 1 << bit
