"""A device's place on the site, from the standard pose messages."""

from __future__ import annotations

import math
import re
from typing import Any, ClassVar

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Projection
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.placement import Place, Placement
from sthga_ros.nodes.devices.settings import PoseSettings
from sthga_ros.nodes.devices.source import Source
from sthga_ros.nodes.devices.tf.listener import TfListener
from sthga_ros.nodes.devices.tf.tracker import FrameTracker
from sthga_ros.nodes.devices.tf.transform import Transform

# AMCL and slam_toolbox publish only after the robot has moved by several times this many metres
# or radians. A publisher that sends so many poses in a row without such a move is a periodic one.
SMALL_MOVE = 0.05
PERIODIC_AFTER = 20

_MAVROS_TOPIC = re.compile(r'/(local_position/(pose|pose_cov|odom)|global_position/local)$')
_MAVROS_NODES = ('local_position', 'global_position')


class PoseSource(Source):
    """Moves a sensor to where its topic says. A subclass for another type overrides `locate`.

    Args:
        node: The node to subscribe on.
        time: The host's time.
        settings: The device's `pose` section.
        sensor: What it senses. A fix has no heading, so it keeps this sensor's yaw.
        frame_id: The frame of the site.
        projection: From latitude and longitude to that frame.
        tf: For poses in other frames. Without it they are refused.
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
        tf: TfListener | None = None,
    ) -> None:
        self._settings = settings
        self._placement = Placement(settings, sensor, frame_id)
        self._yaw = sensor.yaw
        self._projection = projection
        self._tf = tf
        self._tracker: FrameTracker | None = None
        # The last message if it is in another frame, and why tf cannot place it.
        self._to_transform: Any = None
        self._tf_trouble = ''
        self._last_place: Place = (math.inf, math.inf, 0.0)
        self._small_moves = 0
        super().__init__(node, time, settings)
        self.timeout = self._placement.timeout

    @property
    def sensor(self) -> Sensor | None:
        """The sensor at its last usable pose; None before the first."""
        return self._placement.sensor

    @property
    def known(self) -> bool:
        """Whether a pose has ever been placed on the site."""
        return super().known and self.sensor is not None

    @property
    def trouble(self) -> str:
        """Why no usable pose may be arriving, or an empty string."""
        return super().trouble or self._tf_trouble

    def fault(self, now: float, woken: float | None) -> str:
        """Why the topic, or the transform that it needs, shows that the device has failed."""
        expected = self.ready(woken) and not (self._awake_only and woken is None)
        return super().fault(now, woken) or (self._tf_trouble if expected else '')

    def take(self, message: Any) -> None:
        """Move the sensor, or leave a pose in another frame for `update` to transform."""
        if self._frame_of(message) in ('', self._placement.frame):
            self._placement.move(self.locate(message))
            self._to_transform, self._tf_trouble = None, ''
            self._check_for_mavros(message)
        else:
            self._pose_in(message)
            self._to_transform = message
        if isinstance(message, PoseWithCovarianceStamped) and self._settings.timeout < 0:
            self._choose_timeout(self._pose_in(message).on_floor())

    def update(self, now: float, asleep: bool) -> None:
        """Place a pose from another frame by the newest transform, which may follow the pose."""
        super().update(now, asleep)
        if self._to_transform is None:
            return
        frame, placement = self._frame_of(self._to_transform), self._placement
        try:
            origin, _ = self._frame_tracker().locate(frame, now, asleep, has_odometry=True)
            pose = origin.compose(self._pose_in(self._to_transform))
            placement.move(placement.on_site(pose.on_floor()))
            self._tf_trouble = ''
        except ValueError as error:
            self._tf_trouble = (
                f'{self.topic}: the pose is in the frame {frame!r}, not {placement.frame!r}, and '
                f'{error}. If that frame is fixed, say where it lies with frame, frame_x, frame_y '
                'and frame_yaw'
            )

    def locate(self, message: Any) -> Place:
        """The x, y and yaw on the site that `message` gives, or a ValueError."""
        if isinstance(message, NavSatFix):
            return self._locate_fix(message)
        return self._placement.on_site(self._pose_in(message).on_floor())

    def _frame_of(self, message: Any) -> str:
        # The frame of a fix is that of its antenna, and says nothing about the coordinates.
        if isinstance(message, NavSatFix) or not hasattr(message, 'header'):
            return ''
        return str(message.header.frame_id).lstrip('/')

    def _frame_tracker(self) -> FrameTracker:
        if self._tf is None:
            raise ValueError('this node does not read tf')
        if self._tracker is None:
            tree = self._tf.tree(self._settings.tf_topic)
            self._tracker = FrameTracker(tree, self._placement.frame, self._placement.timeout)
        return self._tracker

    def _pose_in(self, message: Any) -> Transform:
        pose = message.pose
        if hasattr(pose, 'covariance'):
            self._check_error(pose.covariance[0], pose.covariance[7], any(pose.covariance))
            pose = pose.pose
        found = Transform.from_messages(pose.position, pose.orientation)
        # A driver that knows no height may leave it as NaN.
        if not math.isfinite(pose.position.z):
            found = found._replace(translation=(pose.position.x, pose.position.y, 0.0))
        if not all(map(math.isfinite, found.on_floor())):
            raise ValueError('the pose is not a number')
        return found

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
        variances = fix.position_covariance
        stated = fix.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN
        self._check_error(variances[0], variances[4], stated and any(variances))
        x, y = self._projection.to_metres(fix.latitude, fix.longitude)
        return float(x), float(y), self._yaw

    def _check_error(self, variance_x: float, variance_y: float, stated: bool) -> None:
        limit = self._settings.max_error
        if not limit:
            return
        # Drivers mark an unknown variance with -1 or NaN, or leave the whole matrix at zero.
        if not (stated and variance_x >= 0 and variance_y >= 0):
            raise ValueError(f'the covariance is unknown, so max_error, {limit:g} m, is not met')
        if math.sqrt(max(variance_x, variance_y)) > limit:
            raise ValueError(f'the position is less certain than max_error, {limit:g} m')

    def _choose_timeout(self, place: Place) -> None:
        """Let a localiser be silent while its robot is parked, unless it has proved periodic."""
        last, self._last_place = self._last_place, place
        if self._small_moves < PERIODIC_AFTER:
            turn = abs(math.remainder(place[2] - last[2], math.tau))
            small = max(math.dist(place[:2], last[:2]), turn) < SMALL_MOVE
            self._small_moves = self._small_moves + 1 if small else 0
        self.timeout = self._placement.timeout if self._small_moves >= PERIODIC_AFTER else 0.0

    def _check_for_mavros(self, message: Any) -> None:
        frame = self._frame_of(message)
        if self._settings.frame or self.warning or not frame:
            return
        nodes = [publisher.node_name for publisher in self._publishers]
        if _MAVROS_TOPIC.search(self.topic) or any(name in _MAVROS_NODES for name in nodes):
            self.warning = (
                f"{self.topic}: MAVROS calls the vehicle's own origin {frame!r}, which is taken "
                f"for the site's. Say where it lies with frame: {frame}, frame_x, frame_y and "
                'frame_yaw, or use global_position/global'
            )

    def _never_heard(self) -> str:
        if self._request and self._request.type.endswith('/PoseWithCovarianceStamped'):
            return 'no message yet. A localiser publishes none while its robot is parked: use tf'
        return super()._never_heard()
