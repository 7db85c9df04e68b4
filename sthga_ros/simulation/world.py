"""Sensors, schedulers and the network between them, in virtual time."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable
from typing import Any

from sthga_ros.control import Scheduler
from sthga_ros.control.follower import Follower, FollowerSettings
from sthga_ros.control.messages import Mode, Schedule, Status
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.multihop import MultiHop
from sthga_ros.simulation.options import NetworkSettings

# Looking up an enum's member is slow, and a schedule goes to every sensor.
_FAILED = Mode.FAILED


class Observer:
    """Is told what happens. Override what you need."""

    def switched(self, device: SimulatedSensor, before: Mode) -> None:
        """A sensor's real mode has changed."""

    def published(self, scheduler: Scheduler, schedule: Schedule) -> None:
        """A scheduler has sent a schedule."""


class World:
    """Runs the control code that the nodes run, from one event to the next.

    With a `radio`, a report arrives only if it has a path to the sink through ACTIVE sensors.

    Attributes:
        now: The virtual time, in seconds.
        awake: The sensors that really are ACTIVE.
        schedulers: The running schedulers by id. Delete one to crash it.
        schedule: The latest that any of them has sent.
        islands: Sensors and schedulers hear each other only on the same island; the default is 0.
    """

    def __init__(
        self,
        devices: Iterable[SimulatedSensor],
        following: FollowerSettings,
        network: NetworkSettings,
        seed: int,
        observer: Observer,
        radio: Radio | None = None,
    ) -> None:
        self.now = 0.0
        self.network, self._observer = network, observer
        self.devices: dict[str, SimulatedSensor] = {}
        self.followers: dict[str, Follower] = {}
        self.schedulers: dict[str, Scheduler] = {}
        self.islands: dict[str, int] = {}
        self.awake: set[str] = set()
        self.schedule: Schedule | None = None
        self._following = following
        # The seconds that the sensors' clocks have not counted.
        self._skipped = 0.0
        self._random = random.Random(seed)
        self._queue: list[tuple[float, bool, int, Callable[..., None], tuple[Any, ...]]] = []
        self._counter = itertools.count()
        self._modes: dict[str, Mode] = {}
        self._polls: dict[str, float] = {}
        self._steps: dict[str, float] = {}
        self._multihop = None if radio is None else MultiHop(radio)
        self._unrouted: list[tuple[str, Sensor | None, Status | None]] = []
        for device in devices:
            self.boot(device)

    @property
    def next_event(self) -> float:
        """When the next event is due."""
        return self._queue[0][0] if self._queue else math.inf

    def boot(self, device: SimulatedSensor, follower: Follower | None = None) -> None:
        """Add a sensor, or restart one with no memory of any schedule."""
        self.devices[device.id] = device
        self.followers[device.id] = follower or Follower(device.id, self._following)
        self._modes.setdefault(device.id, Mode.FAILED)
        self.poll(device.id)

    def start(self, scheduler: Scheduler) -> None:
        """Add a scheduler."""
        self.schedulers[scheduler.id] = scheduler
        self._step_at(scheduler, self.now)

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        """Have something happen later."""
        heapq.heappush(self._queue, (time, False, next(self._counter), action, arguments))

    def advance(self) -> None:
        """Go to the next moment at which something happens, and do all that happens then."""
        queue = self._queue
        self.now = now = queue[0][0]
        while queue and queue[0][0] <= now:
            _, _, _, action, arguments = heapq.heappop(queue)
            action(*arguments)

    def run_until(self, end: float) -> None:
        """Do all that happens up to that time."""
        while self.next_event <= end:
            self.advance()
        self.now = end

    def skip_to(self, time: float) -> None:
        """Go to a later time with no messages on the way. Batteries drain, and timers stand still.

        Messages that are under way are dropped, and so is all that was put off with `at`.
        """
        self._skipped, self.now = self._skipped + time - self.now, time
        self._queue.clear()
        self._polls.clear()
        self._steps.clear()
        for device in self.devices.values():
            self._plan_poll(device, device.mode != Mode.FAILED)
        for scheduler in self.schedulers.values():
            self._step_at(scheduler, time)

    def poll(self, sensor_id: str) -> None:
        """Let a sensor act. Call it after killing, reviving or moving one."""
        device, follower, now = self.devices[sensor_id], self.followers[sensor_id], self.now
        clock = self._clock(device)
        device.switch(follower.should_wake(clock), now)
        state = device.state(now)
        if device.mode != self._modes[sensor_id]:
            before, self._modes[sensor_id] = self._modes[sensor_id], device.mode
            (self.awake.add if device.mode == Mode.ACTIVE else self.awake.discard)(sensor_id)
            self._observer.switched(device, before)
        pose, status = follower.report(clock, device.sensor, *state) if state else (None, None)
        if self._multihop is None:
            self._report(sensor_id, pose, status)
        else:
            # The paths are found once for all that happens at this moment.
            if not self._unrouted:
                self.at(now, self._route, self._multihop)
            self._unrouted.append((sensor_id, pose, status))
        self._plan_poll(device, state is not None)

    def _clock(self, device: SimulatedSensor) -> float:
        """The time by which a sensor runs its timers."""
        return (self.now - self._skipped) * device.clock_rate

    def _plan_poll(self, device: SimulatedSensor, reporting: bool) -> None:
        time = math.inf
        if reporting:
            due = self.followers[device.id].next_event(self._clock(device))
            time = due / device.clock_rate + self._skipped
            while (time - self._skipped) * device.clock_rate < due:
                time = math.nextafter(time, math.inf)
        self._poll_at(device.id, max(self.now, min(time, device.next_event)))

    def _route(self, network: MultiHop) -> None:
        reports, self._unrouted = self._unrouted, []
        reconnected = network.update([one.sensor for one in self.devices.values()], self.awake)
        for sensor_id, pose, status in reports:
            if sensor_id in network:
                self._report(sensor_id, pose, status)
        for sensor_id in reconnected:
            self.followers[sensor_id].reconnected(self._clock(self.devices[sensor_id]))
            self.poll(sensor_id)

    def _report(self, sensor_id: str, pose: Sensor | None, status: Status | None) -> None:
        now = self.now
        for scheduler in self.schedulers.values():
            if pose is not None:
                self._send(sensor_id, scheduler.id, self._hear_pose, scheduler, pose, now)
            if status is not None:
                self._send(sensor_id, scheduler.id, self._hear_status, scheduler, status, now)

    def _poll_at(self, sensor_id: str, time: float) -> None:
        if time < self._polls.get(sensor_id, math.inf):
            self._polls[sensor_id] = time
            self.at(time, self._poll_if_due, sensor_id)

    def _poll_if_due(self, sensor_id: str) -> None:
        if self._polls.get(sensor_id, math.inf) <= self.now:
            del self._polls[sensor_id]
            self.poll(sensor_id)

    def _step_at(self, scheduler: Scheduler, time: float) -> None:
        if time < self._steps.get(scheduler.id, math.inf):
            self._steps[scheduler.id] = time
            # Like the node, a scheduler reads all that has arrived before it decides.
            heapq.heappush(self._queue, (time, True, next(self._counter), self._step, (scheduler,)))

    def _step(self, scheduler: Scheduler) -> None:
        name = scheduler.id
        if self._steps.get(name, math.inf) > self.now or name not in self.schedulers:
            return
        del self._steps[name]
        schedule = scheduler.step(self.now)
        self._step_at(scheduler, scheduler.next_event)
        if schedule is None:
            return
        self.schedule = schedule
        self._observer.published(scheduler, schedule)
        for other in self.schedulers.values():
            if other is not scheduler:
                self._send(name, other.id, self._hear_rival, other, schedule)
        # A message that arrives at once cannot reach a sensor whose radio is off now.
        always = self.network.delay or not self._following.check_in
        for sensor_id, mode in self._modes.items():
            if mode != _FAILED and (
                always or self.followers[sensor_id].listens(self._clock(self.devices[sensor_id]))
            ):
                self._send(name, sensor_id, self._hear_schedule, sensor_id, schedule)

    def _send(self, sender: str, receiver: str, hear: Callable[..., None], *message: Any) -> None:
        if self.islands and self.islands.get(sender, 0) != self.islands.get(receiver, 0):
            return
        for time in self._arrivals(sender, receiver):
            if self.network.delay:
                self.at(time, hear, *message)
            else:
                hear(*message)

    def _arrivals(self, sender: str, receiver: str) -> list[float]:
        """When the copies of one message arrive; a lost message has none."""
        network, chance = self.network, self._random.random
        if network.loss and chance() < network.loss:
            return []
        times = [self.now + network.delay * chance()]
        if network.duplicates and chance() < network.duplicates:
            times.append(self.now + network.delay * chance())
        return times

    def _stamp(self, sensor_id: str, time: float) -> float:
        """What a sensor's clock read at that time. Zero would mean that it has none."""
        return time + 1.0

    def _hear_pose(self, scheduler: Scheduler, pose: Sensor, sent: float) -> None:
        scheduler.hear_poses((pose,), self.now, self._stamp(pose.id, sent))
        if scheduler.has_news:
            self._step_at(scheduler, self.now)

    def _hear_status(self, scheduler: Scheduler, status: Status, sent: float) -> None:
        scheduler.hear_statuses((status,), self.now, self._stamp(status.id, sent))
        if scheduler.has_news:
            self._step_at(scheduler, self.now)

    def _hear_rival(self, scheduler: Scheduler, schedule: Schedule) -> None:
        scheduler.hear_schedule(schedule, self.now)
        self._step_at(scheduler, self.now)

    def _hear_schedule(self, sensor_id: str, schedule: Schedule) -> None:
        if self.followers[sensor_id].hear(schedule, self._clock(self.devices[sensor_id])):
            self.poll(sensor_id)
