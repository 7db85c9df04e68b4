"""Closes the hole of a death in the active set before the partition is brought up to date."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.coverage.bits import Array
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.single_cover import complete_cover

# With fewer sensors, the whole repair takes no longer than sending one more schedule.
LEAST_SENSORS = 300
# Costs beside those of the rotation. No sensor of a prohibitive cost is woken in this way.
_TO_TAKE_FROM_A_SET = 0.05
_PROHIBITIVE = 1e5


class Repair(NamedTuple):
    """The sets after a quick repair.

    Attributes:
        dead: The members that the active set has lost.
        members: Its members now.
        sets: All sets that are still covers, with that one among them.
    """

    dead: frozenset[str]
    members: frozenset[str]
    sets: tuple[frozenset[str], ...]


class QuickRepair:
    """Picks the replacements for dead members by costs that were worked out when the turn began.

    Weighing every battery, and searching for lost sets, takes several times as long as a schedule
    takes to arrive. So the replacements are sent for first, and the next step does the rest.
    """

    def __init__(self, partition: Partition, roster: Roster, rotation: Rotation) -> None:
        self._partition, self._roster, self._rotation = partition, roster, rotation
        self._ids: Sequence[str] | None = None
        self._costs: Array = np.empty(0)
        self._repair: Repair | None = None

    def prepare(self) -> None:
        """Work out the costs. Call it in the step in which the active set has changed."""
        partition, self._ids = self._partition, None
        if (
            len(partition) >= LEAST_SENSORS
            and self._rotation.number
            and partition.algorithm == 'guided'
            and not partition.rule.connected
        ):
            self._ids = partition.ids
            self._costs = self._rotation.repair_costs()[: len(self._ids)]

    def find(self, now: float) -> Repair | None:
        """The repair to send at once. None if there is other news, or more has to be weighed."""
        partition, rotation, roster = self._partition, self._rotation, self._roster
        if self._repair or self._ids is None or self._ids is not partition.ids:
            return None
        dead = roster.changed
        if not (dead and dead <= rotation.members):
            return None
        if any(map(roster.is_alive, dead)) or now >= rotation.next_event or not partition.has_cover:
            return None
        members = self._replace(dead)
        sets = self._sets_with(members) if members else None
        self._repair = Repair(dead, members, sets) if sets else None
        return self._repair

    def apply(self, left: Collection[str]) -> frozenset[str]:
        """Enter the repair of the last step in the partition, which the `left` have left by now.

        Returns the dead that were taken out of the last schedule; none if it was an ordinary one.
        """
        repair, self._repair = self._repair, None
        if repair is None:
            return frozenset()
        if repair.dead == set(left):
            self._partition.adopt(self._partition.indices_of(repair.members), self._rotation.number)
        return repair.dead

    def _replace(self, dead: frozenset[str]) -> frozenset[str]:
        """The active set with others in place of the dead; empty if that needs a closer look."""
        partition = self._partition
        # Sensors that have joined or moved since `prepare` have no cost yet.
        costs = np.full(len(partition.ids), _PROHIBITIVE)
        costs[: len(self._costs)] = self._costs
        survivors = partition.indices_of(self._rotation.members - dead)
        taken = partition.genes != 0
        taken[survivors] = False
        costs[taken] += _TO_TAKE_FROM_A_SET
        costs[partition.indices_of(dead)] = _PROHIBITIVE
        cover = complete_cover(partition, survivors, costs)
        if costs[cover].max(initial=0.0) >= _PROHIBITIVE:
            return frozenset()
        members = frozenset([partition.ids[index] for index in cover.tolist()])
        # How long a sleeper's radio stays off is not in the costs, since it changes all the time.
        records = self._roster.records
        if any(records[name].check_in for name in members - self._rotation.members):
            return frozenset()
        return members

    def _sets_with(self, members: frozenset[str]) -> tuple[frozenset[str], ...] | None:
        """The sets with this active one, and without those that it has taken a member from."""
        partition, before = self._partition, self._rotation.members
        sets = [members if one == before else one for one in partition.sets()]
        broken = [n for n, one in enumerate(sets) if one is not members and one & members]
        # Where every point must be covered, the search wins a set back within the same step.
        if broken and (partition.rule.min_coverage == 1 or members in partition.sets()):
            return None
        # The last set fills each gap, so that the others keep their numbers.
        for place in reversed(broken):
            sets[place] = sets[-1]
            sets.pop()
        return tuple(sets)
