"""Ends once a scheduler is up. Gazebo starts then, so no battery drains while the search loads."""

from __future__ import annotations

import sys

from rclpy.node import Node

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.runtime import every, run, stop


def _watch() -> list[Node]:
    node = Node('wait_for_scheduler')

    def look() -> None:
        if node.count_publishers(topics.SCHEDULE):
            stop()

    every(node, 0.2, look)
    return [node]


if __name__ == '__main__':
    sys.exit(run(_watch))
