"""Whose turn it is, and for how long."""

from __future__ import annotations

import math

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.choice import MOMENT, Chooser
from sthga_ros.coverage.bits import Array
from sthga_ros.planning.energy import Energy
from sthga_ros.planning.partition import Partition

# How many sets are looked at for a first one that wastes no energy.
_CANDIDATES = 64
# Seconds between looks at a member whose battery is not draining yet.
_GLANCE = 0.1


class Rotation:
    """Sets take turns. Where endurance is known, a set is reshaped if its turn would shorten life.

    Attributes:
        slot: The longest turn, in seconds.
        number: The number of the active set in the partition; 0 while there is none.
        members: Its sensors.
        pinned: Whether it was shaped for its energy, so that the search must leave it alone.
        needed: For sleepers with their radio off, the time at which each is expected to be needed.
    """

    def __init__(self, partition: Partition, roster: Roster, settings: ControlSettings) -> None:
        self._partition, self._roster, self._foresight = partition, roster, roster.foresight
        self._chooser = Chooser(partition, roster)
        self.slot = settings.slot
        self.reset()

    def reset(self) -> None:
        """Have no active set, until `follow` picks one."""
        self.number = 0
        self.members: frozenset[str] = frozenset()
        self.pinned = False
        self.needed: dict[str, float] = {}
        self._began = self._slack_ends = self._battery_ends = math.inf
        self._successor: frozenset[str] = frozenset()

    @property
    def next_event(self) -> float:
        """When `turn` next has work to do."""
        return min(self._ends, self._announce_at)

    @property
    def _slot_ends(self) -> float:
        return self._began + self.slot

    @property
    def _ends(self) -> float:
        return min(self._slot_ends, self._slack_ends, self._battery_ends)

    @property
    def _announce_at(self) -> float:
        notice = self._foresight.notice
        return self._ends - notice if notice and self.number and not self._successor else math.inf

    def hear(self, record: SensorRecord) -> None:
        """Take a member's new status: its battery may be going faster than it said."""
        if record.awake and not record.spent and record.status and record.status.endurance >= 0:
            due = record.heard + record.status.endurance - self._foresight.lead
            self._battery_ends = min(self._battery_ends, due)

    def confirm(self, now: float) -> None:
        """The active set is awake. Its slot counts from the first such moment."""
        if self._began == math.inf and self.number:
            self._began = now

    def retire_spent(self, now: float) -> None:
        """Tell the roster of the members whose battery is nearly empty by now."""
        if now < self._battery_ends:
            return
        for name in sorted(self.members):
            record = self._roster.records.get(name)
            if record and 0 <= record.endurance(now) <= self._foresight.lead + MOMENT:
                self._roster.mark_spent(record)
        self._watch_batteries(now)

    def turn(self, now: float) -> bool:
        """Mend the active set or end its turn, if need be. Returns whether sets were reshaped."""
        partition = self._partition
        if not self.number:
            return False
        if not partition.map.solver.upper_bound:
            self.reset()
            return False
        rotate = now >= self._slot_ends
        if rotate or now >= self._slack_ends or not partition.is_complete(self.number):
            energy = self.energy(now)
            number, slots, reshaped = self._choose(energy, now, now, rotate)
            if rotate:
                self._began, self.pinned = math.inf, False
            if reshaped:
                self.pinned = self.pinned or self._is_priced(rotate, now)
                number = partition.adopt(slots, number)
            self._start(number, now, energy)
            return reshaped
        if now >= self._announce_at:
            self._announce(now)
        return False

    def follow(self, now: float) -> bool:
        """Take up what the search has done; begin if there was no set yet. Returns as `turn`."""
        partition = self._partition
        partition.sets()
        if not self.number:
            return bool(partition.numbers) and self._begin(now)
        if not partition.is_complete(self.number):
            return self.turn(now)
        if partition.members(self.number) != self.members:
            self._start(self.number, now)
        return False

    def energy(self, at: float) -> Energy:
        """The batteries at that time, if the modes stay as they are."""
        return self._chooser.energy(at)

    def _begin(self, now: float) -> bool:
        """Carry on with the set that is awake already, or else take the least wasteful."""
        partition, records = self._partition, self._roster.records
        shares = {}
        for number in partition.numbers:
            members = partition.members(number)
            shares[number] = sum(records[name].awake for name in members) / len(members)
        most = max(shares.values())
        best = [number for number, share in shares.items() if share == most]
        if len(best) == 1 and most > 0.5:
            self._start(best[0], now)
            return False
        energy = self.energy(now)
        for number in best[:_CANDIDATES]:
            slots = partition.slots_of(partition.members(number))
            if self._chooser.is_worthwhile(energy, slots, self.slot):
                self._start(number, now, energy)
                return False
        self.number, self.members = best[0], partition.members(best[0])
        self._slack_ends = now
        return self.turn(now)

    def _choose(
        self, energy: Energy, now: float, at: float, rotate: bool
    ) -> tuple[int, Array, bool]:
        """The set to use from time `at`: its number, its slots, and whether it must be reshaped."""
        partition, number = self._partition, self.number
        if rotate:
            number = partition.after(number)
        intact = partition.is_complete(number)
        slots = partition.slots_of(partition.members(number) if intact else self.members)
        if intact and self._chooser.can_serve(energy, slots, at, self.slot):
            return number, slots, False
        if self._successor and at == now and now >= self._ends - MOMENT:
            slots = partition.slots_of(self._successor)
        # After a death there is a hole for as long as this takes.
        hasty = at == now and not self._is_priced(rotate, now)
        return number, self._chooser.reshape(energy, slots, now, at, hasty), True

    def _is_priced(self, rotate: bool, now: float) -> bool:
        """Whether the reason to reshape is energy, and not a death."""
        records = self._roster.records
        spent = any(name in records and records[name].spent for name in self.members)
        return rotate or spent or now >= self._slack_ends

    def _start(self, number: int, now: float, energy: Energy | None = None) -> None:
        self.number, self.members = number, self._partition.members(number)
        slots = self._partition.slots_of(self.members)
        self._slack_ends = now + self._chooser.longest_turn(energy or self.energy(now), slots)
        self._successor, self.needed = frozenset(), {}
        self._watch_batteries(now)

    def _watch_batteries(self, now: float) -> None:
        self._battery_ends, lead = math.inf, self._foresight.lead
        for name in self.members:
            record = self._roster.records.get(name)
            if record and not record.spent and record.endurance(now) >= 0:
                left = max(record.endurance(now) - lead, MOMENT if record.awake else _GLANCE)
                self._battery_ends = min(self._battery_ends, now + left)

    def _announce(self, now: float) -> None:
        """Choose the next cover now, so that its sleepers hear of it at their next check-in."""
        at, field_map = self._ends, self._partition.map
        then = max(at, now + MOMENT)
        _, slots, _ = self._choose(self.energy(then), now, then, at >= self._slot_ends)
        self._successor = frozenset(field_map.ids[slot] for slot in slots.tolist())
        # If that cover ends before its own successor can be told, everybody must listen.
        brief = self._chooser.runs_low(slots, at)
        self.needed = dict.fromkeys(field_map.slots if brief else self._successor, at)
