"""The schedule that a dispatcher follows, chosen among schedulers as a `Follower` chooses it."""

from __future__ import annotations

import math
from typing import NamedTuple

from sthga_ros.control.messages import DEFAULT_VALID_FOR, OVERDUE_SHARE, Schedule


class Entry(NamedTuple):
    """What a schedule asks of one sensor. Each change of it must reach that sensor."""

    scheduler_id: str = ''
    term: int = 0
    listed: bool = False
    flagged: bool = True
    hold: bool = False


class ScheduleInForce:
    """The best schedule heard. Times are in seconds.

    Attributes:
        schedule: That schedule, which stays here after it has run out.
        heard: When it last arrived.
        valid_for: For how long it holds from then.
        runs_out: When it ends.
    """

    def __init__(self, valid_for: float) -> None:
        self.schedule = Schedule()
        self.valid_for = valid_for
        self.heard = self.runs_out = -math.inf

    def hear(self, schedule: Schedule, now: float) -> bool:
        """Follow `schedule` unless a better one is in force. Returns whether it is followed."""
        if not self._accepts(schedule, now):
            return False
        valid_for = schedule.valid_for
        self.valid_for = valid_for if 0 < valid_for < math.inf else DEFAULT_VALID_FOR
        self.schedule, self.heard, self.runs_out = schedule, now, now + self.valid_for
        return True

    def is_overdue(self, now: float) -> bool:
        """Whether several repeats in a row have failed to come."""
        return now >= self.heard + OVERDUE_SHARE * self.valid_for

    def entry(self, sensor_id: str, now: float) -> Entry:
        """What is asked of this sensor now."""
        if now >= self.runs_out:
            return Entry()
        schedule = self.schedule
        place = schedule.index.get(sensor_id)
        flagged = place is None or bool(schedule.active[place])
        hold = schedule.hold and not flagged
        return Entry(schedule.scheduler_id, schedule.term, place is not None, flagged, hold)

    def cover_set(self, sensor_id: str) -> int:
        """The sensor's set; 0 for a spare, or one that is not listed."""
        place = self.schedule.index.get(sensor_id)
        return 0 if place is None else int(self.schedule.cover_set[place])

    def needed_at(self, sensor_id: str) -> float:
        """When the sensor is expected to be needed; infinite if that is not foreseen."""
        place, needed_in = self.schedule.index.get(sensor_id), self.schedule.needed_in
        if place is None or not len(needed_in) or not needed_in[place] >= 0:
            return math.inf
        return self.heard + float(needed_in[place])

    def _accepts(self, schedule: Schedule, now: float) -> bool:
        last = self.schedule
        if schedule.term > last.term:
            return True
        if schedule.scheduler_id == last.scheduler_id:
            restarted = last.term == 0 and now >= self.runs_out
            return restarted or (schedule.term, schedule.revision) >= (last.term, last.revision)
        return self.is_overdue(now) if schedule.term == last.term else now >= self.runs_out
