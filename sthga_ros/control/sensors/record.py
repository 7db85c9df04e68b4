"""What a scheduler knows of one sensor."""

from __future__ import annotations

import math

from sthga_ros.control.messages import UNKNOWN, Mode, Status
from sthga_ros.control.sensors.ordering import StatusOrder
from sthga_ros.control.sensors.pose_filter import PoseFilter
from sthga_ros.coverage.sensor import Sensor

# Looking up an enum's member takes longer than all else in `endurance`, which every repair calls.
_ACTIVE = int(Mode.ACTIVE)


class SensorRecord:
    """What is known of one sensor id. Times are in seconds, on the scheduler's clock.

    Attributes:
        status: Its newest status, which arrived at the time `heard`.
        pose_filter: Its pose, once one has arrived.
        alive: Whether it has neither reported FAILED nor been silent until `deadline`.
        renewed: When its deadline was last renewed because the scheduler had been paused.
        unresponsive: Whether it missed a wake-up, and has not reported ACTIVE since.
        dropouts: How often it has lately died or missed a wake-up, last at `last_dropout`.
        excluded_until: It is left out of the schedule before this time.
        spent: Whether its battery is too low for another turn.
        check_in: The longest `next_report` that it has announced.
        active_counts_from: An ACTIVE that arrives before this time may have been sent before
            the last order to sleep reached the sensor.
    """

    __slots__ = (
        'active_counts_from',
        'alive',
        'check_in',
        'deadline',
        'dropouts',
        'excluded_until',
        'heard',
        'id',
        'last_dropout',
        'order',
        'pose_filter',
        'renewed',
        'spent',
        'status',
        'unresponsive',
    )

    def __init__(self, sensor_id: str, now: float) -> None:
        self.id = sensor_id
        self.pose_filter: PoseFilter | None = None
        self.status: Status | None = None
        self.order = StatusOrder()
        self.alive = self.unresponsive = self.spent = False
        self.heard = self.deadline = now
        self.excluded_until = self.last_dropout = self.active_counts_from = -math.inf
        self.renewed = -math.inf
        self.check_in = 0.0
        self.dropouts = 0

    @property
    def sensor(self) -> Sensor | None:
        """Its pose and shape, with a margin for any jitter; None until a pose has arrived."""
        return self.pose_filter.sensor if self.pose_filter else None

    @property
    def awake(self) -> bool:
        """Whether it last reported ACTIVE."""
        return self.status is not None and self.status.mode == _ACTIVE

    @property
    def minimal(self) -> bool:
        """Whether it echoes no `scheduler_id`, and so may read only its flag of a schedule."""
        return not (self.status and self.status.scheduler_id)

    @property
    def listens_at(self) -> float:
        """When its radio will be on at the latest."""
        return self.heard + (self.status.next_report if self.status and not self.awake else 0.0)

    def endurance(self, now: float) -> float:
        """Its seconds of ACTIVE time left at `now`, if its mode stays as it is; or UNKNOWN."""
        status = self.status
        if status is None or status.endurance < 0:
            return UNKNOWN
        if status.mode != _ACTIVE:
            return status.endurance
        return max(0.0, status.endurance - (now - self.heard))

    def usable(self, now: float) -> Sensor | None:
        """The pose and shape to plan with, or None if the sensor cannot be relied on now."""
        if self.alive and self.pose_filter and not self.unresponsive and now >= self.excluded_until:
            return self.pose_filter.sensor
        return None
