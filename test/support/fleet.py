"""A virtual world that a test can do harm to, and in which the six rules are checked throughout."""

import collections
import dataclasses
import itertools
import math
import random

from sthga_ros.control import Scheduler
from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.control.options import ControlSettings
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.options import DeviceSettings, NetworkSettings
from sthga_ros.simulation.world import Observer
from support.minimal import MinimalFollower
from support.orders import OrderChecks, TokenlessFollower
from support.rules import HoleRule, ScheduleRules, SleepRule, Violation

# No link loses more messages in a row. A longer outage is a partition.
BURST = 6
_MOST_STEPS_AT_ONCE = 200


class Fleet(OrderChecks, Observer):
    """Add sensors and schedulers, do harm, and `run`. A broken rule raises a `Violation`.

    Attributes:
        schedules: All that were published.
        switches: How often each sensor has woken or gone to sleep.
        trace: Set it to `print` to follow a run.
    """

    def __init__(self, ground, control=None, following=None, network=None, body=None, seed=0):
        self.control, self.body = control or ControlSettings(), body or DeviceSettings()
        self.following = following or FollowerSettings()
        self.ground, self.seed = ground, seed
        self.schedules, self.switches, self.trace = [], collections.Counter(), None
        self.places = {}
        self._schedule_rules = ScheduleRules(ground, self.control)
        self._holes, self._sleep_rules = HoleRule(ground), {}
        self._minimal, self._clock_steps, self._misplaced, self._ordered_at = {}, {}, {}, {}
        self._losses, self._last_arrival = collections.Counter(), {}
        self._dependable, self._changed = set(), True
        self._unsettled = self._sleep_check = -math.inf
        self._names, self._steps_now = itertools.count(1), 0
        self._noise = random.Random(seed)
        self._harmed, self._listed, self._failing = set(), set(), set()
        self._sound, self._killed_at = True, {}
        radio = CoverRule(**ground.site).radio
        super().__init__((), self.following, network or NetworkSettings(), seed, self, radio)

    # How long a hole may last.

    @property
    def wake_time(self):
        """From a scheduler's decision until a sleeper is ACTIVE."""
        network, heartbeat = self.network, self.control.heartbeat
        repeats = (BURST if network.loss else 0) * heartbeat
        radio = self.following.check_in and self.following.check_in + heartbeat
        return network.delay + repeats + radio + self.body.wake_delay

    @property
    def _answer_time(self):
        """From an order until it counts as unanswered."""
        return self.control.answer_time + self.following.check_in

    def _notice_time(self, silently):
        """From a death until the scheduler knows. A dead sleeper may have announced a silence."""
        if not (silently or self.network.loss or self.islands):
            return self.network.delay
        timeout = self.control.status_timeout
        # Under loss the relays may be unheard too, and the verdict waits for them.
        doubt = 1.1 * timeout if self.ground.sink and self.network.loss else 0.0
        return self.network.delay + timeout + doubt + self.following.check_in

    def _excuse(self, sensor, seconds):
        """Any sensor may be a relay, so with a sink its fault may open a hole anywhere."""
        until = max(self.now + seconds + self.wake_time, self._unsettled)
        self._holes.excuse(None if self.ground.sink else sensor, until)
        self._changed = True

    def _unsettle(self):
        """Until the old schedule has run out, some sensors may have no scheduler to wake them."""
        control = self.control
        wait = max(control.valid_for, control.status_timeout + self.following.check_in)
        self._unsettled = self.now + wait + self.network.delay + self.wake_time
        self._holes.prolong(self.now, self._unsettled)
        self._changed = True

    # What a test can do.

    def add(self, sensor, endurance=-1.0, minimal=None, orders=False):
        """`minimal` holds the arguments of a MinimalFollower. A `margin` makes the pose jitter.

        With `orders` the sensor takes those, and if it is minimal too, it sends no token.
        """
        if orders:
            self.takes_orders.add(sensor.id)
        self.places[sensor.id] = sensor
        if minimal is not None:
            self._minimal[sensor.id] = minimal
        device = SimulatedSensor(self._reading(sensor), endurance, self.body, self.seed, self.now)
        self._boot(device)

    def kill(self, name, silently=False):
        device = self.devices[name]
        if device.mode != Mode.FAILED:
            self._excuse(self.places[name], self._notice_time(silently))
            self._killed_at[name] = self.now
            device.kill(self.now, silently)
            self.poll(name)

    def revive(self, name, clock_step=0.0):
        """Restart a dead sensor, with its clock set forward or back."""
        device = self.devices[name]
        if device.mode == Mode.FAILED:
            self._clock_steps.setdefault(name, []).append((self.now, clock_step))
            # A relay that is gone for too short a time to be missed only loses messages.
            brief = self.now < self._killed_at.get(name, -math.inf) + self.control.status_timeout
            self._sound &= not (brief and self.ground.sink)
            device.revive(self.now)
            self._boot(device)

    def stick(self, name, stuck=True):
        """Make a sensor ignore orders to wake, or heed them again."""
        self.devices[name].stuck, self._changed = stuck, True
        self._harmed.add(name)
        if stuck and name not in self.awake and name in self._ordered_at:
            self._excuse(self.places[name], self._ordered_at[name] + self._answer_time - self.now)
        self.poll(name)

    def move(self, name, x, y):
        # Those behind a relay that has moved out of reach fall silent for no cause that is known.
        self._sound = False
        self._misplaced.setdefault(name, []).append(self.places[name])
        self.places[name] = dataclasses.replace(self.places[name], x=x, y=y)
        self._excuse_moves()
        self.devices[name].sensor = self._reading(self.places[name])
        self.poll(name)

    def launch(self, island=0):
        """Start a scheduler."""
        name = f'scheduler-{self.seed}-{next(self._names)}'
        scheduler = Scheduler(scheduler_id=name, **self.ground.site, **vars(self.control))
        if island:
            self.islands[scheduler.id] = island
        self.start(scheduler)
        return scheduler

    def crash(self, scheduler):
        del self.schedulers[scheduler.id]
        self._unsettle()

    def split(self, names):
        """Cut these sensors and schedulers off from the rest. With none, heal the network."""
        self.islands = dict.fromkeys(names, 1)
        self._sound &= not names
        self._unsettle()

    def cover(self, ground):
        """Change the site."""
        self.ground = self._schedule_rules.ground = ground
        self._holes.use(ground)
        self._excuse(None, 0.0)
        for scheduler in self.schedulers.values():
            scheduler.set_rule(CoverRule(**ground.site))
            self._step_at(scheduler, self.now)

    def run(self, seconds):
        end = self.now + seconds
        while True:
            self._check(min(self.next_event, end))
            if self.next_event > end:
                break
            self._steps_now = 0
            self.advance()
        self.now = end

    @property
    def leader(self):
        (leader,) = [one for one in self.schedulers.values() if one.leading]
        return leader

    def term_of(self, scheduler):
        """0 unless it leads."""
        return self._schedule_rules.views[scheduler.id].last.term if scheduler.leading else 0

    # The checks.

    def _check(self, until):
        """Nothing will change before `until`, so the rules must hold up to then."""
        if self._misplaced:
            self._excuse_moves()
        if self._changed:
            self._measure()
        self._holes.check(until)
        if until > self._sleep_check:
            self._sleep_check = math.inf
            for name, rule in self._sleep_rules.items():
                device = self.devices[name]
                if device.mode != Mode.FAILED and not (device.powered or device.stuck):
                    if until > rule.until + 1e-6:
                        raise Violation(4, until, f'{name} sleeps without a valid order')
                    self._sleep_check = min(self._sleep_check, rule.until)

    def _measure(self):
        led = {self.islands.get(one.id, 0) for one in self.schedulers.values() if one.leading}
        dependable = {
            name
            for name, device in self.devices.items()
            if device.mode != Mode.FAILED
            and not device.stuck
            # A minimal sensor does not wake by itself.
            and (name not in self._minimal or self.islands.get(name, 0) in led)
        }
        if self.ground.sink:
            self._follow_paths()
            # One that is not in the schedule gets no relays.
            dependable &= self._listed
        for name in dependable - self._dependable:
            if self.ground.sink:
                self._excuse(None, 0.0)
            elif name not in self.awake:
                self._excuse(self.places[name], self._join_time)
        self._dependable, self._changed = dependable, False
        self._holes.measure(map(self.places.get, self.awake), map(self.places.get, dependable))

    def heard(self):
        """The ids whose reports would get to the sink now."""
        return self.ground.heard(self.places.values(), map(self.places.get, self.awake))

    def misplaced(self):
        """The ids whose last move has not reached every scheduler."""
        return set(self._misplaced)

    def _follow_paths(self):
        """A sensor that is counted on, and cannot serve, is found out only once it has a path."""
        latest = [self._schedule_rules.views[one].last for one in self.schedulers]
        leaders = [last for last in latest if last and self.schedulers[last.scheduler_id].leading]
        if leaders:
            self._listed = {name for last in leaders for name in last.sensor_ids}
        failing = {
            name
            for last in leaders
            for name in self.heard().intersection(last.sensor_ids) - self.awake
            if last.active[last.index[name]]
            and (self.devices[name].mode == Mode.FAILED or self.devices[name].stuck)
        }
        if failing - self._failing:
            self._excuse(None, self._report_time + self._notice_time(silently=True))
        self._failing = failing

    @property
    def _report_time(self):
        """From a change in a sensor until a scheduler has heard of it."""
        reports = 1 + (BURST if self.network.loss else 0)
        return reports * self.following.report_period + self.network.delay

    @property
    def _join_time(self):
        return self._report_time + self.control.batch_period

    def _excuse_moves(self):
        """A move counts from when every scheduler has been told of it."""
        views = [self._schedule_rules.views[name] for name in self.schedulers]
        for name, former in list(self._misplaced.items()):
            place = self.places[name]
            for sensor in (*former, place):
                self._excuse(sensor, self.control.batch_period)
            if all(view.poses.get(name) == place for view in views):
                del self._misplaced[name]

    def switched(self, device, before):
        self.note(device.id, device.mode.name)
        self._changed = True
        self._sleep_check = -math.inf
        self.switches[device.id] += Mode.FAILED not in (before, device.mode)
        if device.mode == Mode.FAILED:
            self._harmed.add(device.id)
            # A sensor whose gauge errs runs empty without a word.
            self._excuse(self.places[device.id], self._notice_time(not device.gauge.exact))

    def published(self, scheduler, schedule):
        before = self._schedule_rules.views[scheduler.id].last
        if not before or before.term != schedule.term:
            self._unsettle()
        if not before or before.revision != schedule.revision:
            self.note(scheduler.id, _describe(schedule))
            self._changed |= bool(self.ground.sink)
            if before and before.term == schedule.term and self._sound:
                for name in sorted(before.index.keys() - schedule.index.keys() - self._harmed):
                    raise Violation(5, self.now, f'{name} is written off, though it is sound')
        for name, place in schedule.index.items():
            fresh = not (before and name in before.index and before.active[before.index[name]])
            if fresh and schedule.active[place]:
                self._ordered_at[name] = self.now
                if self.devices[name].stuck:
                    self._excuse(self.places[name], self._answer_time)
        self.schedules.append(schedule)
        self._schedule_rules.check(schedule, self.now)

    def note(self, *words):
        if self.trace:
            self.trace(f'{self.now:8.3f}', *words)

    # The world, with its messages watched.

    def _boot(self, device):
        name, follower = device.id, None
        period, minimal = self.following.report_period, self._minimal.get(name)
        if minimal is not None and name in self.takes_orders:
            follower = TokenlessFollower(name, period, minimal.get('prompt', False))
            self._sleep_rules[name] = SleepRule(name, 0.0)
        elif minimal is not None:
            follower = MinimalFollower(name, period, **minimal)
        else:
            self._sleep_rules[name] = SleepRule(name, self.following.check_in)
        self.boot(device, follower)

    def _reading(self, sensor):
        """A sensor's `margin` is how far off its reports may be."""
        angle, off = self._noise.uniform(0, math.tau), self._noise.uniform(0, sensor.margin)
        x, y = sensor.x + off * math.cos(angle), sensor.y + off * math.sin(angle)
        return dataclasses.replace(sensor, x=x, y=y, margin=0.0)

    def poll(self, sensor_id):
        if self.places[sensor_id].margin:
            self.devices[sensor_id].sensor = self._reading(self.places[sensor_id])
        super().poll(sensor_id)

    def _send(self, sender, receiver, hear, *message):
        if hear == self._hear_pose:
            message += (self.places[sender],)
        super()._send(sender, receiver, hear, *message)

    def _arrivals(self, sender, receiver):
        link = (sender, receiver)
        self._sound &= not self.network.loss
        times = super()._arrivals(sender, receiver)
        while not times and self._losses[link] >= BURST:
            times = super()._arrivals(sender, receiver)
        self._losses[link] = 0 if times else self._losses[link] + 1
        if times and (sender in self._minimal or receiver in self._minimal):
            # With nothing to order messages by, it relies on DDS, which keeps a writer's order.
            times = [max(time, self._last_arrival.get(link, 0.0)) for time in sorted(times)]
            self._last_arrival[link] = times[-1]
        return times

    def _stamp(self, sensor_id, time):
        if sensor_id in self._minimal:
            return 0.0
        steps = self._clock_steps.get(sensor_id, ())
        return 1e6 + time + sum(step for since, step in steps if time >= since)

    def _step(self, scheduler):
        self._steps_now += 1
        assert self._steps_now < _MOST_STEPS_AT_ONCE + 4 * len(self.devices), 'time stands still'
        led = bool(scheduler.leading)
        super()._step(scheduler)
        if led and not scheduler.leading:
            self.note(scheduler.id, 'stands by')
            self._unsettle()

    def _hear_pose(self, scheduler, pose, sent, place):
        self._schedule_rules.told_pose(scheduler.id, place, sent, self.now)
        super()._hear_pose(scheduler, pose, sent)

    def _hear_status(self, scheduler, status, sent):
        self._schedule_rules.told_status(scheduler.id, status, sent, self.now)
        super()._hear_status(scheduler, status, sent)

    def _hear_schedule(self, sensor_id, schedule):
        rule = self._sleep_rules.get(sensor_id)
        if rule and self.followers[sensor_id].listens(self.now):
            rule.hear(schedule, self.now)
            self._sleep_check = min(
                self._sleep_check, rule.until if sensor_id not in self.awake else math.inf
            )
        super()._hear_schedule(sensor_id, schedule)


def _describe(schedule):
    entries = zip(schedule.sensor_ids, schedule.cover_set, schedule.active, strict=True)
    listing = ' '.join(f'{name}:{number}{"*" * awake}' for name, number, awake in sorted(entries))
    state = f'set {schedule.active_set}/{schedule.set_count}{" hold" * schedule.hold}'
    return f'term {schedule.term} revision {schedule.revision} {state} {listing}'
