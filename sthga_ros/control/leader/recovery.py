"""Gets the former sets back at the start of a term, with no state file."""

from __future__ import annotations

from collections.abc import Mapping

from sthga_ros.control.clock import paused_for
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.planning.partition import Partition


class Recovery:
    """Remembers the set that each sensor was in, for as long as stragglers may still turn up.

    Args:
        roster: The sensors.
        settings: The scheduler's.
        places: Our own former sets. With None, each sensor's first status says.
        now: The time.

    Attributes:
        new_term: Whether the scheduler has just taken the lead, as opposed to changed its rule.
    """

    def __init__(
        self,
        roster: Roster,
        settings: ControlSettings,
        places: Mapping[str, int] | None,
        now: float,
    ) -> None:
        self._roster = roster
        self._status_timeout = settings.status_timeout
        self._ends = now + 2 * settings.status_timeout
        self.new_term = self._asking = places is None
        self._places = dict(places or {})
        self._newcomers: set[str] = set()
        for record in roster.records.values():
            self.hear(record)

    def hear(self, record: SensorRecord) -> None:
        """Take a sensor's status. Only the first counts: later ones echo our own schedules."""
        status = record.status
        if self._asking and status and record.id not in self._newcomers:
            if status.cover_set or status.revision:
                self._places.setdefault(record.id, status.cover_set)
            elif record.id not in self._places:
                self._newcomers.add(record.id)

    def allow_for_pause(self, gap: float) -> None:
        """The scheduler was not called for `gap` seconds, in which no sensor could be heard."""
        self._ends += paused_for(gap, self._status_timeout)

    def concerns(self, entered: list[str], now: float) -> bool:
        """Whether the sets should be restored, now that these sensors have entered the schedule."""
        if now > self._ends + self._roster.longest_check_in:
            self._asking, self._places, self._newcomers = False, {}, set()
        return any(name in self._places for name in entered) and any(self._places.values())

    def restore(self, partition: Partition) -> bool:
        """Returns whether the plan is again the one that the former leader had searched."""
        intact = partition.restore(self._places)
        return intact and self._asking and not any(name in partition for name in self._newcomers)
