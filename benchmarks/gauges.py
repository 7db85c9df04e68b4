"""The life under each kind of faulty gauge, at the default settings, beside the policy `fresh`."""

from __future__ import annotations

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import cases
from benchmarks.harness.fleet import GAUGES, Outcome, live_on_square
from sthga_ros.simulation.life import Scenario, rotation_of


def run(bench: Bench) -> None:
    case = cases(bench, 'area')[0]
    fresh = rotation_of('fresh', Scenario(case.sensors, case.goal), case.goal)
    rows, lives = [], []
    for kind in bench.progress(bench.pick(GAUGES, GAUGES[:2])):
        ours = live_on_square(case.sensors, kind)
        rival = live_on_square(case.sensors, kind, policy=fresh)
        rows.append((kind, *cells(ours), *cells(rival)))
        lives.append(ours)
    bench.text(f'The case is {case.name}, with {len(case.sensors)} sensors.')
    figures = ('covered', 'holes', 'wake-ups')
    bench.table(('gauge', '`sthga`: unbroken', *figures, '`fresh`: unbroken', *figures), rows)
    judge(bench, [(lives[0], faulty) for faulty in lives[1:]])


def cells(life: Outcome) -> tuple[object, ...]:
    """The unbroken and the covered share, the holes and the wake-ups, for a table."""
    return (*(f'{percent:.1f}%' for percent in life.percent), life.holes, life.wake_ups)


def judge(bench: Bench, pairs: list[tuple[Outcome, Outcome]]) -> None:
    """Report the goals, for pairs of a life with exact gauges and one with faulty gauges."""
    exact = min(life.percent[0] for life, _ in pairs)
    unbroken, covered = (min(life.percent[n] for _, life in pairs) for n in (0, 1))
    wake_ups = max(faulty.wake_ups / life.wake_ups for life, faulty in pairs)
    bench.goal('The least unbroken with exact gauges, in percent', exact, at_least=98)
    bench.goal('The least unbroken with faulty gauges, in percent', unbroken, at_least=85)
    bench.goal('The least covered with faulty gauges, in percent', covered, at_least=95)
    bench.goal('The most wake-ups, over those with exact gauges', wake_ups, at_most=3)
