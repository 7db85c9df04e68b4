"""Tells many sensors that fall silent together, as behind one gateway, from separate deaths."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.warning_log import WarningLog

# Sensors fall silent together if their deadlines lie within this share of `status_timeout`.
_TOGETHER = 0.25
# In a large fleet, lost messages alone make some sensors late at any moment.
_LEAST_SHARE = 0.01


class Outage:
    """Waits `outage_timeout` longer for sensors that fell silent together. Times are in seconds.

    Args:
        roster: The sensors.
        listed: The ids in the schedule, as a collection that is kept up to date.
        settings: The scheduler's settings.
        warnings: Where an outage is announced.
        may_wait: Whether to put off any death. If not, outages are only recognised.

    Attributes:
        silent: The listed sensors that are being waited for. They cannot be relied on.
        next_event: When `take_news` will next be true, unless more sensors fall silent.
    """

    def __init__(
        self,
        roster: Roster,
        listed: Collection[str],
        settings: ControlSettings,
        warnings: WarningLog,
        may_wait: bool,
    ) -> None:
        self._roster, self._listed = roster, listed
        self._settings, self._warnings = settings, warnings
        self.silent: set[str] = set()
        self.next_event = math.inf
        # When each sensor of an outage counts as dead, whether or not it is being waited for.
        self._ends: dict[str, float] = {}
        self._waits_from = -math.inf if may_wait and settings.outage_timeout else math.inf
        self._looked = self._open_until = -math.inf

    @property
    def under_way(self) -> bool:
        """Whether any listed sensor belongs to an outage."""
        return bool(self._ends)

    def later_deadline(self, record: SensorRecord, now: float) -> float:
        """Until when to wait on for a status that is overdue; `now` if the sensor is dead."""
        return max(now, self._ends[record.id]) if self.explains(record, now) else now

    def explains(self, record: SensorRecord, now: float) -> bool:
        """Whether a sensor that is overdue, with a status or an answer, is being waited for."""
        if now > self._looked:
            self._look(now)
        return record.id in self.silent

    def hear(self, sensor_id: str, now: float) -> bool:
        """Note a sensor's status. Returns whether that brings `next_event` forward."""
        if self._ends.pop(sensor_id, None) is None:
            return False
        self.silent.discard(sensor_id)
        # A gateway returns in several messages, and one new schedule is to answer them all.
        before = self.next_event
        self.next_event = min(before, now + self._settings.batch_period)
        return self.next_event < before

    def take_news(self, now: float) -> bool:
        """Whether `silent` has changed in a way that the schedule should now follow."""
        if now < self.next_event:
            return False
        self.next_event = math.inf
        return True

    def dismiss(self, left: Iterable[str], now: float) -> list[str]:
        """Note that these sensors have left the schedule. Returns those that were in an outage."""
        lost = [name for name in left if self._ends.pop(name, None) is not None]
        if lost:
            self.silent.difference_update(lost)
            # While sensors really die in such numbers, there is no use in waiting for the next.
            self._waits_from = max(self._waits_from, now + self._settings.status_timeout)
        return lost

    def stop_waiting(self, now: float) -> None:
        """Let the usual timeout apply to all silent sensors, and to those that soon follow them."""
        for name in self.silent:
            record = self._roster.records.get(name)
            if record and record.deadline == self._ends[name]:
                self._roster.advance_deadline(record, now)
        self.silent.clear()
        self._waits_from = max(self._waits_from, now + self._settings.status_timeout)

    def _look(self, now: float) -> None:
        """Begin an outage if enough sensors are late, or add them to one that has just begun."""
        settings, records, self._looked = self._settings, self._roster.records, now
        soon = now + _TOGETHER * settings.status_timeout
        late = [
            record
            for name, record in records.items()
            if record.deadline <= soon
            and record.alive
            and name in self._listed
            and name not in self._ends
        ]
        if len(late) >= max(settings.outage_size, _LEAST_SHARE * len(self._listed)):
            self._open_until = now + settings.status_timeout
            text = f'{len(late):,} sensors fell silent together, {late[0].id!r} among them'
            self._warnings.warn('outage', text, now)
        elif not late or now > self._open_until:
            return
        self._ends.update({one.id: one.deadline + settings.outage_timeout for one in late})
        if now >= self._waits_from:
            self.silent.update(one.id for one in late)
            self.next_event = now
