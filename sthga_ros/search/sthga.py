"""The loop of STHGA (Fig. 4 of the paper). Every search that repairs a chromosome is this loop."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sthga_ros.search.population import Population
from sthga_ros.search.run import Run, Steps
from sthga_ros.search.transitions import Transition


def sthga(run: Run, transitions: Sequence[Transition]) -> Steps:
    """Improve the current chromosome, and yield wherever the search may be paused.

    The caller stops asking once the chromosome has reached `run.goal`. The population is built
    only if the current chromosome, as the first of them all, falls short of that.

    Args:
        run: The current chromosome, the goal and the budget.
        transitions: The schedule transitions, in the order in which each generation applies them.
    """
    best, parameters = run.best, run.parameters
    for transition in transitions:
        yield from transition.begin(run)
    if run.frozen >= 0:
        return  # Recombination and mutation change every set.
    if best.count + 1 == run.goal and best.complete_with_spares():
        run.budget.evaluations += 1
        return

    population = Population(best.incidence, run.encode(), run.goal, parameters.population, run.rng)
    population.initialise(parameters.forward_genes)
    run.budget.evaluations += population.size
    while True:
        if population.best_count > best.count:
            best.accept(run.decode(population.best_genes))
        yield
        while not run.budget.allow(1):
            yield
        run.generation += 1
        run.budget.generations += 1
        population.next_generation()
        yield from run.evaluating(population.size, population.recombine)
        if (run.generation - 1) % parameters.mutation_interval == 0:
            yield from _mutate_the_best(run, population)
        for transition in transitions:
            yield from transition.apply(run, population)
        yield from run.evaluating(population.size, population.evaluate)


def _mutate_the_best(run: Run, population: Population) -> Steps:
    fitnesses = population.fitnesses
    for number in np.flatnonzero(fitnesses == fitnesses.max()).tolist():
        while not run.budget.allow(1):
            yield
        run.budget.evaluations += population.mutate(number, run.parameters.mutation_rate)
