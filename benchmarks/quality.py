"""The optimum of tight cases within the default time limit, and of graphs within 30 s."""

from __future__ import annotations

from statistics import median

from benchmarks.harness import graphs
from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import cases
from benchmarks.harness.runs import solve, summarise, verify

TIME_LIMIT, GRAPH_TIME_LIMIT = 1.0, 30.0


def run(bench: Bench) -> None:
    _tight_cases(bench)
    if not bench.given('cases'):
        _graphs(bench)


def _tight_cases(bench: Bench) -> None:
    seeds = bench.pick(20, 2)
    rows, reached, typical = [], [], {}
    for case in bench.progress(cases(bench, 'tight')):
        counts, times = [], []
        for seed in range(seeds):
            planner, plan, seconds = solve(case, TIME_LIMIT, seed=seed)
            verify(planner.fields(), plan)
            counts.append(len(plan.sets))
            times.append(1000 * seconds)
        reached += [count == case.optimum for count in counts]
        typical[case.name] = median(times)
        shape = (case.name, len(case.sensors), planner.redundancy_rate(), case.optimum)
        rivals = [summarise(case, name, 1).sets for name in ('paper', 'mcmcc')]
        rows.append((*shape, min(counts), median(times), max(times), *rivals))
    results = (f'fewest sets in {seeds} seeds', 'median ms', 'slowest ms', '`paper`', '`mcmcc`')
    bench.table(('case', 'N', 'η', 'optimum', *results), rows)
    bench.goal(f'Runs at the optimum within {TIME_LIMIT:g} s', sum(reached), len(reached))
    if typical.keys() >= {'tight3', 'tight7'}:
        ratio = typical['tight7'] / typical['tight3']
        bench.goal('The time of tight7 over that of tight3', ratio, at_most=20)


def _graphs(bench: Bench) -> None:
    seeds, sites = bench.pick(3, 1), [graphs.hypercube(4, 4), graphs.queens(6, 10)]
    if not bench.quick:
        sites = [graphs.hypercube(7, 8), graphs.hypercube(8, 8), graphs.queens(11, 19)]
        sites += [graphs.halved_cube(8, 18), graphs.halved_cube(10, 32)]
    rows, reached, limit = [], [], bench.pick(GRAPH_TIME_LIMIT, 0.3)
    for case in bench.progress(sites):
        runs = [solve(case, limit, seed=seed) for seed in range(seeds)]
        for planner, plan, _ in runs:
            verify(planner.fields(), plan)
        counts = [len(run.plan.sets) for run in runs]
        reached += [count == case.optimum for count in counts]
        shape = (case.name, len(case.sensors), case.upper_bound(), case.optimum)
        rivals = [summarise(case, name, 1).sets for name in ('paper', 'mcmcc')]
        generations = max(run.plan.generations for run in runs)
        rows.append((*shape, ', '.join(map(str, counts)), generations, *rivals))
    results = (f'sets on {seeds} seeds', 'most generations')
    bench.table(('graph', 'N', 'bound', 'optimum', *results, '`paper`', '`mcmcc`'), rows)
    bench.goal(f'Runs at the optimum within {limit:g} s', sum(reached), len(reached))
