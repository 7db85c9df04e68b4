"""What may be spent of each battery at one time, as arrays by the sensors' indices."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sthga_ros.control.batteries.reserve import Reserve
from sthga_ros.control.clock import MOMENT
from sthga_ros.control.messages import UNKNOWN
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.coverage.bits import Array

# A sleeper is not woken for less than this share of its capacity, while it has a reserve to go to.
_LEAST_TO_WAKE_FOR = 0.005


class Charges:
    """Each battery has floors: the endurances at which its sensor is relieved, one after another.

    There is a floor `handover_lead` above each level of the reserve, and a last one just above
    empty, after which the sensor runs out. Its depth is the number of floors that it has passed.

    Args:
        records: The sensors that are planned with, by index.
        count: The number of indices in use, with those of sensors that have left.
        reserve: Gives the floors.
        now: The time, in seconds.
        wake_cost: The seconds of endurance that a sleeper loses on waking.
        running: To foresee the batteries, the indices of those that alone are awake from now on.
        seconds: For how long they are.

    Attributes:
        depth: int64. It is 0 where the endurance is unknown.
        capacity: float64, in seconds. It is 0 where the endurance is unknown.
        awake: bool. Whether each last reported ACTIVE.
        floor: float64. The next floor of each; minus infinity where there is none.
        headroom: float64. The seconds that each can run until that floor; infinite if none.
    """

    def __init__(
        self,
        records: Mapping[int, SensorRecord],
        count: int,
        reserve: Reserve,
        now: float,
        wake_cost: float,
        running: Array | None = None,
        seconds: float = 0.0,
    ) -> None:
        left, counted = np.full((2, count), UNKNOWN)
        self.capacity, self.awake = np.zeros(count), np.zeros(count, np.bool_)
        if reserve.is_needed:
            indices, living = np.fromiter(records, np.intp, len(records)), records.values()
            left[indices] = [record.charge.left(now) for record in living]
            counted[indices] = [record.relieved_at for record in living]
            self.capacity[indices] = [record.charge.capacity for record in living]
            self.awake[indices] = [record.awake for record in living]
        self._known = left >= 0
        if running is not None:
            left[running] -= seconds + np.where(self.awake[running], 0.0, wake_cost)
            self.awake[:] = False
            self.awake[running] = True
        costs = np.where(self.awake, 0.0, wake_cost)
        self._left = left - costs
        self._floors = floors = np.zeros((count, len(reserve.levels) + 2))
        floors[:, :-2] = np.outer(self.capacity, reserve.levels) + reserve.lead
        # A turn must bring in more than its wake-up costs.
        least = np.tile(costs[:, None] + MOMENT, len(reserve.levels) + 1)
        least[:, :-2] += np.where(self.awake, 0.0, _LEAST_TO_WAKE_FOR * self.capacity)[:, None]
        reached = np.minimum(self._left, counted)[:, None] <= floors[:, :-1] + least
        self.depth = reached.sum(axis=1) * self._known
        self.floor = floors[np.arange(count), self.depth]
        self.floor[self.depth == self.deepest - 1] = reserve.last_lead
        self.floor[~self._known | (self.depth == self.deepest)] = -math.inf
        self.headroom = self._left - self.floor

    @property
    def deepest(self) -> int:
        """The depth of a sensor that is past all its floors."""
        return int(self._floors.shape[1]) - 1

    def spendable(self, depth: int) -> Array:
        """float64: the seconds that each can run without going deeper than that, or UNKNOWN."""
        above = np.maximum(self._left - self._floors[:, depth], 0.0)
        return np.where(self._known, np.where(self.depth <= depth, above, 0.0), UNKNOWN)
