"""The scheduler without ROS: messages and the time go in, schedules come out."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sthga_ros.control.leader.election import Election
from sthga_ros.control.leader.leadership import Leadership, Policy
from sthga_ros.control.leader.recovery import Recovery
from sthga_ros.control.messages import Schedule, Status
from sthga_ros.control.notices import Notices
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.warm import warm_up


class Controller:
    """One run of one scheduler. Times are seconds on any clock that never runs backwards.

    Pass in what arrives, then call `step`; and call it again no later than `next_event`.

    Args:
        scheduler_id: A name that no other run has had.
        goal: What to cover. With None it waits for `set_goal`.
        settings: Its settings.
        now: The time.
        policy: Makes the `Rotation` that chooses the active set.

    Attributes:
        leadership: The plan and the handover while it leads, else None.
    """

    def __init__(
        self,
        scheduler_id: str,
        goal: CoverRule | None,
        settings: ControlSettings,
        now: float,
        policy: Policy = Rotation,
    ) -> None:
        warm_up(settings.algorithm)
        self.id, self.settings, self._policy = scheduler_id, settings, policy
        self.notices = Notices()
        self.roster = Roster(settings, self.notices)
        self.election = Election(scheduler_id, settings, now)
        self.leadership: Leadership | None = None
        self.goal: CoverRule | None = None
        self._promised = math.inf
        self._replan = self._news = False
        if goal is not None:
            self.set_goal(goal)

    @property
    def next_event(self) -> float:
        """When `step` next has work to do, unless a message comes first."""
        if self.goal is None:
            return self.roster.next_check
        if self.roster.touched:
            return -math.inf
        due = min(self.roster.next_check, self.election.claim_at(self.roster.last_arrival))
        return min(due, self.leadership.next_event) if self.leadership else due

    @property
    def has_news(self) -> bool:
        """Whether the statuses since the last step call for another, before `next_event`."""
        return self._news or bool(self.roster.touched) or self.roster.next_check < self._promised

    def set_goal(self, goal: CoverRule) -> None:
        """Cover this from now on, starting from the current sets."""
        self.goal, self._replan = goal, True
        longest = self.settings.max_range or max(1000.0, 10 * goal.diagonal)
        self.roster.ranges = (goal.shortest_range, longest)

    def set_slot(self, slot: float) -> None:
        """Change the longest turn, the current one included."""
        self.settings = ControlSettings.pick({**vars(self.settings), 'slot': slot})
        if self.leadership:
            self.leadership.rotation.slot = slot

    def hear_poses(self, poses: Iterable[Sensor], stamp: float, now: float) -> None:
        """Take the entries of one message on `sensors/pose`."""
        self.roster.hear_poses(poses, stamp, now)

    def hear_statuses(self, statuses: Iterable[Status], stamp: float, now: float) -> None:
        """Take the entries of one message on `sensors/status`."""
        roster, leadership, election = self.roster, self.leadership, self.election
        for status in statuses:
            entry = roster.hear_status(status, stamp, now)
            if entry is None:
                continue
            if status.scheduler_id != self.id:
                author = status.scheduler_id
                election.hear(author, status.term, status.revision, status.schedule_age, now)
                self._news |= bool(author and leadership)
            if leadership:
                self._news |= leadership.hear(entry, now)

    def hear_schedule(self, scheduler_id: str, term: int, revision: int, now: float) -> None:
        """Take a message on `schedule`, which may be our own."""
        self.election.hear(scheduler_id, term, revision, 0.0, now)

    def step(self, now: float) -> Schedule | None:
        """Do what is due. Returns a schedule to publish, if there is one."""
        self._excuse_absence(now)
        self.roster.expire(now)
        election, schedule = self.election, None
        if self.goal and now >= election.claim_at(self.roster.last_arrival):
            election.claim()
            self._replan = True
        if self.goal and election.term:
            if self._replan or self.leadership is None:
                self.leadership = self._lead(self.goal, now)
            # Some sensors echo a revision without its author. One of ours must never be lower.
            self.leadership.revision = max(self.leadership.revision, election.highest_revision)
            schedule = self.leadership.step(now)
            election.highest_revision = max(election.highest_revision, self.leadership.revision)
        else:
            self.leadership = None
            self.roster.touched.clear()
        self._promised, self._news = max(now, self.next_event), False
        return schedule

    def _lead(self, goal: CoverRule, now: float) -> Leadership:
        self._replan = False
        before = self.leadership
        recovery = Recovery(self.roster, self.settings, before.places() if before else None, now)
        return Leadership(
            Partition(goal, self.settings.algorithm, self.settings.seed),
            self.roster,
            self.settings,
            self.notices,
            (self.id, self.election.term),
            self.election.highest_revision,
            recovery,
            self._policy,
            now,
        )

    def _excuse_absence(self, now: float) -> None:
        """If we were stopped, or the clock leapt, the sensors had no chance to be heard."""
        absent = now - self._promised
        if absent > self.settings.status_timeout / 2:
            self.roster.pardon(absent)
            if self.leadership:
                self.leadership.handover.pardon(absent)
