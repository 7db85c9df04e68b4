"""Judges a cover by its batteries, and reshapes it to spare the energy-poor fields."""

from __future__ import annotations

import numpy as np

from sthga_ros.control.sensors.roster import Roster
from sthga_ros.coverage.bits import Array
from sthga_ros.planning.energy import Energy
from sthga_ros.planning.partition import Partition

# Seconds within which two times are the same.
MOMENT = 1e-6

# How unwelcome a sensor is in a cover, beside one that is in it already.
_TO_WAKE = 2.0
_TO_ROB_A_SET = 1.0
_PER_SECOND_OF_RADIO_OFF = 20.0
_NEARLY_EMPTY = 30.0
_EMPTY_BY_THEN = 3e7
# A cover may use this share of a field's slack before it is looked at again.
_SLACK_SHARE = 0.7
# The shortest turn, and the shortest that is worth starting, as shares of the life left.
_SHORTEST_TURN = 0.004
_WORTHWHILE_TURN = 0.03
_SHORTEST_SECONDS = 0.1


class Chooser:
    """Covers are arrays of slots. Batteries are foreseen as if the modes stayed as they are."""

    def __init__(self, partition: Partition, roster: Roster) -> None:
        self._map, self._records, self._foresight = partition.map, roster.records, roster.foresight

    def energy(self, at: float) -> Energy:
        """The supply of every cell at that time."""
        return Energy(self._map, self._endurances(at))

    def is_worthwhile(self, energy: Energy, slots: Array, slot: float) -> bool:
        """Whether the cover can run for a fair time, or a whole `slot`, without shortening life."""
        enough = min(slot, _WORTHWHILE_TURN * energy.life)
        return _SLACK_SHARE * energy.harmless_for(slots) >= enough

    def runs_low(self, slots: Array, at: float) -> bool:
        """Whether by then a member has too little left to give its successor notice."""
        left = np.array([self._records[self._map.ids[n]].endurance(at) for n in slots.tolist()])
        return bool(self._is_low(left, self._foresight.notice).any())

    def can_serve(self, energy: Energy, slots: Array, at: float, slot: float) -> bool:
        """Whether the cover may take a turn at that time as it is."""
        return not self.runs_low(slots, at) and self.is_worthwhile(energy, slots, slot)

    def longest_turn(self, energy: Energy, slots: Array) -> float:
        """Seconds until the cover must be judged again."""
        foresight = self._foresight
        return max(
            _SLACK_SHARE * energy.harmless_for(slots),
            _SHORTEST_TURN * energy.life,
            foresight.notice,
            foresight.lead,
            _SHORTEST_SECONDS,
        )

    def reshape(self, energy: Energy, slots: Array, now: float, at: float, hasty: bool) -> Array:
        """The best cover to use from time `at`, keeping what it can of this one."""
        endurance = energy.endurance
        in_a_set = self._map.solver.genes[: len(endurance)]
        effort = np.where(in_a_set, _TO_ROB_A_SET, 0.0) + _TO_WAKE
        effort[slots] = 1.0
        effort[self._is_low(endurance, self._foresight.notice)] = _NEARLY_EMPTY
        if at > now:
            effort[self._is_low(endurance, 0.0)] = _EMPTY_BY_THEN
        elif self._foresight.longest_check_in:
            effort += _PER_SECOND_OF_RADIO_OFF * self._waits(now)
        return energy.cheapest_cover(slots, effort, hasty)

    def _is_low(self, endurance: Array, beyond_lead: float) -> Array:
        return (endurance >= 0) & (endurance <= self._foresight.lead + beyond_lead + MOMENT)

    def _endurances(self, at: float) -> Array:
        endurance, slots, records = (
            np.full(len(self._map.ids), -1.0),
            self._map.slots,
            self._records,
        )
        living = np.fromiter(slots.values(), np.intp, len(slots))
        endurance[living] = [records[name].endurance(at) for name in slots]
        return endurance

    def _waits(self, now: float) -> Array:
        waits, slots = np.zeros(len(self._map.ids)), self._map.slots
        waits[list(slots.values())] = [self._records[name].listens_at - now for name in slots]
        return np.maximum(waits, 0.0)
