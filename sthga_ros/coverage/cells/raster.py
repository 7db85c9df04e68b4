"""Rectangles and discs as masks, on a grid cut into tiles of 8 by 8 cells."""

from __future__ import annotations

import math

import numpy as np

from sthga_ros.coverage.bits import Array, Blocks, check_block_count
from sthga_ros.coverage.geometry.scan import Frame
from sthga_ros.coverage.kernel import inline, kernel

SIDE = 8


def disc_blocks(
    frame: Frame, numbers: Array, wanted: Array, x: Array, y: Array, radius: Array
) -> Blocks:
    """The wanted cells that lie wholly in each disc. `numbers` holds each tile's number, or -1."""
    room = _count_tiles(frame, x, y, radius)
    check_block_count(room)
    start = np.empty(len(x) + 1, np.uint32)
    tile, mask = np.empty(room, np.uint32), np.zeros(room, np.int64)
    used = _rasterise(frame, numbers, wanted, x, y, radius, start, tile, mask)
    return Blocks(start, tile[:used], mask[:used])


@inline
def _row_bits(first: int, end: int) -> int:
    """The cells of a tile's row from column `first` up to `end`; both may lie outside it."""
    return ((1 << min(max(end, 0), SIDE)) - 1) & ~((1 << min(max(first, 0), SIDE)) - 1)


@kernel
def fill_rectangle(masks: Array, columns: int, rows: int) -> None:
    masks[:] = 0
    for row in range(rows):
        for column in range(masks.shape[1]):
            masks[row >> 3, column] |= _row_bits(0, columns - SIDE * column) << (SIDE * (row & 7))


@inline
def _span(centre: float, half: float, size: float, count: int) -> tuple[int, int]:
    """The first cell wholly within centre +- half along one axis, and the one after the last."""
    first = min(max(np.ceil((centre - half) / size), 0.0), count)
    end = min(max(np.floor((centre + half) / size), 0.0), count)
    return int(first), int(end)


@kernel
def _count_tiles(frame: Frame, x: Array, y: Array, radius: Array) -> int:
    """How many tiles the discs' bounding boxes meet."""
    left, bottom, dx, dy, columns, rows = frame
    total = 0
    for sensor in range(len(x)):
        west, east = _span(x[sensor] - left, radius[sensor], dx, columns)
        south, north = _span(y[sensor] - bottom, radius[sensor], dy, rows)
        if west < east and south < north:
            total += (((east + 7) >> 3) - (west >> 3)) * (((north + 7) >> 3) - (south >> 3))
    return total


@kernel
def _rasterise(
    frame: Frame,
    numbers: Array,
    wanted: Array,
    x: Array,
    y: Array,
    radius: Array,
    start: Array,
    tile: Array,
    mask: Array,
) -> int:
    """Write the blocks of each disc into start, tile and the zeroed mask; return their number."""
    left, bottom, dx, dy, columns, rows = frame
    used = 0
    for sensor in range(len(x)):
        start[sensor] = used
        centre_x, centre_y, reach = x[sensor] - left, y[sensor] - bottom, radius[sensor]
        west, east = _span(centre_x, reach, dx, columns)
        south, north = _span(centre_y, reach, dy, rows)
        if west >= east or south >= north:
            continue
        first_tile, end_tile = west >> 3, (east + 7) >> 3
        for tile_row in range(south >> 3, (north + 7) >> 3):
            draft = used - first_tile
            for row in range(max(south, tile_row * SIDE), min(north, (tile_row + 1) * SIDE)):
                # A cell is wholly in range when its farthest corner is.
                rise = max(abs(row * dy - centre_y), abs((row + 1) * dy - centre_y))
                half = math.sqrt(max(reach * reach - rise * rise, 0.0))
                first, end = _span(centre_x, half, dx, columns)
                for column in range(first_tile, end_tile):
                    bits = _row_bits(first - SIDE * column, end - SIDE * column)
                    mask[np.uint64(draft + column)] |= bits << (SIDE * (row & 7))
            for column in range(first_tile, end_tile):
                number, bits = numbers[tile_row, column], mask[draft + column]
                mask[draft + column] = 0
                if number >= 0 and bits & wanted[number]:
                    tile[used], mask[used] = number, bits & wanted[number]
                    used += 1
    start[len(x)] = used
    return used
