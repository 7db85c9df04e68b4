"""A virtual world in which sensors may take orders in place of the schedule."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable
from typing import Any, cast

from sthga_ros.control import Scheduler
from sthga_ros.control.follower import Follower, FollowerSettings
from sthga_ros.control.messages import Mode, Schedule, Status
from sthga_ros.control.orders import CompactStatus, Order, OrderFollower, OrderService
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.options import NetworkSettings
from sthga_ros.simulation.world import Observer, World


class OrderWorld(World):
    """A `World` in which each scheduler serves orders, as its node does.

    Attributes:
        takes_orders: The ids of the sensors that do. An id is added when its sensor boots, if the
            sensor's settings have `orders`. For any other sensor, add it before that.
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
        self.takes_orders: set[str] = set()
        self._first_tokens = random.Random(f'{seed} tokens')
        self._services: dict[str, OrderService] = {}
        self._dispatches: dict[str, float] = {}
        # The token of each pose that may still be under way, by its sensor and its time of sending.
        self._pose_tokens: dict[str, dict[float, int]] = {}
        super().__init__(devices, following, network, seed, observer, radio)

    def boot(self, device: SimulatedSensor, follower: Follower | None = None) -> None:
        """Add a sensor, or restart one with no memory of any order and with a new clock."""
        if device.takes_orders:
            self.takes_orders.add(device.id)
        if follower is None and device.id in self.takes_orders:
            own = OrderFollower(device.id, self._following, self._first_tokens.getrandbits(32))
            # It has the same methods, for other messages.
            follower = cast(Follower, own)
        super().boot(device, follower)

    def start(self, scheduler: Scheduler) -> None:
        """Add a scheduler."""
        self._services[scheduler.id] = OrderService(scheduler)
        super().start(scheduler)

    def skip_to(self, time: float) -> None:
        """Go to a later time with no messages on the way."""
        for service in self._services.values():
            service.skip(time - self.now)
        super().skip_to(time)
        self._dispatches.clear()

    def _report(self, sensor_id: str, pose: Sensor | None, status: Status | None) -> None:
        follower: object = self.followers[sensor_id]
        if pose is not None and isinstance(follower, OrderFollower):
            oldest = self.now - self.network.delay
            tokens = self._pose_tokens.get(sensor_id, {}).items()
            recent = {sent: token for sent, token in tokens if sent >= oldest}
            recent[self.now] = follower.token(self._clock(self.devices[sensor_id]))
            self._pose_tokens[sensor_id] = recent
        super()._report(sensor_id, pose, status)

    def _send(self, sender: str, receiver: str, hear: Callable[..., None], *message: Any) -> None:
        if not (receiver in self.takes_orders and hear == self._hear_schedule):
            super()._send(sender, receiver, hear, *message)

    def _step(self, scheduler: Scheduler) -> None:
        before = self.schedule
        super()._step(scheduler)
        if self.takes_orders and scheduler.id in self.schedulers:
            self._dispatch(scheduler, None if self.schedule is before else self.schedule)

    def _dispatch(self, scheduler: Scheduler, schedule: Schedule | None) -> None:
        for sensor_id, order in self._services[scheduler.id].step(schedule, self.now).items():
            if self.devices[sensor_id].mode != Mode.FAILED:
                self._send(scheduler.id, sensor_id, self._hear_order, sensor_id, order)
        self._plan_dispatch(scheduler)

    def _plan_dispatch(self, scheduler: Scheduler) -> None:
        time = max(self.now, self._services[scheduler.id].next_event)
        if time < self._dispatches.get(scheduler.id, math.inf):
            self._dispatches[scheduler.id] = time
            self.at(time, self._dispatch_if_due, scheduler)

    def _dispatch_if_due(self, scheduler: Scheduler) -> None:
        name = scheduler.id
        if self._dispatches.get(name, math.inf) <= self.now and name in self.schedulers:
            del self._dispatches[name]
            # Like the node, it lets the scheduler decide first if that has news.
            if self._steps.get(name, math.inf) > self.now:
                self._dispatch(scheduler, None)

    def _hear_pose(self, scheduler: Scheduler, pose: Sensor, sent: float) -> None:
        if pose.id not in self.takes_orders:
            super()._hear_pose(scheduler, pose, sent)
            return
        token = self._pose_tokens.get(pose.id, {}).get(sent, 0)
        self._services[scheduler.id].hear_pose(pose, token, self.now)
        self._after_report(scheduler)

    def _hear_status(
        self, scheduler: Scheduler, status: Status | CompactStatus, sent: float
    ) -> None:
        if isinstance(status, CompactStatus):
            self._services[scheduler.id].hear_status(status, self.now)
            self._after_report(scheduler)
        else:
            super()._hear_status(scheduler, status, sent)

    def _after_report(self, scheduler: Scheduler) -> None:
        if scheduler.has_news:
            self._step_at(scheduler, self.now)
        self._plan_dispatch(scheduler)

    def _hear_rival(self, scheduler: Scheduler, schedule: Schedule) -> None:
        self._services[scheduler.id].hear_rival(schedule)
        super()._hear_rival(scheduler, schedule)

    def _hear_order(self, sensor_id: str, order: Order) -> None:
        follower = cast(OrderFollower, self.followers[sensor_id])
        if follower.hear(order, self._clock(self.devices[sensor_id])):
            self.poll(sensor_id)
