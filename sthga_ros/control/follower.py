"""The sensor's side of the protocol: which schedule to obey, and when to report."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sthga_ros.control.messages import (
    DEFAULT_VALID_FOR,
    OVERDUE_SHARE,
    UNKNOWN,
    Mode,
    Schedule,
    Status,
    check_id,
)
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.settings import Settings, setting

# Nothing acknowledges a check-in or a move, so they are sent this often in case some are lost.
REPEATS = 3
MOVE_REPEATS = 8
# A scheduler on standby learns positions from these occasional repeats.
REPORTS_PER_POSE = 30


@dataclass(frozen=True)
class FollowerSettings(Settings):
    """How often a sensor reports, and for how long it turns its radio off."""

    report_period: float = setting(1.0, 'Seconds between the status reports of a sensor.', 0.01)
    check_in: float = setting(
        0.0, 'Seconds for which a sleeper turns its radio off. 0: it always listens.', 0.0
    )


class Follower:
    """Decides for one sensor whether to be awake and what to send. Times are in seconds.

    Pass every schedule to `hear`, switch the device to what `should_wake` says, and call `report`
    after either and no later than `next_event`.

    Raises:
        ValueError: The id is blank, too long or unprintable.
    """

    def __init__(self, sensor_id: str, settings: FollowerSettings | None = None) -> None:
        check_id(sensor_id)
        self.id = sensor_id
        self._settings = settings or FollowerSettings()
        self._leader = ''
        self._term = self._revision = self._cover_set = 0
        self._listed = False
        self._ordered_awake = True
        self._heard = self._overdue = self._runs_out = self._radio_on = -math.inf
        self._needed = math.inf
        self._next_report = -math.inf
        self._reported_mode: Mode | None = None
        self._owes_answer = False
        self._sleep_reports = 0
        self._sent_pose: Sensor | None = None
        self._pose_repeats = self._reports_since_pose = 0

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
        self._owes_answer |= (index is not None) != self._listed or (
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
        return self._owes_answer or self._ordered_awake != was_awake

    def reconnected(self, now: float) -> None:
        """Say that its reports get through again, so that the next `report` repeats them."""
        if self.listens(now):
            self._owes_answer = True
            self._pose_repeats = max(self._pose_repeats, 1)

    def listens(self, now: float) -> bool:
        """Whether the radio must be on."""
        return now >= self._radio_on

    def should_wake(self, now: float) -> bool:
        """Whether the sensor must be awake: it sleeps only on a valid order to do so."""
        return self._ordered_awake or now >= self._runs_out

    def next_event(self, now: float) -> float:
        """When `should_wake` or `report` may next change without a new schedule."""
        if self.should_wake(now):
            return self._next_report
        return min(self._next_report, self._runs_out)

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
        periodic = now >= self._next_report
        if not (periodic or self._owes_answer or mode != self._reported_mode):
            moved = sensor is not self._sent_pose and self.listens(now)
            return (self._pose(sensor, False) if moved else None), None
        period = self._settings.report_period
        if periodic:
            # Do not drift when called a little late.
            self._next_report += period
            if self._next_report <= now:
                self._next_report = now + period
        self._owes_answer = False
        self._reported_mode = mode
        self._reports_since_pose += 1
        wanted = (
            not self._listed
            or now >= self._overdue
            or self._pose_repeats > 0
            or self._reports_since_pose >= REPORTS_PER_POSE
        )
        pose = None if mode == Mode.FAILED else self._pose(sensor, wanted)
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

    def _pose(self, sensor: Sensor | None, wanted: bool) -> Sensor | None:
        if sensor is None:
            return None
        if sensor != self._sent_pose:
            self._pose_repeats = MOVE_REPEATS if self._sent_pose else REPEATS
        elif not wanted:
            return None
        self._pose_repeats = max(0, self._pose_repeats - 1)
        self._reports_since_pose = 0
        self._sent_pose = sensor
        return sensor

    def _turn_radio_off(self, now: float, pause: float) -> None:
        self._radio_on = self._next_report = now + pause
        self._overdue += pause
        self._runs_out += pause
        self._sleep_reports = 0
