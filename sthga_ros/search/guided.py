"""The moves of the guided transition: complete one more set, even by opening holes elsewhere.

The open sets are the complete ones and the one being completed. A hole is a cell that an open set
still has to cover. Each required cell has a weight in each set: 1, and more the longer it stays a
hole. A set that stubbornly lacks only its share of the optional cells goes on by `exchange`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, popcount, wide
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import embedded, inline, kernel, subroutine
from sthga_ros.coverage.share import is_optional, size_of
from sthga_ros.search.chromosome import (
    BLIND,
    MISSING,
    SPARE,
    Chromosome,
    excess,
    has_local_effects,
    is_cover,
    is_cut_off,
    is_relay,
)
from sthga_ros.search.draft import KEPT, Draft, keep, reassign
from sthga_ros.search.exchange import restart, try_exchange
from sthga_ros.search.holes import (
    any_blind_tile,
    can_help,
    gain,
    needs_relays,
    newcomer,
    plan_relays,
    required_holes,
)
from sthga_ros.search.rng import any_bit, below, uniform

# Places in `Guide.tally`: listed holes, open sets, moves ever, and the moves that opened a hole in
# this search and since the newest set was opened.
_HOLES, _OPEN, _MOVES, _OPENINGS, _OPENINGS_FOR_THIS_SET = range(5)

_WEIGHT_PLANES = 16
# Work stays among the newest holes, and so in one place, however large the site.
_RECENT = 96
# While spares suffice, the best of this many is good enough.
_SPARES_TRIED = 8
_OPENINGS_BEFORE_FULL_SEARCH = 16
_EXCHANGES_PER_MOVE = 12
_BLIND_TILE_DRAWS = 100
# All the optional cells of a usual sensor weigh as much as this many required ones, at first.
_WEIGHT_OF_A_SENSOR = 8.0
_WORTH_OF_ALLOWANCE = 0.5
# In exchanges a set weighs this much more for each move that it lacks its share; that fades.
_SET_WEIGHT_STEP, _SET_WEIGHT_DECAY = 0.003, 0.0003
# Needing a relay, or being one, counts as this share of a usual sensor's weight.
_RELAY_SHARE = 0.3
# Beside a spare's cost of 1 as a relay: that of an open set's member, and of having been taken.
_SURCHARGE, _RELAY_NOISE = 8.0, 3.0
_LONGER_TABU = 4


class Guide(NamedTuple):
    """The weights and the tabu list that the guided transition keeps between calls."""

    is_open: Array  # bool (sets)
    holes: Array  # uint32 (tiles * sets, 2), the (tile, set) pairs that may have required holes
    listed: Array  # bool (tiles, sets), whether a pair is in that list
    weights: Array  # int64 (tiles, sets, planes), how often each cell's weight was raised
    depth: Array  # uint8 (tiles, sets), how many of those planes are in use
    set_weights: Array  # float64 (sets), for `try_exchange`
    annealing: Array  # float64 (3), the state of `try_exchange`
    barred: Array  # int64 (sensors), the move until which a sensor must stay where it is
    relay_costs: Array  # float64 (sensors): 1, and more for one that sets keep taking as a relay
    surcharges: Array  # float64 (sets), what it costs besides to take a relay from that set
    tally: Array  # int64
    usual_size: float  # of the optional cells that a sensor covers
    usual_weight: float  # of all that a sensor covers, before any weight is raised


def new_guide(incidence: Incidence, chromosome: Chromosome) -> Guide:
    """Empty weights and tabu list for the guided transition, sized for this chromosome."""
    tiles, sets = chromosome.short.shape
    size, cells = _usual_sensor(incidence, chromosome)
    return Guide(
        np.zeros(sets, bool),
        np.empty((tiles * sets, 2), np.uint32),
        np.zeros((tiles, sets), bool),
        np.empty((tiles, sets, _WEIGHT_PLANES), np.int64),
        np.zeros((tiles, sets), np.uint8),
        np.zeros(sets),
        np.zeros(3),
        np.zeros(len(chromosome.genes), np.int64),
        np.ones(len(chromosome.roles)),
        np.zeros(sets),
        np.zeros(5, np.int64),
        max(size, 1.0),
        cells + _WEIGHT_OF_A_SENSOR * (size > 0),
    )


@kernel
def _usual_sensor(incidence: Incidence, chromosome: Chromosome) -> tuple[float, float]:
    """The mean gain of some sensors for set 1, which is still empty: its size, and its cells."""
    cells = size = count = 0
    for sensor in range(0, len(incidence.alive), 1 + len(incidence.alive) // 64):
        if incidence.alive[sensor]:
            required, optional = gain(incidence, chromosome, sensor, 1)
            cells, size, count = cells + required, size + optional, count + 1
    return size / max(count, 1), cells / max(count, 1)


@kernel
def guided_moves(
    incidence: Incidence,
    chromosome: Chromosome,
    draft: Draft,
    guide: Guide,
    rng: Array,
    afresh: bool,
    goal: int,
    frozen: int,
    max_moves: int,
) -> tuple[int, int]:
    """Complete sets until there are `goal`, keeping each chromosome with more than the draft.

    Args:
        incidence: The rule and the sensors.
        chromosome: The one to change.
        draft: The best chromosome so far.
        guide: The weights.
        rng: The random state, which is advanced.
        afresh: Whether the chromosome was changed since the last call.
        goal: The number of complete sets at which to stop.
        frozen: A set that must not lose a sensor, or -1.
        max_moves: The most moves to make. A sensor and its relays are one move.

    Returns:
        The moves made, and how many sets the draft has. Stopping short of both `max_moves` and
        `goal` means that the frozen set holds every sensor that would help.
    """
    if afresh:
        _forget(incidence, chromosome, guide, frozen)
    moves = 0
    while True:
        tile, cover_set = _pick_hole(incidence, chromosome, guide, rng)
        if cover_set == SPARE:
            if guide.tally[_OPEN] > draft.tally[KEPT]:
                keep(incidence, chromosome, draft)
            if draft.tally[KEPT] >= goal:
                break
            _open_nearest_to_complete(incidence, chromosome, guide)
            continue
        if moves >= max_moves:
            break
        stubborn = guide.tally[_OPENINGS_FOR_THIS_SET] >= _OPENINGS_BEFORE_FULL_SEARCH
        if stubborn and is_optional(incidence.share, tile):
            _exchange(incidence, chromosome, draft, guide, rng, tile, cover_set, frozen)
            moves += 1
            continue
        sensor = _choose_sensor(incidence, chromosome, guide, rng, tile, cover_set, frozen)
        if sensor < 0:
            break
        cost, relays = plan_relays(
            incidence, chromosome, sensor, cover_set, guide.relay_costs, guide.surcharges, np.inf
        )
        if cost == np.inf:
            break
        moves += 1
        guide.tally[_MOVES] += 1
        for step in range(relays + 1):
            member = newcomer(incidence, sensor, relays, step)
            if step < relays:
                # Dearer for a while, so that two sets do not keep taking it from each other.
                before = guide.relay_costs[member]
                guide.relay_costs[member] = (1.0 + before) / 2 + _RELAY_NOISE * uniform(rng)
            _take(incidence, chromosome, draft, guide, rng, member, cover_set)
    return moves, draft.tally[KEPT]


@embedded
def _exchange(
    incidence: Incidence,
    chromosome: Chromosome,
    draft: Draft,
    guide: Guide,
    rng: Array,
    tile: int,
    cover_set: int,
    frozen: int,
) -> None:
    """Try some exchanges: the first at this hole, and the others for any open set."""
    for other in range(len(guide.is_open)):
        weight = max(guide.set_weights[other] * (1.0 - _SET_WEIGHT_DECAY), 1.0)
        lacking = excess(incidence, chromosome, other) > 0
        guide.set_weights[other] = guide.is_open[other] * (weight + lacking * _SET_WEIGHT_STEP)
    for attempt in range(_EXCHANGES_PER_MOVE):
        if attempt:
            cover_set = 1 + below(rng, len(guide.is_open) - 1)
            tile = below(rng, len(incidence.size))
            for _ in range(_BLIND_TILE_DRAWS * (attempt & 1)):
                if chromosome.short[tile, cover_set]:
                    break
                tile = below(rng, len(incidence.size))
        if guide.is_open[cover_set]:
            try_exchange(
                incidence,
                chromosome,
                draft,
                guide.set_weights,
                guide.annealing,
                guide.usual_size,
                tile,
                cover_set,
                frozen,
                rng,
            )


@embedded
def _take(
    incidence: Incidence,
    chromosome: Chromosome,
    draft: Draft,
    guide: Guide,
    rng: Array,
    sensor: int,
    cover_set: int,
) -> None:
    """Move a sensor into a set. If that opens a hole in the set that it leaves, raise weights."""
    source = wide(chromosome.genes[sensor])
    if source == cover_set:
        return
    reassign(incidence, chromosome, draft, sensor, cover_set)
    if guide.is_open[source] and not is_cover(incidence, chromosome, source):
        guide.barred[sensor] = guide.tally[_MOVES] + 1
        guide.tally[_OPENINGS] += 1
        for tile in incidence.tile[incidence.start[sensor] : incidence.start[sensor + 1]]:
            _list_holes(incidence, chromosome, guide, tile, source)
        _raise_weights(incidence, chromosome, guide)
        guide.tally[_OPENINGS_FOR_THIS_SET] += 1
        if not has_local_effects(incidence):
            # A lost relay opens holes far away, and cycles of moves are longer.
            guide.barred[sensor] += below(rng, _LONGER_TABU)
            if chromosome.totals[source, MISSING]:
                _list_all_holes(incidence, chromosome, guide, source)


@inline
def _forget(incidence: Incidence, chromosome: Chromosome, guide: Guide, frozen: int) -> None:
    for index in range(guide.tally[_HOLES]):
        guide.listed[guide.holes[index, 0], guide.holes[index, 1]] = False
    if guide.tally[_OPENINGS]:
        guide.depth[:] = 0
    guide.tally[_HOLES] = guide.tally[_OPEN] = guide.tally[_OPENINGS] = 0
    for cover_set in range(1, len(guide.is_open)):
        complete = guide.is_open[cover_set] = is_cover(incidence, chromosome, cover_set)
        guide.tally[_OPEN] += complete
        guide.surcharges[cover_set] = np.inf if cover_set == frozen else complete * _SURCHARGE


@inline
def _open_nearest_to_complete(incidence: Incidence, chromosome: Chromosome, guide: Guide) -> None:
    best, fewest = SPARE, np.inf
    for cover_set in range(1, len(guide.is_open)):
        totals = chromosome.totals[cover_set]
        lacking = totals[MISSING] + _WEIGHT_OF_A_SENSOR * totals[BLIND] / guide.usual_size
        if not guide.is_open[cover_set] and lacking < fewest:
            best, fewest = cover_set, lacking
    guide.is_open[best] = True
    guide.surcharges[best] = max(guide.surcharges[best], _SURCHARGE)
    guide.tally[_OPEN] += 1
    guide.tally[_OPENINGS_FOR_THIS_SET] = 0
    restart(guide.annealing, len(chromosome.genes))
    _list_all_holes(incidence, chromosome, guide, wide(best))


@subroutine
def _list_all_holes(
    incidence: Incidence, chromosome: Chromosome, guide: Guide, cover_set: int
) -> None:
    for tile in range(len(chromosome.short) - 1, -1, -1):
        _list_holes(incidence, chromosome, guide, tile, cover_set)


@inline
def _list_holes(
    incidence: Incidence, chromosome: Chromosome, guide: Guide, tile: int, cover_set: int
) -> None:
    if required_holes(incidence, chromosome, tile, cover_set) and not guide.listed[tile, cover_set]:
        guide.listed[tile, cover_set] = True
        guide.holes[guide.tally[_HOLES], 0] = tile
        guide.holes[guide.tally[_HOLES], 1] = cover_set
        guide.tally[_HOLES] += 1


@inline
def _pick_hole(
    incidence: Incidence, chromosome: Chromosome, guide: Guide, rng: Array
) -> tuple[int, int]:
    """A tile and an open set that has a hole there; the set is SPARE if there is none."""
    while guide.tally[_HOLES]:
        last = index = guide.tally[_HOLES] - 1
        if guide.tally[_OPENINGS] >= _OPENINGS_BEFORE_FULL_SEARCH:
            index -= below(rng, min(last + 1, _RECENT))
        tile, cover_set = wide(guide.holes[index, 0]), wide(guide.holes[index, 1])
        if chromosome.short[tile, cover_set]:
            return tile, cover_set
        guide.listed[tile, cover_set] = False
        guide.holes[index, 0], guide.holes[index, 1] = guide.holes[last, 0], guide.holes[last, 1]
        guide.tally[_HOLES] = last
    chosen, seen = wide(SPARE), 0
    for cover_set in range(1, len(guide.is_open)):
        if guide.is_open[cover_set] and not is_cover(incidence, chromosome, cover_set):
            seen += 1
            chosen = cover_set if below(rng, seen) == 0 else chosen
    return (any_blind_tile(incidence, chromosome, chosen, rng) if seen else 0), chosen


@embedded
def _choose_sensor(
    incidence: Incidence,
    chromosome: Chromosome,
    guide: Guide,
    rng: Array,
    tile: int,
    cover_set: int,
    frozen: int,
) -> int:
    """The sensor to close one of a set's holes in a tile, or -1 if the frozen set has them all."""
    short, sensor = chromosome.short[tile, cover_set], -1
    cell = short & -short
    if not has_local_effects(incidence):
        cell = 1 << any_bit(rng, short)
    elif guide.tally[_OPENINGS] < _OPENINGS_BEFORE_FULL_SEARCH:
        sensor = _good_spare(incidence, chromosome, rng, tile, cover_set, cell)
    if sensor >= 0:
        return sensor
    if guide.tally[_OPENINGS] and not is_optional(incidence.share, tile):
        cell = 1 << any_bit(rng, _poorest(incidence, tile, short))
    return _best_sensor(incidence, chromosome, guide, rng, tile, cover_set, cell, frozen)


@inline
def _poorest(incidence: Incidence, tile: int, cells: int) -> int:
    """Those of `cells` that the fewest sensors cover."""
    degree = incidence.degree[tile]
    for plane in range(len(degree) - 1, -1, -1):
        fewer = cells & ~degree[plane]
        cells = fewer if fewer else cells
    return cells


@inline
def _raise_weights(incidence: Incidence, chromosome: Chromosome, guide: Guide) -> None:
    """Raise the poorest cell of each hole. The others are mostly covered along with it."""
    for index in range(max(0, guide.tally[_HOLES] - _RECENT), guide.tally[_HOLES]):
        tile, cover_set = guide.holes[index, 0], guide.holes[index, 1]
        planes, depth = guide.weights[tile, cover_set], guide.depth[tile, cover_set]
        carry = _poorest(incidence, tile, chromosome.short[tile, cover_set])
        carry &= -carry
        for plane in range(depth):
            planes[plane], carry = planes[plane] ^ carry, planes[plane] & carry
        if carry and depth < _WEIGHT_PLANES:
            planes[depth] = carry
            guide.depth[tile, cover_set] += 1
        elif carry:
            planes[depth - 1] |= carry


@inline
def _weigh(
    incidence: Incidence,
    chromosome: Chromosome,
    guide: Guide,
    sensor: int,
    cover_set: int,
    leaving: bool,
) -> float:
    """The weight of the holes that a sensor would close in a set, or open by `leaving` it."""
    total = size = 0
    cells, column = chromosome.tight if leaving else chromosome.short, np.uint64(cover_set)
    for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
        tile = incidence.tile[block]
        mask = incidence.mask[block] & cells[tile, column]
        if mask and is_optional(incidence.share, tile):
            size += size_of(incidence.share, tile, mask)
        elif mask:
            total += popcount(mask)
            for plane in range(guide.depth[tile, column]):
                total += popcount(mask & guide.weights[tile, column, plane]) << plane
    if not size:
        return float(total)
    # What lies within the allowance counts for little: it only makes room for later moves.
    over = excess(incidence, chromosome, cover_set)
    needed = max(size + min(over, 0), 0) if leaving else min(size, max(over, 0))
    weighed = needed + _WORTH_OF_ALLOWANCE * size
    return float(total + _WEIGHT_OF_A_SENSOR * weighed / guide.usual_size)


@subroutine
def _good_spare(
    incidence: Incidence, chromosome: Chromosome, rng: Array, tile: int, cover_set: int, cell: int
) -> int:
    """Of a few spares that cover a cell, the one that fills most holes; else -1."""
    best, most, tried = -1, 0, 0
    first, size = wide(incidence.head[tile]), wide(incidence.size[tile])
    start = below(rng, size)
    for index in range(start, start + size):
        place = np.uint64(first + (index if index < size else index - size))
        sensor = incidence.member[place]
        if (incidence.member_mask[place] & cell != 0) & (chromosome.genes[sensor] == SPARE):
            closed, _ = gain(incidence, chromosome, sensor, cover_set)
            if closed > most:
                best, most = wide(sensor), closed
            tried += 1
            if tried == _SPARES_TRIED:
                break
    return best


@subroutine
def _best_sensor(
    incidence: Incidence,
    chromosome: Chromosome,
    guide: Guide,
    rng: Array,
    tile: int,
    cover_set: int,
    cell: int,
    frozen: int,
) -> int:
    """The sensor over a cell with the best weighted gain less loss; a tabu one if need be."""
    best, highest, ties, barred = -1, -np.inf, 0, -1
    for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
        if not incidence.member_mask[place] & cell:
            continue
        sensor = wide(incidence.member[place])
        source = chromosome.genes[sensor]
        if source == frozen or not can_help(incidence, chromosome, sensor, cover_set):
            continue
        if guide.barred[sensor] > guide.tally[_MOVES]:
            if barred < 0 or guide.barred[sensor] < guide.barred[barred]:
                barred = sensor
            continue
        score = _weigh(incidence, chromosome, guide, sensor, cover_set, False)
        if source == cover_set:
            score *= 2  # It was cut off, and others are likely to come back with it.
        elif score >= highest and needs_relays(incidence, chromosome, sensor, cover_set):
            score -= _RELAY_SHARE * guide.usual_weight
        counted = guide.is_open[source] and not is_cut_off(incidence, chromosome, sensor)
        if score >= highest and counted:
            score -= _weigh(incidence, chromosome, guide, sensor, source, True)
            if score >= highest and is_relay(incidence, chromosome, sensor):
                score -= _RELAY_SHARE * guide.usual_weight
        if score > highest:
            best, highest, ties = sensor, score, 1
        elif score == highest:
            ties += 1
            if below(rng, ties) == 0:
                best = sensor
    return best if best >= 0 else barred
