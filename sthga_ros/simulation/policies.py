"""Simpler ways to choose the active set, run under the same protocol for comparison."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition

Solve = Callable[[Sequence[Sensor]], Sequence[frozenset[str]]]


class FreshSolve(Rotation):
    """When a member is lost, solves afresh for the sensors left, and takes the first set."""

    def __init__(
        self, partition: Partition, roster: Roster, settings: ControlSettings, solve: Solve
    ) -> None:
        super().__init__(partition, roster, settings)
        self._solve = solve
        self._coverage = 0.0

    def hear(self, record: SensorRecord) -> None:
        """Take a member's new status."""
        self._relief.hear(record)

    def confirm(self, now: float) -> None:
        """A set has no slot: it runs for as long as it lasts."""

    def update(self, now: float) -> bool:
        """Replace the active set if it has lost a member, or if more can be covered again."""
        partition = self._partition
        intact = self.members and all(name in partition for name in self.members)
        if not intact or partition.coverage > self._coverage:
            sensors, self._coverage = list(partition.sensors.values()), partition.coverage
            self.members = self._next(sensors) if sensors else frozenset()
            fit = (name for name in self.members if not self._records[name].spent)
            self._relief.watch(dict.fromkeys(fit, self._reserve.lead), now)
        return False

    def apply_search_result(self, now: float) -> bool:
        """The scheduler's own sets are not used."""
        return False

    def _next(self, sensors: Sequence[Sensor]) -> frozenset[str]:
        return next(iter(self._solve(sensors)), frozenset())


class FixedPartition(FreshSolve):
    """The paper's way: one partition, made in advance. A set is dropped once it loses a member."""

    def _next(self, sensors: Sequence[Sensor]) -> frozenset[str]:
        present = {sensor.id for sensor in sensors}
        return next((cover for cover in self._solve(sensors) if cover <= present), frozenset())
