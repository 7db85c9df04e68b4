"""Runs the sensor's side of orders over ROS, with the messages that a microcontroller would use."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.orders import OrderFollower, order_topic
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.gateway import Device
from sthga_ros.nodes.common.runtime import NodeTime, every
from sthga_ros.nodes.orders import convert


class _Hosted(NamedTuple):
    device: Device
    follower: OrderFollower


class OrderGateway:
    """A `Gateway` whose devices each take orders, and publish a compact pose and status.

    Args:
        node: The node to publish and subscribe on.
        settings: How often to report.
        time: The time of a host that calls `poll` every `poll_period` itself. By default the
            gateway goes by the node's time, with a timer of its own.
    """

    def __init__(
        self, node: Node, settings: FollowerSettings, time: NodeTime | None = None
    ) -> None:
        self.time = time or NodeTime(node)
        # Simulated time may run much faster than the timer's.
        self.poll_period = min(settings.report_period, 1.0) / (20 if self.time.simulated else 5)
        self._node, self._settings = node, settings
        self._hosted: dict[str, _Hosted] = {}
        # Each device has a message of its own, and all may be due in one poll.
        publish, quality = node.create_publisher, topics.REPORTS_IN
        self._poses = publish(msg.CompactPose, topics.COMPACT_POSE, quality)
        self._statuses = publish(msg.CompactStatus, topics.COMPACT_STATUS, quality)
        if time is None:
            every(node, self.poll_period, self.poll)

    def add(self, device: Device) -> None:
        """Start speaking for `device`.

        Raises:
            ValueError: Its id is bad or repeated, or its pose does not fit a `CompactPose`.
        """
        name = device.id
        if name in self._hosted:
            raise ValueError(f'two sensors have the id {name!r}')
        follower = OrderFollower(name, self._settings)
        if device.sensor is not None:
            convert.pose_message(device.sensor)
        self._hosted[name] = _Hosted(device, follower)

        def hear(message: msg.Order) -> None:
            if follower.hear(convert.order_from(message), self.time.now()):
                self.poll([name])

        self._node.create_subscription(msg.Order, order_topic(name), hear, topics.ORDERS)

    def poll(self, ids: Iterable[str] | None = None) -> None:
        """Switch the devices and send what is due. Call it to report a change without delay."""
        for name in list(self._hosted if ids is None else ids):
            device, follower = self._hosted[name]
            now = self.time.now()
            device.switch(follower.should_wake(now), now)
            state = device.state(now)
            if state is None:
                continue
            pose, status = follower.report(now, device.sensor, *state)
            if pose is not None:
                self._poses.publish(convert.pose_message(pose, follower.token(now)))
            if status is not None:
                self._statuses.publish(convert.status_message(status))
