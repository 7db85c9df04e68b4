"""One of four gateways falls silent and returns, in virtual time: what that costs in plans."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import Case, spread
from sthga_ros.control import Mode, Schedule, Scheduler, Status
from sthga_ros.simulation.device import draw_endurance

GATEWAYS = 4
ENTRIES_PER_MESSAGE = 250
RETURN_SECONDS = 6


class Fleet:
    """Sensors that obey each schedule at once, and report once a second through their gateway."""

    def __init__(self, case: Case, **parameters: Any) -> None:
        self._scheduler = Scheduler(**case.goal, **parameters)
        self._scheduler.hear_poses(case.sensors, 0.0)
        self._endurance = {s.id: draw_endurance(s.id, 3e4, 1e5, 0) for s in case.sensors}
        self._now, self.schedule = 0.0, Schedule()
        self.revisions = self.dropped = 0

    def run(self, seconds: int, reporting: Collection[str]) -> None:
        """Hear these sensors for that long, in messages that are spread over each second."""
        names = list(reporting)
        starts = range(0, len(names), ENTRIES_PER_MESSAGE)
        for _ in range(seconds):
            for start in starts:
                statuses = map(self._status, names[start : start + ENTRIES_PER_MESSAGE])
                self._scheduler.hear_statuses(statuses, self._now)
                self._step_until(self._now + 1 / len(starts))

    def _status(self, name: str) -> Status:
        place = self.schedule.index.get(name)
        mode = Mode.ACTIVE if place is None or self.schedule.active[place] else Mode.SLEEP
        return Status(name, mode, self._endurance[name], revision=self.schedule.revision)

    def _step_until(self, end: float) -> None:
        while (due := self._scheduler.next_event) <= end:
            before, after = self.schedule, self._scheduler.step(due)
            if after and after.revision != before.revision:
                self.schedule = after
                self.revisions += 1
                self.dropped += len(before.index.keys() - after.index.keys())
        self._now = end


def sets_of(schedule: Schedule) -> dict[str, int]:
    return dict(zip(schedule.sensor_ids, schedule.cover_set, strict=True))


def run(bench: Bench) -> None:
    case = spread(bench.pick(10_000, 1000))
    scattered = [sensor.id for n in range(GATEWAYS) for sensor in case.sensors[n::GATEWAYS]]
    by_district = [sensor.id for sensor in sorted(case.sensors, key=lambda sensor: sensor.x)]
    separately = {'outage_size': len(case.sensors)}
    trials: list[tuple[str, list[str], int, dict[str, Any]]] = [
        ('scattered, silent for 20 s', scattered, 20, {}),
        ('the same, taken for separate deaths', scattered, 20, separately),
        ('scattered, silent for 45 s', scattered, 45, {}),
        ('one district, silent for 20 s', by_district, 20, {}),
        ('the same, taken for separate deaths', by_district, 20, separately),
    ]
    rows = [
        (label, *_trial(case, names, seconds, parameters))
        for label, names, seconds, parameters in bench.progress(bench.pick(trials, trials[:2]))
    ]
    header = ("the gateway's sensors", 'ids dropped', 'new schedules', 'of those, after its return')
    bench.table((*header, 'in another set at the end'), rows)
    kept = [row for row in rows if not row[0].startswith('the same')]
    bench.goal('Sensors in another set after an outage', max(row[-1] for row in kept), at_most=0)


def _trial(
    case: Case, names: list[str], seconds: int, parameters: dict[str, Any]
) -> tuple[int, int, int, int]:
    fleet = Fleet(case, **parameters)
    fleet.run(8, names)
    sets, first = sets_of(fleet.schedule), fleet.revisions
    fleet.run(seconds, names[len(names) // GATEWAYS :])
    returned = fleet.revisions
    fleet.run(RETURN_SECONDS, names)
    moved = len(sets.items() - sets_of(fleet.schedule).items())
    return fleet.dropped, fleet.revisions - first, fleet.revisions - returned, moved
