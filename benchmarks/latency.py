"""From a FAILED status to the repaired schedule over DDS, beside a bare rclpy round trip."""

from __future__ import annotations

from collections import defaultdict
from statistics import median, quantiles

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import spread
from benchmarks.harness.live import require_ros

BARE = 'bare round trip'
ACTIVE, ASLEEP = 'an active sensor dies', 'a sleeping set member dies'
ACTIVE_UNDER_SHARE = 'an active sensor dies, under a `min_coverage` of 98%'
# The parameters of each scheduler, and for each of its rows whether the victim is active.
STAGES: list[tuple[dict[str, float], dict[str, bool]]] = [
    ({}, {BARE: False}),
    ({}, {ACTIVE: True, ASLEEP: False}),
    ({'min_coverage': 0.98}, {ACTIVE_UNDER_SHARE: True}),
]


def run(bench: Bench) -> None:
    require_ros()
    from benchmarks.harness.live.deaths import Death, DeathTimer
    from benchmarks.harness.live.stage import cpu_seconds, open_stage

    case, rounds, rest = spread(1000), bench.pick(150, 5), bench.pick(3.0, 0.5)
    shares = []
    deaths: dict[str, list[Death]] = defaultdict(list)
    for parameters, victims in bench.pick(STAGES, STAGES[:2]):
        with open_stage() as stage:
            table, timer = stage.table(case.sensors), DeathTimer(stage, len(case.sensors))
            if BARE in victims:
                node = stage.start('.echo', sensors=table)
            else:
                node = stage.scheduler(case, **parameters)
            stage.start('.crowd', sensors=table)
            stage.until(lambda: stage.node.count_publishers('sensors/pose'))
            stage.settle(len(case.sensors))
            stage.wait(rest)
            before = cpu_seconds(node)
            stage.wait(rest)
            shares.append((cpu_seconds(node) - before) / rest)
            for _ in bench.progress(range(rounds)):
                for label, active in victims.items():
                    deaths[label].append(timer.time_one(active))
    times = {label: [1000 * death.seconds for death in some] for label, some in deaths.items()}
    bare = median(times[BARE])
    bench.table(
        ('', 'median ms', '90% within', 'slowest', 'median / bare', f'at bound, of {rounds}'),
        [
            [label, median(ms), quantiles(ms, n=10, method='inclusive')[-1], max(ms)]
            + [median(ms) / bare, None if label == BARE else sum(d.at_bound for d in deaths[label])]
            for label, ms in times.items()
        ],
    )
    bench.text(
        f'With no deaths, those 1,000 messages a second take {shares[1]:.0%} of a core in the '
        f'scheduler, and {shares[0]:.0%} in the bare node.'
    )
    medians = {label: median(ms) for label, ms in times.items()}
    bench.goal('The slowest median, in ms', max(medians.values()), at_most=20)
    slower = max(medians[ACTIVE], medians.get(ACTIVE_UNDER_SHARE, 0.0))
    bench.goal("An active sensor's death against the bare round trip", slower / bare, at_most=2)
