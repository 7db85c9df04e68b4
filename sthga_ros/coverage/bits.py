"""Cells as bits.

Cells are grouped into tiles of 64 neighbours, and any subset of a tile is one int64 mask. What a
sensor covers is then a few blocks, each a tile and a mask. A count for each of a tile's cells is
held in planes: bit b of plane p is binary digit p of the count of cell b. One machine operation
thus serves 64 cells.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sthga_ros.coverage.kernel import inline
from sthga_ros.coverage.numba_import import intrinsic, types

Array = NDArray[Any]

TILE = 64
MAX_BLOCKS = 16_000_000


class Blocks(NamedTuple):
    """What each of n sensors covers. Sensor i owns the blocks from start[i] up to start[i + 1]."""

    start: Array  # uint32 (n + 1)
    tile: Array  # uint32 (blocks)
    mask: Array  # int64 (blocks)


NO_BLOCKS = Blocks(np.zeros(1, np.uint32), np.empty(0, np.uint32), np.empty(0, np.int64))


def check_block_count(count: int) -> None:
    """Refuse a site whose blocks would not fit in memory."""
    if count > MAX_BLOCKS:
        raise ValueError(
            f'the sensors cover too many cells or targets: about {count:,} blocks of {TILE}, '
            f'and the limit is {MAX_BLOCKS:,}. Use a larger cell size, or split the site'
        )


def unpack(masks: Array) -> Array:
    """Masks (n) as a bool array (n, 64)."""
    octets = np.ascontiguousarray(masks, '<i8').view(np.uint8)
    return np.unpackbits(octets, bitorder='little').view(bool).reshape(-1, TILE)


def pack(flags: Array) -> Array:
    """A flat or (n, 64) bool array as masks, padded with zeros."""
    padded = np.zeros(-(-flags.size // TILE) * TILE, bool)
    padded[: flags.size] = flags.ravel()
    return np.packbits(padded, bitorder='little').view('<i8').astype(np.int64)


@intrinsic
def _ctpop(_context: Any, _value: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def _cttz(_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


@inline
def wide(value: int) -> int:
    """An int64. numba would compile a callee anew for each narrower type and each literal."""
    return np.int64(value)  # type: ignore[return-value]


@inline
def popcount(mask: int) -> int:
    """How many cells a mask holds."""
    return _ctpop(mask)  # type: ignore[call-arg, no-any-return]


@inline
def lowest_bit(mask: int) -> int:
    """The first cell of a mask."""
    return _cttz(mask)  # type: ignore[call-arg, no-any-return]


@inline
def count_up(planes: Array, mask: int) -> None:
    """Add one to the count of each cell in `mask`."""
    plane = 0
    while mask:
        old = planes[plane]
        planes[plane] = old ^ mask
        mask &= old
        plane += 1


@inline
def count_down(planes: Array, mask: int) -> None:
    """Take one from the count of each cell in `mask`."""
    plane = 0
    while mask:
        old = planes[plane]
        planes[plane] = old ^ mask
        mask &= ~old
        plane += 1
