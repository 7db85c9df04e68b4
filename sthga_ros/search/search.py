"""Runs STHGA in slices that can be resumed, and lets it rest when it stops gaining."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sthga_ros.coverage.bits import Array
from sthga_ros.search.options import PAPER_EVALUATIONS, Budget, SthgaParameters
from sthga_ros.search.run import Run, Steps
from sthga_ros.search.solution import Solution
from sthga_ros.search.sthga import sthga
from sthga_ros.search.transitions import Transition

# How many evaluations without a new set a search waits for. It rests at the end of a budget after
# the first number times the square of the sensors, and within one after the second times the cube.
_PATIENCE_BETWEEN_CALLS, _PATIENCE_WITHIN_A_CALL = 50, 10
# It never waits for more than look at this many blocks, which takes about half a minute.
_MOST_BLOCKS = 3e10


class Search:
    """The search for more sets on one site, across all changes to its sensors.

    Once it has rested, it takes the sets that it has for the most that there can be. After a death
    it therefore looks only for the set that was lost, until `reconsider` is called.

    Args:
        transitions: Those that the loop of STHGA is handed.
        parameters: Those of STHGA.
        rng: The random state, which is advanced.
    """

    def __init__(self, transitions: Sequence[Transition], parameters: SthgaParameters, rng: Array):
        self._transitions, self._parameters, self._rng = transitions, parameters, rng
        self._run: Run | None = None
        self._steps: Steps = iter(())
        self._version = self._count = self._stalled = 0
        self._most: float = math.inf

    def goal(self, best: Solution) -> int:
        """The number of sets at which the search of this chromosome stops."""
        return int(min(best.goal, self._most))

    def reconsider(self) -> None:
        """Say that more sets may be possible than before, as after a sensor has joined."""
        self._most, self._stalled = math.inf, 0

    def resume(self, best: Solution, budget: Budget, frozen: int = -1, enough: int = 0) -> None:
        """Go on until the goal, the end of the budget, or a rest.

        Whatever the budget, there is one set afterwards if there can be.

        Args:
            best: The current chromosome, which is improved in place.
            budget: What may be spent. Its counts are raised.
            frozen: The number of a set that must not lose a sensor, or -1. With one, only the
                guided transition can work, and no population is built.
            enough: If it is not 0, stop at this many sets, although there may be more.
        """
        goal, run = min(self.goal(best), enough or best.goal), self._run
        if best.count >= goal:
            return
        same_aim = run and (run.frozen, run.goal) == (frozen, goal)
        if not (run and same_aim and run.best is best and self._version == best.version):
            best.give_up_trial()
            self._run = run = Run(best, goal, self._parameters, self._rng, budget, frozen)
            self._steps, self._version = sthga(run, self._transitions), best.version
        if best.count != self._count:
            self._count, self._stalled = best.count, 0
        run.budget, spent = budget, budget.evaluations
        patience: tuple[float, ...] = ()
        for _ in self._steps:
            if best.count >= goal:
                break
            if best.count > max(self._count, 1):
                self._stalled = 0
            elif frozen < 0:
                self._stalled += budget.evaluations - spent
            self._count, spent = best.count, budget.evaluations
            if not best.count:
                continue
            out_of_budget = budget.spent
            if self._stalled >= PAPER_EVALUATIONS:
                patience = patience or _patience(best)
                if self._stalled >= patience[not out_of_budget]:
                    self._most, self._run = best.count, None
                    break
            if out_of_budget:
                break
        self._count = best.count


def _patience(best: Solution) -> tuple[float, float]:
    """The evaluations after which a search rests: at the end of its budget, and within it."""
    sensors, most = int(best.incidence.alive.sum()), _MOST_BLOCKS / best.blocks_per_move
    return (
        min(_PATIENCE_BETWEEN_CALLS * sensors**2, most),
        min(_PATIENCE_WITHIN_A_CALL * sensors**3, most),
    )
