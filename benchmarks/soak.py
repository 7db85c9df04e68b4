"""The scheduler's memory while ids come and go without end."""

from __future__ import annotations

from statistics import median

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import spread
from benchmarks.harness.live import require_ros

TURNOVER = 150
# The dead are remembered for two minutes or up to this limit, which a short soak can reach.
MAX_SENSORS = 2000
PARTS = 5


def run(bench: Bench) -> None:
    require_ros()
    from benchmarks.harness.live.stage import megabytes, open_stage

    case, seconds = spread(1000), bench.pick(15, 1)
    seen: set[str] = set()
    rows, memory = [], []
    with open_stage() as stage:
        stage.on_schedule = lambda schedule: seen.update(schedule.sensor_ids)
        # So many silent deaths would pass for an outage at first, and fill up max_sensors.
        scheduler = stage.scheduler(case, slot=1, max_sensors=MAX_SENSORS, outage_timeout=0)
        stage.until(lambda: stage.heard)
        stage.start('.crowd', sensors=stage.table(case.sensors), turnover=TURNOVER)
        stage.until(lambda: seen)
        for part in bench.progress(range(1, PARTS + 1)):
            samples = []
            for _ in range(seconds):
                stage.wait(1)
                samples.append(megabytes(scheduler))
            memory.append(median(samples))
            schedule = stage.schedule
            sizes = [len(seen), len(schedule.sensor_ids), schedule.set_count]
            rows.append(
                [f'{(part - 1) * seconds} to {part * seconds}', *sizes, f'{memory[-1]:.1f}']
            )
    bench.table(('seconds', 'ids so far', 'scheduled', 'sets', 'median resident MB'), rows)
    growth = 100 * (memory[-1] / memory[1] - 1)
    bench.goal('Growth from the second part to the last, in percent', growth, at_most=2)
