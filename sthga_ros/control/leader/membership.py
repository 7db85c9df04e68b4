"""Keeps the partition's sensors in step with the roster."""

from __future__ import annotations

import math
from typing import NamedTuple

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition

# Seconds for which sensors are left out when the site has outgrown a limit.
_EXCLUSION = 60.0


class Changes(NamedTuple):
    """What one call of `Membership.sync` has done.

    Attributes:
        entered: The ids that are new in the schedule.
        left: The ids that are no longer in it.
        changed: Whether the partition's sensors changed.
        left_asleep: Whether a sleeper has turned up and stays out of the schedule. It will wake
            when it sees a schedule without its id.
    """

    entered: list[str]
    left: list[str]
    changed: bool
    left_asleep: bool = False


class Membership:
    """Decides which sensors are listed in the schedule, and which of those are in the partition.

    A listed sensor whose battery is spent is kept out of the partition until it is needed
    to close a hole.

    Attributes:
        listed: The sensors in the schedule, by id.
        next_event: When joins, moves or the end of an exclusion are next due.
    """

    def __init__(
        self, partition: Partition, roster: Roster, settings: ControlSettings, warnings: WarningLog
    ) -> None:
        self._partition, self._roster = partition, roster
        self._settings, self._warnings = settings, warnings
        self.listed: dict[str, Sensor] = {}
        self.next_event = math.inf
        self._spent: dict[str, SensorRecord] = {}
        self._spent_in_use: dict[str, SensorRecord] = {}
        self._waiting = dict.fromkeys(roster.records)
        self._next_batch = -math.inf

    def sync(self, now: float) -> Changes:
        """Apply what has happened to the sensors. Joins and moves may wait for the next batch."""
        names = self._roster.take_changed()
        if not names and now < self.next_event and self._partition.started:
            return Changes([], [], False)
        batch = now >= self._next_batch
        if batch:
            names.update(self._waiting)
        # In order of id, so that the plan does not depend on who happened to speak first.
        was_listed = {name: name in self.listed for name in sorted(names)}
        for name in was_listed:
            self._relist(name, batch, now)
        entered = [name for name, was in was_listed.items() if not was and name in self.listed]
        left = [name for name, was in was_listed.items() if was and name not in self.listed]
        changed = self._update_partition(
            [name for name in was_listed if name in self.listed], left, now
        )
        self.next_event = min(map(self._due, self._waiting), default=math.inf)
        unlisted = (self._roster.records.get(name) for name in names if name not in self.listed)
        asleep = any(record and record.alive and not record.awake for record in unlisted)
        return Changes(entered, left, changed, asleep)

    def _relist(self, name: str, batch: bool, now: float) -> None:
        """Drop an unusable sensor at once. List a new or moved one if a `batch` is due."""
        self._waiting.pop(name, None)
        record = self._roster.records.get(name)
        sensor = record.usable(now) if record else None
        if sensor is None or not self._roster.is_believable(sensor, now):
            for group in (self.listed, self._spent, self._spent_in_use):
                group.pop(name, None)
            if record and record.alive and now < record.excluded_until:
                self._waiting[name] = None
        elif self.listed.get(name) is sensor:
            return
        elif batch:
            self.listed[name] = sensor
            self._next_batch = now + self._settings.batch_period
        else:
            self._waiting[name] = None

    def _update_partition(self, names: list[str], left: list[str], now: float) -> bool:
        """Add these listed sensors unless they are spent. Returns whether anything changed."""
        records = [self._roster.records[name] for name in names]
        fit = [self.listed[record.id] for record in records if not record.spent]
        spent = {record.id: record for record in records if record.spent}
        for sensor in fit:
            self._spent.pop(sensor.id, None)
            self._spent_in_use.pop(sensor.id, None)
        if any(sensor.id not in self._partition for sensor in fit):
            # A newcomer may relieve those who are running on their last charge.
            spent.update(self._spent_in_use)
            self._spent_in_use = {}
        moved = [self.listed[name] for name in spent if name in self._spent_in_use]
        withdrawn = [name for name in spent if name not in self._spent_in_use]
        self._spent.update({name: spent[name] for name in withdrawn})
        changed = self._apply(fit + moved, left + withdrawn, now)
        return self._use_spent(now) or changed

    def _due(self, name: str) -> float:
        record = self._roster.records.get(name)
        return max(self._next_batch, record.excluded_until if record else 0.0)

    def _apply(self, added: list[Sensor], removed: list[str], now: float) -> bool:
        """Change the partition, leaving out as many sensors as its limits demand."""
        while True:
            try:
                return self._partition.change(added, set(removed))
            except ValueError as error:
                # The site has outgrown a limit, and the shortest ranges cost the most.
                others = (
                    self.listed[name] for name in self._partition.sensors.keys() - set(removed)
                )
                candidates = sorted(added or others, key=lambda sensor: (sensor.reach, sensor.id))
                if not candidates:
                    raise
                refused = [sensor.id for sensor in candidates[: (len(candidates) + 1) // 2]]
                self._warnings.warn('limit', f'Set aside {len(refused)} sensors: {error}', now)
                for name in refused:
                    self._roster.exclude(self._roster.records[name], now + _EXCLUSION)
                added, removed = candidates[len(refused) :] if added else [], removed + refused

    def _use_spent(self, now: float) -> bool:
        """Bring back the spent sensors that can close a hole. They run until they are empty."""
        if not self._spent or self._partition.has_cover:
            return False
        needed = self._partition.fillers([self.listed[name] for name in self._spent])
        for sensor in needed:
            self._spent_in_use[sensor.id] = self._spent.pop(sensor.id)
        return self._apply(needed, [], now)
