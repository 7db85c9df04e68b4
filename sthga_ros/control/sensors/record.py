"""What a scheduler knows of one sensor."""

from __future__ import annotations

import math

from sthga_ros.control.batteries.estimate import ChargeEstimate
from sthga_ros.control.messages import Status
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.ordering import StatusOrder
from sthga_ros.control.sensors.pose_filter import PoseFilter
from sthga_ros.coverage.sensor import Sensor

# A sleeper's clock may run slow by this share. Cheap RC oscillators are off by a few percent.
_CLOCK_DRIFT = 0.05


def with_drift(seconds: float) -> float:
    """The longest that a silence may really last which a sensor announced as that long."""
    return seconds * (1.0 + _CLOCK_DRIFT)


class SensorRecord:
    """What is known of one sensor id. Times are in seconds, on the scheduler's clock.

    Attributes:
        status: Its newest status, which arrived at the time `heard`.
        awake: Whether that status says ACTIVE.
        pose_filter: Its pose, once one has arrived.
        alive: Whether it has neither reported FAILED nor been silent until `deadline`.
        renewed: When its deadline was last renewed because the scheduler had been paused.
        unresponsive: Whether it missed a wake-up, and has not reported ACTIVE since.
        dropouts: How often it has lately died or missed a wake-up, last at `last_dropout`.
        excluded_until: It is left out of the schedule before this time.
        charge: The estimate of its battery.
        relieved_at: The endurance at which it was last relieved; infinite once it has recharged.
        spent: Whether its battery is too low for another turn.
        check_in: The longest `next_report` that it has announced.
        active_counts_from: An ACTIVE that arrives before this time may have been sent before
            the last order to sleep reached the sensor.
    """

    __slots__ = (
        'active_counts_from',
        'alive',
        'awake',
        'charge',
        'check_in',
        'deadline',
        'dropouts',
        'excluded_until',
        'heard',
        'id',
        'last_dropout',
        'order',
        'pose_filter',
        'relieved_at',
        'renewed',
        'spent',
        'status',
        'unresponsive',
    )

    def __init__(self, sensor_id: str, settings: ControlSettings, now: float) -> None:
        self.id = sensor_id
        self.charge, self.relieved_at = ChargeEstimate(settings), math.inf
        self.pose_filter: PoseFilter | None = None
        self.status: Status | None = None
        self.order = StatusOrder()
        self.alive = self.awake = self.unresponsive = self.spent = False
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
    def is_moving(self) -> bool:
        """Whether its poses show a steady motion."""
        return bool(self.pose_filter and self.pose_filter.motion.margin)

    @property
    def minimal(self) -> bool:
        """Whether it echoes no `scheduler_id`, and so may read only its flag of a schedule."""
        return not (self.status and self.status.scheduler_id)

    @property
    def listens_at(self) -> float:
        """When its radio will be on at the latest."""
        if self.status is None or self.awake:
            return self.heard
        return self.heard + with_drift(self.status.next_report)

    def endurance(self, now: float) -> float:
        """Its seconds of ACTIVE time left at `now`, if its mode stays as it is; or UNKNOWN."""
        return self.charge.left(now)

    def usable(self, now: float) -> Sensor | None:
        """The pose and shape to plan with, or None if the sensor cannot be relied on now."""
        if self.alive and self.pose_filter and not self.unresponsive and now >= self.excluded_until:
            return self.pose_filter.sensor
        return None
