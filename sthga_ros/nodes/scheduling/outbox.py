"""Everything that an active scheduler publishes."""

from __future__ import annotations

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher

from sthga_ros import msg
from sthga_ros.control import Schedule, Scheduler
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.scheduling.health import Health
from sthga_ros.nodes.scheduling.markers import Markers
from sthga_ros.nodes.scheduling.site_source import Task
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene

_REPORT_PERIOD = 0.5


class Outbox:
    """Used by one thread at a time.

    Attributes:
        next_report: When `report` is next due, by `time.monotonic`.
    """

    def __init__(self, node: Node, frame_id: str) -> None:
        self._node, self._frame_id = node, frame_id
        self.health = Health(f'{node.get_fully_qualified_name()}: schedule')
        self.next_report = 0.0
        self._diagnostics = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._markers = Markers(node, frame_id)
        self._said: tuple[bytes, str] | None = None
        self._lacking: object
        self._open()

    def send(self, schedule: Schedule) -> None:
        """Publish a schedule."""
        self._latched = True
        self._schedules.publish(self._stamped(convert.schedule_message(schedule)))

    def withdraw(self) -> None:
        """Empty the latches, which would tell late joiners what no longer holds."""
        if self._latched:
            self._node.destroy_publisher(self._schedules)
            self._node.destroy_publisher(self._holes)
            self._open()

    def report(self, scheduler: Scheduler, task: Task | None) -> None:
        """Publish the diagnostics, the holes and the pictures."""
        self.next_report = time.monotonic() + _REPORT_PERIOD
        state = scheduler.snapshot()
        status = self.health.status(scheduler.id, state, task)
        self._diagnostics.publish(self._stamped(DiagnosticArray(status=[status])))
        self._log(status)
        if not state.leading:
            return
        lacking = (scheduler.rule, state.holes_key)
        if lacking != self._lacking:
            self._lacking = lacking
            message = convert.holes_message(scheduler.holes(), state.coverage)
            self._holes.publish(self._stamped(message))
        version = (scheduler.id, state.revision, state.changes, state.sensors_awake)
        self._markers.update(version, lambda: _scene(scheduler))

    def _open(self) -> None:
        self._schedules = self._latch(msg.Schedule, topics.SCHEDULE)
        self._holes = self._latch(msg.Holes, topics.HOLES)
        self._latched = False
        self._lacking = None

    def _latch(self, kind: type, topic: str) -> Publisher:
        # With no event handlers the executor holds no part of it, so any thread may destroy it.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self._node.create_publisher(kind, topic, topics.LATCHED, event_callbacks=events)

    def _stamped(self, message: Any) -> Any:
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._frame_id
        return message

    def _log(self, status: DiagnosticStatus) -> None:
        """Log a change of state, but not each change of a number in it."""
        state = (status.level, status.message.split()[0])
        if state != self._said:
            self._said = state
            if status.level == DiagnosticStatus.OK:
                self._node.get_logger().info(status.message)
            else:
                self._node.get_logger().warning(status.message)


def _scene(scheduler: Scheduler) -> Scene:
    rule, known = scheduler.rule, scheduler.sensor_states()
    assert rule
    sensors = [one.sensor for one in known.values()]
    states = {name: State.of(one.mode, one.cover_set > 0) for name, one in known.items()}
    site = (rule.layout.region, rule.layout.points, rule.layout.measured, rule.walls)
    return Scene(*site, rule.k, sensors, states, scheduler.holes())
