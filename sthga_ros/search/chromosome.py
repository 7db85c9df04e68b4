"""A chromosome (section III-A) with the coverage counts of its sets, kept up to date by `move`.

This is where the kernels ask the cover rule: `is_cover`, `is_redundant` and `covered_share` hold
for every rule. Where sets must be connected, a member that does not reach the sink counts as
covering nothing. Adding a sensor to a set therefore never harms it, as STHGA assumes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, popcount, wide
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import inline, kernel, subroutine
from sthga_ros.coverage.links import CUT_OFF, LEAF, QUEUE, RELAY, find_relays, hears_set, spread
from sthga_ros.coverage.share import is_optional, size_of

SPARE = 0
# The columns of `Chromosome.totals`: how many required cells a set does not cover, the size of the
# optional ones that it does not, and whether its leaves and relays must be told apart anew.
MISSING, BLIND, _STALE = range(3)


class Chromosome(NamedTuple):
    """Sets are numbered from 1. Gene 0 is a sensor in no set, or an unused index."""

    genes: Array  # int32 (sensors)
    counts: Array  # int64 (tiles, sets, 1 + planes): the set's members there, then the planes
    short: Array  # int64 (tiles, sets), the cells that the set does not cover
    tight: Array  # int64 (tiles, sets), the cells where it has no sensor to spare
    totals: Array  # int64 (sets, 3)
    roles: Array  # int8 (sensors): CUT_OFF, LEAF or RELAY. Empty where there are no links


def empty(incidence: Incidence, sets: int) -> Chromosome:
    """A chromosome with room for sets 1 to `sets`, in which every sensor is spare."""
    tiles, planes = incidence.degree.shape
    chromosome = Chromosome(
        np.zeros(len(incidence.alive), np.int32),
        np.zeros((tiles, sets + 1, 1 + planes), np.int64),
        np.zeros((tiles, sets + 1), np.int64),
        np.zeros((tiles, sets + 1), np.int64),
        np.zeros((sets + 1, 3), np.int64),
        np.zeros(incidence.links.sink, np.int8),
    )
    _start(incidence, chromosome)
    return chromosome


@kernel
def _start(incidence: Incidence, chromosome: Chromosome) -> None:
    for tile in range(len(incidence.size)):
        compare_with_demand(incidence, chromosome, tile)


@subroutine
def compare_with_demand(incidence: Incidence, chromosome: Chromosome, tile: int) -> None:
    """Judge every set anew in one tile, after a change in what can be covered there."""
    for cover_set in range(1, len(chromosome.totals)):
        _recount(incidence, chromosome, tile, cover_set, wide(0), wide(0))


@inline
def _recount(
    incidence: Incidence, chromosome: Chromosome, tile: int, cover_set: int, mask: int, change: int
) -> None:
    """Add `change` (1, -1 or 0) to a set's count of the cells in `mask`; compare with demand."""
    row: Any = np.uint64(tile)  # Unsigned indices save numba a test for negative ones.
    column = np.uint64(cover_set)
    counts, demand = chromosome.counts[row, column], incidence.demand[row]
    # No count exceeds the number of members, so the planes above that are zero.
    highest = max(counts[0] + max(change, 0), incidence.k)
    counts[0] += change
    borrowing = change >> 1
    enough, surplus = -1, 0
    plane = 0
    while highest:
        old = counts[np.uint64(1 + plane)]
        new = old ^ mask
        counts[np.uint64(1 + plane)] = new
        mask &= old ^ borrowing
        needed = demand[np.uint64(plane)]
        above, equal = new & ~needed, ~(new ^ needed)
        enough, surplus = above | (equal & enough), above | (equal & surplus)
        highest >>= 1
        plane += 1
    before, share = chromosome.short[row, column], incidence.share
    if is_optional(share, row):
        opened, closed = ~enough & ~before, enough & before
        chromosome.totals[column, BLIND] += size_of(share, row, opened) - size_of(
            share, row, closed
        )
    else:
        chromosome.totals[column, MISSING] += popcount(~enough) - popcount(before)
    chromosome.short[row, column] = ~enough
    chromosome.tight[row, column] = ~surplus


@inline
def _count(
    incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int, change: int
) -> None:
    for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
        tile, mask = wide(incidence.tile[block]), incidence.mask[block]
        _recount(incidence, chromosome, tile, cover_set, mask, change)


@inline
def move(incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int) -> None:
    """Set one gene. Without links this touches only the tiles that the sensor covers."""
    if incidence.links.sink:
        _move_among_links(incidence, chromosome, wide(sensor), wide(cover_set))
        return
    source = wide(chromosome.genes[sensor])
    chromosome.genes[sensor] = cover_set
    if source != SPARE:
        _count(incidence, chromosome, sensor, source, wide(-1))
    if cover_set != SPARE:
        _count(incidence, chromosome, sensor, cover_set, wide(1))


@subroutine
def _move_among_links(
    incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int
) -> None:
    """Set one gene, and count in or out the members whose path to the sink depends on it."""
    links, genes, roles = incidence.links, chromosome.genes, chromosome.roles
    source, role = wide(genes[sensor]), roles[sensor]
    genes[sensor], roles[sensor] = SPARE, CUT_OFF
    if role != CUT_OFF:
        behind = 0
        if role == RELAY or chromosome.totals[source, _STALE]:
            find_relays(links, genes, roles, source)
            behind = spread(links, genes, roles, sensor, source, wide(RELAY))
            chromosome.totals[source, _STALE] = 0
        else:
            chromosome.totals[source, _STALE] = 1
        _count_with_queue(incidence, chromosome, sensor, behind, source, wide(-1))
    genes[sensor] = cover_set
    if cover_set != SPARE and hears_set(links, genes, roles, sensor, cover_set):
        roles[sensor], chromosome.totals[cover_set, _STALE] = LEAF, 1
        behind = spread(links, genes, roles, sensor, cover_set, wide(CUT_OFF))
        _count_with_queue(incidence, chromosome, sensor, behind, cover_set, wide(1))


@subroutine
def _count_with_queue(
    incidence: Incidence,
    chromosome: Chromosome,
    sensor: int,
    more: int,
    cover_set: int,
    change: int,
) -> None:
    for place in range(more + 1):
        member = incidence.links.work[QUEUE, place] if place < more else sensor
        _count(incidence, chromosome, member, cover_set, change)


@inline
def excess(incidence: Incidence, chromosome: Chromosome, cover_set: int) -> int:
    """By what size a set's blind spots exceed the allowance. Negative if it has room for more."""
    return int(chromosome.totals[cover_set, BLIND] - incidence.share.allowance[0])


@inline
def is_cover(incidence: Incidence, chromosome: Chromosome, cover_set: int) -> bool:
    """Whether a set is complete: it meets the rule, as far as the living sensors can."""
    missing = chromosome.totals[cover_set, MISSING]
    return bool(missing == 0 and excess(incidence, chromosome, cover_set) <= 0)


def complete_sets_of(incidence: Incidence, chromosome: Chromosome) -> Array:
    """bool (sets): `is_cover` for every set at once, outside a kernel."""
    totals = chromosome.totals
    complete = (totals[:, MISSING] == 0) & (totals[:, BLIND] <= incidence.share.allowance)
    complete[SPARE] = False
    return np.asarray(complete)


@inline
def covered_share(
    incidence: Incidence, chromosome: Chromosome, cover_set: int, required: int
) -> float:
    """How near a set is to complete, from 0 to 1, given how many cells are `required`."""
    missing = chromosome.totals[cover_set, MISSING] / max(required, 1)
    if not incidence.share.needed:
        return float(1.0 - missing)
    blind = max(excess(incidence, chromosome, cover_set), 0) / incidence.share.needed
    return float(1.0 - ((missing + blind) / 2 if required else blind))


@inline
def has_local_effects(incidence: Incidence) -> bool:
    """Whether a move can change the redundancy only of sensors that share a tile with it."""
    return not (incidence.share.needed or incidence.links.sink)


@inline
def is_cut_off(incidence: Incidence, chromosome: Chromosome, sensor: int) -> bool:
    """Whether a member of a set has no path to the sink through that set."""
    return incidence.links.sink > 0 and bool(chromosome.roles[sensor] == CUT_OFF)


@inline
def is_relay(incidence: Incidence, chromosome: Chromosome, sensor: int) -> bool:
    """Whether other members of the sensor's set reach the sink only through it."""
    if not incidence.links.sink:
        return False
    cover_set = wide(chromosome.genes[sensor])
    if chromosome.totals[cover_set, _STALE]:
        find_relays(incidence.links, chromosome.genes, chromosome.roles, cover_set)
        chromosome.totals[cover_set, _STALE] = 0
    return bool(chromosome.roles[sensor] == RELAY)


@inline
def is_redundant(incidence: Incidence, chromosome: Chromosome, sensor: int) -> bool:
    """Whether a complete set stays complete without the sensor, or another set covers as much."""
    if is_cut_off(incidence, chromosome, sensor):
        return True
    cover_set, share = wide(chromosome.genes[sensor]), incidence.share
    may_lose = share.needed > 0 and is_cover(incidence, chromosome, cover_set)
    room = -excess(incidence, chromosome, cover_set)
    for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
        tile = incidence.tile[block]
        lost = incidence.mask[block] & chromosome.tight[tile, cover_set]
        if lost:
            if not (may_lose and is_optional(share, tile)):
                return False
            room -= size_of(share, tile, lost & ~chromosome.short[tile, cover_set])
            if room < 0:
                return False
    return not is_relay(incidence, chromosome, sensor)


@kernel
def assign(incidence: Incidence, chromosome: Chromosome, genes: Array) -> None:
    """Set every gene."""
    for sensor in range(len(genes)):
        if chromosome.genes[sensor] != genes[sensor]:
            move(incidence, chromosome, sensor, wide(genes[sensor]))
