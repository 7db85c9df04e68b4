"""Whose turn it is, and for how long."""

from __future__ import annotations

import math

import numpy as np

from sthga_ros.control.options import DEFAULT_SLOT, ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.check_ins import CheckIns
from sthga_ros.control.turns.choice import Chooser
from sthga_ros.control.turns.relief import Relief
from sthga_ros.coverage.bits import Array
from sthga_ros.planning.partition import Partition

# How many sets are looked at for a first one that wastes no energy.
_CANDIDATES = 64


class Rotation:
    """Gives the cover sets their turns, and changes the active set as its batteries call for.

    A turn ends when its `slot` is over, when a member is relieved, or before the set uses up the
    slack of a field that it covers twice. Times are in seconds.

    Attributes:
        slot: The longest turn. `DEFAULT_SLOT` applies only to a set with an unknown endurance.
        number: The number of the active set in the partition; 0 while there is none.
        members: Its sensors.
        pinned: Whether it was chosen for its batteries, so that the search must leave it alone.
        needed: For sleepers with their radio off, the time by which each must listen.
    """

    def __init__(self, partition: Partition, roster: Roster, settings: ControlSettings) -> None:
        self._partition, self._records, self._reserve = partition, roster.records, roster.reserve
        self._check_ins = CheckIns(roster, settings)
        self._chooser = Chooser(partition, roster, self._check_ins, settings)
        self._relief = Relief(roster)
        self.slot = settings.slot
        self.reset()

    def reset(self) -> None:
        """Have no active set, until `apply_search_result` picks one."""
        self.number = 0
        self.members: frozenset[str] = frozenset()
        self.pinned = False
        self._began = self._slack_ends = self._waking_since = math.inf
        # The members whose endurance is unknown, and those that were not spent at the start.
        self._unknown: set[str] = set()
        self._unspent: list[str] = []
        self._levels = self._reserve.levels
        self._relief.watch({}, 0.0)
        self._forget_successors()

    @property
    def extras(self) -> frozenset[str]:
        """Sensors to keep awake beside the members: those woken early, and those running out."""
        return frozenset([*self._woken_early, *self._relief.running_out])

    @property
    def next_event(self) -> float:
        """When `check_batteries` or `update` next has work to do."""
        wake_up = min(self._early_wake_ups.values(), default=math.inf)
        return min(self._ends, self._announce_at, self._relief.next_event, wake_up)

    @property
    def settled(self) -> bool:
        """Whether no member is still waking."""
        return self._waking_since == math.inf

    def hear(self, record: SensorRecord) -> None:
        """Take a member's new status."""
        self._relief.hear(record)
        if record.charge.known == (record.id in self._unknown):
            # It has begun or ceased to report its endurance, so the turn must be judged again.
            self._slack_ends = min(self._slack_ends, record.heard)

    def confirm(self, now: float) -> None:
        """Note that the active set is awake. Its slot counts from the first such moment."""
        if self._began == math.inf and self.number:
            self._began = now
        if self._waking_since <= now:
            self._reserve.note_handover(now - self._waking_since)
            self._waking_since = math.inf

    def admit(self, now: float) -> None:
        """Note that sensors have joined the partition. Their indices may change."""
        self._chooser.refine_cells(now)

    def check_batteries(self, now: float) -> None:
        """Find the members to relieve. Call it before the partition takes the roster's changes."""
        self._relief.check(now, self._planned_start(now) - now)

    def update(self, now: float) -> bool:
        """Mend the active set or end its turn, if need be. Returns whether the sets changed."""
        partition = self._partition
        if not self.number:
            return False
        if not partition.upper_bound:
            self.reset()
            return False
        at = self._planned_start(now)
        rotate = at >= self._slot_ends
        # A death is the other reason to change the set, and there is a hole until that is done.
        for_batteries = rotate or at >= self._slack_ends or self._needs_relief
        if not for_batteries and partition.is_complete(self.number):
            self._prepare_handover(now)
            return False
        self._chooser.look_at(now)
        number, cover, changed = self._choose(rotate, for_batteries)
        if rotate:
            self._began, self.pinned = math.inf, False
        if changed:
            self.pinned |= for_batteries
            number = partition.adopt(cover, number)
        self._let_relieved_run_out(cover, now)
        self._start(number, now)
        return changed

    def apply_search_result(self, now: float) -> bool:
        """Adopt the newest cover sets, and start the first turn if none is running.

        Returns whether that changed the sets again.
        """
        partition = self._partition
        partition.sets()
        if not self.number:
            return bool(partition.numbers) and self._begin(now)
        if not partition.is_complete(self.number):
            return self.update(now)
        if partition.members(self.number) != self.members:
            self._chooser.look_at(now)
            self._start(self.number, now)
        return False

    def repair_costs(self) -> Array:
        """float64, by index: what each sensor costs as a replacement. Ask as a turn begins."""
        return self._chooser.repair_costs(self._chooser.indices(self.members))

    def life_left(self, now: float) -> float:
        """The most seconds for which a cover can still be kept awake; infinite if unknown."""
        return self._chooser.life_left(now)

    @property
    def _slot(self) -> float:
        """The longest turn of the active set."""
        return math.inf if self.slot is DEFAULT_SLOT and not self._unknown else self.slot

    @property
    def _slot_ends(self) -> float:
        return self._began + self._slot

    @property
    def _ends(self) -> float:
        return min(self._slot_ends, self._slack_ends, self._relief.due)

    @property
    def _needs_relief(self) -> bool:
        records = self._records
        return bool(
            self._relief.relieved
            or self._levels != self._reserve.levels
            or any(records[name].spent for name in self._unspent if name in records)
        )

    def _begin(self, now: float) -> bool:
        """Carry on with the set that is awake already, or else take one that wastes little."""
        partition, chooser = self._partition, self._chooser
        shares = {}
        for number in partition.numbers:
            members = partition.members(number)
            shares[number] = sum(self._records[name].awake for name in members) / len(members)
        most = max(shares.values())
        best = [number for number, share in shares.items() if share == most]
        chooser.look_at(now)
        for number in best[:_CANDIDATES]:
            cover = chooser.indices(partition.members(number))
            if (len(best) == 1 and most > 0.5) or chooser.is_worthwhile(cover, self._slot):
                self._start(number, now)
                return False
        self.number, self.members = best[0], partition.members(best[0])
        self._slack_ends = now
        return self.update(now)

    def _choose(self, rotate: bool, for_batteries: bool) -> tuple[int, Array, bool]:
        """The next active set: its number, its cover, and whether that differs from the set."""
        partition, chooser = self._partition, self._chooser
        number = partition.after(self.number) if rotate else self.number
        intact = partition.is_complete(number)
        cover = chooser.indices(partition.members(number) if intact else self.members)
        # The announced sensors are the ones that listen.
        announced = (
            chooser.indices(self._successors) if for_batteries and self._successors else None
        )
        if intact and chooser.can_serve(cover, self._slot):
            return number, cover, False
        start = cover if announced is None else announced
        return number, chooser.best_cover(start, hasty=not for_batteries), True

    def _start(self, number: int, now: float) -> None:
        """Make this the active set. The chooser must have looked at the present."""
        chooser, records = self._chooser, self._records
        self.number, self.members = number, self._partition.members(number)
        cover = chooser.indices(self.members)
        self._slack_ends = now + chooser.begin_turn(cover)
        floors = chooser.charges.floor[cover].tolist()
        self._relief.watch(dict(zip(chooser.ids(cover), floors, strict=True)), now)
        self._levels = self._reserve.levels
        self._unknown = {name for name in self.members if not records[name].charge.known}
        self._unspent = [name for name in self.members if not records[name].spent]
        if not all(records[name].awake for name in self.members):
            self._waking_since = min(self._waking_since, now)
        self._forget_successors()
        self._prepare_handover(now)

    def _let_relieved_run_out(self, cover: Array, now: float) -> None:
        """Keep a relieved member on if it is all but empty, or if its end would teach something."""
        chooser, relief = self._chooser, self._relief
        members = chooser.indices(self.members)
        # A planned turn may end just before a member has reached its floor.
        relieved = np.union1d(chooser.indices(relief.relieved), chooser.near_a_floor(members))
        for index, name in zip(relieved.tolist(), chooser.ids(relieved), strict=True):
            record = self._records[name]
            if index in cover or not record.awake:
                continue
            if record.relieved_at <= self._reserve.last_lead or (
                len(relief.running_out) < self._reserve.ends_wanted
                and chooser.can_spare(cover, index)
            ):
                relief.let_run_out(record, now)

    # Sleepers with their radio off.

    def _forget_successors(self) -> None:
        self._successors: frozenset[str] = frozenset()
        self._announced_for = math.inf
        self.needed: dict[str, float] = {}
        self._early_wake_ups: dict[str, float] = {}
        self._woken_early: set[str] = set()

    @property
    def _announce_at(self) -> float:
        notice = self._check_ins.longest_notice
        if not (notice and self.number):
            return math.inf
        # Once announced, a handover is announced again only if it has come much closer.
        fresh = self._ends < self._announced_for - self._reserve.lead - notice / 100
        return self._ends - notice if fresh else math.inf

    def _prepare_handover(self, now: float) -> None:
        if now >= self._announce_at:
            self._announce(now)
        for name, time in list(self._early_wake_ups.items()):
            if now >= time:
                self._woken_early.add(name)
                del self._early_wake_ups[name]

    def _announce(self, now: float) -> None:
        """Choose the next cover now, so that its sleepers hear of it at their next check-in."""
        chooser, at = self._chooser, max(self._ends, now)
        chooser.look_at(now, chooser.indices(self.members), at - now)
        _, cover, _ = self._choose(at >= self._slot_ends, for_batteries=True)
        self._successors, self._announced_for = frozenset(chooser.ids(cover)), at
        lasting = chooser.until_relief(cover)
        self.needed = self._check_ins.needed(self._successors, at, lasting, chooser.notice)
        self._early_wake_ups = self._check_ins.early_wake_ups(self._successors, at)

    def _planned_start(self, now: float) -> float:
        """The end of this turn if its successors were woken early and are all on; else `now`."""
        if not self._woken_early or self._early_wake_ups:
            return now
        records = self._records
        ready = all(name in records and records[name].awake for name in self._successors)
        return max(now, self._announced_for) if ready else now
