"""The part of the cover rule that lets a set leave a share of the site uncovered, as arrays.

Sizes are whole numbers, so that adding and removing sensors never accumulates rounding.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, lowest_bit, popcount, unpack, wide
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.kernel import inline, subroutine

# The size of one whole square of the grid, or of one target.
WHOLE_CELL = 2**16
_MIXED = -1


class Share(NamedTuple):
    """The sizes of the optional cells: those of which a cover set needs only a share.

    All other cells are required. A tile holds cells of one kind only. Where every cell is
    required, the arrays are empty.
    """

    needed: int  # the size that a cover set must cover
    unit: Array  # int64 (tiles): the size that all its cells have; 0 if required, -1 if mixed
    sizes: Array  # int32 (tiles, 64), read for the mixed tiles
    by_degree: Array  # int64: item d is the size of the cells that d living sensors cover
    allowance: Array  # int64 (1): how much of what can be covered a cover set may miss


EVERY_CELL = Share(
    0,
    np.empty(0, np.int64),
    np.empty((0, TILE), np.int32),
    np.empty(0, np.int64),
    np.zeros(1, np.int64),
)


def share_of(cells: Cells, min_coverage: float) -> Share:
    """The sizes for covering at least `min_coverage` (0 to 1) of a site. It has no sensors yet."""
    if min_coverage >= 1:
        return EVERY_CELL
    wanted = unpack(cells.wanted)
    sizes = np.floor(cells.sizes() * WHOLE_CELL + 1e-6).astype(np.int32) * wanted
    largest = sizes.max(axis=1).astype(np.int64)
    even = ((sizes == largest[:, None]) | ~wanted).all(axis=1) & (largest > 0)
    unit = np.where(cells.required, 0, np.where(even, largest, _MIXED))
    # 0.9 of 10 targets is 9, although the product of those two reals is a little more.
    needed = max(1, math.ceil(min_coverage * cells.total_size * WHOLE_CELL * (1 - 1e-14)))
    return Share(needed, unit, sizes, EVERY_CELL.by_degree, EVERY_CELL.allowance)


def without_sensors(share: Share, most_degree: int) -> Share:
    """A copy in which no cell is covered, with room for cells of up to that many sensors."""
    if not share.needed:
        return share
    by_degree = np.zeros(most_degree + 1, np.int64)
    by_degree[0] = share.sizes.sum(dtype=np.int64)
    return share._replace(by_degree=by_degree, allowance=np.array([-share.needed], np.int64))


@inline
def is_optional(share: Share, tile: int) -> bool:
    """Whether a cover set needs only a share of this tile's cells."""
    return share.needed > 0 and bool(share.unit[tile] != 0)


@inline
def size_of(share: Share, tile: int, mask: int) -> int:
    """The size of some cells of an optional tile."""
    unit = share.unit[tile]
    return int(unit * popcount(mask) if unit > 0 else _sum_of(share.sizes, wide(tile), mask))


@subroutine
def _sum_of(sizes: Array, tile: int, mask: int) -> int:
    total = 0
    while mask:
        total += sizes[tile, np.uint64(lowest_bit(mask))]
        mask &= mask - 1
    return total


@subroutine
def tally_degrees(share: Share, tile: int, cells: int, degree: Array, k: int, sign: int) -> None:
    """Add an optional tile's cells to `by_degree` and `allowance`, or with sign -1 take them out.

    `degree` holds the planes of the number of sensors that cover each of the `cells`.
    """
    while cells:
        bit, alike, count = lowest_bit(cells), cells, 0
        for plane in range(len(degree)):
            digit = degree[plane] >> bit & 1
            alike &= degree[plane] if digit else ~degree[plane]
            count |= digit << plane
        size = sign * size_of(share, tile, alike)
        share.by_degree[count] += size
        share.allowance[0] += size if count >= k else 0
        cells &= ~alike


@subroutine
def most_sets(share: Share, k: int) -> int:
    """The largest T with: the sum over cells of size * min(sensors // k, T) >= needed * T."""
    reaching = share.allowance[0] + share.needed
    sets = covered = 0
    while covered + reaching >= share.needed * (sets + 1):
        covered += reaching
        sets += 1
        for degree in range(sets * k, min((sets + 1) * k, len(share.by_degree))):
            reaching -= share.by_degree[degree]
    return sets
