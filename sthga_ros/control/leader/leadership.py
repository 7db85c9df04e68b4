"""The leader's step, which takes news of the sensors through to a schedule."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import shapely

from sthga_ros.control.leader.discovery import Discovery
from sthga_ros.control.leader.former_sets import FormerSets
from sthga_ros.control.leader.handover import Handover
from sthga_ros.control.leader.membership import Changes, Membership
from sthga_ros.control.leader.outage import Outage
from sthga_ros.control.leader.quick_repair import QuickRepair, Repair
from sthga_ros.control.leader.recovery import Recovery
from sthga_ros.control.leader.schedule_builder import ScheduleBuilder, cover_sets
from sthga_ros.control.leader.sliced_search import SlicedSearch
from sthga_ros.control.leader.stand_ins import StandIns
from sthga_ros.control.messages import Schedule
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes
from sthga_ros.control.snapshot import Snapshot
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.fields import Fields
from sthga_ros.planning.partition import Partition

Policy = Callable[[Partition, Roster, ControlSettings], Rotation]


class Leadership:
    """The work of a scheduler for as long as it leads in one term and the rule stays the same.

    Args:
        partition: An empty partition under that rule.
        roster: The sensors.
        settings: The scheduler's settings.
        warnings: Where its warnings go.
        author: The scheduler's id and term.
        recovery: The sets that were in force before.
        policy: Makes the `Rotation` that chooses the active set.
        routes: The paths to the sink, if the sets must be connected.
        now: The time, in seconds.

    Attributes:
        repairs: How often the sets were mended after sensors left them.
    """

    def __init__(
        self,
        partition: Partition,
        roster: Roster,
        settings: ControlSettings,
        warnings: WarningLog,
        author: tuple[str, int],
        recovery: Recovery,
        policy: Policy,
        routes: Routes | None,
        now: float,
    ) -> None:
        self._partition, self._roster, self._recovery = partition, roster, recovery
        self.repairs = self._changes = 0
        self._routes, self._rival_heard = routes, False
        self._membership = Membership(partition, roster, settings, warnings)
        self._outage = Outage(roster, self._membership.listed, settings, warnings, not routes)
        self._stand_ins = StandIns(partition, roster, settings)
        self._former_sets = FormerSets(settings)
        # The members of the active set, as the handover was last told of them.
        self._members: frozenset[str] = frozenset()
        self._rotation = policy(partition, roster, settings)
        self._search = SlicedSearch(partition, self._rotation, settings)
        self._handover = Handover(roster, routes, author, settings, now)
        self._discovery = routes and Discovery(routes, roster, settings, recovery.new_term)
        self._quick_repair = QuickRepair(partition, roster, self._rotation)
        self._builder = ScheduleBuilder(
            partition, roster, self._rotation, self._handover, author, settings
        )

    @property
    def next_event(self) -> float:
        """When `step` next has work to do, unless a message comes first."""
        return min(
            self._membership.next_event,
            self._rotation.next_event,
            self._search.next_event,
            self._handover.next_event,
            self._builder.next_event,
            self._outage.next_event,
            self._discovery.next_event if self._discovery else math.inf,
        )

    @property
    def exhausted(self) -> bool:
        """Whether nobody is told to be awake, and no join, search or handover is under way."""
        busy = min(part.next_event for part in (self._search, self._membership, self._handover))
        return busy == math.inf and not self._handover.awake

    def hear(self, record: SensorRecord, now: float) -> bool:
        """Take a sensor's new status. Returns whether it calls for a step."""
        self._recovery.hear(record)
        news = self._outage.hear(record.id, now)
        if record.id in self._members:
            due = self._rotation.next_event
            self._rotation.hear(record)
            news |= self._rotation.next_event < due
        if record.id in self._handover.wanted:
            news |= self._handover.hear(record, now)
        return news

    def hear_rival(self) -> None:
        """Note that another scheduler has sent schedules, and may not know yet that we lead."""
        self._rival_heard = True

    def step(self, now: float, highest_revision: int) -> Schedule | None:
        """Do what is due. Returns the schedule if it is new, or due to be repeated.

        `highest_revision` is the highest heard from anybody. Some sensors echo a revision without
        its author, so one of ours must never be lower.
        """
        handover, listed = self._handover, self._membership.listed
        revision = self._builder.next_revision(highest_revision)
        calm = not (self._outage.under_way or handover.holding or self._rival_heard)
        if calm and (repair := self._quick_repair.find(now)):
            return self._send_repair(repair, revision, now)
        for record in handover.overdue(now):
            if not self._outage.explains(record, now):
                self._roster.mark_unresponsive(record, now)
        self._rotation.check_batteries(now)
        changes = self._follow_roster(revision, now)
        sent_already = self._quick_repair.apply(changes.left)
        self._update_sets(changes, bool(sent_already), now)
        self._wake_active_set(changes, revision, now)
        handover.keep_awake(self._extras(changes.left, now), revision, now)
        handover.release(listed, now)
        partition = self._partition
        sets = partition.sets() if partition.has_cover else ()
        active_set = partition.place_of(self._rotation.number) if sets else 0
        relisted = bool(changes.entered) or sent_already != set(changes.left)
        return self._builder.build(sets, active_set, listed, relisted, now)

    def later_deadline(self, record: SensorRecord, now: float) -> float:
        """Until when to wait on for a status that is overdue; `now` if the sensor is dead."""
        return self._outage.later_deadline(record, now)

    def set_slot(self, slot: float) -> None:
        """Change the longest turn, in seconds, the current one included."""
        self._rotation.slot = slot

    def close(self) -> None:
        """End early whatever is being planned on the executor."""
        self._partition.abandoned.set()

    def end(self, now: float) -> None:
        """The scheduler gives up the lead, or the rule changes."""
        self._outage.stop_waiting(now)
        self.close()

    def allow_for_pause(self, gap: float, now: float) -> None:
        """The scheduler was not called for the `gap` seconds up to `now`."""
        self._handover.allow_for_pause(gap, now)
        self._recovery.allow_for_pause(gap)

    def cover_sets(self) -> dict[str, int]:
        """The set, counted from 1, of each sensor that is in one."""
        return cover_sets(self._partition.sets())

    def fields(self) -> Fields:
        """A copy of the living sensors' fields."""
        return self._partition.fields()

    def holes(self) -> shapely.Geometry:
        """What the living sensors cannot cover."""
        return self._partition.holes()

    def describe(self, snapshot: Snapshot, now: float) -> Snapshot:
        """`snapshot`, with the fields that only a leader knows."""
        partition = self._partition
        return dataclasses.replace(
            snapshot,
            revision=self._builder.revision,
            active_share=self._active_share(),
            generations=partition.generations,
            cut_off=partition.cut_off,
            silent=frozenset(self._outage.silent),
            sensors=partition.sensors,
            has_cover=partition.has_cover,
            coverage=partition.coverage,
            sets=partition.sets(),
            upper_bound=partition.upper_bound if partition.has_cover else 0,
            repairs=self.repairs,
            changes=self._changes,
            life_left=self._rotation.life_left(now) if partition.has_cover else 0.0,
            holes_key=partition.holes_key,
        )

    def _active_share(self) -> float:
        partition = self._partition
        place = partition.place_of(self._rotation.number) if partition.sets() else 0
        return partition.shares()[place - 1] if place else 0.0

    def _send_repair(self, repair: Repair, revision: int, now: float) -> Schedule | None:
        """Wake the replacements of dead members. The next step, which is due at once, goes on."""
        self.repairs += 1
        listed = self._membership.listed.copy()
        for name in repair.dead:
            del listed[name]
            self._handover.dismiss(name)
        self._members = repair.members
        self._handover.want(repair.members, revision, now)
        active_set = repair.sets.index(repair.members) + 1
        return self._builder.build(repair.sets, active_set, listed, True, now)

    def _follow_roster(self, revision: int, now: float) -> Changes:
        """Take joins, moves and deaths into the schedule and the partition."""
        sets_before = self._partition.sets() if self._outage.under_way else ()
        changes = self._membership.sync(now)
        if self._routes and (changes.entered or changes.changed):
            self._routes.follow_poses(now)
        for name in changes.left:
            self._handover.dismiss(name)
        for name in changes.entered:
            self._handover.admit(self._roster.records[name], revision, now)
        if changes.left_asleep:
            self._builder.repeat_soon()
        if lost := self._outage.dismiss(changes.left, now):
            self._former_sets.remember(lost, sets_before, now)
        return changes

    def _update_sets(self, changes: Changes, mended: bool, now: float) -> None:
        """Mend the active set or end its turn, and search for further sets.

        `mended` says that a quick repair has just been counted.
        """
        partition, rotation, search = self._partition, self._rotation, self._search
        changed, members = changes.changed, rotation.members
        if changed:
            self._changes += 1
            self.repairs += not mended and partition.set_count < len(partition.numbers)
            search.restart()
        if changes.entered:
            rotation.admit(now)
        for memory in (self._recovery, self._former_sets):
            if memory.should_restore(changes.entered, now):
                rotation.reset()
                changed = True
                if memory.restore(partition):
                    search.rest()
        if rotation.update(now):
            changed = True
            search.restart()
        if changed or now >= search.next_event:
            search.run_slice(now)
            if rotation.apply_search_result(now):
                search.restart()
                search.run_slice(now)
        if rotation.members != members:
            self._quick_repair.prepare()

    def _wake_active_set(self, changes: Changes, revision: int, now: float) -> None:
        """Set the flags of the active set, with stand-ins for those members that are silent."""
        handover, members, outage = self._handover, self._rotation.members, self._outage
        relisted = changes.entered or changes.left
        if outage.take_news(now) or members != self._members or changes.changed or relisted:
            self._members = members
            wanted = self._stand_ins.cover(members, outage.silent, now)
            if wanted is None:
                outage.stop_waiting(now)
                wanted = members
            handover.stop_awaiting(outage.silent)
            if wanted != handover.wanted or relisted:
                handover.want(wanted, revision, now)
        if self._rival_heard:
            self._rival_heard = False
            handover.expect_rival_orders(self._membership.listed, revision, now)
        if handover.confirmed:
            self._rotation.confirm(now)

    def _extras(self, left: list[str], now: float) -> set[str]:
        """The listed sensors whose flag is to be set, though no handover waits for them."""
        listed = self._membership.listed
        extras = {name for name in self._rotation.extras if name in listed}
        extras |= self._members - self._handover.wanted
        if self._discovery:
            self._discovery.update(listed, left, self._partition.has_cover, now)
            extras |= self._discovery.relays
        return extras
