"""Says which cover to run next and for how long, from a timetable where that lengthens the life."""

from __future__ import annotations

import math
from concurrent.futures import Future

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.incidence import copy_of
from sthga_ros.planning.life.energy import Energy
from sthga_ros.planning.life.job import Job
from sthga_ros.planning.life.programme import MAX_SENSORS
from sthga_ros.planning.life.timetable import Timetable
from sthga_ros.planning.partition import Partition
from sthga_ros.search.cheapest import cheap_cover, members_of
from sthga_ros.search.options import Budget
from sthga_ros.search.rng import seeded

# A timetable is made anew when keeping to it would cost this share of its life...
_TOLERATED_ERROR = 0.02
# ...but not before this share of it has been run, unless the error is as large as that.
_RUN_BETWEEN_PLANS = 0.08
# A cover that is not in the timetable runs for at most this share of the life left.
_STOPGAP = 0.01
# A timetable can spare what is worth this share of its life.
_SPARE = 0.01
# Whether a site needs a timetable is asked again when it has this many times the sensors.
_GROWTH = 1.2


class LifePlanner:
    """Keeps the timetable of a partition's sensors, and makes a new one when it no longer fits.

    A timetable is made only on behalf of a foreseen handover, never of a repair. If the partition
    has an executor it is made there, and turns are chosen without it in the meantime.

    Args:
        partition: The sensors and their sets.
        wake_cost: The seconds of endurance that a wake-up costs.

    Attributes:
        shortest_turn: No turn of a timetable is to be shorter, in seconds. Assign to it.
    """

    def __init__(self, partition: Partition, wake_cost: float = 0.0) -> None:
        self.partition, self.waking_is_free = partition, not wake_cost
        self.shortest_turn = 0.0
        self.timetable: Timetable | None = None
        self.running = -1
        self._since = self._run_since_plan = 0.0
        self._job: Future[Timetable | None] | None = None
        self._jobs = self._sensors = self._edition = 0
        self._life = 0.0

    def energy(self, endurance: Array) -> Energy:
        """What to ask about covers, given the seconds that each sensor may run (see `Energy`)."""
        if self.partition.algorithm == 'paper':
            return _OwnSets(self.partition, endurance)
        return _Timetabled(self, endurance)

    def advance(self, now: float) -> None:
        """Count the time until `now`, in seconds, towards the turn that is running."""
        if self.timetable and self.running >= 0:
            self.timetable.spend(self.running, now - self._since)
        self._run_since_plan += now - self._since
        self._since = now

    def begin(self, members: Array) -> None:
        """These sensors are the active set, from the time last given to `advance`."""
        self.running = self.timetable.find(members) if self.timetable else -1

    @property
    def is_planning(self) -> bool:
        """Whether a timetable is being made on the executor."""
        return self._job is not None

    def refresh(self, energy: Energy) -> None:
        """Take up a timetable that has been finished, or have one made if it is time to."""
        partition = self.partition
        if energy.batteries is None or energy.life == math.inf:
            self.timetable = None
            return
        if self._job is None and self._needs_plan(energy):
            self._jobs += 1
            self._sensors, self._edition = len(partition), partition.edition
            self._life, self._run_since_plan = energy.life, 0.0
            job = Job(
                copy_of(partition.incidence),
                seeded(partition.seed + self._jobs),
                list(partition.ids),
                energy.batteries,
                partition.rule.layout.region is not None,
                self.timetable.known_covers() if self.timetable else None,
                self.shortest_turn,
                partition.abandoned.is_set,
            )
            if partition.executor is None:
                self._adopt(job.run(), energy.batteries)
            else:
                self._job = partition.executor.submit(job.run)
        if self._job is not None and self._job.done():
            finished, self._job = self._job, None
            self._adopt(finished.result(), energy.batteries)

    def _adopt(self, timetable: Timetable | None, batteries: Array) -> None:
        self.timetable, self.running = timetable, -1
        if timetable:
            timetable.look_at(self.partition.indices, batteries)

    def _needs_plan(self, energy: Energy) -> bool:
        partition, timetable = self.partition, self.timetable
        if len(partition) > MAX_SENSORS or energy.life < 2 * self.shortest_turn:
            return False
        if not partition.has_cover and partition.rule.min_coverage < 1:
            return False
        if timetable is None:
            return len(partition) > _GROWTH * self._sensors
        if energy.life > (1 + _RUN_BETWEEN_PLANS) * self._life + self.shortest_turn:
            return True  # Batteries have been charged, or their reserves released.
        if not timetable.planned:
            return partition.edition != self._edition
        if not self._run_since_plan:
            return False
        error, between = timetable.error, _RUN_BETWEEN_PLANS * timetable.planned
        if error < self.shortest_turn:
            error = 0.0  # No new plan could have a turn for it.
        if self._run_since_plan < between:
            return error > between
        return partition.edition != self._edition or error > _TOLERATED_ERROR * timetable.planned


class _Timetabled(Energy):
    """Follows the timetable while there is one with turns left, and else the prices of fields."""

    def __init__(self, planner: LifePlanner, endurance: Array) -> None:
        super().__init__(planner.partition, endurance)
        self._planner, self._refreshed = planner, False
        if planner.timetable and self.batteries is not None:
            planner.timetable.look_at(planner.partition.indices, self.batteries)

    def is_worthwhile(self, members: Array, slot: float) -> bool:
        self._refresh()
        if (seconds := self._planned(members)) is None:
            return super().is_worthwhile(members, slot)
        return seconds > 0

    def can_spare(self, members: Array, index: int, seconds: float) -> bool:
        if (timetable := self._timetable) is None:
            return super().can_spare(members, index, seconds)
        return timetable.price(index) * seconds <= _SPARE * timetable.planned

    def longest_turn(self, members: Array) -> float:
        if seconds := self._planned(members):
            return seconds
        stopgap = seconds is not None or self._planner.is_planning
        return min(super().longest_turn(members), _STOPGAP * self.life if stopgap else math.inf)

    def cheapest_cover(self, start: Array, effort: Array, hasty: bool = False) -> Array:
        planner = self._planner
        if not hasty:
            self._refresh()
        while not hasty and (timetable := self._timetable):
            least, running = planner.shortest_turn / 2, planner.running
            turn = timetable.next_turn(effort, least, running, planner.waking_is_free)
            if turn < 0:
                break
            # The sensors may have moved since the plan was made, or their cells been divided.
            members, costs = timetable.members(turn), np.ones(len(self._incidence.alive))
            checked = members_of(cheap_cover(self._incidence, costs, members, 0, self._rng))
            if np.array_equal(checked, members):
                return members
            timetable.cancel(turn)
        return super().cheapest_cover(start, effort, hasty)

    @property
    def _timetable(self) -> Timetable | None:
        timetable = self._planner.timetable
        return timetable if timetable and timetable.planned and self.life < math.inf else None

    def _refresh(self) -> None:
        if not self._refreshed:
            self._refreshed = True
            self._planner.refresh(self)

    def _planned(self, members: Array) -> float | None:
        """The seconds that the timetable has left for a cover; None if it has no turns left."""
        if (timetable := self._timetable) is None:
            return None
        possible = timetable.possible
        possible[possible < self._planner.shortest_turn / 2] = 0.0
        if not possible.any():
            return None
        turn = timetable.find(members)
        return float(possible[turn]) if turn >= 0 else 0.0


class _OwnSets(Energy):
    """Chooses among the partition's sets and changes none, so that they are STHGA's work alone."""

    def __init__(self, partition: Partition, endurance: Array) -> None:
        super().__init__(partition, endurance)
        self._partition = partition

    def is_worthwhile(self, members: Array, slot: float) -> bool:
        return True

    def longest_turn(self, members: Array) -> float:
        return math.inf

    def cheapest_cover(self, start: Array, effort: Array, hasty: bool = False) -> Array:
        partition = self._partition
        if not partition.set_count:
            partition.search(Budget(None, 0))
        costs = self.costs(effort)
        covers = [partition.indices_of(members) for members in partition.sets()]
        return min(covers, key=lambda members: costs[members].sum())
