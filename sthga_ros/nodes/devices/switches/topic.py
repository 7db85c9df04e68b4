"""Switching a device through a std_msgs/Bool topic."""

from __future__ import annotations

from rclpy.node import Node
from std_msgs.msg import Bool

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.devices.settings import SwitchSettings
from sthga_ros.nodes.devices.switch import Switch


class TopicSwitch(Switch):
    """A Bool topic. It has no answer, so all it can confirm is that somebody listens."""

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._publisher = node.create_publisher(Bool, settings.topic, topics.LATCHED)

    def missing(self) -> str:
        """A message if the topic has no subscriber."""
        if self._publisher.get_subscription_count():
            return ''
        return f'{self._publisher.topic_name}: nobody subscribes to it as std_msgs/msg/Bool'

    def send(self, awake: bool) -> None:
        """Publish the order."""
        self._publisher.publish(Bool(data=awake))
        self.settle(awake)
