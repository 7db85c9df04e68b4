"""What the steps of one run of STHGA share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.search.chromosome import SPARE
from sthga_ros.search.options import Budget, SthgaParameters
from sthga_ros.search.solution import Solution

# A search yields wherever it may be paused, and must yield when its budget allows it nothing.
Steps = Iterator[None]


@dataclass
class Run:
    """One run, from the current chromosome until that is changed from outside.

    Attributes:
        best: The current chromosome. The run improves it in place.
        goal: The number of complete sets at which the run stops.
        parameters: Those of STHGA.
        rng: The random state.
        budget: What may still be spent. It is replaced each time that the run is resumed.
        frozen: The number of a set that must not lose a sensor, or -1.
        generation: The number of the current generation, from 1; 0 before the population exists.
    """

    best: Solution
    goal: int
    parameters: SthgaParameters
    rng: Array
    budget: Budget
    frozen: int = -1
    generation: int = 0
    _numbers: Array = field(init=False)

    def encode(self) -> Array:
        """The current chromosome in the forward encoding, with 0 for its incomplete set.

        The sets keep the order of their numbers, and `decode` gives those numbers back.
        """
        complete = self.best.draft.complete
        order = np.argsort(~complete[1:], kind='stable') + 1
        self._numbers = np.concatenate(([SPARE], order, [SPARE, SPARE])).astype(np.int32)
        return np.asarray((np.cumsum(complete) * complete)[self.best.genes])

    def decode(self, genes: Array) -> Array:
        """A chromosome of the population, with the set numbers of the current chromosome."""
        return np.asarray(self._numbers[genes])

    def evaluating(self, count: int, work: Callable[[int, int], object]) -> Steps:
        """Call `work(start, stop)` until `count` evaluations are made, as the budget allows."""
        done = 0
        while True:
            allowed = self.budget.take(count - done)
            work(done, done + allowed)
            done += allowed
            if done == count:
                return
            yield
