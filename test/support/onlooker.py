"""A script that prints, as lines of JSON, who is listed, flagged and awake whenever that changes.

It stands in for the test's own node on a host that the test's process is not on.
"""

import json

from rclpy.node import Node

from sthga_ros.msg import Schedule, SensorStatus, SensorStatusArray
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.runtime import run


class Onlooker(Node):
    def __init__(self):
        super().__init__('onlooker')
        self._state, self._awake = {'listed': [], 'flagged': [], 'awake': [], 'set': 0}, set()
        self.create_subscription(Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        self.create_subscription(SensorStatusArray, topics.STATUS, self._see, topics.REPORTS_IN)

    def _hear(self, schedule):
        flags = zip(schedule.sensor_ids, schedule.active, strict=True)
        flagged = sorted(name for name, active in flags if active)
        self._tell(listed=sorted(schedule.sensor_ids), flagged=flagged, set=schedule.active_set)

    def _see(self, message):
        self._awake -= {status.id for status in message.sensors}
        self._awake |= {s.id for s in message.sensors if s.mode == SensorStatus.ACTIVE}
        self._tell(awake=sorted(self._awake))

    def _tell(self, **news):
        if not news.items() <= self._state.items():
            self._state.update(news)
            print(json.dumps(self._state), flush=True)


if __name__ == '__main__':
    run(lambda: [Onlooker()])
