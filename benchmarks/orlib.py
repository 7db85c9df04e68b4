"""A set-covering instance with no geometry, whose upper bound is out of reach."""

from __future__ import annotations

import numpy as np

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import Case
from benchmarks.harness.runs import solve, verify
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.planning import MeasuredCoverage, Sensor

# The shape of OR-Library's set B.
TARGETS, SENSORS, DENSITY = 300, 3000, 0.05
SCPB1_GOAL = 101


def run(bench: Bench) -> None:
    case, time_limit = case_of(bench), bench.pick(30.0, 1.0)
    plans = {}
    rows = []
    for name in bench.progress(('guided', 'mcmcc', 'paper', 'gamdsc')):
        planner, plans[name], seconds = solve(case, time_limit, algorithm=name)
        verify(planner.fields(), plans[name])
        rows.append((f'`{name}`', len(plans[name].sets), seconds))
    found = len(plans['guided'].sets)
    bench.text(
        f'{case.name}: {len(case.sensors):,} sensors, upper bound {plans["guided"].upper_bound}. '
        f'One run each, of at most {time_limit:g} s; `paper` and `gamdsc` stop by their own rule.'
    )
    bench.table(('algorithm', 'sets', 'seconds'), rows)
    if 'scpb1' in case.name:
        bench.goal('Sets found by `guided`', found, SCPB1_GOAL)
    else:
        bench.goal('Sets of `guided` over those of `mcmcc`', found / len(plans['mcmcc'].sets), 1)


def case_of(bench: Bench) -> Case:
    path = bench.given('orlib')
    if path:
        site = read_site(SiteSettings(sensors=str(path), format='orlib'))
        return Case(path.stem, site.sensors, site.planner_arguments())
    seen = np.random.default_rng(0).random((SENSORS, TARGETS)) < DENSITY
    measured = MeasuredCoverage.from_pairs((f's{s}', f't{t}') for s, t in np.argwhere(seen))
    return Case('A random instance', list(map(Sensor, measured.seen)), {'measured': measured})
