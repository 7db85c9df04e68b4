"""Deserialises queued messages, and passes what is usable in them to the scheduler."""

from __future__ import annotations

from collections.abc import Iterator

from rclpy.serialization import deserialize_message

from sthga_ros import msg
from sthga_ros.control import Schedule, Scheduler
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import convert
from sthga_ros.nodes.common.merging import Arrival, NewestArrivals
from sthga_ros.nodes.scheduling.inbox import QueuedMessage


class Reader:
    """What is unreadable, in the wrong frame or malformed becomes a warning of `scheduler`.

    An entry is skipped if a newer one about the same sensor has overtaken it.
    """

    def __init__(self, scheduler: Scheduler, frame_id: str) -> None:
        self._scheduler, self._frame_id = scheduler, frame_id
        limit = 2 * scheduler.settings.max_sensors
        self._poses, self._statuses = NewestArrivals(limit), NewestArrivals(limit)

    def read(self, queued: QueuedMessage, now: float) -> None:
        """Pass on one pose message, status message or schedule, as heard at `now`."""
        scheduler, arrival = self._scheduler, queued.arrival
        try:
            message = deserialize_message(queued.data, queued.kind)
        except (RuntimeError, ValueError, SystemError) as error:
            text = f'Set aside a {queued.kind.__name__} that cannot be read: {error}'
            scheduler.warn('unreadable', text)
            return
        stamp = convert.seconds_of(message)
        if queued.kind is msg.SensorStatusArray:
            entries = (one for one in message.sensors if self._is_new(self._statuses, one, arrival))
            scheduler.hear_statuses(map(convert.status_from, entries), now, stamp)
        elif queued.kind is msg.SensorPoseArray:
            scheduler.hear_poses(self._usable_poses(message, arrival), now, stamp)
        else:
            schedule = Schedule(message.scheduler_id, message.revision, term=message.term)
            scheduler.hear_schedule(schedule, now)

    @staticmethod
    def _is_new(
        newest: NewestArrivals, entry: msg.SensorPose | msg.SensorStatus, arrival: Arrival
    ) -> bool:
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
