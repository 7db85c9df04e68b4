"""A sensor that does the least that the protocol asks, as outside programs do."""

import math

from sthga_ros.control.messages import UNKNOWN, Mode, Status


class MinimalFollower:
    """Obeys whichever schedule came last, for ever. It has the methods of `Follower`.

    Args:
        echo: Whether it reports the revision and the cover set.
        awake: Its mode until the first schedule.
        prompt: Whether it reports a change of mode at once, or only with its next regular status.
        lazy: Whether it keeps its mode when it is missing from the schedule, instead of waking.
    """

    def __init__(self, sensor_id, period, echo=False, awake=True, prompt=False, lazy=False):
        self.id, self._period, self._awake = sensor_id, period, awake
        self._echo, self._prompt, self._lazy = echo, prompt, lazy
        self._listed = False
        self._applied = (0, 0)
        self._next_report = -math.inf
        self._sent_pose = self._sent_mode = None

    def hear(self, schedule, now):
        place, was_awake = schedule.index.get(self.id), self._awake
        self._listed = place is not None
        if self._listed:
            self._awake = schedule.active[place]
        elif not self._lazy:
            self._awake = True
        if self._echo:
            self._applied = (schedule.revision, schedule.cover_set[place] if self._listed else 0)
        return self._awake != was_awake

    def reconnected(self, now):
        """Reliable DDS delivers the last pose in the end."""
        self._sent_pose = None

    def listens(self, now):
        return True

    def should_wake(self, now):
        return self._awake

    def next_event(self, now):
        return self._next_report

    def report(self, now, sensor, mode, endurance=UNKNOWN):
        periodic = now >= self._next_report
        pose = sensor if sensor != self._sent_pose or (periodic and not self._listed) else None
        self._sent_pose = sensor
        if periodic:
            self._next_report = now + self._period
        elif mode == self._sent_mode or not (self._prompt or mode == Mode.FAILED):
            return pose, None
        self._sent_mode = mode
        return pose, Status(self.id, mode, endurance, 0.0, *self._applied)
