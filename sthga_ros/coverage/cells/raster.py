"""Rectangles, discs and outlines as masks, on a grid cut into tiles of 8 by 8 cells."""

from __future__ import annotations

import math

import numpy as np

from sthga_ros.coverage.bits import Array, Blocks, check_block_count
from sthga_ros.coverage.cells.blocks import without_empty
from sthga_ros.coverage.geometry.convex import TOLERANCE, line_at
from sthga_ros.coverage.geometry.scan import Frame
from sthga_ros.coverage.geometry.sensed import Sensed, sides_of
from sthga_ros.coverage.kernel import inline, kernel, subroutine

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


def within_outlines(frame: Frame, places: Array, sensed: Sensed, blocks: Blocks) -> Blocks:
    """Of the blocks of the sensors' discs, the cells that also lie wholly in their outlines.

    `places` holds where each tile lies, counted row by row. The masks of `blocks` are overwritten.
    """
    scratch = np.empty((3, -(-frame.rows // SIDE), -(-frame.columns // SIDE)), np.int64)
    _keep_enclosed(frame, places, sensed, scratch, blocks)
    return without_empty(blocks)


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


@kernel
def _keep_enclosed(
    frame: Frame, places: Array, sensed: Sensed, scratch: Array, blocks: Blocks
) -> None:
    """Clear the cells that are not wholly in their sensor's outlines."""
    for outline in range(len(sensed.outlines)):
        sensor = outline >> 1
        sides = sensed.sides[sides_of(sensed.outlines, outline)]
        if not len(sides) or blocks.start[sensor] == blocks.start[sensor + 1]:
            continue
        reach = sensed.radius[sensor]
        west, east = _span(sensed.x[sensor] - frame.left, reach, frame.dx, frame.columns)
        south, north = _span(sensed.y[sensor] - frame.bottom, reach, frame.dy, frame.rows)
        _fill_outline(frame, sides, (west, south, east, north), scratch)
        for block in range(blocks.start[sensor], blocks.start[sensor + 1]):
            row, column = divmod(places[blocks.tile[block]], scratch.shape[2])
            blocks.mask[block] &= scratch[0, row, column]


@inline
def _met(low: float, high: float, size: float, first: int, end: int) -> tuple[int, int]:
    """Of the cells from `first` up to `end`, shrunk by the tolerance, those that meet a span."""
    start = min(max(np.ceil((low + TOLERANCE) / size) - 1, first), end)
    stop = min(max(np.floor((high - TOLERANCE) / size) + 1, first), end)
    return int(start), int(stop)


@subroutine
def _fill_outline(
    frame: Frame, sides: Array, window: tuple[int, int, int, int], scratch: Array
) -> None:
    """Set scratch[0] to the cells of a window that lie wholly in an outline.

    A cell does if no side meets it, and an odd number of sides pass to the west of its centre.
    """
    west, south, east, north = window
    # `flips` holds the rows that a side makes odd from the next tile on.
    odd, flips, met = scratch[0], scratch[1], scratch[2]
    for row in range(south >> 3, (north + 7) >> 3):
        for column in range(west >> 3, (east + 7) >> 3):
            odd[row, column] = flips[row, column] = met[row, column] = 0
    for side in range(len(sides)):
        ax, ay, bx, by = line_at(sides, side)
        if ay > by:
            ax, ay, bx, by = bx, by, ax, ay
        ax, ay, bx, by = ax - frame.left, ay - frame.bottom, bx - frame.left, by - frame.bottom
        slope = (bx - ax) / (by - ay)
        first_row, end_row = _met(ay, by, frame.dy, south, north)
        for row in range(first_row, end_row):
            shift = SIDE * (row & 7)
            floor, ceiling = row * frame.dy + TOLERANCE, (row + 1) * frame.dy - TOLERANCE
            enters = ax + (floor - ay) * slope if ay < floor < by else ax
            leaves = ax + (ceiling - ay) * slope if ay < ceiling < by else bx
            first, end = _met(min(enters, leaves), max(enters, leaves), frame.dx, west, east)
            for column in range(first >> 3, (end + 7) >> 3):
                bits = _row_bits(first - SIDE * column, end - SIDE * column)
                met[row >> 3, column] |= bits << shift
            # The cells that the side meets are lost anyway, so it may be taken to pass after them.
            if ay <= (row + 0.5) * frame.dy < by and end < east:
                odd[row >> 3, end >> 3] ^= (255 << (end & 7) & 255) << shift
                flips[row >> 3, end >> 3] ^= 255 << shift
    for row in range(south >> 3, (north + 7) >> 3):
        flipped = 0
        for column in range(west >> 3, (east + 7) >> 3):
            odd[row, column] = (odd[row, column] ^ flipped) & ~met[row, column]
            flipped ^= flips[row, column]
