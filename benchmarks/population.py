"""What the population adds: the guided move alone, beside the whole loop of STHGA."""

from __future__ import annotations

import time
from statistics import median

from benchmarks import orlib
from benchmarks.harness import graphs
from benchmarks.harness.bench import Bench, number
from benchmarks.harness.cases import Case, cases
from sthga_ros.planning.field_map import FieldMap
from sthga_ros.search.options import Budget, SthgaParameters
from sthga_ros.search.rng import seeded
from sthga_ros.search.run import Run
from sthga_ros.search.sthga import sthga
from sthga_ros.search.transitions import Critical, Forward, Guided, Mixed

# The arguments of the guided transition. With endless patience, no population is ever built.
VARIANTS = {'moves alone': {'patience': 10**18}, 'no rebuilding': {'rebuilding': 0}, 'default': {}}


def run(bench: Bench) -> None:
    limit = bench.pick(20.0, 0.3)
    hard = [graphs.queens(11, 19)]
    if not bench.quick:
        hard += [graphs.halved_cube(10, 32), orlib.case_of(bench)]
    sites = [(case, bench.pick(9, 1)) for case in cases(bench, 'tight')]
    rows, gains = [], []
    for case, seeds in bench.progress([*sites, *((case, 1) for case in hard)]):
        cells, counts = [], []
        for options in VARIANTS.values():
            runs = [_search(case, seed, limit, options) for seed in range(seeds)]
            sets, seconds, generations = map(median, zip(*runs, strict=True))
            cells.append(f'{sets:g} in {number(seconds)} s')
            counts.append(sets)
        rows.append((case.name, *cells, generations))
        gains.append(counts[-1] - counts[0])
    bench.text(
        f'The sets found within {limit:g} s, and when the last was found. A tight case has the '
        f'median of {sites[0][1]} seeds, and the others have one run.'
    )
    bench.table(('case', *VARIANTS, 'its generations'), rows)
    bench.goal('The least that the default gains over the moves alone', min(gains), at_least=0)


def _search(case: Case, seed: int, limit: float, options: dict[str, int]) -> tuple[int, float, int]:
    """The sets found, the seconds until the last of them, and the generations begun."""
    field_map = FieldMap(case.planner().rule)
    field_map.change(case.sensors, ())
    best, budget, start = field_map.solution, Budget(limit, None), time.perf_counter()
    search = Run(best, best.goal, SthgaParameters(), seeded(seed), budget)
    count, seconds = 0, 0.0
    for _ in sthga(search, [Mixed(), Forward(), Critical(), Guided(**options)]):
        if best.count > count:
            count, seconds = best.count, time.perf_counter() - start
        if count >= (case.optimum or best.goal) or budget.spent:
            break
    return count, seconds, budget.generations
