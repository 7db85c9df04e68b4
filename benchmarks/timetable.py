"""The life where the poorest field's bound is out of reach, beside the policy `fresh`."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import Case, cases
from sthga_ros.planning import MeasuredCoverage, Sensor
from sthga_ros.simulation.life import Scenario, ceiling, simulate

SENSORS, TARGETS, DENSITY = 100, 100, 0.1


def run(bench: Bench) -> None:
    area = cases(bench, 'area')[0]
    radio = {'connected': True, 'sink': (25, 25), 'communication_range': 10}
    sites = [
        _scattered(bench.pick(SENSORS, 30), bench.pick(DENSITY, 0.3)),
        replace(area, name=f'{area.name}, 95%', goal={**area.goal, 'min_coverage': 0.95}),
        replace(area, name=f'{area.name}, radio 10 m', goal={**area.goal, **radio}),
    ]
    rows, gains = [], []
    for case in bench.progress(bench.pick(sites, sites[:1])):
        scenario = Scenario(case.sensors, case.goal, time_limit=0.1)
        ours, fresh = simulate(scenario), simulate(scenario, 'fresh')
        proved = ceiling(scenario)
        limits = (ours.bound, None if proved == math.inf else min(proved, ours.bound))
        lives = (ours.lifetime, ours.wake_ups, fresh.lifetime, fresh.wake_ups)
        rows.append((case.name, len(case.sensors), *limits, *lives))
        gains.append(ours.lifetime / fresh.lifetime)
    header = ('bound s', 'ceiling s', '`sthga` s', 'wake-ups', '`fresh` s', 'wake-ups')
    bench.table(('site', 'N', *header), rows)
    bench.goal('The least life over that of `fresh`', min(gains), at_least=1)


def _scattered(sensors: int, density: float) -> Case:
    """Each sensor sees each target by chance, so there is no geometry to help."""
    seen = np.random.default_rng(0).random((sensors, TARGETS)) < density
    measured = MeasuredCoverage.from_pairs((f's{s}', f't{t}') for s, t in np.argwhere(seen))
    return Case('random targets', list(map(Sensor, measured.seen)), {'measured': measured})
