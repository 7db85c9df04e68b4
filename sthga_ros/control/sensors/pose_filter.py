"""Where one sensor is, from poses that may jitter, come late, or come from two devices."""

from __future__ import annotations

import dataclasses
import math

from sthga_ros.control.sensors.motion import Motion
from sthga_ros.coverage.sensor import Sensor

# A shift of up to this share of the range is jitter; a longer one is a move.
JITTER_SHARE = 0.05
_MARGIN_PER_SHIFT = 4.0
# After this many seconds at rest the margin is given back, and an older stamp is believed again.
_MEMORY = 30.0
# A stamp that is this many seconds behind is from another clock, rather than late.
_SKEW = 5.0


class PoseFilter:
    """Keeps a sensor's planned position still while its poses jitter, with a margin for that.

    One that moves steadily gets the margin that its `motion` calls for. `batch_period` is the most
    seconds for which a move waits to be planned with.

    Attributes:
        sensor: What to plan with. It senses no more than the sensor really does.
        jumps_back: How often in a row it has jumped straight back to where it was before, as it
            does when two devices report under one id.
    """

    def __init__(self, pose: Sensor, stamp: float, now: float, batch_period: float) -> None:
        self.sensor = self._latest = self._before = pose
        self.motion = Motion(_shift, batch_period)
        self.motion.hear(pose, now, 0.0)
        self.jumps_back = 0
        self._stamp, self._heard, self._changed = stamp, now, now
        self._late: tuple[Sensor, float] | None = None
        self._second_stamp, self._second_turns = 0.0, 0

    def hear(self, pose: Sensor, stamp: float, now: float, usual_jitter: float) -> float:
        """Take a pose. Returns the size of any jitter that made the margin grow, else 0.

        `usual_jitter` is that of the other sensors, in metres, which gives a first guess.
        """
        if 0 < stamp < self._stamp and now - self._heard < _MEMORY:
            self._detect_second_device(pose, stamp)
            # The poses of a clock that was set back may be out of order among themselves.
            if not (self._late and 0 < self._late[1] - stamp < _SKEW):
                self._late = (pose, stamp)
            return 0.0
        self._stamp, self._heard, self._late = stamp, now, None
        if pose == self._latest:
            if self.sensor.margin and now - self._changed > _MEMORY:
                self.sensor = pose
            return 0.0
        self._count_jumps_back(pose, now)
        self._latest, self._changed = pose, now
        shift, margin = _shift(self.sensor, pose), self.sensor.margin
        limit = JITTER_SHARE * pose.reach
        self.motion.hear(pose, now, limit)
        if ahead := self.motion.margin:
            if not shift + ahead <= margin <= max(2 * ahead, limit):
                self.sensor = dataclasses.replace(pose, margin=max(ahead, limit))
            return 0.0
        if shift <= margin <= limit:
            return 0.0
        if max(shift, margin) > limit:
            self.sensor = dataclasses.replace(pose, margin=min(margin, limit))
            return 0.0
        margin = min(_MARGIN_PER_SHIFT * max(shift, usual_jitter), limit)
        self.sensor = dataclasses.replace(self.sensor, margin=margin)
        return shift

    @property
    def stopped_at(self) -> float:
        """When a moving sensor counts as stopped, unless another move is heard first."""
        return self.motion.stopped_at

    def stop(self) -> None:
        """Give back the margin of a sensor that has stopped moving."""
        self.motion.stop()
        self.sensor = self._latest

    def forget_stamp(self) -> tuple[Sensor, float] | None:
        """Accept any stamp next. Returns the last pose that was taken as late, with its stamp."""
        late, self._late, self._stamp = self._late, None, 0.0
        self._second_stamp, self._second_turns = 0.0, 0
        return late

    def _detect_second_device(self, pose: Sensor, stamp: float) -> None:
        """Count late poses that alternate with fresh ones, as from a device with a slower clock."""
        ticking = self._second_stamp < stamp < self._stamp - _SKEW
        if ticking and self._late is None and are_apart(self._latest, pose):
            self._second_stamp, self._second_turns = stamp, self._second_turns + 1
            self.jumps_back += self._second_turns > 1

    def _count_jumps_back(self, pose: Sensor, now: float) -> None:
        jump = _distance(self._latest, pose)
        if jump > JITTER_SHARE * pose.reach:
            back = _distance(self._before, pose) < jump / 10 and now - self._changed < _MEMORY
            self.jumps_back = self.jumps_back + 1 if back else 0
            self._before = self._latest


def are_apart(first: Sensor, second: Sensor) -> bool:
    """Whether two poses differ by more than jitter."""
    return _distance(first, second) > JITTER_SHARE * first.reach


def _distance(first: Sensor, second: Sensor) -> float:
    return math.hypot(first.x - second.x, first.y - second.y)


def _shift(old: Sensor, new: Sensor) -> float:
    """At most how far any point of the sensed shape has moved."""
    if (old.footprint, old.field_of_view) != (new.footprint, new.field_of_view):
        return math.inf
    turn = 0.0 if old.is_disc else abs(math.remainder(new.yaw - old.yaw, math.tau))
    return _distance(old, new) + abs(new.reach - old.reach) + turn * old.reach
