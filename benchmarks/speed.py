"""A first solve, field building included, against OR-Tools CP-SAT on the area cases."""

from __future__ import annotations

import time
from statistics import geometric_mean, median

from benchmarks.harness.bench import Bench, Unavailable, number
from benchmarks.harness.cases import Case, cases
from benchmarks.harness.runs import solve, verify
from sthga_ros.planning import Fields
from sthga_ros.search import baselines
from sthga_ros.search.baselines.instance import from_lists
from sthga_ros.search.options import Budget

WORKERS = 2
# A run that is cut off counts as this long, which favours CP-SAT.
CP_SAT_LIMIT = 120.0


def run(bench: Bench) -> None:
    try:
        baselines.prepare('mip')
    except ValueError as error:
        raise Unavailable(error) from None
    seeds = bench.pick(21, 3)
    chosen, rows, times = cases(bench, 'area'), [], []
    for case in bench.progress(chosen):
        ours, listed, fields = _time_planner(case, seeds)
        default, tuned = _time_cp_sat(fields)
        times.append((ours, listed, default, tuned))
        milliseconds = [1000 * seconds for seconds in times[-1]]
        rows.append((case.name, len(case.sensors), *milliseconds, default / ours))
    bench.text(f'Ours is the median of {seeds} seeds; CP-SAT ran once with each setting.')
    header = ('ours ms', 'with `fields()` ms', 'CP-SAT ms', 'tuned ms', 'CP-SAT / ours')
    bench.table(('case', 'N', *header), rows)
    ours, listed, default, tuned = map(geometric_mean, zip(*times, strict=True))
    bench.text(
        f'Tuned CP-SAT over ours, geometric mean: **{number(tuned / ours)}**, or '
        f'{number(tuned / listed)} with `fields()` counted.'
    )
    bench.goal('CP-SAT with its defaults over ours', default / ours, 200)


def _time_planner(case: Case, seeds: int) -> tuple[float, float, Fields]:
    """Median seconds to the optimum, the same with listing the fields too, and the fields."""
    plain, listed = [], []
    for seed in range(seeds):
        planner, plan, seconds = solve(case, CP_SAT_LIMIT, seed=seed)
        start = time.perf_counter()
        fields = planner.fields()
        listed.append(seconds + time.perf_counter() - start)
        plain.append(seconds)
        verify(fields, plan)
        if len(plan.sets) != case.optimum:
            raise AssertionError(f'{case.name}: {len(plan.sets)} sets, not {case.optimum}')
    return median(plain), median(listed), fields


def _time_cp_sat(fields: Fields) -> list[float]:
    """Seconds for its solve alone: with its default settings, then with the quickest we know."""
    from sthga_ros.search.baselines.mip import LOCAL_SEARCH, Programme

    instance = from_lists(fields.start, fields.members, len(fields.sensor_ids), fields.k)
    programme = Programme(instance, Budget(None, None), at_bound=True)
    times = []
    for parameters in ({}, LOCAL_SEARCH):
        start = time.perf_counter()
        programme.solve(Budget(CP_SAT_LIMIT, None), num_workers=WORKERS, **parameters)
        times.append(min(time.perf_counter() - start, CP_SAT_LIMIT))
    return times
