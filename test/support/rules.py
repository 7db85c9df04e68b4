"""Checks the six rules from outside the product: by messages, real modes and geometry."""

import collections
import math

import numpy as np

from sthga_ros.control.messages import Mode

_ROUNDING = 1e-6


class Violation(AssertionError):
    def __init__(self, rule, now, text):
        super().__init__(f'rule {rule} at {now:.3f} s: {text}')
        self.rule = rule


class View:
    """What one scheduler has been told, and what it has said."""

    def __init__(self):
        self.poses, self.pose_sent, self.moved_at = {}, {}, {}
        self.said_active, self.modes, self.status_sent, self.heard = set(), {}, {}, {}
        self.last = None
        self.sleepers = set()


class ScheduleRules:
    """The rules that each published schedule must keep, given what its scheduler was told."""

    def __init__(self, ground, control):
        self.ground, self._control = ground, control
        self.views = collections.defaultdict(View)

    def told_pose(self, scheduler_id, pose, sent, now):
        view = self.views[scheduler_id]
        if sent >= view.pose_sent.get(pose.id, -math.inf):
            if view.poses.get(pose.id, pose) != pose:
                view.moved_at[pose.id] = now
            view.poses[pose.id], view.pose_sent[pose.id] = pose, sent

    def told_status(self, scheduler_id, status, sent, now):
        view = self.views[scheduler_id]
        if sent >= view.status_sent.get(status.id, -math.inf):
            view.modes[status.id], view.status_sent[status.id] = status.mode, sent
            view.heard[status.id] = now
        if status.mode == Mode.ACTIVE:
            view.said_active.add(status.id)

    def check(self, schedule, now):
        view = self.views[schedule.scheduler_id]
        before, view.last = view.last, schedule
        if before and before.revision == schedule.revision:
            if (before.cover_set, before.active) != (schedule.cover_set, schedule.active):
                raise Violation(1, now, 'the schedule changed, and its revision did not')
            return
        if len(schedule.index) != len(schedule.sensor_ids):
            raise Violation(1, now, 'an id is listed twice, so the sets are not disjoint')
        sets = collections.defaultdict(set)
        for name, number in zip(schedule.sensor_ids, schedule.cover_set, strict=True):
            sets[number].add(name)
        sets.pop(0, None)
        if sorted(sets) != list(range(1, schedule.set_count + 1)):
            raise Violation(1, now, f'set_count is {schedule.set_count}; sets are {sorted(sets)}')
        awake = {name for name, place in schedule.index.items() if schedule.active[place]}
        lately = now - self._control.batch_period - _ROUNDING
        moving = {name for name, time in view.moved_at.items() if time >= lately}
        if before and not (moving or schedule.hold):
            self._check_paths(view, before, schedule, awake, now)
        self._check_order(view, schedule, sets.get(schedule.active_set, set()), awake, now)
        for number, members in sets.items():
            if not members & moving:
                shortfall, spare = self.ground.faults_of(frozenset(map(view.poses.get, members)))
                if shortfall:
                    raise Violation(1, now, f'set {number} {shortfall}')
                if spare:
                    raise Violation(6, now, f'set {number} does not need {spare}')
        if not moving:
            self._check_claims(view, schedule, awake, now)

    def _check_paths(self, view, before, schedule, awake, now):
        """Nobody who stays awake loses its path because others are told to sleep."""
        active = {name for name in view.said_active if view.modes[name] == Mode.ACTIVE}
        relays = [name for name in before.index if before.active[before.index[name]]]
        had, has = (
            {one.id for one in self.ground.connected(map(view.poses.get, active & names))}
            for names in (schedule.index.keys() & relays, awake)
        )
        if cut_off := (had & awake) - has:
            raise Violation(3, now, f'the relays of {sorted(cut_off)} are told to sleep')

    def _check_order(self, view, schedule, members, awake, now):
        if not members <= awake:
            raise Violation(2, now, f'{sorted(members - awake)} of the active set are not woken')
        sleepers = set(schedule.sensor_ids) - awake
        relieved, view.sleepers = sleepers - view.sleepers, sleepers
        if relieved and not schedule.hold and not members <= view.said_active:
            silent = sorted(members - view.said_active)
            if not self._have_stand_ins(view, silent, awake & view.said_active, now):
                raise Violation(3, now, f'{sorted(relieved)} may sleep before {silent} said ACTIVE')
        view.said_active -= sleepers

    def _have_stand_ins(self, view, silent, answered, now):
        """Whether these members have long been unheard, and the `answered` are a cover."""
        lately = now - 0.75 * self._control.status_timeout + _ROUNDING
        counts = self.ground.count(self.ground.may_sense, map(view.poses.get, answered))
        return all(view.heard[name] <= lately for name in silent) and self.ground.suffices(counts)

    def _check_claims(self, view, schedule, awake, now):
        ground = self.ground
        has_cover = 0 < schedule.active_set <= schedule.set_count
        enough = schedule.coverage >= ground.share - _ROUNDING * (ground.share < 1)
        # Enough of a region may be coverable while a target beside it is not.
        if has_cover != enough and (has_cover or ground.counted.all()):
            raise Violation(5, now, f'coverage {schedule.coverage} with {schedule.set_count} sets')
        if schedule.set_count > schedule.upper_bound:
            raise Violation(1, now, 'there are more sets than the upper bound')
        if has_cover:
            return
        # A sensor that is woken and stays asleep cannot be counted on.
        usable = [view.poses[name] for name in schedule.sensor_ids if name not in awake]
        answered = (name for name in awake & view.said_active if view.modes[name] == Mode.ACTIVE)
        usable += map(view.poses.get, answered)
        possible = ground.count(ground.must_sense, usable)
        woken = ground.count(ground.may_sense, map(view.poses.get, awake))
        if (woken < possible).any():
            raise Violation(5, now, f'{ground.probes[woken < possible][0]} could be covered')
        if ground.suffices(possible):
            raise Violation(5, now, 'there are no sets, though the sensors hold a cover')
        if ground.site['region'] is None:
            least, most = (possible == ground.k).mean(), (woken == ground.k).mean()
            if not least - _ROUNDING <= schedule.coverage <= most + _ROUNDING:
                raise Violation(5, now, f'coverage {schedule.coverage} is not {least} to {most}')


class HoleRule:
    """Rule 2. A probe may lack what dependable sensors could give it only while it is excused.

    Under a share it is also enough that the covered and the excused probes together make a cover.
    """

    def __init__(self, ground):
        self._excuses = {}
        self.use(ground)

    def use(self, ground):
        """Watch other ground. What was excused around a sensor stays so."""
        self._ground = ground
        self._until = np.full(len(ground.probes), -math.inf)
        self._lacking = np.zeros(len(ground.probes), bool)
        self._uncovered = self._lacking
        self._deadline = math.inf
        for sensor, until in list(self._excuses.items()):
            self.excuse(sensor, until)

    def measure(self, awake, dependable):
        ground = self._ground
        possible = ground.count(ground.must_sense, dependable)
        counts = ground.count(ground.may_sense, awake)
        self._lacking, self._uncovered = counts < possible, counts < ground.k
        self._find_deadline()

    def excuse(self, sensor, until):
        """Allow holes where this sensor senses; with None, everywhere."""
        self._excuses[sensor] = max(until, self._excuses.get(sensor, until))
        self._extend(self._ground.may_sense(sensor) > 0 if sensor else slice(None), until)

    def prolong(self, now, until):
        """Give more time to what is excused already."""
        self._excuses = {who: max(end, until) for who, end in self._excuses.items() if end >= now}
        self._extend(self._until >= now, until)

    def check(self, now):
        if now > self._deadline + _ROUNDING:
            probe = np.flatnonzero(self._lacking & (self._until <= self._deadline))[0]
            text = f'a hole at {self._ground.probes[probe]}, excused until {self._deadline:.3f} s'
            raise Violation(2, now, text)

    def _extend(self, where, until):
        self._until[where] = np.maximum(self._until[where], until)
        self._find_deadline()

    def _find_deadline(self):
        ground, until, uncovered = self._ground, self._until, self._uncovered
        self._deadline = until[self._lacking].min(initial=math.inf)
        if ground.share < 1:
            ends = np.sort(np.where(uncovered, until, math.inf)[ground.counted])
            required = until[uncovered & ground.required].min(initial=math.inf)
            self._deadline = max(self._deadline, min(ends[-ground.enough], required))


class SleepRule:
    """Rule 4 for one sensor: it may sleep only on an order that has not run out."""

    def __init__(self, sensor_id, check_in):
        self._id, self._check_in = sensor_id, check_in
        self._orders = {}
        self.until = -math.inf

    def hear(self, schedule, now):
        if schedule.revision >= self._orders.get(schedule.scheduler_id, (0, 0))[0]:
            place = schedule.index.get(self._id)
            awake = place is None or schedule.active[place]
            until = -math.inf if awake else now + schedule.valid_for + self._check_in
            self._orders[schedule.scheduler_id] = (schedule.revision, until)
            self.until = max(until for _, until in self._orders.values())
