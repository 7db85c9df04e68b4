"""Cover sets that overlap little, built one by one, for sites where single moves get stuck.

Each cover is squeezed by row weighting: hold its cost below the best so far, and trade sensors
until the weighted holes close.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, lowest_bit, wide
from sthga_ros.coverage.incidence import Incidence, copy_of, remove, survey
from sthga_ros.coverage.kernel import inline, kernel, subroutine
from sthga_ros.search.cheapest import COVER, SIZE, Cover, cheap_cover, improve, members_of, toggle
from sthga_ros.search.chromosome import MISSING, SPARE
from sthga_ros.search.prices import cell_supply, sensor_costs
from sthga_ros.search.rng import any_bit, below
from sthga_ros.search.run import Run, Steps

_FIRST_WEIGHT = 100
_STEEPNESS = 4
# What using up a sensor costs, whatever it covers, as a share of the average cost of its cells.
_FIXED_COST = 1.0
_MEMBERS_PER_SLICE = 10_000
_STEPS_PER_TRY = 8


class _Squeeze(NamedTuple):
    weights: Array  # int64 (tiles, 64)
    moved: Array  # int64 (sensors), the step at which a sensor last moved
    best: Array  # int64 (sensors), the members of the cheapest cover so far
    best_cost: Array  # float64 (1)
    tally: Array  # int64: how many those members are, and the steps made


def build_sets(run: Run, genes: Array, effort: int) -> Steps:
    """Fill the zeroed `genes` with sets until no cover is left, pausing after each slice.

    Each set gets `effort` steps, and spares the fields that the sets before it left poorest.
    """
    left = copy_of(run.best.incidence)
    for number in range(1, len(genes) + 1):
        bound, uncovered = survey(left)
        if not bound or uncovered > run.best.uncovered:
            return
        degrees = cell_supply(left, left.alive.astype(np.float64))
        covered = degrees > 0
        poorest = max(degrees[covered].min(), bound * left.k)
        scarcity = np.divide(poorest, np.maximum(degrees, poorest)) * covered
        costs = sensor_costs(left, scarcity**_STEEPNESS)
        costs += _FIXED_COST * costs[left.alive].mean()
        cover = cheap_cover(left, costs, np.empty(0, np.int64), 0, run.rng)
        if improve(left, cover, 0, 0.0, run.rng) == np.inf:
            return
        members = yield from _cheapen(run, left, cover, effort)
        genes[members] = number
        for sensor in members.tolist():
            remove(left, sensor)


def _cheapen(run: Run, left: Incidence, cover: Cover, effort: int) -> Generator[None, None, Array]:
    """The members of a cheaper cover, found in so many steps."""
    steps = max(1, min(effort, _MEMBERS_PER_SLICE // int(cover.tally[SIZE])))
    if left.share.needed or left.links.sink:
        # Row weighting knows only required cells. A try here is worth many of its steps.
        tries = max(1, steps // _STEPS_PER_TRY)
        for _ in range(0, effort, steps):
            while not (allowed := run.budget.take(tries)):
                yield
            improve(left, cover, allowed, 0.0, run.rng)
            yield
        return members_of(cover)
    sensors = len(cover.costs)
    squeeze = _Squeeze(
        np.full((len(left.size), TILE), _FIRST_WEIGHT, np.int64),
        np.zeros(sensors, np.int64),
        np.empty(sensors, np.int64),
        np.full(1, np.inf),
        np.zeros(2, np.int64),
    )
    while squeeze.tally[1] < effort:
        _squeeze(left, cover, squeeze, run.budget.take(steps), run.rng)
        yield
    return squeeze.best[: squeeze.tally[0]]


@inline
def _worth(
    incidence: Incidence, cover: Cover, squeeze: _Squeeze, cells: Array, sensor: int
) -> float:
    """The weight of those `cells` (tiles, 2) that a sensor covers, for each unit of its cost."""
    total = 0
    for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
        tile = incidence.tile[block]
        mask = incidence.mask[block] & cells[tile, COVER]
        while mask:
            total += squeeze.weights[tile, np.uint64(lowest_bit(mask))]
            mask ^= mask & -mask
    return float(total / cover.costs[sensor])


@subroutine
def _drop_one(incidence: Incidence, cover: Cover, squeeze: _Squeeze, spared: int) -> float:
    """Take out the member that is missed least, and return the change in cost."""
    worst, lowest = spared, np.inf
    for sensor in cover.members[: cover.tally[SIZE]]:
        if sensor != spared:
            worth = _worth(incidence, cover, squeeze, cover.chromosome.tight, sensor)
            if worth < lowest or (worth == lowest and squeeze.moved[sensor] < squeeze.moved[worst]):
                worst, lowest = sensor, worth
    squeeze.moved[worst] = squeeze.tally[1]
    return toggle(incidence, cover, worst)


@inline
def _best_for_a_hole(incidence: Incidence, cover: Cover, squeeze: _Squeeze, rng: Array) -> int:
    """The best sensor for a random hole; -1 if all are barred."""
    short, chosen, seen = cover.chromosome.short, 0, 0
    for tile in range(len(short)):
        if short[tile, COVER]:
            seen += 1
            chosen = tile if below(rng, seen) == 0 else chosen
    cell = 1 << any_bit(rng, short[chosen, COVER])
    best, highest = -1, 0.0
    for place in range(incidence.head[chosen], incidence.head[chosen] + incidence.size[chosen]):
        if incidence.member_mask[place] & cell:
            sensor = wide(incidence.member[place])
            if cover.chromosome.genes[sensor] == SPARE and squeeze.moved[sensor] < squeeze.tally[1]:
                worth = _worth(incidence, cover, squeeze, short, sensor)
                if worth > highest:
                    best, highest = sensor, worth
    return best


@kernel
def _squeeze(incidence: Incidence, cover: Cover, squeeze: _Squeeze, steps: int, rng: Array) -> None:
    cost = 0.0
    for sensor in cover.members[: cover.tally[SIZE]]:
        cost += cover.costs[sensor]
    added = wide(-1)
    for _ in range(steps):
        squeeze.tally[1] += 1
        if not cover.chromosome.totals[COVER, MISSING] and cost < squeeze.best_cost[0]:
            squeeze.tally[0], squeeze.best_cost[0] = cover.tally[SIZE], cost * (1 - 1e-9)
            for index in range(cover.tally[SIZE]):
                squeeze.best[index] = cover.members[index]
        # Making room first gives the newcomer more holes to be chosen by.
        if cover.tally[SIZE]:
            cost += _drop_one(incidence, cover, squeeze, added)
        while cover.chromosome.totals[COVER, MISSING]:
            sensor = _best_for_a_hole(incidence, cover, squeeze, rng)
            if sensor < 0 or cost + cover.costs[sensor] >= squeeze.best_cost[0]:
                break
            cost += toggle(incidence, cover, sensor)
            added, squeeze.moved[sensor] = sensor, squeeze.tally[1]
        for tile in range(len(incidence.size)):
            holes = cover.chromosome.short[tile, COVER]
            while holes:
                squeeze.weights[tile, lowest_bit(holes)] += 1
                holes ^= holes & -holes
