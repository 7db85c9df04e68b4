"""10,000 sensors report once a second through four gateways, and none may be taken for dead."""

from __future__ import annotations

import signal
import time
from typing import Any

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import spread
from benchmarks.harness.live import require_ros

GATEWAYS = 4
SLOT = 5.0
STALL = 12.0


def run(bench: Bench) -> None:
    require_ros()
    from benchmarks.harness.live.stage import cpu_seconds, megabytes, open_stage

    case, seconds = spread(bench.pick(10_000, 1000)), bench.pick(30, 2)
    listed: set[str] = set()
    lost: list[str] = []
    turns: set[int] = set()

    def hear(schedule: Any) -> None:
        lost.extend(listed.difference(schedule.sensor_ids))
        listed.clear()
        listed.update(schedule.sensor_ids)
        turns.add(schedule.active_set)

    with open_stage() as stage:
        stage.on_schedule = hear
        scheduler = stage.scheduler(case, slot=SLOT)
        stage.until(lambda: stage.heard)
        began = time.monotonic()
        gateways = [
            stage.start(
                'sensor_field', sensors=stage.table(case.sensors[n::GATEWAYS]), gateway=True
            )
            for n in range(GATEWAYS)
        ]
        stage.settle(len(case.sensors))
        start_up, began = time.monotonic() - began, time.monotonic()
        before = [cpu_seconds(process) for process in (scheduler, *gateways)]
        for _ in bench.progress(range(seconds)):
            stage.wait(1)
        used = [cpu_seconds(p) - b for p, b in zip((scheduler, *gateways), before, strict=True)]
        shares = [f'{spent / (time.monotonic() - began):.0%}' for spent in used]
        rows = [
            ('sensors in the last schedule', len(listed)),
            (
                'sets, of the upper bound',
                f'{stage.schedule.set_count}/{stage.schedule.upper_bound}',
            ),
            ('seconds from starting the gateways until one set alone is awake', start_up),
            (f'sets that had a turn of {SLOT:g} s in the next {seconds} s', len(turns - {0})),
            ("the scheduler's share of one core", shares[0]),
            ("each gateway's", ', '.join(shares[1:])),
            ("the scheduler's resident memory, MB", megabytes(scheduler)),
        ]
        if not bench.quick:
            sets = dict(zip(stage.schedule.sensor_ids, stage.schedule.cover_set, strict=True))
            gateways[0].send_signal(signal.SIGSTOP)
            try:
                stage.wait(STALL)
            finally:
                gateways[0].send_signal(signal.SIGCONT)
            revision = stage.schedule.revision
            stage.wait(SLOT)
            after = zip(stage.schedule.sensor_ids, stage.schedule.cover_set, strict=True)
            stalled = f'after one gateway was stopped for {STALL:g} s'
            rows += [
                (f'new schedules in the {SLOT:g} s {stalled}', stage.schedule.revision - revision),
                ('sensors in another set than before the stop', len(sets.items() - set(after))),
            ]
    bench.table(('', 'measured'), rows)
    bench.goal('False deaths, start-up and stop included', len(lost), at_most=0)
