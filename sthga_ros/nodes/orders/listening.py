"""Lets a node that only watches a fleet hear the sensors that take orders as it hears the rest."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from sthga_ros import msg
from sthga_ros.control.messages import Status
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.convert import pose_message, status_message
from sthga_ros.nodes.orders import convert


def listen_to_compact(
    node: Node,
    hear_poses: Callable[[msg.SensorPoseArray], None],
    hear_statuses: Callable[[msg.SensorStatusArray], None],
) -> None:
    """Pass on each compact pose and status as an array of one. The scheduler warns of bad ones."""

    def hear_pose(data: bytes) -> None:
        with contextlib.suppress(RuntimeError, ValueError, SystemError):
            sensor = convert.sensor_from(deserialize_message(data, msg.CompactPose))
            hear_poses(msg.SensorPoseArray(sensors=[pose_message(sensor)]))

    def hear_status(data: bytes) -> None:
        with contextlib.suppress(RuntimeError, ValueError, SystemError):
            compact = convert.status_from(deserialize_message(data, msg.CompactStatus))
            status = Status(compact.id, compact.mode, compact.endurance, compact.next_report)
            hear_statuses(msg.SensorStatusArray(sensors=[status_message(status)]))

    quality = topics.REPORTS_IN_BEST_EFFORT
    node.create_subscription(msg.CompactPose, topics.COMPACT_POSE, hear_pose, quality, raw=True)
    node.create_subscription(
        msg.CompactStatus, topics.COMPACT_STATUS, hear_status, quality, raw=True
    )
