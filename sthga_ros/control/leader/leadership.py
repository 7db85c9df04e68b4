"""The leader's step, which takes news of the sensors through to a schedule."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import shapely

from sthga_ros.control.leader.discovery import Discovery
from sthga_ros.control.leader.handover import Handover
from sthga_ros.control.leader.membership import Membership
from sthga_ros.control.leader.recovery import Recovery
from sthga_ros.control.leader.schedule_builder import ScheduleBuilder, cover_sets
from sthga_ros.control.leader.sliced_search import SlicedSearch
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
        self._rotation = policy(partition, roster, settings)
        self._search = SlicedSearch(partition, self._rotation, settings)
        self._handover = Handover(roster, routes, author, settings, now)
        self._discovery = routes and Discovery(routes, roster, settings, recovery.new_term)
        self._builder = ScheduleBuilder(partition, self._rotation, self._handover, author, settings)

    @property
    def next_event(self) -> float:
        """When `step` next has work to do, unless a message comes first."""
        return min(
            self._membership.next_event,
            self._rotation.next_event,
            self._search.next_event,
            self._handover.next_event,
            self._builder.next_event,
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
        if record.id not in self._handover.wanted:
            return False
        due = self._rotation.next_event
        self._rotation.hear(record)
        return self._handover.hear(record, now) or self._rotation.next_event < due

    def hear_rival(self) -> None:
        """Note that another scheduler has sent schedules, and may not know yet that we lead."""
        self._rival_heard = True

    def step(self, now: float, highest_revision: int) -> Schedule | None:
        """Do what is due. Returns the schedule if it is new, or due to be repeated.

        `highest_revision` is the highest heard from anybody. Some sensors echo a revision without
        its author, so one of ours must never be lower.
        """
        handover, rotation = self._handover, self._rotation
        revision = self._builder.next_revision(highest_revision)
        for record in handover.overdue(now):
            self._roster.mark_unresponsive(record, now)
        rotation.check_batteries(now)
        entered, left, changed, left_asleep = self._membership.sync(now)
        if self._routes and (entered or changed):
            self._routes.follow_poses(now)
        for name in left:
            handover.dismiss(name)
        for name in entered:
            handover.admit(self._roster.records[name], revision, now)
        self._update_sets(entered, changed, now)
        if rotation.members != handover.wanted or left or entered:
            handover.want(rotation.members, revision, now)
        if self._rival_heard:
            self._rival_heard = False
            handover.expect_rival_orders(self._membership.listed, revision, now)
        if left_asleep:
            self._builder.repeat_soon()
        if handover.confirmed:
            rotation.confirm(now)
        listed = self._membership.listed
        extras = {name for name in rotation.extras if name in listed}
        if self._discovery:
            self._discovery.update(listed, left, self._partition.has_cover, now)
            extras |= self._discovery.relays
        handover.keep_awake(extras, revision, now)
        handover.release(listed, now)
        retried = self._roster.due_for_wake_retry(now)
        return self._builder.build(listed, retried, bool(entered or left), now)

    def set_slot(self, slot: float) -> None:
        """Change the longest turn, in seconds, the current one included."""
        self._rotation.slot = slot

    def close(self) -> None:
        """End early whatever is being planned on the executor."""
        self._partition.abandoned.set()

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

    def _active_share(self) -> float:
        partition = self._partition
        place = partition.place_of(self._rotation.number) if partition.sets() else 0
        return partition.shares()[place - 1] if place else 0.0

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

    def _update_sets(self, entered: list[str], changed: bool, now: float) -> None:
        """Mend the active set or end its turn, and search for further sets."""
        partition, rotation, search = self._partition, self._rotation, self._search
        if changed:
            self._changes += 1
            self.repairs += partition.set_count < len(partition.numbers)
            search.restart()
        if self._recovery.concerns(entered, now):
            rotation.reset()
            changed = True
            if self._recovery.restore(partition):
                search.rest()
        if rotation.update(now):
            changed = True
            search.restart()
        if changed or now >= search.next_event:
            search.run_slice(now)
            if rotation.apply_search_result(now):
                search.restart()
                search.run_slice(now)
