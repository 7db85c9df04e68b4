"""What became of a simulated network, measured from the modes that its sensors were really in."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sthga_ros.control.messages import Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.meter import CoverageMeter
from sthga_ros.simulation.world import Observer

# An interval that is shorter than this share of the time so far comes from rounding.
_ROUNDING = 1e-14


class Interval(NamedTuple):
    """A stretch of time in which the same sensors are ACTIVE, and are a cover or are not."""

    start: float
    end: float
    active: frozenset[str]
    coverage: float
    alive: int
    is_cover: bool


@dataclass(frozen=True)
class Life:
    """What became of a network. Times are in seconds.

    Attributes:
        lifetime: How long full coverage lasted from the start, unbroken.
        covered_time: How long it was full in all, including after any holes.
        bound: The poorest field's total endurance at the start. Unless sensors recharge or move,
            neither time can exceed it.
        wake_ups: How often a sensor was woken, up to the end of full coverage.
        intervals: Those up to the last moment of full coverage.
        decline: Those after it, if asked for.
        cut_short: Whether the run reached its `duration` while a cover was still possible.
    """

    lifetime: float
    covered_time: float
    bound: float
    wake_ups: int
    intervals: tuple[Interval, ...]
    decline: tuple[Interval, ...]
    cut_short: bool = False

    @property
    def holes(self) -> int:
        """How often full coverage was lost and then regained."""
        runs = itertools.groupby(interval.is_cover for interval in self.intervals)
        return sum(not is_cover for is_cover, _ in runs)

    @property
    def hole_time(self) -> float:
        """The total length of those holes."""
        return float(sum(one.end - one.start for one in self.intervals if not one.is_cover))


class LifeLog(Observer):
    """Records the intervals of a life. Call `record` after each moment of the world.

    Attributes:
        alive: The sensors that have not failed.
        coverable: Whether those contain a cover.
    """

    def __init__(self, meter: CoverageMeter) -> None:
        self._meter = meter
        self.alive: set[str] = set()
        self.coverable = True
        self._intervals: list[Interval] = []
        # For each interval, the wake-ups up to its start.
        self._wake_ups: list[int] = []
        self._woken = 0
        self._changed = self._alive_changed = False

    def switched(self, device: SimulatedSensor, before: Mode) -> None:
        """Note a sensor's change of mode."""
        self._changed = True
        self._woken += before == Mode.SLEEP and device.mode == Mode.ACTIVE
        self._alive_changed |= Mode.FAILED in (before, device.mode)
        (self.alive.discard if device.mode == Mode.FAILED else self.alive.add)(device.id)

    def moved(self, sensors: Sequence[Sensor]) -> None:
        """Note where sensors really are."""
        self._meter.place(sensors)
        self._changed = True

    def record(self, now: float, awake: Collection[str]) -> None:
        """Begin a new interval if anything has changed."""
        if not self._changed:
            return
        intervals, meter, active = self._intervals, self._meter, frozenset(awake)
        new = Interval(
            now, now, active, meter.coverage(active), len(self.alive), meter.is_cover(active)
        )
        if intervals and 0 < now - intervals[-1].start <= _ROUNDING * now:
            new = new._replace(start=intervals.pop().start)
            self._wake_ups.pop()
        if not intervals or intervals[-1][2:] != new[2:]:
            intervals.append(new)
            self._wake_ups.append(self._woken)
        if self._alive_changed:
            self.coverable = meter.is_cover(self.alive)
        self._changed = self._alive_changed = False

    def life(self, bound: float, end: float, cut_short: bool) -> Life:
        """The outcome of a run that ended at the time `end`."""
        ends = [*(interval.start for interval in self._intervals[1:]), end]
        intervals = [one._replace(end=end) for one, end in zip(self._intervals, ends, strict=False)]
        count = max((n for n, one in enumerate(intervals, 1) if one.is_cover), default=0)
        merged: list[Interval] = []
        for one in intervals[:count]:
            if merged and (merged[-1].active, merged[-1].is_cover) == (one.active, one.is_cover):
                merged[-1] = merged[-1]._replace(end=one.end)
            else:
                merged.append(one)
        return Life(
            next((one.start for one in intervals if not one.is_cover), end),
            sum(one.end - one.start for one in intervals if one.is_cover),
            bound,
            self._wake_ups[count - 1] if count else 0,
            tuple(merged),
            tuple(intervals[count:]),
            cut_short,
        )
