"""Table VIII: STHGA and MCMCC as the redundancy rate falls."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.harness import published
from benchmarks.harness.bench import Bench, beside
from benchmarks.harness.cases import Case, draws
from benchmarks.harness.runs import solve, summarise
from sthga_ros.coverage import incidence
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.search.chromosome import SPARE
from sthga_ros.search.options import Budget, SthgaParameters
from sthga_ros.search.population import Population
from sthga_ros.search.rng import seeded
from sthga_ros.search.run import Run
from sthga_ros.search.solution import Solution
from sthga_ros.search.sthga import sthga
from sthga_ros.search.transitions import Critical, Forward, Mixed, Transition

MAX_EVALUATIONS = 2_000_000
THINNING_GENERATIONS = 200


def run(bench: Bench) -> None:
    runs = bench.pick(10, 1)
    groups = [bench.pick(group, group[:2]) for group in published.TABLE_VIII]
    pairs = [pair for group in groups for pair in zip(_thinned(group), group, strict=True)]
    rows, points = [], []
    for case, row in bench.progress(pairs):
        sthga, mcmcc = summarise(case, 'paper', runs, MAX_EVALUATIONS), summarise(case, 'mcmcc', 1)
        guided = summarise(case, 'guided', runs, MAX_EVALUATIONS)
        rate = solve(case, 0).planner.redundancy_rate()
        points.append((rate, sthga.evaluations, row.evaluations))
        rows.append(
            (
                row.sensors,
                row.range,
                rate,
                row.upper_bound,
                beside(sthga.sets, row.upper_bound),
                beside(sthga.evaluations, row.evaluations),
                beside(sthga.milliseconds, row.time),
                beside(mcmcc.sets, row.mcmcc_sets),
                beside(mcmcc.milliseconds, row.mcmcc_time),
                guided.sets,
                guided.milliseconds,
            )
        )
    bench.text(f'{runs} runs on each case, of at most {MAX_EVALUATIONS:,} evaluations.')
    results = ('STHGA sets', 'evaluations', 'ms', 'MCMCC sets', 'ms', '`guided` sets', 'ms')
    bench.table(('N', 'R', 'η', 'bound', *results), rows)
    with bench.plot("STHGA's mean evaluations against the redundancy rate") as axes:
        rates, ours, theirs = zip(*points, strict=True)
        axes.semilogy(rates, ours, 'o', label='ours')
        axes.semilogy(rates, theirs, 'x', color='black', label='published')
        axes.set(xlabel='redundancy rate η', ylabel='evaluations')
        axes.legend()


class _Last(Transition):
    """Changes nothing, and keeps the population within reach."""

    population: Population

    def apply(self, run: Run, population: Population) -> tuple[()]:
        self.population = population
        return ()


def _thinned(group: Sequence[published.Row]) -> Iterator[Case]:
    """Section IV-C-3: run on past the optimum, remove the incomplete set, and repeat.

    The last removal for each row takes only as many sensors as leave the row's number.
    """
    first = group[0]
    case = next(draws('thinned', first.sensors, first.range, first.upper_bound))
    cells = CoverRule(**case.goal).layout.cells(first.range, None)
    sensors, rng, budget = list(case.sensors), seeded(0), Budget(None, 10 * MAX_EVALUATIONS)
    for row in group:
        while len(sensors) > row.sensors:
            best = Solution(incidence.build(cells.wanted, cells.blocks(sensors), 1))
            # One set more than can exist keeps the run from stopping at the optimum.
            run, last = Run(best, row.upper_bound + 1, SthgaParameters(), rng, budget), _Last()
            steps = sthga(run, [Mixed(), Forward(), Critical(), last])
            while best.count < row.upper_bound and not budget.spent:
                next(steps)
            if budget.spent:
                raise RuntimeError(f'could not thin {len(sensors)} sensors to {row.sensors}')
            end = run.generation + THINNING_GENERATIONS
            while run.generation < end and not budget.spent:
                next(steps)
            spares = np.flatnonzero(last.population.best_genes[: len(sensors)] == SPARE)
            gone = set(spares[: len(sensors) - row.sensors].tolist())
            sensors = [sensor for index, sensor in enumerate(sensors) if index not in gone]
        yield dataclasses.replace(case, sensors=sensors)
