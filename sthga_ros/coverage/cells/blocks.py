"""Building and joining `Blocks`, the lists of the cells that each sensor covers."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, Blocks, check_block_count, unpack


def cell_numbers(blocks: Blocks, index: int) -> Array:
    """The cells that one sensor covers."""
    own = slice(blocks.start[index], blocks.start[index + 1])
    block, bit = np.nonzero(unpack(blocks.mask[own]))
    return np.asarray(blocks.tile[own].astype(np.int64)[block] * TILE + bit)


def pairs(blocks: Blocks) -> tuple[Array, Array]:
    """Every pair of a sensor's index and a cell that it covers, as two arrays."""
    block, bit = np.nonzero(unpack(blocks.mask))
    return _owners(blocks)[block], blocks.tile.astype(np.int64)[block] * TILE + bit


def with_cells(blocks: Blocks, sensors: Array, cells: Array) -> Blocks:
    """The blocks, with each of these cells added to the sensor of the same place in `sensors`."""
    keys = np.concatenate((_owners(blocks) << 32 | blocks.tile, sensors << 32 | cells // TILE))
    keys, block = np.unique(keys, return_inverse=True)
    mask = np.zeros(len(keys), np.int64)
    np.bitwise_or.at(mask, block, np.concatenate((blocks.mask, np.int64(1) << cells % TILE)))
    start = np.searchsorted(keys >> 32, np.arange(len(blocks.start)))
    return Blocks(start.astype(np.uint32), keys.astype(np.uint32), mask)


def without_empty(blocks: Blocks) -> Blocks:
    """The blocks that hold a cell."""
    kept = blocks.mask.nonzero()[0]
    if len(kept) == len(blocks.mask):
        return blocks
    start = kept.searchsorted(blocks.start).astype(np.uint32)
    return Blocks(start, blocks.tile[kept], blocks.mask[kept])


def combine(blocks: Blocks, more: Blocks, first_tile: int) -> Blocks:
    """Give each sensor its blocks in `more` too, with their tiles numbered from `first_tile`."""
    if not len(more.tile):
        return blocks
    start, tiles = blocks.start + more.start, more.tile + np.uint32(first_tile)
    if len(start) == 2:
        mask = np.concatenate((blocks.mask, more.mask))
        return Blocks(start, np.concatenate((blocks.tile, tiles)), mask)
    places = np.repeat(blocks.start[1:].astype(np.int64), np.diff(more.start))
    mask = np.insert(blocks.mask, places, more.mask)
    return Blocks(start, np.insert(blocks.tile, places, tiles), mask)


def spread(blocks: Blocks, indices: Array, count: int) -> Blocks:
    """Blocks for `count` sensors, of which only those at these rising indices cover anything."""
    return blocks._replace(start=blocks.start[np.searchsorted(indices, np.arange(count + 1))])


def concatenate(groups: Iterable[Blocks]) -> Blocks:
    """The sensors of each group in turn. Raises a ValueError as soon as there are too many."""
    starts, tiles, masks, used = [np.zeros(1, np.uint32)], [], [], 0
    for group in groups:
        starts.append(group.start[1:] + np.uint32(used))
        tiles.append(group.tile)
        masks.append(group.mask)
        used += len(group.tile)
        check_block_count(used)
    return Blocks(np.concatenate(starts), np.concatenate(tiles), np.concatenate(masks))


def _owners(blocks: Blocks) -> Array:
    return np.repeat(np.arange(len(blocks.start) - 1), np.diff(blocks.start))
