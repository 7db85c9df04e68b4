"""Gets the former sets back at the start of a term, with no state file."""

from __future__ import annotations

from collections.abc import Mapping

from sthga_ros.control.clock import paused_for
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.planning.partition import Partition


class Recovery:
    """Remembers the set that each sensor was in, until all sensors have had time to report.

    Args:
        roster: The sensors.
        settings: The scheduler's settings.
        cover_sets: The set of each sensor under our former rule. With None, each sensor's first
            status says which set the former leader had given it.
        now: The time.

    Attributes:
        new_term: Whether the scheduler has just taken the lead, as opposed to changed its rule.
    """

    def __init__(
        self,
        roster: Roster,
        settings: ControlSettings,
        cover_sets: Mapping[str, int] | None,
        now: float,
    ) -> None:
        self._roster = roster
        self._status_timeout = settings.status_timeout
        self._ends = now + 2 * settings.status_timeout
        self.new_term = self._from_statuses = cover_sets is None
        self._former_sets = dict(cover_sets or {})
        self._newcomers: set[str] = set()
        for record in roster.records.values():
            self.hear(record)

    def hear(self, record: SensorRecord) -> None:
        """Take a sensor's status. Only the first counts: later ones echo our own schedules."""
        status = record.status
        if self._from_statuses and status and record.id not in self._newcomers:
            if status.cover_set or status.revision:
                self._former_sets.setdefault(record.id, status.cover_set)
            elif record.id not in self._former_sets:
                self._newcomers.add(record.id)

    def allow_for_pause(self, gap: float) -> None:
        """The scheduler was not called for `gap` seconds, in which no sensor could be heard."""
        self._ends += paused_for(gap, self._status_timeout)

    def should_restore(self, entered: list[str], now: float) -> bool:
        """Whether the sets should be restored, now that these sensors have entered the schedule."""
        if now > self._ends + self._roster.longest_check_in:
            self._from_statuses, self._former_sets, self._newcomers = False, {}, set()
        return any(name in self._former_sets for name in entered) and any(
            self._former_sets.values()
        )

    def restore(self, partition: Partition) -> bool:
        """Put the sensors back in their sets. Returns whether there is no need to search on."""
        intact = partition.restore(self._former_sets)
        return (
            intact
            and self._from_statuses
            and not any(name in partition for name in self._newcomers)
        )
