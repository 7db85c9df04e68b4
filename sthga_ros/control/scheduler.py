"""The scheduler without ROS: messages and the time go in, schedules come out."""

from __future__ import annotations

import dataclasses
import math
import uuid
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import shapely
from numpy.typing import ArrayLike

from sthga_ros.control.clock import PAUSE_SHARE, STEP_SHARE, CallerTime
from sthga_ros.control.leader.election import Election
from sthga_ros.control.leader.leadership import Leadership, Policy
from sthga_ros.control.leader.recovery import Recovery
from sthga_ros.control.messages import Mode, Schedule, Status, check_id
from sthga_ros.control.options import ControlSettings, split_parameters
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes
from sthga_ros.control.snapshot import SensorState, Snapshot
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.warm import warm_up


class Scheduler:
    """Decides which sensors must be awake, from their poses and statuses.

    Pass in each message as it arrives, then call `step` and send the schedule that it returns to
    all sensors. Call `step` again no later than `next_event`. Every `now` is in seconds, on any
    clock that never runs backwards. A scheduler serves one thread at a time.

    Args:
        region: A shapely polygon or multipolygon to cover, in metres.
        targets: Points to cover, as (x, y) pairs.
        rule: What counts as a cover, in place of `region`, `targets` and the like.
        wait_for_rule: Start with nothing to cover, and only listen until `set_rule` is called.
        scheduler_id: A name that no other run of a scheduler has had. By default it is random.
        policy: Makes the `Rotation` that chooses the active set, for comparisons with others.
        executor: Runs the linear programme for the longest life, which can take seconds. Give a
            thread pool when `now` is real time. With None, `step` runs it at a foreseen handover.
        **parameters: The other arguments of `Planner` that say what counts as a cover (`measured`,
            `walls`, `cell_size`, `k`, `min_coverage`, `connected`, `sink`, `communication_range`,
            `links`, `grid`), and the node's parameters by name, such as `slot`.

    Attributes:
        id: The `scheduler_id` in its schedules.

    Raises:
        TypeError: There is no parameter of that name.
        ValueError: A value is bad, or there is nothing to cover.
    """

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | shapely.Geometry | None = None,
        *,
        rule: CoverRule | None = None,
        wait_for_rule: bool = False,
        scheduler_id: str | None = None,
        policy: Policy = Rotation,
        executor: Executor | None = None,
        **parameters: Any,
    ) -> None:
        site, settings = split_parameters({'region': region, 'targets': targets, **parameters})
        if rule is not None and site:
            raise ValueError(f'give a rule or {", ".join(site)}, not both')
        if rule is None and (site or not wait_for_rule):
            rule = CoverRule(**site)
        self.id = f'scheduler-{uuid.uuid4().hex[:8]}' if scheduler_id is None else scheduler_id
        check_id(self.id)
        warm_up(settings.algorithm)
        self._settings, self._policy, self._executor = settings, policy, executor
        self._time = CallerTime()
        self._warnings = WarningLog()
        for number, text in enumerate(settings.contradictions()):
            self.warn(f'settings {number}', text)
        self._roster = Roster(settings, self._warnings)
        # A random id must not decide when things happen, or a simulation could not be repeated.
        self._election = Election(self.id, settings, staggered=scheduler_id is not None)
        self._leadership: Leadership | None = None
        self._rule: CoverRule | None = None
        self._routes: Routes | None = None
        self._shortest_timeout = min(settings.status_timeout, settings.answer_time)
        self._longest_gap = min(self._shortest_timeout, settings.takeover_time) * PAUSE_SHARE
        self._stepped = self._planned_step = self._quiet_until = -math.inf
        self._replan = self._news = self._rival_heard = False
        if rule is not None:
            self.set_rule(rule)

    # Messages in, schedules out.

    def hear_poses(self, poses: Iterable[Sensor], now: float, stamp: float = 0.0) -> None:
        """Take the entries of one pose message. One that cannot be used becomes a warning.

        Args:
            poses: Where sensors are and what they sense. A known id has moved.
            now: When the message arrived.
            stamp: When it was sent, in seconds on the sender's own clock, so that a late message
                is not taken for a new one. With 0, the order of arrival counts.

        Raises:
            ValueError: `poses` holds something else, or `now` is before an earlier one.
        """
        self._roster.hear_poses(poses, stamp, self._advance(now))
        if self._routes:
            self._routes.hear_poses()

    def hear_statuses(self, statuses: Iterable[Status], now: float, stamp: float = 0.0) -> None:
        """Take the entries of one status message. Arguments and errors are as in `hear_poses`."""
        now = self._advance(now)
        roster, leadership, election = self._roster, self._leadership, self._election
        routes = self._routes
        for status in statuses:
            record = roster.hear_status(status, stamp, now)
            if record is None:
                continue
            if status.scheduler_id != self.id:
                author = status.scheduler_id
                election.hear(author, status.term, status.revision, status.schedule_age, now)
                self._news |= bool(author and leadership)
            if routes:
                self._news |= routes.hear(record)
            if leadership:
                self._news |= leadership.hear(record, now)

    def hear_schedule(self, schedule: Schedule, now: float) -> None:
        """Take a schedule that another scheduler has sent, so that only one of the two leads.

        Only its `scheduler_id`, `term` and `revision` are read. Our own schedules are ignored.
        """
        now = self._advance(now)
        if schedule.scheduler_id != self.id:
            self._election.hear(schedule.scheduler_id, schedule.term, schedule.revision, 0.0, now)
            self._news = self._rival_heard = True

    def step(self, now: float) -> Schedule | None:
        """Do what is due. Returns a schedule to send to all sensors, or None.

        Raises:
            ValueError: `now` is not a finite number, or is before an earlier one.
        """
        self._stepped = now = self._advance(now)
        later_deadlines = [self._leadership.later_deadline] if self._leadership else []
        (self._routes or self._roster).expire(now, *later_deadlines)
        schedule = self._lead(self._rule, now) if self._rule and now >= self._quiet_until else None
        if self._leadership is None:
            self._roster.take_changed()
        self._news = False
        self._planned_step = self._due()
        return schedule

    @property
    def next_event(self) -> float:
        """Call `step` again no later than this. It is never before the latest `now`.

        Until the first call that gives a time, it is minus infinity.
        """
        return self._time.for_caller(-math.inf if self._news else self._due())

    @property
    def has_news(self) -> bool:
        """Whether what was heard since the last step may have brought `next_event` forward.

        This is much cheaper than `next_event`, for callers that ask after every message.
        """
        roster = self._roster
        return self._news or roster.has_changes or roster.next_check < self._planned_step

    # Changes while it runs.

    def set_rule(self, rule: CoverRule) -> None:
        """Cover this from the next step on, starting from the current sets."""
        if not isinstance(rule, CoverRule):
            raise ValueError(f'rule must be a CoverRule, not {type(rule).__name__}')
        warm_up(self._settings.algorithm, rule.layout.walls is not None)
        self._rule, self._replan, self._news = rule, True, True
        longest = self._settings.max_range or max(1000.0, 10 * rule.diagonal)
        self._roster.ranges = (rule.shortest_range, longest)
        radio = rule.radio if rule.connected else None
        if self._routes and self._routes.radio != radio:
            self._routes.close(self._time.elapsed)
            self._routes = None
        if radio and not self._routes:
            self._routes = Routes(radio, self._roster, self._settings)

    def close(self) -> None:
        """End early whatever runs on the executor. Call it before shutting the executor down."""
        if self._leadership:
            self._leadership.close()

    def set_slot(self, slot: float) -> None:
        """Change the longest turn, in seconds, the current one included. Raises a ValueError."""
        self._settings, self._news = dataclasses.replace(self._settings, slot=slot), True
        if self._leadership:
            self._leadership.set_slot(self._settings.slot)

    def reset_stamps(self) -> None:
        """Say that the clock which stamps the sensors' messages was set back, as in a replay."""
        self._roster.forget_stamps()

    # Warnings.

    def warn(self, kind: str, text: str) -> None:
        """Add a warning of the caller's own. `kind` is a fixed word, by which they are limited."""
        self._warnings.warn(kind, text, self._time.elapsed)

    def take_warnings(self) -> list[str]:
        """The warnings since the last call: at most one of each kind in ten seconds."""
        return self._warnings.take()

    # Its state, as of the latest call.

    @property
    def rule(self) -> CoverRule | None:
        """What counts as a cover; None while it waits for `set_rule`."""
        return self._rule

    @property
    def settings(self) -> ControlSettings:
        """Its timeouts and other settings."""
        return self._settings

    @property
    def leading(self) -> bool:
        """Whether it sends schedules, as opposed to listening or standing by for another."""
        return self._leadership is not None

    @property
    def repairs(self) -> int:
        """How often sets were mended, since it took the lead or the rule changed."""
        return self._leadership.repairs if self._leadership else 0

    @property
    def exhausted(self) -> bool:
        """Whether it leads, has no sensor left to wake, and has no work under way."""
        return self._leadership is not None and self._leadership.exhausted

    def snapshot(self) -> Snapshot:
        """Counts, sets and coverage. It takes time in proportion to the number of sensors."""
        living = [record for record in self._roster.records.values() if record.alive]
        snapshot = Snapshot(
            leading=self.leading,
            leader=self._election.leader,
            sensors_alive=len(living),
            sensors_awake=sum(record.awake for record in living),
            warnings=self._warnings.count,
        )
        if self._leadership is None:
            return snapshot
        return self._leadership.describe(snapshot, self._time.elapsed)

    def sensor_states(self) -> dict[str, SensorState]:
        """Every sensor whose pose and status are known, by id, with those that died lately."""
        cover_sets = self._leadership.cover_sets() if self._leadership else {}
        return {
            name: SensorState(
                record.sensor,
                Mode(record.status.mode) if record.alive else Mode.FAILED,
                cover_sets.get(name, 0),
                record.endurance(self._time.elapsed),
            )
            for name, record in self._roster.records.items()
            if record.sensor and record.status
        }

    def holes(self) -> shapely.Geometry:
        """What the living sensors cannot cover: polygons or target points. Empty on standby."""
        return self._leadership.holes() if self._leadership else shapely.GeometryCollection()

    def fields(self) -> Fields | None:
        """A copy of the living sensors' fields, which may go to another thread. None on standby."""
        return self._leadership.fields() if self._leadership else None

    def _advance(self, now: float) -> float:
        """Take the caller's time, and return the seconds since the first call."""
        before = self._time.elapsed
        elapsed = self._time.advance(now)
        if elapsed - before > self._longest_gap:
            self._allow_for_pause(elapsed - before, elapsed)
        return elapsed

    def _allow_for_pause(self, gap: float, now: float) -> None:
        """We were stopped, or the clock leapt, so silence during `gap` says nothing of others."""
        self._roster.allow_for_pause(gap, now)
        self._election.allow_for_pause(gap)
        if self._leadership:
            self._leadership.allow_for_pause(gap, now)
            if gap > self._settings.takeover_time and self._stepped >= self._quiet_until:
                # A standby may have taken over. Its schedule is among the messages that wait.
                self._quiet_until = now + self._settings.listen / 4

    def _due(self) -> float:
        roster, leadership = self._roster, self._leadership
        if self._stepped < self._quiet_until:
            due = self._quiet_until
        elif roster.has_changes:
            return -math.inf
        else:
            due = self._election.claim_at(roster.last_arrival) if self._rule else math.inf
            if leadership:
                due = min(due, leadership.next_event)
        if self._routes:
            due = min(due, self._routes.next_event)
        # A pause shows only as a gap between calls, so they must be closer than any timeout.
        timeout = self._shortest_timeout
        if leadership is None:
            timeout = min(timeout, self._settings.takeover_time)
        return min(due, roster.next_check, self._stepped + STEP_SHARE * timeout)

    def _lead(self, rule: CoverRule, now: float) -> Schedule | None:
        """Take or give up the lead as the election says, and do the leader's work."""
        election = self._election
        if now >= election.claim_at(self._roster.last_arrival):
            election.claim()
            self._replan = True
        if not election.term:
            self._end_leadership(now)
            return None
        if self._replan or self._leadership is None:
            self._leadership, self._replan = self._new_leadership(rule, now), False
        if self._rival_heard:
            self._rival_heard = False
            self._leadership.hear_rival()
        schedule = self._leadership.step(now, election.highest_revision)
        if schedule:
            election.highest_revision = max(election.highest_revision, schedule.revision)
        return schedule

    def _end_leadership(self, now: float) -> None:
        if self._leadership:
            self._leadership.end(now)
        self._leadership = None

    def _new_leadership(self, rule: CoverRule, now: float) -> Leadership:
        settings, before = self._settings, self._leadership
        self._end_leadership(now)
        return Leadership(
            Partition(rule, settings.algorithm, settings.seed, executor=self._executor),
            self._roster,
            settings,
            self._warnings,
            (self.id, self._election.term),
            Recovery(self._roster, settings, before.cover_sets() if before else None, now),
            self._policy,
            self._routes,
            now,
        )
