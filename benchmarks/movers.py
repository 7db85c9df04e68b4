"""Holes and sensors awake while every sensor drives, at the default settings."""

from __future__ import annotations

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import cases
from benchmarks.harness.movers import drive


def run(bench: Bench) -> None:
    case, seconds = cases(bench, 'area')[1], bench.pick(200, 5)
    runs = {
        (speed, prompt): drive(case.sensors, speed, seconds, prompt)
        for speed, prompt in bench.progress(
            [(0.0, True), (0.5, True), (2.0, True), (0.5, False), (2.0, False)]
        )
    }
    bench.text(f'The case is {case.name}, with {len(case.sensors)} sensors, for {seconds} s.')
    bench.table(
        ('m/s', 'a wake-up is reported', 'time with a hole', 'mean awake', 'wake-ups'),
        [
            (speed, 'at once' if prompt else 'within 1 s', f'{one.hole_share:.1%}', *one[1:])
            for (speed, prompt), one in runs.items()
        ],
    )
    still, slow, fast = (runs[speed, True] for speed in (0.0, 0.5, 2.0))
    bench.goal('Percent of the time with a hole at 0.5 m/s', 100 * slow.hole_share, at_most=0)
    bench.goal('Percent of the time with a hole at 2 m/s', 100 * fast.hole_share, at_most=2)
    bench.goal('Awake at 2 m/s, over those when still', fast.awake / still.awake, at_most=2)
