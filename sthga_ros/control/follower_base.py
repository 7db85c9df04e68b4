"""What a sensor does alike, whether it follows the whole schedule or orders of its own."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sthga_ros.control.messages import Mode, check_id
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.settings import Settings, setting

# Nothing acknowledges a move, so it is sent this often in case some messages are lost.
_MOVE_REPEATS = 8
# A scheduler on standby learns positions from these occasional repeats.
REPORTS_PER_POSE = 30


@dataclass(frozen=True)
class FollowerSettings(Settings):
    """How often a sensor reports, and for how long it turns its radio off."""

    report_period: float = setting(1.0, 'Seconds between the status reports of a sensor.', 0.01)
    check_in: float = setting(
        0.0, 'Seconds for which a sleeper turns its radio off. 0: it always listens.', 0.0
    )


class FollowerBase:
    """Keeps the order in force, and the times at which a status and a pose are due.

    Args:
        sensor_id: Its id.
        settings: Its settings, if they are not the defaults.
        first_poses: How often its first pose is sent.
    """

    def __init__(self, sensor_id: str, settings: FollowerSettings | None, first_poses: int) -> None:
        check_id(sensor_id)
        self.id = sensor_id
        self._settings, self._first_poses = settings or FollowerSettings(), first_poses
        self._ordered_awake = True
        self._heard = self._runs_out = self._radio_on = self._next_report = -math.inf
        self._reported_mode: Mode | None = None
        self._owes_status = False
        self._sent_pose: Sensor | None = None
        self._pose_repeats = self._reports_since_pose = 0

    def reconnected(self, now: float) -> None:
        """Say that its reports get through again, so that the next `report` repeats them."""
        if self.listens(now):
            self._owes_status = True
            self._pose_repeats = max(self._pose_repeats, 1)

    def listens(self, now: float) -> bool:
        """Whether the radio must be on."""
        return now >= self._radio_on

    def should_wake(self, now: float) -> bool:
        """Whether the sensor must be awake: it sleeps only on a valid order to do so."""
        return self._ordered_awake or now >= self._runs_out

    def next_event(self, now: float) -> float:
        """When `should_wake` or `report` may next change, if nothing new is heard."""
        if self.should_wake(now):
            return self._next_report
        return min(self._next_report, self._runs_out)

    def _begin_status(self, now: float, mode: Mode) -> bool:
        """Whether a status is due. If so, it counts as sent."""
        periodic = now >= self._next_report
        if not (periodic or self._owes_status or mode != self._reported_mode):
            return False
        if periodic:
            # Do not drift when called a little late.
            self._next_report += self._settings.report_period
            if self._next_report <= now:
                self._next_report = now + self._settings.report_period
        self._owes_status, self._reported_mode = False, mode
        self._reports_since_pose += 1
        return True

    def _pose_alone(self, now: float, sensor: Sensor | None) -> Sensor | None:
        """The pose to send while no status is due: only a new one."""
        moved = sensor is not self._sent_pose and self.listens(now)
        return self._pose(sensor, False) if moved else None

    def _pose_with_status(self, sensor: Sensor | None, mode: Mode, unknown: bool) -> Sensor | None:
        """The pose to send with a status. `unknown` says that the scheduler may lack it."""
        repeat = self._pose_repeats > 0 or self._reports_since_pose >= REPORTS_PER_POSE
        return None if mode == Mode.FAILED else self._pose(sensor, unknown or repeat)

    def _pose(self, sensor: Sensor | None, wanted: bool) -> Sensor | None:
        if sensor is None:
            return None
        if sensor != self._sent_pose:
            self._pose_repeats = _MOVE_REPEATS if self._sent_pose else self._first_poses
        elif not wanted:
            return None
        self._pose_repeats = max(0, self._pose_repeats - 1)
        self._reports_since_pose = 0
        self._sent_pose = sensor
        return sensor
