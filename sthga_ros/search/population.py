"""The population of STHGA, and the steps of a generation that are not schedule transitions."""

from __future__ import annotations

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.fields import group
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import inline, kernel, subroutine
from sthga_ros.coverage.links import reaching_sink
from sthga_ros.search.chromosome import MISSING, SPARE, Chromosome, assign, empty
from sthga_ros.search.operators import (
    complete_sets,
    critical_transition,
    fitness,
    forward_transition,
    mixed_transition,
    recombine,
    reverse_mutation,
)
from sthga_ros.search.rng import below


class Population:
    """Chromosomes in the forward encoding, numbered from 0, and the best one so far.

    Each starts as a copy of the given genes. `initialise` then makes them differ.

    Args:
        incidence: The rule and the sensors.
        genes: For each sensor, one of the complete sets 1 to c, or 0. The sensors with 0 form set
            c + 1, so all zeros gives the paper's first chromosome, in which every gene is 1.
        goal: The most complete sets that a chromosome has room for.
        size: The number of chromosomes, m.
        rng: The random state, which is advanced.
    """

    def __init__(self, incidence: Incidence, genes: Array, goal: int, size: int, rng: Array):
        self.size, self._goal = size, goal
        self._incidence, self._rng = incidence, rng
        self._taking_part = reaching_sink(incidence.links, incidence.alive)
        self._living = np.flatnonzero(self._taking_part)
        first = empty(incidence, goal + 1)
        self._cells = int(first.totals[1, MISSING])
        poorest = np.where(incidence.least == incidence.least.min(), incidence.poorest, 0)
        self._critical = group(incidence, poorest)[2]
        assign(incidence, first, self._encoded(genes))
        # Two generations take turns in the first 2m places; the last holds the best genes so far.
        self._pool = Chromosome(*(np.repeat(part[None], 2 * size + 1, axis=0) for part in first))
        self._scores = np.zeros(2 * size + 1)
        # Each chromosome's c when the transitions began, which all three go by.
        self._counts = np.zeros(2 * size, np.int64)
        self._first = 0
        self._parts = (incidence, self._pool, self._counts)

    @property
    def best_count(self) -> int:
        """How many complete sets the best chromosome so far has."""
        return min(int(self._scores.item(-1)), self._goal)

    @property
    def best_genes(self) -> Array:
        """The best chromosome so far, with 0 for the sensors of its incomplete set."""
        genes = self._pool.genes[-1]
        return np.where(genes > self.best_count, SPARE, genes).astype(np.int32)

    @property
    def genes(self) -> Array:
        """int32 (m, sensors): a view of the current generation."""
        return self._pool.genes[self._first : self._first + self.size]

    @property
    def fitnesses(self) -> Array:
        """float64 (m): those of the current generation, as last evaluated."""
        return self._scores[self._first : self._first + self.size]

    def initialise(self, tries: int) -> None:
        """Section III-B: give each chromosome a forward transition of that many genes."""
        self.evaluate(0, self.size)
        self.forward_transition(tries)
        self.evaluate(0, self.size)

    def next_generation(self) -> None:
        """Make the current chromosomes the parents. `recombine` must then fill every place."""
        self._first = self.size - self._first

    def recombine(self, start: int, stop: int) -> None:
        """Fig. 6: fill these places with offspring, or with the better parent of a worse one."""
        places = (self._first + start, self._first + stop, self.size - self._first)
        _recombine(*self._parts, self._scores, *places, self._living, self._cells, self._rng)

    def mutate(self, number: int, rate: float) -> bool:
        """Fig. 7: reverse mutation of one chromosome. Returns whether it had to be evaluated."""
        place = self._first + number
        return _mutate(
            *self._parts, self._scores, place, self._living, self._cells, rate, self._rng
        )

    def mixed_transition(self, tries: int) -> None:
        """Section III-E-1, on every chromosome."""
        _mixed(*self._parts, self._first, self._living, tries, self._rng)

    def forward_transition(self, tries: int) -> None:
        """Section III-E-2, on every chromosome."""
        _forward(*self._parts, self._first, self._living, tries, self._rng)

    def critical_transition(self) -> None:
        """Section III-E-3, on every chromosome."""
        _critical(*self._parts, self._first, self._critical, self._rng)

    def evaluate(self, start: int, stop: int) -> None:
        """Section III-C: find the fitness of these chromosomes, and keep the best so far."""
        _evaluate(*self._parts, self._scores, self._first + start, self._first + stop, self._cells)

    def replace(self, number: int, genes: Array) -> None:
        """Give one chromosome other genes, in the form that the constructor takes."""
        chromosome = Chromosome(*(part[self._first + number] for part in self._pool))
        assign(self._incidence, chromosome, self._encoded(genes))

    def _encoded(self, genes: Array) -> Array:
        unassigned = self._taking_part & (genes == SPARE)
        return np.where(unassigned, genes.max() + 1, genes).astype(np.int32)


@inline
def _member(pool: Chromosome, place: int) -> Chromosome:
    return Chromosome(
        pool.genes[place],
        pool.counts[place],
        pool.short[place],
        pool.tight[place],
        pool.totals[place],
        pool.roles[place],
    )


@inline
def _copy_row(rows: Array, source: int, target: int) -> None:
    origin, copy = rows[source].flat, rows[target].flat
    for index in range(rows[source].size):
        copy[index] = origin[index]


@subroutine
def _copy(pool: Chromosome, source: int, target: int) -> None:
    _copy_row(pool.genes, source, target)
    _copy_row(pool.counts, source, target)
    _copy_row(pool.short, source, target)
    _copy_row(pool.tight, source, target)
    _copy_row(pool.totals, source, target)
    _copy_row(pool.roles, source, target)


@kernel
def _evaluate(
    incidence: Incidence,
    pool: Chromosome,
    counts: Array,
    scores: Array,
    start: int,
    stop: int,
    cells: int,
) -> None:
    for place in range(start, stop):
        scores[place] = fitness(incidence, _member(pool, place), cells)
        counts[place] = complete_sets(incidence, _member(pool, place))
        if scores[place] > scores[-1]:
            _copy_row(pool.genes, place, len(scores) - 1)
            scores[-1] = scores[place]


@kernel
def _recombine(
    incidence: Incidence,
    pool: Chromosome,
    counts: Array,
    scores: Array,
    start: int,
    stop: int,
    parents: int,
    living: Array,
    cells: int,
    rng: Array,
) -> None:
    size = len(counts) // 2
    for child in range(start, stop):
        first = below(rng, size)
        second = parents + (first + 1 + below(rng, size - 1)) % size
        first += parents
        _copy(pool, first, child)
        recombine(incidence, _member(pool, child), pool.genes[second], living, rng)
        scores[child] = fitness(incidence, _member(pool, child), cells)
        better = second if scores[second] > scores[first] else first
        if scores[child] < scores[better]:
            _copy(pool, better, child)
            scores[child] = scores[better]
        counts[child] = complete_sets(incidence, _member(pool, child))


@kernel
def _mutate(
    incidence: Incidence,
    pool: Chromosome,
    counts: Array,
    scores: Array,
    place: int,
    living: Array,
    cells: int,
    rate: float,
    rng: Array,
) -> bool:
    chromosome = _member(pool, place)
    if not reverse_mutation(incidence, chromosome, living, rate, rng):
        return False
    scores[place] = fitness(incidence, chromosome, cells)
    counts[place] = complete_sets(incidence, chromosome)
    return True


@kernel
def _mixed(
    incidence: Incidence,
    pool: Chromosome,
    counts: Array,
    first: int,
    living: Array,
    tries: int,
    rng: Array,
) -> None:
    for place in range(first, first + len(counts) // 2):
        mixed_transition(incidence, _member(pool, place), living, tries, counts[place], rng)


@kernel
def _forward(
    incidence: Incidence,
    pool: Chromosome,
    counts: Array,
    first: int,
    living: Array,
    tries: int,
    rng: Array,
) -> None:
    for place in range(first, first + len(counts) // 2):
        forward_transition(incidence, _member(pool, place), living, tries, counts[place], rng)


@kernel
def _critical(
    incidence: Incidence, pool: Chromosome, counts: Array, first: int, critical: Array, rng: Array
) -> None:
    for place in range(first, first + len(counts) // 2):
        critical_transition(incidence, _member(pool, place), critical, counts[place], rng)
