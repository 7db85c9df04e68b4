"""Runs the search for more sets in short slices, so that statuses are read in between."""

from __future__ import annotations

import math

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.planning.partition import Partition
from sthga_ros.search.options import Budget

# Evaluations in one slice, which takes a few milliseconds.
_SLICE = 2_000
# Seconds from one slice to the next.
_INTERVAL = 0.002
# Where evaluations are slow, slices are this many times shorter and as much more frequent, so
# that the news of a death does not wait long for one to end.
_SHORTENING = 5
# Evaluations spent on finding sets without changing the active one.
_EFFORT_BESIDE_ACTIVE_SET = 6_000


class SlicedSearch:
    """Searches until the bound is reached, or `search_effort` evaluations have brought no new set.

    Attributes:
        next_event: When the next slice is due; infinite while the search rests.
    """

    def __init__(self, partition: Partition, rotation: Rotation, settings: ControlSettings) -> None:
        self._partition, self._rotation, self._settings = partition, rotation, settings
        self.next_event = math.inf
        self._fruitless = 0

    def restart(self) -> None:
        """Allow the full effort again, because the sensors or the sets have changed."""
        self._fruitless = 0

    def rest(self) -> None:
        """Spend no more effort on these sets: an earlier leader has searched them already."""
        self._fruitless = self._settings.search_effort

    def run_slice(self, now: float) -> None:
        """Search briefly. If there is no set at all, one is found whatever it takes."""
        partition, rotation = self._partition, self._rotation
        can_freeze = rotation.number and self._settings.algorithm == 'guided'
        limit = self._settings.search_effort
        if rotation.pinned and can_freeze:
            limit = min(limit, _EFFORT_BESIDE_ACTIVE_SET)
        freeze = can_freeze and self._fruitless < _EFFORT_BESIDE_ACTIVE_SET
        before = partition.set_count
        # Where an evaluation takes long, as on a fine grid, it counts as several.
        per_slice = partition.evaluations_per_slice
        parts = _SHORTENING if self._fruitless and per_slice < _SLICE else 1
        effort = _SLICE // parts
        allowed = min(effort, limit - self._fruitless) * per_slice // _SLICE
        if allowed > 0 or not before:
            partition.search(Budget(None, max(allowed, 0)), rotation.number if freeze else -1)
            self._fruitless = 0 if partition.set_count > before else self._fruitless + effort
        more = not partition.at_bound and self._fruitless < limit
        self.next_event = now + _INTERVAL / parts if more else math.inf
