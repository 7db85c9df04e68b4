"""Everything that an active scheduler publishes, and what it logs of its state."""

from __future__ import annotations

import dataclasses
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node
from rclpy.publisher import Publisher

from sthga_ros import msg
from sthga_ros.control import Schedule, Scheduler
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.compat import PublisherEventCallbacks
from sthga_ros.nodes.scheduling.advice import TinyAreaAdvice
from sthga_ros.nodes.scheduling.health import Health
from sthga_ros.nodes.scheduling.markers import Markers
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene

_REPORT_PERIOD = 0.5


class Outbox:
    """The scheduler node's publishers, for one thread at a time.

    Attributes:
        next_report: When `report` is next due, by `time.monotonic`.
    """

    def __init__(self, node: Node, frame_id: str) -> None:
        self._node, self._frame_id = node, frame_id
        self.next_report = 0.0
        self._health = Health(f'{node.get_fully_qualified_name()}: schedule')
        self._advice = TinyAreaAdvice(lambda text: node.get_logger().warning(text))
        self._diagnostics = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._markers = Markers(node, frame_id)
        self._logged: tuple[bytes, str] | None = None
        self._holes_key: object
        self._open()

    def send(self, schedule: Schedule) -> None:
        """Publish a schedule."""
        self._latched = True
        self._schedules.publish(self._stamped(convert.schedule_message(schedule)))

    def note_repair(self, seconds: float) -> None:
        """Keep for the diagnostics how long the latest repair took."""
        self._health.repair_time = seconds

    def withdraw(self) -> None:
        """Drop the latched schedule and holes, which would tell late joiners what is past."""
        if self._latched:
            self._node.destroy_publisher(self._schedules)
            self._node.destroy_publisher(self._holes)
            self._open()

    def report(self, scheduler: Scheduler, site: Scene) -> None:
        """Publish the diagnostics, the holes and the markers. `site` is that of its rule."""
        self.next_report = time.monotonic() + _REPORT_PERIOD
        state = scheduler.snapshot()
        status = self._health.status(scheduler.id, state, scheduler.rule)
        self._diagnostics.publish(self._stamped(DiagnosticArray(status=[status])))
        self._log(status)
        if not state.leading:
            return
        if self._holes_key != (key := (scheduler.rule, state.holes_key)):
            self._holes_key = key
            message = convert.holes_message(scheduler.holes(), state.coverage)
            self._holes.publish(self._stamped(message))
        version = (scheduler.id, site, state.revision, state.changes, state.sensors_awake)
        self._markers.update(version, lambda: _scene(scheduler, site))
        self._advice.consider(scheduler, state)

    def _open(self) -> None:
        self._schedules = self._latched_publisher(msg.Schedule, topics.SCHEDULE)
        self._holes = self._latched_publisher(msg.Holes, topics.HOLES)
        self._latched = False
        self._holes_key = None

    def _latched_publisher(self, kind: type, topic: str) -> Publisher:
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
        if state != self._logged:
            self._logged = state
            if status.level == DiagnosticStatus.OK:
                self._node.get_logger().info(status.message)
            else:
                self._node.get_logger().warning(status.message)


def _scene(scheduler: Scheduler, site: Scene) -> Scene:
    known = scheduler.sensor_states()
    return dataclasses.replace(
        site,
        sensors=[one.sensor for one in known.values()],
        states={name: State.of(one.mode, one.cover_set > 0) for name, one in known.items()},
        holes=scheduler.holes(),
    )
