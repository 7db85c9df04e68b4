"""The bare round trip: a node that answers a FAILED status with a schedule, and plans nothing."""

from __future__ import annotations

import sys

from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import every, run


class Echo(Node):
    """Its schedule is made beforehand, and only the dead sensor's id is struck out."""

    def __init__(self) -> None:
        super().__init__('echo')
        self._ids = ids = [sensor.id for sensor in read_site(declare(self, SiteSettings)).sensors]
        self._schedule = msg.Schedule(
            scheduler_id='echo',
            sensor_ids=ids,
            cover_set=[1 + index % 25 for index in range(len(ids))],
            active=[index % 25 == 0 for index in range(len(ids))],
            active_set=1,
        )
        self._publisher = self.create_publisher(msg.Schedule, topics.SCHEDULE, topics.LATCHED)
        self.create_subscription(
            msg.SensorStatusArray, topics.STATUS, self._hear, topics.REPORTS_IN
        )
        every(self, 1.0, lambda: self._publisher.publish(self._schedule))

    def _hear(self, message: msg.SensorStatusArray) -> None:
        for status in message.sensors:
            if status.mode == msg.SensorStatus.FAILED:
                self._schedule.sensor_ids = ids = self._ids.copy()
                ids[ids.index(status.id)] = ''
                self._publisher.publish(self._schedule)


if __name__ == '__main__':
    sys.exit(run(lambda: [Echo()]))
