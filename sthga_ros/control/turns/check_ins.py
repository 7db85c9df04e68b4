"""How far ahead sleepers that turn their radio off must be told that they are needed."""

from __future__ import annotations

import math
import statistics
from collections.abc import Collection, Iterable

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord, with_drift
from sthga_ros.control.sensors.roster import Roster

# Shares of a battery. Handovers are gathered over at most so much of the usual one,
_LONGEST_USUAL_NOTICE = 0.2
# and a sleeper that must be woken ahead of its turn spends at most so much of its own on waiting.
_LONGEST_WAIT = 0.5


class CheckIns:
    """A sleeper that reads `needed_in` is told the time of its turn. Any other is woken early.

    Each is given notice by its own interval, so one that checks in rarely affects no other.
    """

    def __init__(self, roster: Roster, settings: ControlSettings) -> None:
        self._roster, self._answer_time = roster, settings.answer_time

    @property
    def longest_notice(self) -> float:
        """Seconds before a handover by which every sleeper can still be told; 0 if all listen."""
        return self._notice(self._roster.longest_check_in)

    def usual_notice(self, records: Collection[SensorRecord]) -> float:
        """The seconds of notice that most of these sleepers need. No turn should be shorter."""
        if not self._roster.longest_check_in:
            return 0.0
        known = [record for record in records if record.check_in or not record.awake]
        if not known:
            return 0.0
        check_in = statistics.median_low(record.check_in for record in known)
        capacity = statistics.median_high(record.charge.capacity for record in known)
        return self._notice(min(check_in, _LONGEST_USUAL_NOTICE * capacity or math.inf))

    def needed(
        self, successors: Collection[str], at: float, lasting: float, usual_notice: float
    ) -> dict[str, float]:
        """The time by which each of some sensors must listen, for `needed_in`.

        Args:
            successors: The members of the next cover.
            at: When its turn begins.
            lasting: The seconds after which its first member will be relieved. Sensors that need
                more notice than that must listen too, since they could not be told in time.
            usual_notice: What a sensor is taken to need that has announced no check-in yet.
        """
        needed = {}
        for name, record in self._roster.records.items():
            notice = self._notice(record.check_in) or usual_notice
            if name in successors or lasting <= notice:
                # A slow clock is late by a share of the interval.
                needed[name] = at - (with_drift(record.check_in) - record.check_in)
        return needed

    def early_wake_ups(self, successors: Iterable[str], at: float) -> dict[str, float]:
        """When to flag each of these that sleeps and may not read `needed_in`, to be on by `at`."""
        records = (self._roster.records[name] for name in successors)
        return {
            record.id: at
            - min(with_drift(record.check_in), _LONGEST_WAIT * record.charge.capacity or math.inf)
            for record in records
            if record.minimal and record.check_in and not record.awake
        }

    def _notice(self, check_in: float) -> float:
        return with_drift(check_in) + self._answer_time if check_in else 0.0
