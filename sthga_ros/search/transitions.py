"""The schedule transitions that the loop of STHGA is handed: the paper's three, and one more."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from dataclasses import dataclass

import numpy as np

from sthga_ros.search.guided import guided_moves
from sthga_ros.search.options import SthgaParameters
from sthga_ros.search.population import Population
from sthga_ros.search.rebuilding import Rebuilder
from sthga_ros.search.run import Run, Steps

# Blocks that the moves between two pauses may look at, at most: a millisecond or two.
_BLOCKS_PER_SLICE = 1_500_000
# A population holds seven chromosomes, each with about 100 bytes for every tile and set.
_MAX_POPULATION_PAIRS = 300_000
_MOST_EFFORT = 1e6
# The usual patience is this many moves times the square of the sensors, within these limits. It
# must be well under that of `Search`, which would otherwise rest before the first generation.
_PATIENCE, _LEAST_PATIENCE, _MOST_PATIENCE = 10, 4_000, 400_000
# Moves that look at so many blocks in all take about a quarter of a second. Weights need long runs
# to build up, so a far goal cuts no run shorter than that, unless rebuilding has done better.
_BLOCKS_OF_A_FAIR_RUN = 60_000_000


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


@dataclass
class _Efforts:
    """How hard a generation tries in each of its three ways."""

    patience: float = 2.0  # of the moves from a recombined chromosome, as a multiple of the first
    length: float = 4.0  # of the long search, as a multiple of a short one
    restarts: float = 4.0  # the number of short searches

    def raise_for(self, leader: str) -> None:
        """Triple the effort of that name, and raise the others by a third."""
        for name, effort in vars(self).items():
            setattr(self, name, min(effort * (3.0 if name == leader else 4 / 3), _MOST_EFFORT))


class Guided(Transition):
    """Weighted moves that may open a hole in one set to close a stubborn one in another.

    Single moves do not get far on some sites. So in each generation one chromosome first has all
    its sets built anew by the best of several short searches, and another by one long search. The
    others go on from recombination. The way that suits the site gets most of the effort.

    Args:
        patience: Moves without a new set after which the first chromosome falls short, when it is
            one set from the goal. Farther from the goal it gives up sooner. With 0, it
            follows from the number of sensors.
        rebuilding: Steps for each set that a short search builds. With 0, none is built anew.
    """

    def __init__(self, patience: int = 0, rebuilding: int = 1_500) -> None:
        self._patience, self._rebuilding = patience, rebuilding
        self._efforts, self._reached_by_moves = _Efforts(), 0
        self._rebuilding_pays = False
        self._rebuilder: Rebuilder | None = None

    def begin(self, run: Run) -> Steps:
        self._efforts, self._rebuilder, self._rebuilding_pays = _Efforts(), None, False
        yield from self._move(run, 1.0)
        self._reached_by_moves, effort = run.best.count, 1.0
        while run.frozen < 0 and run.best.chromosome.short.size > _MAX_POPULATION_PAIRS:
            # There is no room for a population, so the first chromosome goes on alone.
            yield from self._rebuild(run, effort, 1)
            effort *= 2
            yield from self._move(run, effort)

    def apply(self, run: Run, population: Population) -> Steps:
        efforts, numbers, built = self._efforts, list(range(population.size)), {}
        searches = {'restarts': (1.0, round(efforts.restarts)), 'length': (efforts.length, 1)}
        for name in searches if self._rebuilding else ():
            built[name] = yield from self._rebuild(run, *searches[name])
            self._rebuilding_pays = max(built.values()) > self._reached_by_moves + 1
            yield from self._move(run, efforts.patience**0.5)
            population.replace(numbers.pop(), run.best.tried_out(run.goal))
        for number in numbers:
            run.best.try_out(run.decode(population.genes[number]))
            yield from self._move(run, efforts.patience)
            population.replace(number, run.best.tried_out(run.goal))
        leader = max(built, key=built.__getitem__) if self._rebuilding_pays else 'patience'
        efforts.raise_for(leader)

    def _move(self, run: Run, effort: float) -> Steps:
        """Make moves on the chromosome that is being tried, until they stop bringing new sets."""
        best = run.best
        usual = _PATIENCE * int(np.count_nonzero(best.incidence.alive)) ** 2
        patience = effort * (self._patience or min(max(usual, _LEAST_PATIENCE), _MOST_PATIENCE))
        most = max(8, int(min(_BLOCKS_PER_SLICE / best.blocks_per_move, patience)))
        fair = 0 if self._rebuilding_pays else effort * _BLOCKS_OF_A_FAIR_RUN / best.blocks_per_move
        afresh, waited = True, 0
        while waited < max(patience / max(1, run.goal - best.count), min(patience, fair)):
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

    def _rebuild(self, run: Run, effort: float, times: int) -> Generator[None, None, int]:
        """Build the sets anew so many times. Try out the best chromosome, and return its count."""
        self._rebuilder = self._rebuilder or Rebuilder(run)
        best = np.zeros_like(run.best.genes)
        for _ in range(times):
            genes = yield from self._rebuilder.build(max(1, round(self._rebuilding * effort)))
            # Between equals, more sensors left over promise one more set.
            if (genes.max(), -np.count_nonzero(genes)) > (best.max(), -np.count_nonzero(best)):
                best = genes
            if best.max() > run.best.count:
                run.best.accept(best)
                yield
        run.best.try_out(best)
        return int(best.max())


def transitions_of(algorithm: str, parameters: SthgaParameters) -> list[Transition]:
    """The transitions of `paper` or `guided`, in the order in which a generation applies them."""
    transitions = [Mixed(), Forward(), *([Critical()] if parameters.critical_transition else [])]
    return [*transitions, Guided()] if algorithm == 'guided' else transitions
