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

# A search rests after this many evaluations without a new set, times the square of the sensors...
_PATIENCE_PER_PAIR = 50
# ...or when they have looked at this many blocks, which takes about half a minute.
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

    def resume(self, best: Solution, budget: Budget, frozen: int = -1) -> None:
        """Go on until the goal, the end of the budget, or a rest.

        Whatever the budget, there is one set afterwards if there can be.

        Args:
            best: The current chromosome, which is improved in place.
            budget: What may be spent. Its counts are raised.
            frozen: The number of a set that must not lose a sensor, or -1. With one, only the
                guided transition can work, and no population is built.
        """
        goal, run = self.goal(best), self._run
        if best.count >= goal:
            return
        if not (run and run.best is best and (run.frozen, self._version) == (frozen, best.version)):
            best.give_up_trial()
            self._run = run = Run(best, goal, self._parameters, self._rng, budget, frozen)
            self._steps, self._version = sthga(run, self._transitions), best.version
        if best.count != self._count:
            self._count, self._stalled = best.count, 0
        run.budget, spent, patience = budget, budget.evaluations, 0.0
        for _ in self._steps:
            if best.count >= goal:
                break
            if best.count > max(self._count, 1):
                self._stalled = 0
            elif frozen < 0:
                self._stalled += budget.evaluations - spent
            self._count, spent = best.count, budget.evaluations
            patience = patience or _patience(best)
            if best.count and self._stalled >= patience:
                self._most, self._run = best.count, None
                break
            if best.count and budget.spent:
                break
        self._count = best.count


def _patience(best: Solution) -> float:
    sensors = int(best.incidence.alive.sum())
    most = min(_PATIENCE_PER_PAIR * sensors**2, _MOST_BLOCKS / best.blocks_per_move)
    return max(PAPER_EVALUATIONS, most)
