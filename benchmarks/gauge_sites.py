"""Exact and mixed gauges on every area case, at the default settings. It takes some minutes."""

from __future__ import annotations

from benchmarks.gauges import cells, judge
from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import cases
from benchmarks.harness.fleet import live_on_square

# Most of the time goes into the statuses of sleepers, so they come as rarely as the timeout allows.
_PERIODS_ASLEEP = 4


def run(bench: Bench) -> None:
    rows, pairs = [], []
    for case in bench.progress(cases(bench, 'area')[: bench.pick(None, 1)]):
        exact, mixed = (
            live_on_square(case.sensors, kind, periods_asleep=_PERIODS_ASLEEP)
            for kind in ('exact', 'mixed')
        )
        rows.append((case.name, len(case.sensors), *cells(exact), *cells(mixed)))
        pairs.append((exact, mixed))
    figures = ('covered', 'holes', 'wake-ups')
    bench.table(('case', 'N', 'exact: unbroken', *figures, 'mixed: unbroken', *figures), rows)
    judge(bench, pairs)
