"""Prints a narrator's lines from a node, and ends the process when the run is over."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.runtime import stop
from sthga_ros.nodes.options import MonitorSettings
from sthga_ros.simulation.narrator import Narrator

if TYPE_CHECKING:
    from sthga_ros.simulation.meter import CoverageMeter


class Commentary:
    """The running status on standard output.

    Attributes:
        ready: Whether a scheduler has got its first set going.
    """

    def __init__(self, node: Node, meter: CoverageMeter, settings: MonitorSettings) -> None:
        self.narrator, self._settings = Narrator(meter), settings
        self._meter = meter
        self.ready = self._begun = False
        self._next_line = settings.status_period
        node.create_subscription(msg.Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear_health, 10)

    def tell(
        self, elapsed: float, awake: Collection[str], alive: Collection[str], mortal: bool
    ) -> None:
        """Take the state. The run ends at its duration, or else once `mortal` sensors give out."""
        narrator, settings = self.narrator, self._settings
        self._begun = True
        narrator.observe(elapsed, awake, alive)
        over = elapsed >= settings.duration if settings.duration else mortal and narrator.exhausted
        if elapsed >= self._next_line or over:
            self._next_line = (elapsed // settings.status_period + 1) * settings.status_period
            say(narrator.line())
        if over:
            stop()

    def restart(self, meter: CoverageMeter) -> None:
        """Begin again at time 0, on another site."""
        before, self.narrator = self.narrator, Narrator(meter)
        self.narrator.schedule, self.narrator.repairs = before.schedule, before.repairs
        self._meter = meter
        self._begun, self._next_line = False, self._settings.status_period

    def move(self, sensors: Sequence[Sensor]) -> None:
        """Measure coverage from these true positions."""
        self._meter.place(sensors)
        self.narrator.remeasure()

    def conclude(self, endurance: Mapping[str, float]) -> None:
        """Print the summary, if there was a run to sum up."""
        if self._begun:
            say(self.narrator.summary(endurance))

    def _hear(self, message: msg.Schedule) -> None:
        with contextlib.suppress(ValueError):
            schedule = self.narrator.schedule = convert.schedule_from(message)
            self.ready |= bool(schedule.sensor_ids) and not schedule.hold

    def _hear_health(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == self.narrator.schedule.scheduler_id:
                for pair in status.values:
                    if pair.key == 'repairs' and pair.value.isdecimal():
                        self.narrator.repairs = int(pair.value)


def say(text: str) -> None:
    """Print at once. A reader that has gone, such as `head`, ends the run."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        stop()
