"""Lives of months: the wake-ups that turns cost, and the time that a month takes to simulate."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from benchmarks.gauges import cells
from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import Case, cases
from benchmarks.harness.fleet import Fleet, Outcome, seen_by, square_points
from sthga_ros.control import Scheduler
from sthga_ros.simulation.life import Scenario, simulate
from sthga_ros.simulation.options import DeviceSettings, LifeSettings, NetworkSettings

HOUR, DAY, WAKE_COST = 3600.0, 86400.0, 60.0
# The least that a scheduler must be told of sensors that report once an hour.
HOURLY: dict[str, Any] = {'status_timeout': 2.5 * HOUR, 'valid_for': 10 * HOUR}


def run(bench: Bench) -> None:
    case = cases(bench, 'area')[0]
    variants = {
        'only the timeouts': {},
        'also `wake_cost` and a `handover_lead` of 3 h': {
            'wake_cost': WAKE_COST,
            'handover_lead': 3 * HOUR,
        },
        'a `slot` of one day': {'slot': DAY},
    }
    scale = bench.pick(1.0, 0.1)
    lives = {name: _live(case, scale, variants[name]) for name in bench.progress(variants)}
    bench.table(
        ('the scheduler is given', 'unbroken', 'covered', 'holes', 'wake-ups'),
        [(name, *cells(life)) for name, life in lives.items()],
    )
    plain = lives['only the timeouts']
    bench.goal('Unbroken with only the timeouts, in percent', plain.percent[0], at_least=98)
    bench.goal('Its wake-ups', plain.wake_ups, at_most=500)
    bench.goal('Seconds to simulate a month with faults', _time_a_month(case), at_most=10)


def _live(case: Case, scale: float, settings: dict[str, Any]) -> Outcome:
    capacity = np.random.default_rng(0).uniform(30, 90, len(case.sensors)) * DAY * scale
    sees = seen_by(case.sensors, square_points())
    fleet = Fleet(case.sensors, sees, capacity, period=HOUR, wake_cost=WAKE_COST)
    return fleet.run(Scheduler(**case.goal, **HOURLY, **settings))


def _time_a_month(case: Case) -> float:
    """With 5% of the messages lost, and a silent failure of each sensor in 2,000 hours."""
    scenario = Scenario(
        case.sensors,
        case.goal,
        settings=LifeSettings(endurance_min=3 * DAY, endurance_max=9 * DAY),
        device=DeviceSettings(failure_rate=0.0005, wake_cost=WAKE_COST),
        network=NetworkSettings(loss=0.05),
    )
    began = time.perf_counter()
    simulate(scenario)
    return time.perf_counter() - began
