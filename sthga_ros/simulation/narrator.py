"""Tells a live run in words: a status line now and then, and a summary."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sthga_ros.control.messages import Schedule

# The planning package loads numba, which a node that only imports this module can do without.
if TYPE_CHECKING:
    from sthga_ros.planning.blind_spots import WatchLog
    from sthga_ros.planning.set_report import SetReport
    from sthga_ros.simulation.meter import CoverageMeter

_HEADER = '  time   alive   awake    set   sets/bound   coverage   repairs'
_LINES_PER_HEADER = 20


class Narrator:
    """Coverage is measured from the sensors that it is told are awake, not from the schedule.

    Attributes:
        schedule: The newest schedule. Assign to it.
        repairs: The scheduler's count of its repairs. Assign to it.
        exhausted: Whether the living sensors no longer contain a cover.
    """

    def __init__(self, meter: CoverageMeter) -> None:
        self._meter = meter
        self.schedule = Schedule()
        self.repairs = 0
        self.exhausted = False
        self._awake: frozenset[str] = frozenset()
        self._alive: frozenset[str] = frozenset()
        self._deaths: dict[str, float] = {}
        self._coverage = self._now = self._covered = 0.0
        # When there was a cover for the first time, when it was first lost, and when last.
        self._first_covered = self._first_lost = math.inf
        self._last_covered = 0.0
        self._lowest = 1.0
        self._lines = self._holes = self._told_deaths = 0
        self._is_cover = False
        self._told_relays: frozenset[str] = frozenset()
        self._watch_log: WatchLog | None = None
        self._watched = np.zeros(0, bool)
        # Made now, because a pause during the run would keep the sensors from reporting.
        self._report = _report_on(meter) if meter.rule.connected else None

    def observe(self, now: float, awake: Collection[str], alive: Collection[str]) -> None:
        """Take the state at `now` seconds from the start. It holds until the next call."""
        if self._is_cover:
            self._covered += now - self._now
            self._last_covered = now
        if self._watch_log and not self.exhausted:
            self._watch_log.add(now - self._now, self._watched)
        self._now = now
        if alive != self._alive:
            for name in self._alive.difference(alive):
                self._deaths.setdefault(name, now)
            self._alive = frozenset(alive)
            self.exhausted = not self._meter.is_cover(alive)
        if awake != self._awake:
            self._awake = frozenset(awake)
            self._measure()
        self._lowest = min(self._lowest, self._coverage)

    def remeasure(self) -> None:
        """Call this when sensors have joined or moved."""
        self._report = None
        self._measure()

    def line(self) -> str:
        """The status, with the lowest coverage since the line before."""
        schedule, died = self.schedule, list(self._deaths)[self._told_deaths :]
        text = (
            f'{self._now:5.0f}s {len(self._alive):7} {len(self._awake):7} {schedule.active_set:6} '
            f'{schedule.set_count:6}/{schedule.upper_bound:<5} {_percent(self._lowest):>10} '
            f'{self.repairs:9}'
        )
        if died:
            text += f'   died: {_first_few(died, 3)}'
        if (relays := self._relays()) and relays != self._told_relays:
            self._told_relays = relays
            text += f'   relays: {_first_few(sorted(relays), 5)}'
        if self._lines % _LINES_PER_HEADER == 0:
            text = f'{_HEADER}\n{text}'
        self._lines += 1
        self._lowest, self._told_deaths = self._coverage, len(self._deaths)
        return text

    def summary(self, endurance: Mapping[str, float]) -> str:
        """The unbroken time, the holes, and a comparison with leaving every sensor on.

        The comparison needs each sensor's `endurance` at the start, in seconds. Give none if
        sensors recharge or move.
        """
        lines = self._coverage_lines()
        if self._watch_log:
            spots = self._watch_log.blind_spots()
            unwatched = min(spots.longest_unwatched, self._last_covered)
            lines.append(
                f'{spots.never_watched:.2%} of the site was never watched. The longest that a '
                f'coverable place went unwatched was {unwatched:.1f} s.'
            )
        if endurance and min(endurance.values()) >= 0:
            ends = {n: min(left, self._deaths.get(n, math.inf)) for n, left in endurance.items()}
            all_on = self._meter.life_when_all_awake(ends)
            gain = (
                f': the time covered is {self._covered / all_on:.1f} times that' if all_on else ''
            )
            lines.append(
                f'With every sensor left on it would have lasted {all_on:.1f} s'
                f'{gain if self._covered > all_on else ""}.'
            )
            bound = self._meter.bound(endurance)
            lines.append(f'Even without failures, no schedule could pass {bound:.1f} s.')
        return '\n'.join(['', 'Summary', *(f'  {line}' for line in lines)])

    def _coverage_lines(self) -> list[str]:
        share = self._meter.rule.min_coverage
        what = 'Full coverage' if share == 1 else f'Coverage of {100 * share:g}%'
        if not self._meter.has_cover:
            what = 'Coverage of all that can be covered'
        if self._first_covered == math.inf:
            return [f'{what} was never reached.']
        unbroken = min(self._first_lost, self._now) - self._first_covered
        tense = 'has lasted' if self._first_lost == math.inf else 'lasted'
        lines = [f'{what} {tense} {unbroken:.1f} s without a break.']
        if self._holes:
            span = self._last_covered - self._first_covered
            holes = 'One hole was' if self._holes == 1 else f'{self._holes} holes were'
            lines.append(
                f'{holes} open for {span - self._covered:.2f} s in all, which leaves '
                f'{self._covered:.1f} s covered out of {span:.1f} s.'
            )
        if not self.exhausted:
            if not self._is_cover:
                lines.append(
                    f'A hole has been open for the last {self._now - self._last_covered:.2f} s.'
                )
            lines.append('The batteries are not used up.')
        elif not self._holes:
            lines.append('There was no hole before the end.')
        return lines

    def _measure(self) -> None:
        meter = self._meter
        self._coverage = meter.coverage(self._awake)
        was_cover, self._is_cover = (
            self._is_cover,
            self._coverage > 0 and meter.is_cover(self._awake),
        )
        if self._is_cover and not was_cover:
            self._holes += self._first_lost < math.inf
            self._first_covered, self._last_covered = min(self._first_covered, self._now), self._now
        elif was_cover and not self._is_cover:
            self._first_lost = min(self._first_lost, self._now)
        if meter.rule.min_coverage < 1 and self._alive:
            from sthga_ros.planning.blind_spots import WatchLog

            before, self._watched = self._watched, meter.watched(self._awake)
            # A sensor with a new range can change the grid, and the record then starts again.
            if len(before) != len(self._watched):
                self._watch_log = WatchLog(meter.sizes, meter.watched(self._alive))

    def _relays(self) -> frozenset[str]:
        """Those of the set whose turn it is, by the schedule."""
        schedule = self.schedule
        if not (self._meter.rule.connected and schedule.active_set):
            return frozenset()
        self._report = self._report or _report_on(self._meter)
        places = zip(schedule.sensor_ids, schedule.cover_set, strict=True)
        members = {name for name, place in places if place == schedule.active_set}
        return self._report.relays(members)


def _report_on(meter: CoverageMeter) -> SetReport:
    from sthga_ros.planning.set_report import SetReport

    return SetReport(meter.rule, meter.fields())


def _first_few(ids: Sequence[str], limit: int) -> str:
    return ', '.join(ids[:limit]) + (f' and {len(ids) - limit} more' if len(ids) > limit else '')


def _percent(share: float) -> str:
    """Rounded down, so that only full coverage reads 100%."""
    return f'{math.floor(share * 1000) / 10:.1f}%'
