"""Prints the running status of any fleet, from what its sensors report."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import NodeTime, every, interruptible, run
from sthga_ros.nodes.options import MonitorSettings
from sthga_ros.nodes.simulated.commentary import Commentary
from sthga_ros.simulation.meter import CoverageMeter

_SAMPLE_PERIOD = 0.1


class FieldMonitor(Node):
    """A sensor that dies silently counts as awake until `status_timeout` has passed."""

    def __init__(self, **options: Any) -> None:
        super().__init__('field_monitor', **options)
        self._settings = declare(self, MonitorSettings)
        site = read_site(declare(self, SiteSettings))
        if not site.has_goal:
            raise ValueError('there is nothing to cover: give region or targets')
        rule = CoverRule(**site.planner_arguments())
        self._roster = Roster(declare(self, ControlSettings, only=['status_timeout']), WarningLog())
        self._roster.ranges = (rule.shortest_range, self._roster.ranges[1])
        with interruptible():
            self._meter = CoverageMeter(rule)
        self._commentary = Commentary(self, self._meter, self._settings)
        self._time = NodeTime(self)
        self._start: float | None = None
        self._endurance: dict[str, float] = {}
        listen = topics.REPORTS_IN_BEST_EFFORT
        self.create_subscription(msg.SensorPoseArray, topics.POSE, self._hear_poses, listen)
        self.create_subscription(msg.SensorStatusArray, topics.STATUS, self._hear_statuses, listen)
        # Sensors repeat their poses seldom, and we may have missed the first.
        self._meter.place([sensor for sensor in site.sensors if sensor.reach])
        every(self, _SAMPLE_PERIOD, self._sample)

    def destroy_node(self) -> None:
        """Print the summary, however the run ended."""
        self._commentary.conclude(self._endurance)
        super().destroy_node()

    def _hear_poses(self, message: msg.SensorPoseArray) -> None:
        for entry in message.sensors:
            # The scheduler warns of what is bad.
            with contextlib.suppress(ValueError):
                convert.check_frame(message.header.frame_id, self._settings.frame_id)
                self._roster.hear_poses([convert.sensor_from(entry)], 0.0, self._time.now())

    def _hear_statuses(self, message: msg.SensorStatusArray) -> None:
        stamp, now = convert.seconds_of(message), self._time.now()
        for entry in message.sensors:
            self._roster.hear_status(convert.status_from(entry), stamp, now)

    def _sample(self) -> None:
        now, roster = self._time.now(), self._roster
        roster.expire(now)
        changed = [roster.records[name] for name in roster.take_changed() if name in roster.records]
        if changed:
            with contextlib.suppress(ValueError):
                self._meter.place([record.sensor for record in changed if record.sensor])
            self._commentary.narrator.remeasure()
        living = [record for record in roster.records.values() if record.alive]
        if not self._commentary.ready or (self._start is None and not living):
            return
        if self._start is None:
            self._start = now
            self._endurance = {record.id: record.endurance(now) for record in living}
        awake = {record.id for record in living if record.awake}
        self._commentary.tell(now - self._start, awake, {e.id for e in living}, mortal=False)


def main(args: Sequence[str] | None = None) -> int:
    """Print the status until Ctrl-C, or for `duration` seconds."""
    return run(lambda: [FieldMonitor()], args)
