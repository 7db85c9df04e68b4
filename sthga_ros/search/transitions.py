"""The schedule transitions that the loop of STHGA is handed: the paper's three, and one more."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from sthga_ros.search.chromosome import SPARE
from sthga_ros.search.guided import guided_moves
from sthga_ros.search.options import SthgaParameters
from sthga_ros.search.population import Population
from sthga_ros.search.run import Run, Steps
from sthga_ros.search.sparing import build_sets

# Blocks that the moves between two pauses may look at, at most: a millisecond or two.
_BLOCKS_PER_SLICE = 1_500_000
# A population holds seven chromosomes, each with about 100 bytes for every tile and set.
_MAX_POPULATION_PAIRS = 300_000


class Transition(ABC):
    """A way to change chromosomes that leaves them in the forward encoding.

    Both methods return what the loop iterates over. A long step yields wherever it may be paused,
    and a short one does its work and returns an empty tuple.
    """

    def begin(self, run: Run) -> Iterable[None]:
        """Work on the current chromosome, before there is a population. Most transitions do not."""
        return ()

    @abstractmethod
    def apply(self, run: Run, population: Population) -> Iterable[None]:
        """Change the chromosomes of one generation."""


class Mixed(Transition):
    """Section III-E-1: redundant sensors move to a random other set."""

    def apply(self, run: Run, population: Population) -> Iterable[None]:
        population.mixed_transition(run.parameters.mixed_genes)
        return ()


class Forward(Transition):
    """Section III-E-2: redundant sensors move from the complete sets to the incomplete one."""

    def apply(self, run: Run, population: Population) -> Iterable[None]:
        population.forward_transition(run.parameters.forward_genes)
        return ()


class Critical(Transition):
    """Section III-E-3: the incomplete set gets a redundant sensor for each critical field."""

    def apply(self, run: Run, population: Population) -> Iterable[None]:
        population.critical_transition()
        return ()


class Guided(Transition):
    """Weighted moves that may open a hole in one set to close a stubborn one in another.

    Its effort doubles with each generation. The last chromosome of a generation first has its sets
    built anew, to overlap little, since single moves do not get that far on some sites.

    Args:
        patience: Moves without a new set after which the first chromosome falls short, when it is
            one set from the goal. Farther from the goal it gives up sooner.
        rebuilding: Steps for each set that is built anew in the first generation.
    """

    def __init__(self, patience: int = 400_000, rebuilding: int = 2_500) -> None:
        self._patience, self._rebuilding = patience, rebuilding

    def begin(self, run: Run) -> Steps:
        yield from self._move(run, self._patience)
        effort = 1
        while run.frozen < 0 and run.best.chromosome.short.size > _MAX_POPULATION_PAIRS:
            yield from self._rebuild(run, effort)
            effort *= 2
            yield from self._move(run, self._patience * effort)

    def apply(self, run: Run, population: Population) -> Steps:
        effort = 2 ** min(run.generation - 1, 20)
        for number in reversed(range(population.size)):
            if number == population.size - 1:
                yield from self._rebuild(run, effort)
            else:
                run.best.try_out(run.decode(population.genes[number]))
            yield from self._move(run, self._patience * effort)
            population.replace(number, run.best.tried_out(run.goal))

    def _move(self, run: Run, patience: int) -> Steps:
        """Make moves on the chromosome that is being tried, until they stop bringing new sets."""
        best = run.best
        most = max(8, int(_BLOCKS_PER_SLICE / best.blocks_per_move))
        afresh, waited = True, 0
        while waited * max(1, run.goal - best.count) < patience:
            allowed, goal, before = run.budget.allow(most), run.goal, best.count
            if not before and allowed < most:
                allowed, goal = most, 1  # Whatever the budget, there is to be one set.
            moves, best.count = guided_moves(
                *best.parts, best.guide, run.rng, afresh, goal, run.frozen, allowed
            )
            run.budget.evaluations += moves
            afresh, waited = False, 0 if best.count > before or not before else waited + moves
            if moves < allowed and best.count < goal:
                return
            yield

    def _rebuild(self, run: Run, effort: int) -> Steps:
        genes = np.zeros_like(run.best.genes)
        yield from build_sets(run, genes, self._rebuilding * effort**2)
        run.best.try_out(np.where(genes > run.goal, SPARE, genes).astype(np.int32))


def transitions_of(algorithm: str, parameters: SthgaParameters) -> list[Transition]:
    """The transitions of `paper` or `guided`, in the order in which a generation applies them."""
    transitions = [Mixed(), Forward(), *([Critical()] if parameters.critical_transition else [])]
    return [*transitions, Guided()] if algorithm == 'guided' else transitions
