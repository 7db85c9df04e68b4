"""Serves orders for one scheduler, in its own process."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sthga_ros.control.messages import Schedule
from sthga_ros.control.orders.dispatcher import OrderDispatcher
from sthga_ros.control.orders.messages import CompactStatus, Order
from sthga_ros.control.orders.recipient import is_behind
from sthga_ros.coverage.sensor import Sensor

if TYPE_CHECKING:
    from sthga_ros.control.scheduler import Scheduler

_ROUNDING = 1e-6


class OrderService:
    """Joins a scheduler to the sensors that take orders. Times are in seconds, on its clock.

    Pass in those sensors' messages in place of giving them to the scheduler. Call `step` after
    each step of the scheduler, and no later than `next_event`. What cannot be used becomes a
    warning of the scheduler.

    Args:
        scheduler: The scheduler.
        max_sensors: The most sensors that may take orders. By default, the scheduler's limit.
    """

    def __init__(self, scheduler: Scheduler, max_sensors: int | None = None) -> None:
        settings = scheduler.settings
        self._scheduler, self._most_poses = scheduler, 2 * settings.max_sensors
        self._dispatcher = OrderDispatcher(
            # A lost order must be repeated well within the time to answer it.
            retry_period=settings.answer_time / 5,
            max_sensors=settings.max_sensors if max_sensors is None else max_sensors,
            shared=True,
            valid_for=settings.valid_for,
        )
        self._pose_tokens: dict[str, int] = {}
        self._stamp = self._skipped = 0.0

    def __contains__(self, sensor_id: str) -> bool:
        return sensor_id in self._dispatcher

    @property
    def next_event(self) -> float:
        """Call `step` again no later than this. It may be in the past."""
        due = self._dispatcher.next_event
        # Rounding must not make a step at that time too early.
        return due + self._skipped + _ROUNDING if self._skipped else due

    def hear_pose(self, pose: Sensor, token: int, now: float) -> None:
        """Take a sensor's pose, unless its token shows that a newer one has overtaken it."""
        if is_behind(token, self._pose_tokens.get(pose.id, 0)):
            return
        if len(self._pose_tokens) >= self._most_poses:
            self._pose_tokens.clear()
        self._pose_tokens[pose.id] = token
        self._scheduler.hear_poses((pose,), now)

    def hear_status(self, status: CompactStatus, now: float) -> None:
        """Take a sensor's status, which also asks for its orders."""
        dispatcher, name = self._dispatcher, status.id
        before = dispatcher.latest_token(name)
        try:
            report = dispatcher.hear_status(status, now - self._skipped)
        except ValueError as error:
            self._scheduler.warn('order', f'Set aside the status of {name[:40]!r}: {error}')
            return
        if report is None:
            return
        if name not in self._pose_tokens:
            dispatcher.ask_for_pose(name, now - self._skipped)
        elif is_behind(status.token, before):
            # It has started again, with a clock that is behind its last pose.
            self._pose_tokens[name] = 0
        # The dispatcher has put the statuses in order. A rising stamp tells the scheduler so.
        self._stamp += 1
        self._scheduler.hear_statuses((report,), now, self._stamp)

    def hear_rival(self, schedule: Schedule) -> None:
        """Note a schedule that the scheduler has heard. Only its author and term are read."""
        if schedule.scheduler_id != self._scheduler.id:
            self._dispatcher.hear_rival(schedule.scheduler_id, schedule.term)

    def skip(self, seconds: float) -> None:
        """Say that the sensors' clocks stood still for so long, as a simulation may have them."""
        self._skipped += seconds

    def step(self, schedule: Schedule | None, now: float) -> dict[str, Order]:
        """The orders to send now, by id. `schedule` is one that the scheduler has just returned."""
        now -= self._skipped
        if schedule is not None:
            self._dispatcher.hear_schedule(schedule, now)
        if not self._scheduler.leading:
            self._dispatcher.stand_by()
        return self._dispatcher.step(now)
