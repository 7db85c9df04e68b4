"""Deserialises queued messages, and passes what is usable in them to the scheduler."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rclpy.serialization import deserialize_message

from sthga_ros import msg
from sthga_ros.control import Schedule, Scheduler
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import convert
from sthga_ros.nodes.common.merging import Arrival, NewestArrivals
from sthga_ros.nodes.orders.server import OrderServer
from sthga_ros.nodes.scheduling.inbox import QueuedMessage


class Reader:
    """What is unreadable, in the wrong frame or malformed becomes a warning of `scheduler`.

    An entry is skipped if a newer one about the same sensor has overtaken it. Compact poses and
    statuses go to `orders`.
    """

    def __init__(
        self, scheduler: Scheduler, frame_id: str, orders: OrderServer | None = None
    ) -> None:
        self._scheduler, self._frame_id, self._orders = scheduler, frame_id, orders
        limit = 2 * scheduler.settings.max_sensors
        self._poses, self._statuses = NewestArrivals(limit), NewestArrivals(limit)

    def read(self, queued: QueuedMessage, now: float) -> None:
        """Pass on one pose message, status message or schedule, as heard at `now`."""
        scheduler, orders, arrival = self._scheduler, self._orders, queued.arrival
        try:
            message = deserialize_message(queued.data, queued.kind)
        except (RuntimeError, ValueError, SystemError) as error:
            text = f'Set aside a {queued.kind.__name__} that cannot be read: {error}'
            scheduler.warn('unreadable', text)
            return
        if queued.kind is msg.SensorStatusArray:
            entries = (one for one in message.sensors if self._is_new(self._statuses, one, arrival))
            scheduler.hear_statuses(
                map(convert.status_from, entries), now, convert.seconds_of(message)
            )
        elif queued.kind is msg.SensorPoseArray:
            scheduler.hear_poses(
                self._usable_poses(message, arrival), now, convert.seconds_of(message)
            )
        elif queued.kind is msg.CompactStatus:
            if orders and (message.token or self._is_new(self._statuses, message, arrival)):
                orders.hear_status(message, now)
        elif queued.kind is msg.CompactPose:
            if orders and (message.token or self._is_new(self._poses, message, arrival)):
                orders.hear_pose(message, now)
        else:
            schedule = Schedule(message.scheduler_id, message.revision, term=message.term)
            scheduler.hear_schedule(schedule, now)
            if orders:
                orders.hear_rival(schedule)

    @staticmethod
    def _is_new(newest: NewestArrivals, entry: Any, arrival: Arrival) -> bool:
        # By its hash, since an id has not been checked yet and may be of any length.
        return newest.accept(hash(entry.id), arrival)

    def _usable_poses(self, message: msg.SensorPoseArray, arrival: Arrival) -> Iterator[Sensor]:
        warn = self._scheduler.warn
        try:
            convert.check_frame(message.header.frame_id, self._frame_id)
        except ValueError as error:
            first = message.sensors[0].id[:40] if message.sensors else ''
            warn('frame', f'Set aside the poses sent with {first!r}: {error}')
            return
        for entry in message.sensors:
            try:
                sensor = convert.sensor_from(entry)
            except ValueError as error:
                warn('pose', f'Set aside a pose: {error}')
                continue
            if self._is_new(self._poses, entry, arrival):
                yield sensor
