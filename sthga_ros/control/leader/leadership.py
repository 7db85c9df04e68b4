"""One term as leader: roster -> partition -> rotation -> schedule."""

from __future__ import annotations

import math
from collections.abc import Callable

from sthga_ros.control.leader.handover import Handover
from sthga_ros.control.leader.membership import Membership
from sthga_ros.control.leader.recovery import Recovery
from sthga_ros.control.messages import UNKNOWN, Schedule
from sthga_ros.control.notices import Notices
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.entry import Entry
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.planning.partition import Partition
from sthga_ros.search.options import Budget

# Evaluations in one step: a few milliseconds, after which new statuses get their turn.
_SLICE = 2_000
SEARCH_PAUSE = 0.002
# Evaluations spent on finding sets without touching the active one.
_GENTLE_EFFORT = 6_000

Policy = Callable[[Partition, Roster, ControlSettings], Rotation]


class Leadership:
    """Plans and hands over for as long as this scheduler leads and the site stays the same.

    Attributes:
        revision: That of the newest schedule.
        repairs: How often the sets were mended after sensors left them.
        changes: How often the sensors or their places changed.
    """

    def __init__(
        self,
        partition: Partition,
        roster: Roster,
        settings: ControlSettings,
        notices: Notices,
        author: tuple[str, int],
        revision: int,
        recovery: Recovery,
        policy: Policy,
        now: float,
    ) -> None:
        self.partition, self._roster, self._settings = partition, roster, settings
        self._author, self.revision = author, revision
        self.repairs = self.changes = 0
        self.rotation = policy(partition, roster, settings)
        self.membership = Membership(partition, roster, settings, notices)
        self.handover = Handover(roster.entries, author, settings, now)
        self._recovery = recovery
        self._effort_spent = 0
        self._content: tuple[object, ...] = ()
        self._repeat_at = -math.inf
        self._search_at = math.inf

    @property
    def next_event(self) -> float:
        """When `step` next has work to do, unless a message comes first."""
        parts = (self.membership, self.rotation, self.handover)
        return min(self._repeat_at, self._search_at, *(part.next_event for part in parts))

    @property
    def idle(self) -> bool:
        """Whether no join, search or handover is under way."""
        busy = min(self._search_at, self.membership.next_event, self.handover.next_event)
        return busy == math.inf

    def hear(self, entry: Entry, now: float) -> bool:
        """Take a sensor's new status. Returns whether it calls for a step."""
        self._recovery.hear(entry)
        if entry.id not in self.handover.wanted:
            return False
        due = self.rotation.next_event
        self.rotation.hear(entry)
        return self.handover.hear(entry, now) or self.rotation.next_event < due

    def step(self, now: float) -> Schedule | None:
        """Do what is due. Returns the schedule if it is new, or due to be repeated."""
        handover, rotation = self.handover, self.rotation
        for entry in handover.overdue(now):
            self._roster.distrust(entry, now)
        rotation.retire_spent(now)
        entered, left, changed = self.membership.sync(now)
        for name in left:
            handover.dismiss(name)
        for name in entered:
            handover.admit(self._roster.entries[name], self.revision + 1, now)
        if changed:
            self.changes += 1
            self.repairs += self.partition.map.solver.count < len(self.partition.numbers)
            self._effort_spent = 0
        if self._recovery.concerns(entered, now):
            rotation.reset()
            changed = True
            if self._recovery.restore(self.partition):
                self._effort_spent = self._settings.search_effort
        if rotation.turn(now):
            changed, self._effort_spent = True, 0
        if changed or now >= self._search_at:
            self._search(now)
            if rotation.follow(now):
                self._effort_spent = 0
                self._search(now)
        if rotation.members != handover.wanted or left or entered:
            handover.want(rotation.members, self.revision + 1, now)
        if handover.confirmed:
            rotation.confirm(now)
        handover.release(now)
        return self._publish(bool(entered or left), now)

    def places(self) -> dict[str, int]:
        """The place, from 1, of the set of each sensor that is in one."""
        places: dict[str, int] = {}
        for place, members in enumerate(self.partition.sets(), 1):
            places.update(dict.fromkeys(members, place))
        return places

    def _search(self, now: float) -> None:
        solver, rotation, settings = self.partition.map.solver, self.rotation, self._settings
        gentle = rotation.number and settings.algorithm == 'guided'
        limit = settings.search_effort
        if rotation.pinned:
            limit = min(limit, _GENTLE_EFFORT) if gentle else 0
        frozen = rotation.number if gentle and self._effort_spent < _GENTLE_EFFORT else -1
        allowed, count = min(_SLICE, limit - self._effort_spent), solver.count
        if allowed > 0 or not count:
            self.partition.search(Budget(None, max(allowed, 0)), frozen)
            self._effort_spent = 0 if solver.count > count else self._effort_spent + _SLICE
        more = solver.count < solver.goal and self._effort_spent < limit
        self._search_at = now + SEARCH_PAUSE if more else math.inf

    def _publish(self, relisted: bool, now: float) -> Schedule | None:
        partition, handover, rotation = self.partition, self.handover, self.rotation
        solver = partition.map.solver
        sets = () if solver.uncovered else partition.sets()
        place = partition.place_of(rotation.number) if sets else 0
        bound = solver.upper_bound if sets else 0
        coverage, needed = partition.map.coverage, rotation.needed
        called = self._roster.to_call_again(now)
        awake = {*handover.awake, *called}
        content = (sets, place, bound, coverage, awake, handover.holding, needed)
        if relisted or content != self._content:
            self.revision += 1
            self._content = content
        elif now < self._repeat_at:
            return None
        places = self.places() if sets else {}
        ids = [*self.membership.listed, *called]
        self._repeat_at = now + self._settings.heartbeat / (1 if handover.confirmed else 2)
        return Schedule(
            scheduler_id=self._author[0],
            revision=self.revision,
            sensor_ids=ids,
            cover_set=[places.get(name, 0) for name in ids],
            active=[name in awake for name in ids],
            active_set=place,
            set_count=len(sets),
            upper_bound=bound,
            coverage=coverage,
            valid_for=self._settings.valid_for,
            term=self._author[1],
            hold=handover.holding,
            needed_in=[max(0.0, needed[name] - now) if name in needed else UNKNOWN for name in ids]
            if needed
            else (),
        )
