"""Simpler ways to choose the active set, run under the same protocol for comparison."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sthga_ros.control.options import ControlSettings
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
        self._uncovered = 0

    def confirm(self, now: float) -> None:
        """A set has no slot: it runs for as long as it lasts."""

    def turn(self, now: float) -> bool:
        """Replace the active set if it has lost a member, or if more can be covered again."""
        field_map = self._partition.map
        intact = self.members and self.members <= field_map.slots.keys()
        if field_map.slots and not (intact and self._uncovered <= field_map.solver.uncovered):
            self._uncovered = field_map.solver.uncovered
            self.members = self._next([field_map.sensors[n] for n in field_map.slots.values()])
            self._watch_batteries(now)
        elif not field_map.slots:
            self.reset()
        return False

    def follow(self, now: float) -> bool:
        """The scheduler's own sets are not used."""
        return False

    def _next(self, sensors: Sequence[Sensor]) -> frozenset[str]:
        return next(iter(self._solve(sensors)), frozenset())


class FixedPartition(FreshSolve):
    """The paper's way: one partition, made in advance. A set is dropped once it loses a member."""

    def _next(self, sensors: Sequence[Sensor]) -> frozenset[str]:
        present = {sensor.id for sensor in sensors}
        return next((cover for cover in self._solve(sensors) if cover <= present), frozenset())
