"""Sensors that recharge on a dock or from the sun, for three times the life of one charge."""

from __future__ import annotations

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import cases
from sthga_ros.simulation.life import Scenario, simulate
from sthga_ros.simulation.options import DeviceSettings, LifeSettings

DAY = 2000.0
SUPPLIES = {
    'a dock that gives 0.2 s each second': {'recharge': 0.2},
    'the sun, 0.5 s each second at noon': {'recharge': 0.5, 'day_length': DAY},
    'a weak sun, 0.2 s each second at noon': {'recharge': 0.2, 'day_length': DAY},
}


def run(bench: Bench) -> None:
    case = cases(bench, 'area')[0]
    settings = LifeSettings(report_period=5.0, duration=bench.pick(0.0, DAY))
    rows, rates = [], []
    for name in bench.progress(SUPPLIES):
        device = DeviceSettings.pick(SUPPLIES[name])
        life = simulate(Scenario(case.sensors, case.goal, settings=settings, device=device))
        end = (life.intervals + life.decline)[-1].end
        rates.append(life.wake_ups / len(case.sensors) / (end / DAY))
        shares = (f'{seconds / end:.1%}' for seconds in (life.lifetime, life.covered_time))
        rows.append((name, *shares, life.holes, life.wake_ups))
    bench.text(
        f'The case is {case.name}, with {len(case.sensors)} sensors. A day lasts {DAY:,.0f} s, and '
        f'the run {end:,.0f} s, of which the shares are given.'
    )
    bench.table(('supply', 'unbroken', 'covered', 'holes', 'wake-ups'), rows)
    bench.goal('The most wake-ups of the average sensor in a day', max(rates), at_most=2)
