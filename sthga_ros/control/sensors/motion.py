"""Tells steady motion from jitter and from a single move, and says what margin it calls for."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from sthga_ros.coverage.sensor import Sensor

# Poses are sampled at most this often, in seconds, and this many samples are kept.
_SAMPLE_PERIOD = 0.2
_SAMPLES = 8
# Poses that are more seconds apart are separate moves.
_LONGEST_GAP = 15.0
# A path is straight if its ends are this share of its length apart.
_STRAIGHT = 0.9
# The steps of a steady motion differ in speed by at most this factor.
_STEADY = 2.0
# Seconds allowed for a replacement to wake.
_WAKING = 0.25
# A sensor has stopped when it has not moved for this many times the time that its margin is for.
_STOPPED = 3.0
# A margin of more than this share of the range would cost more coverage than it saves.
_LARGEST_MARGIN = 0.5


class _Sample(NamedTuple):
    time: float
    pose: Sensor
    longest_gap: float  # in seconds, between the poses since the sample before


class Motion:
    """The recent path of one sensor.

    Args:
        shift: Gives the metres by which the sensed shape has moved between two poses.
        planning_delay: The most seconds from the arrival of a pose until it is planned with.

    Attributes:
        margin: The metres that the sensor can travel from its latest pose until the next one has
            been acted on. It is 0 unless the sensor is moving steadily.
        stopped_at: When it will count as having stopped, if no other pose comes.
    """

    __slots__ = ('_delay', '_heard', '_longest_gap', '_path', '_shift', 'margin', 'stopped_at')

    def __init__(self, shift: Callable[[Sensor, Sensor], float], planning_delay: float) -> None:
        self._shift, self._delay = shift, planning_delay + _WAKING
        self._path: collections.deque[_Sample] = collections.deque(maxlen=_SAMPLES)
        self._heard = -math.inf
        self.stop()

    def stop(self) -> None:
        """Forget the path so far."""
        self._path.clear()
        self._longest_gap, self.margin, self.stopped_at = 0.0, 0.0, math.inf

    def hear(self, pose: Sensor, now: float, jitter: float) -> None:
        """Take a changed pose. Shifts of up to `jitter` metres count only if they add up."""
        path, gap, self._heard = self._path, now - self._heard, now
        if gap > _LONGEST_GAP:
            self.stop()
        elif path:
            self._longest_gap = max(self._longest_gap, gap)
        if path and now - path[-1].time < _SAMPLE_PERIOD:
            return
        path.append(_Sample(now, pose, self._longest_gap))
        self._longest_gap = 0.0
        if len(path) > 2:
            horizon = max(path[back].longest_gap for back in (-1, -2, -3)) + self._delay
            self.margin = min(self._speed(jitter) * horizon, _LARGEST_MARGIN * pose.reach)
            self.stopped_at = now + _STOPPED * horizon if self.margin else math.inf

    def _speed(self, jitter: float) -> float:
        """In metres per second; 0 unless the motion is steady."""
        path, shift = self._path, self._shift
        steps = [shift(one.pose, other.pose) for one, other in itertools.pairwise(path)]
        if math.inf in steps:
            return 0.0
        times = [other.time - one.time for one, other in itertools.pairwise(path)]
        speeds = [step / time for step, time in zip(steps, times, strict=True)]
        here = path[-1].pose
        if self.margin and any(shift(sample.pose, here) > jitter for sample in path):
            # A turn does not end the motion. The highest speed may be a jump, or a late message.
            return max(speeds[-2:]) if len(speeds) < 3 else sorted(speeds[-3:])[1]
        creeping = len(path) == _SAMPLES and shift(path[0].pose, here) > _STRAIGHT * sum(steps)
        setting_off = shift(path[-3].pose, here) > max(jitter, _STRAIGHT * sum(steps[-2:]))
        steady = max(speeds[-2:]) <= _STEADY * min(speeds[-2:])
        return max(speeds[-2:]) if steady and (creeping or setting_off) else 0.0
