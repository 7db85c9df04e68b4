"""Remembers the sets from before an outage, so that its end needs no search."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from sthga_ros.control.leader.schedule_builder import cover_sets
from sthga_ros.control.options import ControlSettings
from sthga_ros.planning.partition import Partition

# The sets are forgotten this many seconds after the last sensor of an outage was given up.
_MEMORY = 600.0


class FormerSets:
    """The sets as they were before the sensors of an outage were taken for dead."""

    def __init__(self, settings: ControlSettings) -> None:
        self._time_to_return = 2 * settings.status_timeout
        self._sets: dict[str, int] = {}
        self._lost: set[str] = set()
        self._away: set[str] = set()
        self._forget_at = -math.inf
        self._others_joined = False

    def remember(self, lost: Collection[str], sets: Iterable[frozenset[str]], now: float) -> None:
        """These sensors have just left those sets. Sets that are remembered already stay."""
        if not self._away or now > self._forget_at:
            self._sets, self._lost, self._away = cover_sets(sets), set(), set()
            self._others_joined = False
        self._lost.update(lost)
        self._away.update(lost)
        self._forget_at = now + _MEMORY

    def should_restore(self, entered: Collection[str], now: float) -> bool:
        """Note who has entered the schedule. Returns whether the sets are now worth restoring.

        That is so when some of the lost sensors return, and most of them are then back.
        """
        if self._lost and (now > self._forget_at or not self._away):
            self._sets, self._lost, self._away = {}, set(), set()
        returned = self._away.intersection(entered)
        self._others_joined |= len(returned) < len(entered)
        self._away -= returned
        if not returned or 2 * len(self._away) >= len(self._lost):
            return False
        # One that comes much later is an ordinary newcomer, and must not undo the repairs since.
        self._forget_at = min(self._forget_at, now + self._time_to_return)
        return True

    def restore(self, partition: Partition) -> bool:
        """Put all sensors back in their sets. Returns whether there is no need to search on."""
        intact = partition.restore(dict.fromkeys(partition.indices, 0) | self._sets)
        return intact and not self._others_joined
