"""Prints the running status of any fleet, from what its sensors report."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.files import Site, SiteSettings
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import NodeTime, every, interruptible, run
from sthga_ros.nodes.common.site_source import SiteSource
from sthga_ros.nodes.options import ListenerSettings, MonitorSettings
from sthga_ros.nodes.orders.listening import listen_to_compact
from sthga_ros.nodes.simulated.commentary import Commentary
from sthga_ros.simulation.meter import CoverageMeter

_SAMPLE_PERIOD = 0.1


class FieldMonitor(Node):
    """Prints the status lines. A sensor that dies silently is awake until `status_timeout`."""

    def __init__(self, **options: Any) -> None:
        super().__init__('field_monitor', **options)
        self._settings = declare(self, MonitorSettings)
        listening, site = declare(self, ListenerSettings), declare(self, SiteSettings)
        self._timeouts = ControlSettings(status_timeout=listening.status_timeout)
        self._roster = Roster(self._timeouts, WarningLog())
        self._routes: Routes | None = None
        self._newest_meter: CoverageMeter | None = None
        with interruptible():
            SiteSource(self, site, listening, self._take_site)
        if self._newest_meter is None and not listening.region_topic:
            raise ValueError('there is nothing to cover: give region, targets or region_topic')
        self._meter: CoverageMeter | None = None
        self._commentary: Commentary | None = None
        self._time = NodeTime(self)
        self._start: float | None = None
        self._endurance: dict[str, float] = {}
        listen = topics.REPORTS_IN_BEST_EFFORT
        self.create_subscription(msg.SensorPoseArray, topics.POSE, self._hear_poses, listen)
        self.create_subscription(msg.SensorStatusArray, topics.STATUS, self._hear_statuses, listen)
        listen_to_compact(self, self._hear_poses, self._hear_statuses)
        every(self, _SAMPLE_PERIOD, self._sample)

    def destroy_node(self) -> None:
        """Print the summary, however the run ended."""
        if self._commentary:
            self._commentary.conclude(self._endurance)
        super().destroy_node()

    def _take_site(self, site: Site) -> None:
        if site.has_goal:
            rule = CoverRule(**site.planner_arguments())
            # Sensors repeat their poses seldom, and we may have missed the first.
            meter = CoverageMeter(rule, [sensor for sensor in site.sensors if sensor.reach])
            self._roster.ranges = (rule.shortest_range, self._roster.ranges[1])
            if rule.connected and rule.radio and not self._routes:
                self._routes = Routes(rule.radio, self._roster, self._timeouts)
            self._newest_meter = meter

    def _hear_poses(self, message: msg.SensorPoseArray) -> None:
        for entry in message.sensors:
            # The scheduler warns of what is bad.
            with contextlib.suppress(ValueError):
                convert.check_frame(message.header.frame_id, self._settings.frame_id)
                self._roster.hear_poses([convert.sensor_from(entry)], 0.0, self._time.now())
        if self._routes:
            self._routes.hear_poses()

    def _hear_statuses(self, message: msg.SensorStatusArray) -> None:
        stamp, now = convert.seconds_of(message), self._time.now()
        for entry in message.sensors:
            record = self._roster.hear_status(convert.status_from(entry), stamp, now)
            if record and self._routes:
                self._routes.hear(record)

    def _sample(self) -> None:
        now, roster = self._time.now(), self._roster
        (self._routes or roster).expire(now)
        meter, changed = self._newest_meter, set(roster.take_changed())
        if meter is None:
            return
        commentary = self._commentary = self._commentary or Commentary(self, meter, self._settings)
        if meter is not self._meter:
            self._meter, changed = meter, set(roster.records)
            # What was covered of another map does not add up with this one.
            self._start = None
            commentary.restart(meter)
        if records := [roster.records[name] for name in sorted(changed & roster.records.keys())]:
            with contextlib.suppress(ValueError):
                meter.place([record.sensor for record in records if record.sensor])
            commentary.narrator.remeasure()
        living = [record for record in roster.records.values() if record.alive]
        if not commentary.ready or (self._start is None and not living):
            return
        if self._start is None:
            self._start = now
            self._endurance = {record.id: record.endurance(now) for record in living}
        awake = {record.id for record in living if record.awake}
        commentary.tell(now - self._start, awake, {one.id for one in living}, mortal=False)


def main(args: Sequence[str] | None = None) -> int:
    """Print the status until Ctrl-C, or for `duration` seconds."""
    return run(lambda: [FieldMonitor()], args)
