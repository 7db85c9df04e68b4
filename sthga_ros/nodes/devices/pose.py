"""A device's place on the site, from the standard pose messages."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, ClassVar

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Projection
from sthga_ros.nodes.common.convert import yaw_of
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.settings import PoseSettings
from sthga_ros.nodes.devices.source import Source

Place = tuple[float, float, float]


def compose(outer: Place, inner: Place) -> Place:
    """Where `inner`, given in the frame whose x, y and yaw are `outer`, lies outside that frame."""
    x, y, yaw = outer
    cos, sin = math.cos(yaw), math.sin(yaw)
    return x + cos * inner[0] - sin * inner[1], y + sin * inner[0] + cos * inner[1], yaw + inner[2]


class PoseSource(Source):
    """Moves a sensor to where its topic says. A subclass for another type overrides `locate`.

    Args:
        sensor: What it senses. A fix has no heading, so it keeps this sensor's yaw.
        frame_id: The frame of the site.
        projection: From latitude and longitude to that frame.

    Attributes:
        sensor: The sensor at its last usable pose; None before the first.
    """

    TYPES: ClassVar[tuple[str, ...]] = (
        'geometry_msgs/msg/PoseStamped',
        'geometry_msgs/msg/PoseWithCovarianceStamped',
        'nav_msgs/msg/Odometry',
        'sensor_msgs/msg/NavSatFix',
    )

    def __init__(
        self,
        node: Node,
        time: NodeTime,
        settings: PoseSettings,
        sensor: Sensor,
        frame_id: str = 'map',
        projection: Projection | None = None,
    ) -> None:
        self.sensor: Sensor | None = None
        self._settings = settings
        self._shape = sensor
        self._frame = (settings.frame or frame_id).lstrip('/')
        self._projection = projection
        self._place: Place | None = None
        super().__init__(node, time, settings)

    def take(self, message: Any) -> None:
        """Move the sensor."""
        place = self.locate(message)
        if place == self._place:
            return
        if not all(map(math.isfinite, place)):
            raise ValueError('the pose is not a number')
        mount = (self._settings.mount_x, self._settings.mount_y, self._settings.mount_yaw)
        x, y, yaw = compose(place, mount)
        self.sensor = dataclasses.replace(self._shape, x=x, y=y, yaw=yaw)
        self._place = place

    def locate(self, message: Any) -> Place:
        """The x, y and yaw on the site that `message` gives, or a ValueError."""
        if isinstance(message, NavSatFix):
            return self._locate_fix(message)
        frame = message.header.frame_id.lstrip('/')
        if frame and frame != self._frame:
            raise ValueError(
                f'the pose is in the frame {frame!r}, not {self._frame!r}: if that frame is fixed, '
                'say where it lies with frame, frame_x, frame_y and frame_yaw'
            )
        pose = message.pose
        if hasattr(pose, 'covariance'):
            self._check_error(pose.covariance[0], pose.covariance[7])
            pose = pose.pose
        return compose(
            (self._settings.frame_x, self._settings.frame_y, self._settings.frame_yaw),
            (pose.position.x, pose.position.y, yaw_of(pose.orientation)),
        )

    def _locate_fix(self, fix: NavSatFix) -> Place:
        if self._projection is None:
            raise ValueError("a fix needs the parameter origin: the lat,lon of the site's (0, 0)")
        # Many drivers leave the status unset, and send NaN or zeros until they have a fix.
        if (
            fix.status.status == NavSatStatus.STATUS_NO_FIX
            or not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180)
            or fix.latitude == fix.longitude == 0
        ):
            raise ValueError('the receiver has no fix')
        self._check_error(fix.position_covariance[0], fix.position_covariance[4])
        x, y = self._projection.to_metres(fix.latitude, fix.longitude)
        return float(x), float(y), self._shape.yaw

    def _check_error(self, *variances: float) -> None:
        limit = self._settings.max_error
        if limit and not all(variance <= limit**2 for variance in variances):
            raise ValueError(f'the position is less certain than max_error, {limit:g} m')
