"""Subscribes to tf, once for all the devices that use the same pair of topics."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.devices.tf.tree import FrameTree, new_tree

# Best effort matches every broadcaster, and the next transform makes up for a lost one.
DYNAMIC = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# Each static broadcaster of a fleet sends its one message at the moment of subscribing.
STATIC = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TfListener:
    """Keeps a tree of frames for each tf topic, from the first time that it is asked for."""

    def __init__(self, node: Node, time: NodeTime) -> None:
        self._node = node
        self._time = time
        self._trees: dict[str, FrameTree] = {}

    def tree(self, topic: str) -> FrameTree:
        """The frames of `topic` and of the same name with `_static` after it.

        Raises a ValueError if tf2_msgs is not installed, or the topic is in use with another type.
        """
        if topic not in self._trees:
            tree = new_tree()
            self._subscribe(tree, topic, static=False)
            self._subscribe(tree, f'{topic}_static', static=True)
            self._trees[topic] = tree
        return self._trees[topic]

    def is_published(self, topic: str) -> bool:
        """Whether the ROS graph shows a broadcaster on `topic` or on its static twin."""
        names = [self._node.resolve_topic_name(name) for name in (topic, f'{topic}_static')]
        return any(self._node.count_publishers(name) for name in names)

    def _subscribe(self, tree: FrameTree, topic: str, static: bool) -> None:
        def hear(message: Any) -> None:
            now = self._time.now()
            for transform in message.transforms:
                tree.add(transform, now, static)

        kind = interface('tf2_msgs/msg/TFMessage')
        try:
            self._node.create_subscription(kind, topic, hear, STATIC if static else DYNAMIC)
        except RuntimeError:
            raise ValueError(f'{topic} is already in use here with another type') from None
