"""Which sensor covers which cell, in both directions, with local insertion and removal."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, Blocks, count_down, count_up, popcount, wide
from sthga_ros.coverage.kernel import inline, kernel
from sthga_ros.coverage.links import NO_LINKS, Links, living_near_sink
from sthga_ros.coverage.share import (
    EVERY_CELL,
    Share,
    is_optional,
    most_sets,
    tally_degrees,
    without_sensors,
)

_NOBODY = 2**31 - 1


class Incidence(NamedTuple):
    """A cover rule and the sensors that it applies to, as arrays for the kernels.

    A sensor is known by its index. An index is used once: a sensor that moves gets a new one. The
    degree of a cell is the number of living sensors that cover it.
    """

    k: int  # how many sensors of a cover set must cover each cell
    alive: Array  # bool (sensors)
    start: Array  # uint32 (sensors + 1); with the next two, each sensor's blocks
    tile: Array  # uint32
    mask: Array  # int64
    head: Array  # uint32 (tiles + 1), where each tile's room in the next two begins
    size: Array  # uint32 (tiles), how much of that room is used
    member: Array  # uint32, the living sensors that cover some of the tile
    member_mask: Array  # int64, what they cover of it
    wanted: Array  # int64 (tiles)
    degree: Array  # int64 (tiles, planes)
    demand: Array  # int64 (tiles, planes): k; below that the degree, or 0 if optional
    least: Array  # int32 (tiles), the lowest degree above zero among the required cells
    poorest: Array  # int64 (tiles), the cells of that degree
    lacking: Array  # int64 (tiles), the wanted cells of a degree below k
    share: Share
    links: Links


def room_for(sensors: int) -> int:
    """How many indices `build` provides for so many sensors."""
    return sensors + sensors // 2 + 64


def build(
    wanted: Array, blocks: Blocks, k: int, share: Share = EVERY_CELL, links: Links = NO_LINKS
) -> Incidence:
    """Give sensor i of `blocks` the index i, leaving room for about half as many again."""
    tiles, used = len(wanted), len(blocks.tile)
    head = np.zeros(tiles + 1, np.uint32)
    most_degree = max(_share_out_room(blocks.tile, head), k)
    planes = most_degree.bit_length()
    sensors, room = room_for(len(blocks.start) - 1), used + used // 2 + 1024
    incidence = Incidence(
        k=k,
        alive=np.zeros(sensors, bool),
        start=np.zeros(sensors + 1, np.uint32),
        tile=np.empty(room, np.uint32),
        mask=np.empty(room, np.int64),
        head=head,
        size=np.zeros(tiles, np.uint32),
        member=np.empty(head[-1], np.uint32),
        member_mask=np.empty(head[-1], np.int64),
        wanted=wanted,
        degree=np.zeros((tiles, planes), np.int64),
        demand=np.zeros((tiles, planes), np.int64),
        least=np.full(tiles, _NOBODY, np.int32),
        poorest=np.zeros(tiles, np.int64),
        lacking=wanted.copy(),
        share=without_sensors(share, most_degree),
        links=links,
    )
    insert(incidence, blocks, 0)
    return incidence


def copy_of(incidence: Incidence) -> Incidence:
    """A copy that shares no array, for use on another thread."""

    def copied(part: Any) -> Any:
        if isinstance(part, (Incidence, Share, Links)):
            return type(part)(*map(copied, part))
        return part.copy() if isinstance(part, np.ndarray) else part

    return copied(incidence)


def gather(incidence: Incidence, sensors: Array, more: Blocks) -> Blocks:
    """The blocks of these sensors, followed by `more`."""
    first = incidence.start[sensors].astype(np.int64)
    counts = incidence.start[sensors + 1] - first
    start = np.cumsum(counts) - counts
    picked = np.repeat(first - start, counts) + np.arange(counts.sum())
    return Blocks(
        np.concatenate((start, more.start + len(picked))).astype(np.uint32),
        np.concatenate((incidence.tile[picked], more.tile)),
        np.concatenate((incidence.mask[picked], more.mask)),
    )


@kernel
def _share_out_room(tile: Array, head: Array) -> int:
    """Fill the zeroed `head`; return the largest room that any tile gets."""
    for block in range(len(tile)):
        head[tile[block]] += 1
    total = largest = 0
    for index in range(len(head)):
        room = head[index] + head[index] // 2 + 16
        head[index] = total
        total += room
        largest = max(largest, room)
    return largest


@kernel
def insert(incidence: Incidence, blocks: Blocks, first_sensor: int) -> bool:
    """Add sensors at the indices from `first_sensor` on. Without room, only return False."""
    count, offset = len(blocks.start) - 1, incidence.start[first_sensor]
    fits = first_sensor + count <= len(incidence.alive)
    fits &= offset + len(blocks.tile) <= len(incidence.tile)
    for tile in blocks.tile:
        incidence.size[tile] += 1
        fits &= incidence.head[tile] + incidence.size[tile] <= incidence.head[tile + 1]
    for tile in blocks.tile:
        incidence.size[tile] -= 1
    if not fits:
        return False
    # For many sensors it is quicker to summarise every tile once than each block's tile.
    everywhere = len(blocks.tile) > len(incidence.size)
    for tile in range(len(incidence.size) if everywhere else 0):
        _tally(incidence, tile, -1)
    for new in range(count):
        sensor = first_sensor + new
        incidence.alive[sensor] = True
        incidence.start[sensor + 1] = offset + blocks.start[new + 1]
        for block in range(blocks.start[new], blocks.start[new + 1]):
            tile, mask = wide(blocks.tile[block]), blocks.mask[block]
            incidence.tile[offset + block], incidence.mask[offset + block] = tile, mask
            place = incidence.head[tile] + incidence.size[tile]
            incidence.member[place], incidence.member_mask[place] = sensor, mask
            incidence.size[tile] += 1
            if not everywhere:
                _tally(incidence, tile, -1)
            count_up(incidence.degree[tile], mask)
            if not everywhere:
                _summarise(incidence, tile)
    for tile in range(len(incidence.size) if everywhere else 0):
        _summarise(incidence, tile)
    return True


@kernel
def remove(incidence: Incidence, sensor: int) -> None:
    """Take a sensor out of the tiles that it covers. Its own blocks stay readable."""
    incidence.alive[sensor] = False
    for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
        tile = wide(incidence.tile[block])
        place = np.int64(incidence.head[tile])
        while incidence.member[place] != sensor:
            place += 1
        incidence.size[tile] -= 1
        last = incidence.head[tile] + incidence.size[tile]
        incidence.member[place] = incidence.member[last]
        incidence.member_mask[place] = incidence.member_mask[last]
        _tally(incidence, tile, -1)
        count_down(incidence.degree[tile], incidence.mask[block])
        _summarise(incidence, tile)


@kernel
def survey(incidence: Incidence) -> tuple[int, int]:
    """The upper bound on cover sets, and how many required cells cannot be covered.

    The bound is that of eq. 2 over the required cells that can be covered, or what the share or
    the sink's neighbours allow if that is less.
    """
    least, lacking = _NOBODY, 0
    for tile in range(len(incidence.least)):
        least = min(least, incidence.least[tile])
        lacking += 0 if is_optional(incidence.share, tile) else popcount(incidence.lacking[tile])
    bound = least if least == _NOBODY else max(1, least // incidence.k)
    if incidence.share.needed:
        living = 0
        for alive in incidence.alive:  # `sum` would make every start import SciPy, through numba.
            living += alive
        # The share alone would let a sensor that covers more than it count for over one set.
        bound = min(bound, most_sets(incidence.share, incidence.k), living // incidence.k)
    if incidence.links.sink and bound != _NOBODY:
        bound = min(bound, living_near_sink(incidence.links, incidence.alive))
    return (0 if bound == _NOBODY else bound), lacking


@inline
def _tally(incidence: Incidence, tile: int, sign: int) -> None:
    if is_optional(incidence.share, tile):
        cells, degree = incidence.wanted[tile], incidence.degree[tile]
        tally_degrees(incidence.share, tile, cells, degree, incidence.k, wide(sign))


@inline
def _summarise(incidence: Incidence, tile: int) -> None:
    """Bring up to date all that follows from a tile's degrees."""
    degree = incidence.degree[tile]
    required = 0 if is_optional(incidence.share, tile) else -1
    covered, enough = 0, -1
    for plane in range(len(degree)):
        covered |= degree[plane] & required
        enough = enough & degree[plane] if incidence.k >> plane & 1 else enough | degree[plane]
    poorest, least = covered, 0
    for plane in range(len(degree) - 1, -1, -1):
        digit = enough if incidence.k >> plane & 1 else 0
        incidence.demand[tile, plane] = digit | (degree[plane] & ~enough & required)
        if poorest & ~degree[plane]:
            poorest &= ~degree[plane]
        else:
            least |= 1 << plane
    incidence.least[tile] = least if covered else _NOBODY
    incidence.poorest[tile] = poorest
    incidence.lacking[tile] = incidence.wanted[tile] & ~enough
    _tally(incidence, tile, 1)
