"""Judges a cover by its batteries, and changes it to spare the fields that have least left."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from sthga_ros.control.clock import MOMENT
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import with_drift
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.charges import Charges
from sthga_ros.control.turns.check_ins import CheckIns
from sthga_ros.coverage.bits import Array
from sthga_ros.planning.life.energy import Energy
from sthga_ros.planning.life.life_planner import LifePlanner
from sthga_ros.planning.partition import Partition

# The effort of using a sensor in a cover. One that is in it already has an effort of 1.
_TO_WAKE = 2.0
_TO_TAKE_FROM_A_SET = 1.0
_TO_WAKE_AMONG_MOVERS = 100.0
_PER_SECOND_OF_WAITING = 20.0
_SOON_RELIEVED = 30.0
_PER_FLOOR_REACHED = 30.0
_PER_FLOOR_TOO_DEEP = 3e7
_SHORTEST_SECONDS = 0.1
# No turn is cut to less than this many times the cost of a wake-up.
_WAKE_COSTS_PER_TURN = 10.0
# A sensor with more than this share of the fleet's capacity is never one to spare.
_SPARE_SHARE = 0.02
# A life of fewer seconds means that some field has nothing to spend.
_NO_LIFE = 1e-3
# Cells are divided for the batteries again when there are this many times the sensors.
_GROWTH = 1.2


class Chooser:
    """Answers questions about covers, for the time that was last given to `look_at`.

    A cover is an array of the sensors' indices. All sensors are used down to the same floor (see
    `Charges`), and to the next one only when no cover is left above it.

    Attributes:
        charges: The batteries at that time.
        notice: The seconds of notice that most sleepers need; 0 if they listen.
    """

    charges: Charges
    _energy: Energy

    def __init__(
        self, partition: Partition, roster: Roster, check_ins: CheckIns, settings: ControlSettings
    ) -> None:
        self._partition, self._life = partition, LifePlanner(partition, settings.wake_cost)
        self._roster, self._check_ins, self._settings = roster, check_ins, settings
        self.notice = self._at = 0.0
        # The depth to which batteries may be used; and, from when that was found necessary, the
        # number of sensors at a lesser depth and the share of the site that could be covered.
        self._depth, self._shallower, self._coverage = 0, 0, 0.0
        self._sensors_when_refined = 0

    def refine_cells(self, now: float) -> None:
        """Divide the cells that hold less endurance than any point, and so would end the life.

        Call it after sensors have joined. Their indices may change.
        """
        partition = self._partition
        if partition.rule.refines and len(partition) > _GROWTH * self._sensors_when_refined:
            self._sensors_when_refined, charges = len(partition), self._charges(now)
            batteries = Energy(partition, charges.spendable(charges.deepest)).batteries
            if batteries is not None:
                partition.refine_by(batteries[: len(partition.ids)] + _NO_LIFE)

    def look_at(self, now: float, running: Array | None = None, seconds: float = 0.0) -> None:
        """Take the batteries as they are now, or after the cover `running` has run that long."""
        self._at, self.charges = now + seconds, self._charges(now, running, seconds)
        self.notice = self._check_ins.usual_notice(self._records.values())
        self._life.shortest_turn = max(
            _WAKE_COSTS_PER_TURN * self._settings.wake_cost,
            self.notice,
            self._roster.reserve.lead,
            _SHORTEST_SECONDS,
        )
        self._life.advance(now)
        if self._life.timetable:
            # Each level would need a timetable of its own, with as many handovers as a whole life.
            self._roster.reserve.note_waste()
        if self._depth:
            shallower, coverage = self._count_shallower(), self._partition.coverage
            if shallower > self._shallower or coverage != self._coverage:
                self._depth = 0
            self._shallower = shallower
        self._descend_to(min(self._depth, self.charges.deepest))
        if self._energy.life < math.inf:
            capacity = float(self.charges.capacity.max())
            self._roster.reserve.note_life_left(self._energy.life, capacity)

    def life_left(self, now: float) -> float:
        """The most seconds that a cover can be kept awake from now on, with the reserves."""
        charges = self._charges(now)
        return Energy(self._partition, charges.spendable(charges.deepest)).life

    def indices(self, ids: Iterable[str]) -> Array:
        """The indices of those of these sensors that are planned with, in rising order."""
        return self._partition.indices_of(list(ids))

    def ids(self, cover: Array) -> list[str]:
        """The ids of these sensors."""
        ids = self._partition.ids
        return [ids[index] for index in cover.tolist()]

    def is_worthwhile(self, cover: Array, slot: float) -> bool:
        """Whether the cover can run for a fair time, or a whole `slot`, without shortening life."""
        return self._energy.is_worthwhile(cover, slot)

    def can_serve(self, cover: Array, slot: float) -> bool:
        """Whether the cover may take a turn as it is."""
        return (
            not self.charges.depth[cover].any()
            and self.until_relief(cover) > self.notice
            and self.is_worthwhile(cover, slot)
        )

    def can_spare(self, cover: Array, index: int) -> bool:
        """Whether the life would be as long if this sensor ran beside the cover until empty."""
        capacity = self.charges.capacity
        if self._depth or capacity[index] > _SPARE_SHARE * capacity.sum():
            return False
        return self._energy.can_spare(cover, index, float(capacity[index]) / 2)

    def near_a_floor(self, cover: Array) -> Array:
        """Under a timetable, the members with less than two turns of the shortest kind left."""
        least = 2 * self._life.shortest_turn if self._life.timetable else -math.inf
        return np.asarray(cover[self.charges.headroom[cover] < least])

    def until_relief(self, cover: Array) -> float:
        """The seconds that the cover can run until one of its members reaches a floor."""
        return float(self.charges.headroom[cover].min(initial=math.inf))

    def begin_turn(self, cover: Array) -> float:
        """Note that the cover's turn begins. Returns the seconds until it must be judged again."""
        self._life.begin(cover)
        return max(self._energy.longest_turn(cover), self._life.shortest_turn)

    def repair_costs(self, start: Array) -> Array:
        """float64, by index: the costs by which `best_cover` would close a hole in `start`."""
        too_deep = np.maximum(self.charges.depth - self._depth, 0)
        return self._energy.costs(self._effort(start) + _PER_FLOOR_TOO_DEEP * too_deep)

    def best_cover(self, start: Array, hasty: bool) -> Array:
        """The best cover to use, keeping what it can of `start`.

        When `hasty`, it closes the holes of `start` and spends little on improving the rest.
        """
        depth, effort = self.charges.depth, self._effort(start)
        if hasty and any(self._records[index].is_moving for index in start.tolist()):
            # The set may change again before a sleeper can answer. Were a new one woken each time,
            # no handover would ever end, and nobody would go back to sleep.
            asleep = [index for index, record in self._records.items() if not record.awake]
            effort[np.setdiff1d(asleep, start).astype(np.intp)] += _TO_WAKE_AMONG_MOVERS
        while True:
            too_deep = np.maximum(depth - self._depth, 0)
            kept = start[too_deep[start] == 0]
            cover = self._energy.cheapest_cover(
                kept, effort + _PER_FLOOR_TOO_DEEP * too_deep, hasty
            )
            if not too_deep[cover].any():
                return cover
            self._descend_to(self._depth + 1)

    def _charges(self, now: float, running: Array | None = None, seconds: float = 0.0) -> Charges:
        records, reserve = self._roster.records, self._roster.reserve
        self._records = {index: records[name] for name, index in self._partition.indices.items()}
        count, wake_cost = len(self._partition.ids), self._settings.wake_cost
        return Charges(self._records, count, reserve, now, wake_cost, running, seconds)

    def _descend_to(self, depth: int) -> None:
        """Plan with what lies above that depth, or above the next at which every field has some."""
        while True:
            self._energy = self._life.energy(self.charges.spendable(depth))
            if self._energy.life > _NO_LIFE or depth == self.charges.deepest:
                break
            depth += 1
        if depth != self._depth:
            self._depth, self._coverage = depth, self._partition.coverage
            self._shallower = self._count_shallower()

    def _count_shallower(self) -> int:
        return int((self.charges.depth[list(self._records)] < self._depth).sum())

    def _effort(self, start: Array) -> Array:
        charges = self.charges
        in_a_set = self._partition.genes
        effort = np.where(in_a_set, _TO_TAKE_FROM_A_SET, 0.0) + _TO_WAKE
        effort[start] = 1.0
        effort += _PER_FLOOR_REACHED * charges.depth
        effort[charges.headroom <= self.notice + MOMENT] += _SOON_RELIEVED
        if self._roster.longest_check_in:
            effort[list(self._records)] += _PER_SECOND_OF_WAITING * np.array(self._waits())
        return effort

    def _waits(self) -> list[float]:
        """For each sensor, the seconds that using it would add to the handover."""
        return [
            max(
                0.0,
                record.listens_at - self._at,
                with_drift(record.check_in) - self.notice
                if record.minimal and not record.awake
                else 0.0,
            )
            for record in self._records.values()
        ]
