"""Keeps the partition's sensors in step with the roster."""

from __future__ import annotations

import math
from typing import NamedTuple

from sthga_ros.control.notices import Notices
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.entry import Entry
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition

_REFUSAL = 60.0


class Changes(NamedTuple):
    """Who entered the schedule, who left it, and whether the partition's sensors changed."""

    entered: list[str]
    left: list[str]
    changed: bool


class Membership:
    """Who is in the schedule. The spent among them are held in reserve, outside the partition.

    Attributes:
        listed: The sensors in the schedule.
        next_event: When joins, moves or the end of a bar are next due.
    """

    def __init__(
        self, partition: Partition, roster: Roster, settings: ControlSettings, notices: Notices
    ) -> None:
        self._map, self._roster = partition.map, roster
        self._settings, self._notices = settings, notices
        self.listed: dict[str, Sensor] = {}
        self.next_event = math.inf
        self._reserve: dict[str, Entry] = {}
        self._recalled: dict[str, Entry] = {}
        self._waiting = dict.fromkeys(roster.entries)
        self._next_batch = -math.inf

    def sync(self, now: float) -> Changes:
        """Apply what has happened to the sensors. Joins and moves may wait for the next batch."""
        names, self._roster.touched = self._roster.touched, {}
        if not names and now < self.next_event and self._map.started:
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
        changed = self._deploy([name for name in was_listed if name in self.listed], left, now)
        self.next_event = min(map(self._due, self._waiting), default=math.inf)
        return Changes(entered, left, changed)

    def _relist(self, name: str, batch: bool, now: float) -> None:
        self._waiting.pop(name, None)
        entry = self._roster.entries.get(name)
        sensor = entry.usable(now) if entry else None
        if sensor is None or not self._roster.is_believable(sensor, now):
            for group in (self.listed, self._reserve, self._recalled):
                group.pop(name, None)
            if entry and entry.alive and now < entry.barred_until:
                self._waiting[name] = None
        elif self.listed.get(name) is sensor:
            return
        elif batch:
            self.listed[name] = sensor
            self._next_batch = now + self._settings.batch_period
        else:
            self._waiting[name] = None

    def _deploy(self, names: list[str], left: list[str], now: float) -> bool:
        """Put these listed sensors in the partition or in reserve. Returns whether it changed."""
        entries = [self._roster.entries[name] for name in names]
        fit = [self.listed[entry.id] for entry in entries if not entry.spent]
        spent = {entry.id: entry for entry in entries if entry.spent}
        for sensor in fit:
            self._reserve.pop(sensor.id, None)
            self._recalled.pop(sensor.id, None)
        if any(sensor.id not in self._map.slots for sensor in fit):
            # A newcomer may relieve those who are running on their last charge.
            spent.update(self._recalled)
            self._recalled = {}
        moved = [self.listed[name] for name in spent if name in self._recalled]
        retired = [name for name in spent if name not in self._recalled]
        self._reserve.update({name: spent[name] for name in retired})
        changed = self._apply(fit + moved, left + retired, now)
        return self._recall(now) or changed

    def _due(self, name: str) -> float:
        entry = self._roster.entries.get(name)
        return max(self._next_batch, entry.barred_until if entry else 0.0)

    def _apply(self, added: list[Sensor], removed: list[str], now: float) -> bool:
        while True:
            try:
                return self._map.change(added, set(removed))
            except ValueError as error:
                # The site has outgrown a limit, and the shortest ranges cost the most.
                others = (self.listed[name] for name in self._map.slots.keys() - set(removed))
                suspects = sorted(added or others, key=lambda sensor: (sensor.reach, sensor.id))
                if not suspects:
                    raise
                refused = [sensor.id for sensor in suspects[: (len(suspects) + 1) // 2]]
                self._notices.warn('limit', f'Set aside {len(refused)} sensors: {error}', now)
                for name in refused:
                    self._roster.bar(self._roster.entries[name], now + _REFUSAL)
                added, removed = suspects[len(refused) :] if added else [], removed + refused

    def _recall(self, now: float) -> bool:
        """Bring back the spent sensors that can close a hole. They run until they are empty."""
        if not (self._reserve and self._map.solver.uncovered):
            return False
        helpers = self._map.fillers([self.listed[name] for name in self._reserve])
        for sensor in helpers:
            self._recalled[sensor.id] = self._reserve.pop(sensor.id)
        return self._apply(helpers, [], now)
