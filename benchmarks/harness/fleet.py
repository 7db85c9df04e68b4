"""A fleet that drives `Scheduler` from outside, with batteries, gauges and geometry of its own.

It shares no code with `sthga_ros.simulation`. Its sensors read nothing of a schedule but their own
flag, answer only with their next status, and die in silence.
Coverage is judged at points, from what the sensors really do.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from sthga_ros.control import Mode, Schedule, Scheduler, Status
from sthga_ros.control.leader.leadership import Policy
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.planning import Sensor

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# From the true charges in seconds and who is awake, to what the gauges show.
Gauge = Callable[[Floats, Flags], Floats]

GAUGES = ('exact', 'dies early', 'steps', 'noise', 'sag', 'mixed')
_MODES = (Mode.SLEEP, Mode.ACTIVE)


def gauge(kind: str, capacity: Floats, seed: int = 0) -> Gauge:
    """Gauges of one of `GAUGES`. Under 'mixed', each sensor has each fault with a chance of 1/2."""
    draws = np.random.default_rng([seed, 1])
    early, steps, noise, sag = (
        draws.random(len(capacity)) < (0.5 if kind == 'mixed' else kind == fault)
        for fault in GAUGES[1:5]
    )
    excess = early * draws.uniform(0.02, 0.1, len(capacity)) * capacity
    step = (capacity + excess) / 10

    def read(charge: Floats, awake: Flags) -> Floats:
        shown = charge + excess - 0.05 * capacity * (sag & awake)
        if noise.any():
            shown += 0.03 * capacity * noise * draws.standard_normal(len(capacity))
        return np.maximum(np.where(steps, step * np.ceil(shown / step - 1e-9), shown), 0.0)

    return read


def square_points(side: float = 50.0, spacing: float = 0.25) -> Floats:
    """(points, 2): a lattice over a square, with its edges and corners."""
    line = np.linspace(0.0, side, round(side / spacing) + 1)
    return np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)


def seen_by(sensors: Sequence[Sensor], points: Floats) -> Flags:
    """(sensors, points): which disc holds which point."""
    x, y = points.T
    return np.array([(x - one.x) ** 2 + (y - one.y) ** 2 <= one.reach**2 for one in sensors])


@dataclass
class Outcome:
    """What became of a fleet. Times are in seconds.

    Attributes:
        bound: The total endurance over the poorest point.
        unbroken: The time of the first hole.
        covered: The time without a hole, in all.
        holes: How many holes were closed again.
        wake_ups: How often a sensor was woken, up to the end of coverage.
    """

    bound: float
    unbroken: float = math.inf
    covered: float = 0.0
    holes: int = 0
    wake_ups: int = 0

    @property
    def percent(self) -> tuple[float, float]:
        """The unbroken and the covered time, in percent of the bound."""
        return 100 * self.unbroken / self.bound, 100 * self.covered / self.bound


class Fleet:
    """Sensors that stand still. They all start awake, at time 0.

    Args:
        sensors: Their poses.
        sees: (sensors, points), what each one covers.
        capacity: The seconds of being awake in each battery.
        read: Their gauges.
        period: Seconds between the statuses of a sensor that is awake.
        periods_asleep: A sleeper reports once in this many periods.
        wake_cost: The seconds of endurance that a wake-up takes.
    """

    def __init__(
        self,
        sensors: Sequence[Sensor],
        sees: Flags,
        capacity: Floats,
        read: Gauge | None = None,
        period: float = 1.0,
        periods_asleep: int = 1,
        wake_cost: float = 0.0,
    ) -> None:
        self._sensors, self._ids = sensors, [one.id for one in sensors]
        # Points that the same sensors see are judged once.
        packed = np.unique(np.packbits(sees, axis=0), axis=1)
        self._sees = np.unpackbits(packed, axis=0, count=len(sensors)).astype(bool)
        self._read = read or gauge('exact', capacity)
        self._period, self._periods_asleep = period, periods_asleep
        self._wake_cost = wake_cost
        self.charge, self.awake = capacity.astype(float), capacity > 0
        self.now, self._wake_ups, self._revision = 0.0, 0, -1
        self._covered = self._coverable = self._was_covered = True
        self.outcome = Outcome(float((self.charge @ self._sees).min()))

    def run(self, scheduler: Scheduler, end: float = math.inf) -> Outcome:
        """Run until the living sensors contain no cover, or until that time."""
        scheduler.hear_poses(self._sensors, 0.0)
        phases, ticks = np.arange(len(self._ids)) % self._periods_asleep, 0
        while self._coverable and self.now < end:
            if self.now >= ticks * self._period:
                due = self.awake | (phases == ticks % self._periods_asleep) | (ticks == 0)
                self._report(scheduler, due)
                ticks += 1
            if schedule := scheduler.step(self.now):
                self._obey(schedule)
            # The search asks to be called every few milliseconds for as long as it has work.
            self._advance(min(ticks * self._period, max(scheduler.next_event, self.now + 0.05)))
        self.outcome.unbroken = min(self.outcome.unbroken, self.now)
        return self.outcome

    def _report(self, scheduler: Scheduler, due: Flags) -> None:
        shown, awake = self._read(self.charge, self.awake).tolist(), self.awake.tolist()
        living = np.flatnonzero(due & (self.charge > 0)).tolist()
        statuses = [Status(self._ids[n], _MODES[awake[n]], shown[n]) for n in living]
        scheduler.hear_statuses(statuses, self.now)

    def _obey(self, schedule: Schedule) -> None:
        if schedule.revision == self._revision:
            return
        self._revision = schedule.revision
        flags = dict(zip(schedule.sensor_ids, schedule.active, strict=True))
        wanted = np.array([flags.get(name, True) for name in self._ids]) & (self.charge > 0)
        switched, woken = wanted != self.awake, wanted & ~self.awake
        if switched.any():
            self._wake_ups += int(woken.sum())
            self.charge[woken] -= self._wake_cost
            self.awake = wanted
            self._judge()

    def _advance(self, until: float) -> None:
        outcome = self.outcome
        while self.now < until and self._coverable:
            first_empty = float(self.charge[self.awake].min(initial=math.inf))
            seconds = min(until - self.now, first_empty)
            if self._covered:
                outcome.covered += seconds
                outcome.holes += not self._was_covered
                outcome.wake_ups = self._wake_ups
            else:
                outcome.unbroken = min(outcome.unbroken, self.now)
            self._was_covered = self._covered
            self.charge[self.awake] -= seconds
            self.now = min(self.now + seconds, until) if seconds == first_empty else until
            if seconds == first_empty:
                self._judge()

    def _judge(self) -> None:
        alive = self.charge > 0
        self.awake &= alive
        self._covered = bool(self._sees[self.awake].any(axis=0).all())
        self._coverable = self._covered or bool(self._sees[alive].any(axis=0).all())


def live_on_square(
    sensors: Sequence[Sensor],
    kind: str,
    seed: int = 0,
    periods_asleep: int = 1,
    policy: Policy = Rotation,
) -> Outcome:
    """A life on the 50 x 50 square, with batteries of 300 to 1,000 s and gauges of that kind.

    The scheduler has its default settings.
    """
    capacity = np.random.default_rng(seed).uniform(300, 1000, len(sensors))
    sees, read = seen_by(sensors, square_points()), gauge(kind, capacity, seed)
    fleet = Fleet(sensors, sees, capacity, read, periods_asleep=periods_asleep)
    return fleet.run(Scheduler(region=shapely.box(0, 0, 50, 50), policy=policy))
