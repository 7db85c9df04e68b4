"""Puts a sensor on the site, given the pose of the robot that carries it."""

from __future__ import annotations

import dataclasses
import math

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.devices.settings import PoseSettings

# x and y in metres, and the yaw in radians.
Place = tuple[float, float, float]

# Seconds without a pose after which a device has failed, unless its entry says otherwise.
POSE_TIMEOUT = 5.0


def compose(outer: Place, inner: Place) -> Place:
    """Where `inner`, given in the frame whose x, y and yaw are `outer`, lies outside that frame."""
    x, y, yaw = outer
    cos, sin = math.cos(yaw), math.sin(yaw)
    return x + cos * inner[0] - sin * inner[1], y + sin * inner[0] + cos * inner[1], yaw + inner[2]


class Placement:
    """Applies the `frame` and `mount` keys of a device's `pose` section.

    Args:
        settings: That section.
        sensor: What the device senses.
        frame_id: The frame of the site.

    Attributes:
        frame: The frame in which `on_site` takes its poses.
        timeout: The section's timeout in seconds, or the usual one.
        sensor: The sensor at its last pose; None before the first.
    """

    def __init__(self, settings: PoseSettings, sensor: Sensor, frame_id: str) -> None:
        self.frame = (settings.frame or frame_id).lstrip('/')
        self.timeout = settings.timeout if settings.timeout >= 0 else POSE_TIMEOUT
        self.sensor: Sensor | None = None
        self._origin = (settings.frame_x, settings.frame_y, settings.frame_yaw)
        self._mount = (settings.mount_x, settings.mount_y, settings.mount_yaw)
        self._unplaced = sensor
        self._place: Place | None = None

    def on_site(self, place: Place) -> Place:
        """Turn a pose in `frame` into one on the site."""
        return compose(self._origin, place)

    def move(self, place: Place) -> None:
        """Move the sensor with a robot that is at `place` on the site, or raise a ValueError."""
        if place == self._place:
            return
        if not all(map(math.isfinite, place)):
            raise ValueError('the pose is not a number')
        x, y, yaw = compose(place, self._mount)
        self.sensor = dataclasses.replace(self._unplaced, x=x, y=y, yaw=yaw)
        self._place = place
