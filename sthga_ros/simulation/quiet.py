"""Skips the stretches of a simulated life in which messages would only repeat themselves."""

from __future__ import annotations

import math

from sthga_ros.control.follower import REPEATS, FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.simulation.world import World

# A skip must save at least this many report periods.
_SHORTEST_SKIP = 5


class QuietTime:
    """A time is quiet if every sensor does as the schedule says, and the scheduler knows it.

    It lasts until the scheduler or a device is due to change something. Messages flow again early
    enough for each sensor to have reported before that.

    Args:
        world: It has one scheduler.
        following: How often its sensors report.

    Attributes:
        rotation: The scheduler's, once it leads. Assign to it.
    """

    def __init__(self, world: World, following: FollowerSettings) -> None:
        self._world, self._period = world, following.report_period
        self.rotation: Rotation | None = None
        cycle = following.check_in + REPEATS * self._period if following.check_in else self._period
        self._warm_up = 1.25 * cycle
        self._next_look = 0.0
        self._revision = -1

    def skip(self, end: float) -> None:
        """If the time is quiet, move the world on, but not beyond `end`."""
        world = self._world
        if world.now < self._next_look or not (self.rotation and world.schedule):
            return
        self._next_look = world.now + self._period
        if world.schedule.revision != self._revision:
            self._revision = world.schedule.revision
            return
        warm_up = self._warm_up + 2 * world.network.delay
        soonest = world.now + _SHORTEST_SKIP * self._period + warm_up
        until = min(end, self.rotation.next_event)
        if until > soonest and self._is_settled():
            until = min(
                until, *(one.predictable_until(world.now) for one in world.devices.values())
            )
            if soonest < until < math.inf:
                world.skip_to(until - warm_up)
                self._next_look = until

    def _is_settled(self) -> bool:
        schedule = self._world.schedule
        if schedule is None or schedule.hold:
            return False
        for name, device in self._world.devices.items():
            index = schedule.index.get(name)
            if index is None:
                expected = Mode.FAILED
            else:
                expected = Mode.ACTIVE if schedule.active[index] else Mode.SLEEP
            if device.mode != expected:
                return False
        return bool(self.rotation and self.rotation.settled)
