from statistics import geometric_mean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.planning import Planner
from sthga_ros.search.options import INCREMENTAL, Budget, SthgaParameters
from sthga_ros.search.rng import seeded
from sthga_ros.search.run import Run
from sthga_ros.search.solution import Solution
from sthga_ros.search.sthga import sthga
from sthga_ros.search.transitions import Guided, Transition, transitions_of
from support import cases
from support.coverings import TRIANGLE, coverings, covers, incidence_of, measured

TABLE_IV_EVALUATIONS = (93, 509, 713, 598, 800, 878, 9223, 890, 1925)


class Watcher(Transition):
    """Comes last, and notes the genes of every generation."""

    def __init__(self):
        self.generations = []

    def apply(self, run, population):
        self.generations.append(population.genes.copy())
        return ()


def evolve(covering, generations, seed=0, algorithm='paper', evaluations=None, **parameters):
    """The run and each generation's genes. With `evaluations`, it is resumed after so many."""
    best, parameters, watcher = (
        Solution(incidence_of(covering)),
        SthgaParameters(**parameters),
        Watcher(),
    )
    run = Run(best, best.goal, parameters, seeded(seed), Budget(None, evaluations))
    guided = [Guided(patience=2, rebuilding=1)] if algorithm == 'guided' else []
    for _ in sthga(run, [*transitions_of('paper', parameters), *guided, watcher]):
        if len(watcher.generations) >= generations or best.count >= run.goal:
            break
        if run.budget.spent:
            run.budget = Budget(None, evaluations)
    return run, watcher.generations


def members(genes, number):
    return set(np.flatnonzero(genes == number).tolist())


@settings(max_examples=50)
@given(coverings(20, 30, 4), st.integers(0, 2**32), st.integers(2, 5), st.sampled_from(INCREMENTAL))
def test_every_generation_is_in_the_forward_encoding(covering, seed, size, algorithm):
    count = 12 if algorithm == 'paper' else 3
    run, generations = evolve(
        covering, count, seed, algorithm, population=size, mutation_interval=3
    )
    for genes in (genes for generation in generations for genes in generation):
        assert all(covers(covering, members(genes, n)) for n in range(1, genes.max()))
    assert run.best.count == len(run.best.complete_sets) >= 1
    assert all(covers(covering, members(run.best.genes, n)) for n in run.best.complete_sets)


@settings(max_examples=25)
@given(coverings(20, 30, 4), st.integers(0, 2**32), st.integers(1, 7))
def test_a_seed_repeats_however_the_run_is_sliced(covering, seed, evaluations):
    (_, whole), (_, sliced) = (
        evolve(covering, 20, seed, evaluations=n) for n in (None, evaluations)
    )
    assert np.array_equal(whole, sliced)


def test_another_seed_gives_another_population():
    first, other = (evolve([frozenset(range(50))], 1, seed)[1] for seed in (0, 1))
    assert not np.array_equal(first, other)


def test_a_generation_costs_two_evaluations_a_chromosome_and_one_for_each_mutant():
    assert evolve(TRIANGLE, 0, forward_genes=50)[0].budget.evaluations == 3
    budget = evolve(TRIANGLE, 100, forward_genes=50)[0].budget
    assert (budget.evaluations, budget.generations) == (3 + 100 * 6 + 3, 100)


@pytest.mark.parametrize('limit', [None, *range(3, 20)])
def test_a_run_that_cannot_reach_the_bound_ends_exactly_at_the_limit(limit):
    sensors, coverage = measured(TRIANGLE)
    planner = Planner(measured=coverage, algorithm='paper')
    plan = planner.update(sensors, time_limit=None, max_evaluations=limit)
    assert (len(plan.sets), plan.evaluations) == (1, limit or 20_100)


def test_the_evaluations_are_near_those_of_table_iv():
    ratios = []
    for number, published in enumerate(TABLE_IV_EVALUATIONS, 1):
        case = cases.case(f'area{number}')
        planners = [
            Planner(**case.rule_arguments(), algorithm='paper', seed=seed) for seed in range(5)
        ]
        plans = [planner.update(case.sensors, time_limit=None) for planner in planners]
        assert all(len(plan.sets) == plan.upper_bound for plan in plans)
        ratios.append(np.mean([plan.evaluations for plan in plans]) / published)
    assert 0.5 < geometric_mean(ratios) < 2
