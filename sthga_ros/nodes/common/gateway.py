"""Runs the sensor's side of the protocol over ROS, for one device or thousands."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from rclpy.node import Node
from rclpy.publisher import Publisher

from sthga_ros import msg
from sthga_ros.control.follower import Follower, FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.runtime import NodeTime, every

# Keeps a message within one UDP datagram, so that losing a packet loses little.
ENTRIES_PER_MESSAGE = 250


class Device(Protocol):
    """What a gateway needs of a sensor, real or simulated."""

    @property
    def id(self) -> str:
        """Its name on the wire."""

    @property
    def sensor(self) -> Sensor | None:
        """Where it is and what it senses; None while that is unknown."""

    def switch(self, awake: bool, now: float) -> None:
        """Take the order in force. Called at every poll, so it must be cheap and not block."""

    def state(self, now: float) -> tuple[Mode, float] | None:
        """Its true mode and its endurance in seconds (-1: unknown); None to stay silent."""


@dataclass
class _Hosted:
    device: Device
    follower: Follower


class Gateway:
    """Follows the schedule for its devices and publishes their pose and status.

    Args:
        node: The node to publish and subscribe on.
        settings: How often to report.
        frame_id: The frame of the devices' poses.
        time: The time of a host that calls `poll` every `poll_period` itself. By default the
            gateway goes by the node's time, with a timer of its own.
    """

    def __init__(
        self,
        node: Node,
        settings: FollowerSettings,
        frame_id: str = 'map',
        time: NodeTime | None = None,
    ) -> None:
        self.time = time or NodeTime(node)
        # Simulated time may run much faster than the timer's.
        self.poll_period = min(settings.report_period, 1.0) / (20 if self.time.simulated else 5)
        self._node = node
        self._settings = settings
        self._frame_id = frame_id
        self._hosted: dict[str, _Hosted] = {}
        self._poses = node.create_publisher(msg.SensorPoseArray, topics.POSE, topics.REPORTS_OUT)
        self._statuses = node.create_publisher(
            msg.SensorStatusArray, topics.STATUS, topics.REPORTS_OUT
        )
        node.create_subscription(msg.Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        if time is None:
            every(node, self.poll_period, self.poll)

    def add(self, device: Device) -> None:
        """Start speaking for `device`. Raises a ValueError for a bad or repeated id."""
        if device.id in self._hosted:
            raise ValueError(f'two sensors have the id {device.id!r}')
        self._hosted[device.id] = _Hosted(device, Follower(device.id, self._settings))

    def remove(self, sensor_id: str) -> None:
        """Stop speaking for a device. Report it as FAILED first, or its death is a silent one."""
        del self._hosted[sensor_id]

    def poll(self, ids: Iterable[str] | None = None) -> None:
        """Switch the devices and send what is due. Call it to report a change without delay."""
        now = self.time.now()
        poses, statuses = [], []
        for sensor_id in list(self._hosted if ids is None else ids):
            hosted = self._hosted[sensor_id]
            hosted.device.switch(hosted.follower.should_wake(now), now)
            state = hosted.device.state(now)
            if state is None:
                continue
            pose, status = hosted.follower.report(now, hosted.device.sensor, *state)
            if pose is not None:
                poses.append(convert.pose_message(pose))
            if status is not None:
                statuses.append(convert.status_message(status))
        self._publish(self._poses, poses)
        self._publish(self._statuses, statuses)

    def _hear(self, message: msg.Schedule) -> None:
        try:
            schedule = convert.schedule_from(message)
        except ValueError as error:
            self._node.get_logger().warning(f'Ignored: {error}', throttle_duration_sec=10.0)
            return
        now = self.time.now()
        self.poll([name for name, one in self._hosted.items() if one.follower.hear(schedule, now)])

    def _publish(self, publisher: Publisher, entries: list[Any]) -> None:
        for start in range(0, len(entries), ENTRIES_PER_MESSAGE):
            message = publisher.msg_type(sensors=entries[start : start + ENTRIES_PER_MESSAGE])
            message.header.stamp = self.time.clock.now().to_msg()
            message.header.frame_id = self._frame_id
            publisher.publish(message)
