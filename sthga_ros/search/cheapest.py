"""One cover set of low cost, by local search: take sensors out, fill the hole, keep if no worse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, wide
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import embedded, inline, kernel, subroutine
from sthga_ros.coverage.share import WHOLE_CELL
from sthga_ros.search.chromosome import (
    SPARE,
    Chromosome,
    empty,
    excess,
    is_cover,
    is_redundant,
    move,
)
from sthga_ros.search.holes import (
    any_blind_tile,
    can_help,
    gain,
    newcomer,
    plan_relays,
    required_holes,
)
from sthga_ros.search.rng import any_bit, below, uniform

# For a literal, numba would compile each callee anew.
COVER: int = np.int64(1)  # type: ignore[assignment]
# Places in `Cover.tally`: the lengths of `members`, `log` and `best`.
SIZE, _LOGGED, _BEST = range(3)
_MOST_TAKEN_OUT = 3
_NOISE = 0.3
_WORTH_OF_ALLOWANCE = 0.1


class Cover(NamedTuple):
    """A single set, with its members listed."""

    chromosome: Chromosome  # whose only set is the cover
    costs: Array  # float64 (sensors), all positive and finite
    members: Array  # int64 (sensors)
    log: Array  # int64, the sensors put in or taken out during this try
    best: Array  # int64 (sensors), the members of the cheapest cover so far
    surcharges: Array  # float64 (2), zeros: a relay costs no more than any member
    tally: Array  # int64


def cheap_cover(incidence: Incidence, costs: Array, start: Array, tries: int, rng: Array) -> Cover:
    """A set that meets the cover rule as far as the living sensors can, with no redundant sensor.

    Args:
        incidence: The rule and the sensors.
        costs: float64 (sensors), all positive and finite.
        start: int64, the sensors to begin with.
        tries: How often to try replacing some members with cheaper ones.
        rng: The random state, which is advanced.
    """
    sensors = len(costs)
    cover = Cover(
        empty(incidence, COVER),
        costs,
        np.empty(sensors, np.int64),
        np.empty(3 * (sensors + _MOST_TAKEN_OUT), np.int64),
        np.empty(sensors, np.int64),
        np.zeros(2),
        np.zeros(3, np.int64),
    )
    _begin(incidence, cover, start, rng)
    improve(incidence, cover, tries, 0.0, rng)
    return cover


def members_of(cover: Cover) -> Array:
    """The sensors of a cover, in rising order."""
    return np.sort(cover.members[: cover.tally[SIZE]])


@subroutine
def toggle(incidence: Incidence, cover: Cover, sensor: int) -> float:
    """Put a sensor in or take it out, and return the change in cost."""
    entering = cover.chromosome.genes[sensor] == SPARE
    move(incidence, cover.chromosome, sensor, COVER if entering else SPARE)
    if entering:
        cover.members[cover.tally[SIZE]] = sensor
        cover.tally[SIZE] += 1
        return float(cover.costs[sensor])
    cover.tally[SIZE] -= 1
    place = cover.tally[SIZE]
    while cover.members[place] != sensor:
        place -= 1
    cover.members[place] = cover.members[cover.tally[SIZE]]
    return -float(cover.costs[sensor])


@embedded
def _toggle(incidence: Incidence, cover: Cover, sensor: int) -> float:
    cover.log[cover.tally[_LOGGED]] = sensor
    cover.tally[_LOGGED] += 1
    return toggle(incidence, cover, sensor)


@subroutine
def _close_a_hole(incidence: Incidence, cover: Cover, tile: int, barred: int, rng: Array) -> float:
    """Add the sensor that gains most for its cost over one hole of a tile, with its relays.

    Returns the cost, which is infinite if there is no such sensor.
    """
    chromosome, costs, free = cover.chromosome, cover.costs, cover.surcharges
    cell = 1 << any_bit(rng, chromosome.short[tile, COVER])
    lacking = max(excess(incidence, chromosome, COVER), 0)
    best, highest = -1, 0.0
    for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
        if not incidence.member_mask[place] & cell:
            continue
        sensor = wide(incidence.member[place])
        if sensor == barred or not can_help(incidence, chromosome, sensor, COVER):
            continue
        cells, size = gain(incidence, chromosome, sensor, COVER)
        worth = cells + (min(size, lacking) + _WORTH_OF_ALLOWANCE * size + (size > 0)) / WHOLE_CELL
        worth *= 1.0 + _NOISE * uniform(rng)
        cost = costs[sensor] * (1.0 if chromosome.genes[sensor] == SPARE else 1e-6)
        if worth > highest * cost:
            limit = worth / highest - cost
            cost += plan_relays(incidence, chromosome, sensor, COVER, costs, free, limit)[0]
            if cost < np.inf:
                best, highest = sensor, worth / cost
    if best < 0:
        return np.inf
    added, (_, relays) = 0.0, plan_relays(incidence, chromosome, best, COVER, costs, free, np.inf)
    for step in range(relays + 1):
        sensor = newcomer(incidence, best, relays, step)
        if chromosome.genes[sensor] == SPARE:
            added += _toggle(incidence, cover, sensor)
    return added


@embedded
def _fill(incidence: Incidence, cover: Cover, tile: int, barred: int, rng: Array) -> float:
    """Cover a tile's required cells. Returns the cost, infinite if that cannot be done."""
    added = 0.0
    while added < np.inf and required_holes(incidence, cover.chromosome, tile, COVER):
        added += _close_a_hole(incidence, cover, tile, barred, rng)
    return added


@subroutine
def _complete(incidence: Incidence, cover: Cover, barred: int, rng: Array) -> float:
    """Add sensors until the set is a cover. Returns the cost, infinite if that cannot be done."""
    added, failures = 0.0, 0
    for tile in range(len(incidence.size)):
        added += _fill(incidence, cover, tile, barred, rng)
    while added < np.inf and not is_cover(incidence, cover.chromosome, COVER):
        tile = any_blind_tile(incidence, cover.chromosome, COVER, rng)
        cost = _close_a_hole(incidence, cover, tile, barred, rng) if tile >= 0 else np.inf
        # An optional cell that only the barred sensor covers does not stand in the way.
        failures += cost == np.inf
        added += 0.0 if cost == np.inf and failures < 8 else cost
    return added


@subroutine
def _prune(incidence: Incidence, cover: Cover) -> float:
    """Take out redundant sensors, the dearest first, and return the change in cost."""
    change = 0.0
    while True:
        dearest = -1
        for sensor in cover.members[: cover.tally[SIZE]]:
            if (dearest < 0 or cover.costs[sensor] > cover.costs[dearest]) and is_redundant(
                incidence, cover.chromosome, sensor
            ):
                dearest = sensor
        if dearest < 0:
            return change
        change += _toggle(incidence, cover, dearest)


@kernel
def _begin(incidence: Incidence, cover: Cover, start: Array, rng: Array) -> None:
    for sensor in start:
        if incidence.alive[sensor]:
            _toggle(incidence, cover, sensor)
    _complete(incidence, cover, wide(-1), rng)
    _prune(incidence, cover)


@inline
def _neighbour(incidence: Incidence, cover: Cover, sensor: int, rng: Array) -> int:
    """A member that shares a tile with `sensor`, or -1."""
    first, end = wide(incidence.start[sensor]), wide(incidence.start[sensor + 1])
    if first == end:
        return -1
    tile = incidence.tile[first + below(rng, end - first)]
    size = wide(incidence.size[tile])
    place = below(rng, size)
    for _ in range(size):
        place = place + 1 if place + 1 < size else 0
        other = wide(incidence.member[incidence.head[tile] + place])
        if cover.chromosome.genes[other] == COVER:
            return int(other)
    return -1


@embedded
def _replace_some(incidence: Incidence, cover: Cover, rng: Array) -> float:
    """Take out a member and some near it, and complete the set. Returns the change in cost."""
    cover.tally[_LOGGED] = 0
    size = cover.tally[SIZE]
    chosen = cover.members[below(rng, size)]
    # Most of the cost lies with a few members, which a uniform choice would seldom hit.
    for _ in range(below(rng, 2 + size // 4)):
        rival = cover.members[below(rng, size)]
        if cover.costs[rival] > cover.costs[chosen]:
            chosen = rival
    change = _toggle(incidence, cover, chosen)
    for _ in range(below(rng, _MOST_TAKEN_OUT)):
        other = _neighbour(incidence, cover, chosen, rng)
        if other >= 0:
            change += _toggle(incidence, cover, other)
    for sensor in cover.log[: cover.tally[_LOGGED]]:
        for tile in incidence.tile[incidence.start[sensor] : incidence.start[sensor + 1]]:
            if change < np.inf:
                change += _fill(incidence, cover, wide(tile), chosen, rng)
    if change < np.inf and not is_cover(incidence, cover.chromosome, COVER):
        change += _complete(incidence, cover, chosen, rng)
    return change + _prune(incidence, cover) if change < np.inf else change


@kernel
def improve(incidence: Incidence, cover: Cover, tries: int, slack: float, rng: Array) -> float:
    """Look for a cheaper cover, at the costs that the cover has now. Returns the lowest cost.

    On the way, a try may raise the cost by about `slack` times that of a usual member, which helps
    out of local optima. The cover ends as the cheapest that was seen.
    """
    chromosome, cost, lowest = cover.chromosome, 0.0, np.inf
    for sensor in cover.members[: cover.tally[SIZE]]:
        cost += cover.costs[sensor]
    if not (cover.tally[SIZE] and is_cover(incidence, chromosome, COVER)):
        return np.inf
    usual = cost / cover.tally[SIZE]
    # Unused allowance has a worth, since enough of it lets a member go.
    per_size = cost / max(incidence.share.needed, 1)
    for attempt in range(tries + 1):
        if cost <= lowest:
            lowest, cover.tally[_BEST] = cost, cover.tally[SIZE]
            for place in range(cover.tally[SIZE]):
                cover.best[place] = cover.members[place]
        if attempt == tries:
            break
        before = excess(incidence, chromosome, COVER)
        change = _replace_some(incidence, cover, rng)
        accepted = -slack * usual * np.log(1.0 - uniform(rng)) if slack else 0.0
        if change + per_size * (excess(incidence, chromosome, COVER) - before) <= accepted:
            cost += change
        else:
            for entry in range(cover.tally[_LOGGED] - 1, -1, -1):
                toggle(incidence, cover, cover.log[entry])
    if cost > lowest:
        while cover.tally[SIZE]:
            toggle(incidence, cover, cover.members[cover.tally[SIZE] - 1])
        for sensor in cover.best[: cover.tally[_BEST]]:
            toggle(incidence, cover, sensor)
    return lowest
