"""Times deaths from the publishing of a FAILED status to the schedule that lacks the sensor."""

from __future__ import annotations

import random
import time
from typing import NamedTuple

from rclpy.duration import Duration

from benchmarks.harness.live.stage import Stage
from sthga_ros import msg
from sthga_ros.nodes.common import topics


class Death(NamedTuple):
    """One death, and whether its first schedule had as many sets as there can be."""

    seconds: float
    at_bound: bool


class DeathTimer:
    """Speaks in a sensor's name. The sensor's own next report brings it back."""

    def __init__(self, stage: Stage, count: int) -> None:
        self._stage, self._count = stage, count
        self._random = random.Random(0)
        self._publisher = stage.node.create_publisher(
            msg.SensorStatusArray, topics.STATUS, topics.REPORTS_OUT
        )

    def time_one(self, active: bool) -> Death:
        """Kill a member of the active set, or of a sleeping one, at a random moment."""
        stage = self._stage
        stage.wait(self._random.uniform(0.02, 0.12))
        stage.settle(self._count * 97 // 100)
        before = stage.schedule
        places = zip(before.sensor_ids, before.cover_set, strict=True)
        victim = self._random.choice(
            [name for name, n in places if name and n and (n == before.active_set) == active]
        )
        message = msg.SensorStatusArray(
            sensors=[msg.SensorStatus(id=victim, mode=msg.SensorStatus.FAILED)]
        )
        began = time.perf_counter()
        while victim in stage.schedule.sensor_ids:
            self._announce(message)
        after = stage.schedule
        if not after.active_set:
            raise RuntimeError(f'the death of {victim} left no cover set')
        return Death(stage.heard - began, after.set_count == after.upper_bound)

    def _announce(self, message: msg.SensorStatusArray) -> None:
        """Publish the death, then wait for the next schedule."""
        stage, before = self._stage, self._stage.schedule
        # Stamped ahead, so that a report that is on its way does not undo the death at once.
        message.header.stamp = (stage.node.get_clock().now() + Duration(seconds=0.5)).to_msg()
        self._publisher.publish(message)
        stage.until(lambda: stage.schedule is not before)
