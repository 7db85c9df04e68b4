"""Builds all cover sets anew, one after another, for sites on which single moves get stuck.

Each set is the cheapest cover that a local search finds among the sensors that are left. A sensor
costs more the fewer sensors its fields have left, so the sets overlap little where it matters.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.incidence import Incidence, copy_of, remove, survey
from sthga_ros.search.cheapest import SIZE, cheap_cover, improve, members_of
from sthga_ros.search.prices import cell_supply, sensor_costs
from sthga_ros.search.row_weighting import RowWeighting
from sthga_ros.search.run import Run

# A cell's price is its scarcity to this power.
_STEEPNESS = 5
# What using up a sensor costs, whatever it covers, as a share of the average cost of its cells.
_FIXED_COST = 0.5
# On a regular site all sensors cost nearly the same. Their small differences still say which would
# fit beside the earlier sets, so they are stretched to this relative standard deviation.
_LEAST_SPREAD = 0.12
# Row weighting lists the fields, which takes too long and too much memory beyond so many blocks.
_MOST_BLOCKS_TO_LIST = 250_000
_WORK_PER_SLICE, _MEMBERS_PER_SLICE = 2_000_000, 10_000
# A try of `improve` takes as long as so many steps of row weighting.
_STEPS_PER_TRY = 8


class Rebuilder:
    """Makes new chromosomes for one run of STHGA. Its methods yield wherever they may be paused.

    Args:
        run: The site, the random state and the budget.
    """

    def __init__(self, run: Run) -> None:
        self._run, incidence = run, run.best.incidence
        plain = not (incidence.share.needed or incidence.links.sink)
        listed = plain and len(incidence.tile) <= _MOST_BLOCKS_TO_LIST
        self._rows = RowWeighting(incidence) if listed else None

    def build(self, steps: int) -> Generator[None, None, Array]:
        """Return genes with as many sets as could be built, searching for each with `steps`."""
        best = self._run.best
        left, genes = copy_of(best.incidence), np.zeros_like(best.genes)
        for number in range(1, self._run.goal + 1):
            bound, uncovered = survey(left)
            if not bound or uncovered > best.uncovered:
                break
            costs = _costs(left, bound)
            if self._rows is None:
                members = yield from self._by_tries(left, costs, steps)
            else:
                members = yield from self._by_row_weighting(self._rows, left, costs, steps)
            if not len(members):
                break
            genes[members] = number
            for sensor in members.tolist():
                remove(left, sensor)
        return genes

    def _by_row_weighting(
        self, rows: RowWeighting, left: Incidence, costs: Array, steps: int
    ) -> Generator[None, None, Array]:
        run = self._run
        # Steps that together take as long as one guided move count as one evaluation.
        per_evaluation = max(1, round(2.5 * run.best.blocks_per_move / rows.work_per_step))
        per_slice = max(1, int(_WORK_PER_SLICE / rows.work_per_step / per_evaluation))
        rows.begin(left.alive, costs)
        while rows.steps < steps:
            wanted = min(per_slice, -(-(steps - rows.steps) // per_evaluation))
            rows.advance(run.budget.take(wanted) * per_evaluation, run.rng)
            yield
        return rows.best

    def _by_tries(self, left: Incidence, costs: Array, steps: int) -> Generator[None, None, Array]:
        run = self._run
        cover = cheap_cover(left, costs, np.empty(0, np.int64), 0, run.rng)
        if improve(left, cover, 0, 0.0, run.rng) == np.inf:
            return np.empty(0, np.int64)
        per_slice = max(1, _MEMBERS_PER_SLICE // int(cover.tally[SIZE]) // _STEPS_PER_TRY)
        tries = max(1, steps // _STEPS_PER_TRY)
        while tries:
            allowed = run.budget.take(min(tries, per_slice))
            improve(left, cover, allowed, 0.0, run.rng)
            tries -= allowed
            yield
        return members_of(cover)


def _costs(left: Incidence, bound: int) -> Array:
    """float64 (sensors): what it costs to use each sensor, where `bound` more sets may fit."""
    degrees = cell_supply(left, left.alive.astype(np.float64))
    covered = degrees > 0
    poorest = max(degrees[covered].min(), bound * left.k)
    scarcity = np.divide(poorest, np.maximum(degrees, poorest)) * covered
    costs = sensor_costs(left, scarcity**_STEEPNESS)
    costs = (costs / costs[left.alive].mean() + _FIXED_COST) / (1 + _FIXED_COST)
    spread = costs[left.alive].std()
    if 1e-9 < spread < _LEAST_SPREAD:
        return np.exp(_LEAST_SPREAD * np.clip((costs - 1) / spread, -10, 10))
    return costs
