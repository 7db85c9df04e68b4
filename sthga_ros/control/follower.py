"""The sensor's side of the protocol: which schedule to obey, and when to report."""

from __future__ import annotations

import math

from sthga_ros.control.follower_base import FollowerBase, FollowerSettings
from sthga_ros.control.messages import (
    DEFAULT_VALID_FOR,
    OVERDUE_SHARE,
    UNKNOWN,
    Mode,
    Schedule,
    Status,
)
from sthga_ros.coverage.sensor import Sensor

__all__ = ['REPEATS', 'Follower', 'FollowerSettings']

# Nothing acknowledges a check-in or a first pose, so they are sent this often.
REPEATS = 3


class Follower(FollowerBase):
    """Decides for one sensor whether to be awake and what to send. Times are in seconds.

    Pass every schedule to `hear`, switch the device to what `should_wake` says, and call `report`
    after either and no later than `next_event`.

    Raises:
        ValueError: The id is blank, too long or unprintable.
    """

    def __init__(self, sensor_id: str, settings: FollowerSettings | None = None) -> None:
        super().__init__(sensor_id, settings, REPEATS)
        self._leader = ''
        self._term = self._revision = self._cover_set = self._sleep_reports = 0
        self._listed = False
        self._overdue, self._needed = -math.inf, math.inf

    def hear(self, schedule: Schedule, now: float) -> bool:
        """Apply `schedule`, unless the radio is off or a better schedule is in force.

        Returns whether there is now something to switch or to report.
        """
        if not (self.listens(now) and self._accepts(schedule, now)):
            return False
        was_awake = self.should_wake(now)
        index = schedule.index.get(self.id)
        flagged = index is None or schedule.active[index]
        # A sensor that is awake already has no change of mode to report, yet the scheduler waits.
        self._owes_status |= (index is not None) != self._listed or (
            flagged
            and (
                not self._ordered_awake
                or (schedule.scheduler_id, schedule.term) != (self._leader, self._term)
            )
        )
        self._ordered_awake = flagged or (schedule.hold and was_awake)
        if self._leader and schedule.scheduler_id != self._leader:
            # It may have missed a move while it stood by.
            self._pose_repeats = max(self._pose_repeats, REPEATS)
        self._leader, self._term = schedule.scheduler_id, schedule.term
        self._revision = schedule.revision
        self._listed = index is not None
        self._needed = math.inf
        if index is not None:
            self._cover_set = schedule.cover_set[index]
            if schedule.needed_in and schedule.needed_in[index] >= 0:
                self._needed = now + schedule.needed_in[index]
        valid_for = schedule.valid_for if 0 < schedule.valid_for < math.inf else DEFAULT_VALID_FOR
        self._heard = now
        self._overdue = now + OVERDUE_SHARE * valid_for
        self._runs_out = now + valid_for
        return self._owes_status or self._ordered_awake != was_awake

    def report(
        self, now: float, sensor: Sensor | None, mode: Mode, endurance: float = UNKNOWN
    ) -> tuple[Sensor | None, Status | None]:
        """Return the pose and the status that are due now; either may be None.

        Args:
            now: The time.
            sensor: Where the device is and what it senses, or None while that is unknown.
            mode: What the device is really doing, which may lag behind `should_wake`.
            endurance: Its seconds of ACTIVE time left; -1 if unknown.
        """
        if not self._begin_status(now, mode):
            return self._pose_alone(now, sensor), None
        pose = self._pose_with_status(sensor, mode, not self._listed or now >= self._overdue)
        period = self._settings.report_period
        pause = min(self._settings.check_in, self._needed - now)
        resting = pause > period and mode == Mode.SLEEP and not self.should_wake(now)
        self._sleep_reports = self._sleep_reports + 1 if resting else 0
        if self._sleep_reports >= REPEATS and self._radio_on <= self._heard and now < self._overdue:
            self._turn_radio_off(now, pause)
        return pose, Status(
            self.id,
            mode,
            endurance,
            pause if resting else 0.0,
            self._revision,
            self._cover_set,
            self._leader,
            self._term,
            now - self._heard if self._heard > -math.inf else UNKNOWN,
        )

    def _accepts(self, schedule: Schedule, now: float) -> bool:
        if schedule.term > self._term:
            return True
        if schedule.scheduler_id == self._leader:
            # Our own schedulers never reuse an id; one without terms may have been restarted.
            restarted = self._term == 0 and now >= self._runs_out
            return restarted or (schedule.term, schedule.revision) >= (self._term, self._revision)
        return now >= (self._overdue if schedule.term == self._term else self._runs_out)

    def _turn_radio_off(self, now: float, pause: float) -> None:
        self._radio_on = self._next_report = now + pause
        self._overdue += pause
        self._runs_out += pause
        self._sleep_reports = 0
