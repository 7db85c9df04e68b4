"""The path of a simulated sensor that drives about."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Collection

from sthga_ros.coverage.sensor import Sensor

# The least x and y, and the greatest.
Box = tuple[float, float, float, float]


class Drive:
    """Drives straight on a random heading, and bounces off the sides of a box.

    Args:
        sensor: Where it is at time 0. It keeps its yaw.
        speed: In metres per second.
        box: The ground that it keeps to, which must hold the start.
        period: Seconds between the fixes of its position.
        seed: With its id, decides the heading.
    """

    def __init__(self, sensor: Sensor, speed: float, box: Box, period: float, seed: int) -> None:
        heading = random.Random(f'{seed} heading {sensor.id}').uniform(0.0, math.tau)
        self._velocity = speed * math.cos(heading), speed * math.sin(heading)
        self._start, self._box, self.period = sensor, box, period

    def at(self, time: float) -> Sensor:
        """The sensor where it really is at that time."""
        left, bottom, right, top = self._box
        x = _bounced(self._start.x + self._velocity[0] * time, left, right)
        y = _bounced(self._start.y + self._velocity[1] * time, bottom, top)
        return dataclasses.replace(self._start, x=x, y=y)


def box_around(sensors: Collection[Sensor]) -> Box:
    """The smallest box that holds these sensors."""
    xs, ys = [sensor.x for sensor in sensors], [sensor.y for sensor in sensors]
    return min(xs), min(ys), max(xs), max(ys)


def _bounced(position: float, low: float, high: float) -> float:
    width = high - low
    return high - abs((position - low) % (2 * width) - width) if width else low
