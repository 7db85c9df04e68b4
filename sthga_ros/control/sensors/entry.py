"""What a scheduler knows of one sensor."""

from __future__ import annotations

import math

from sthga_ros.control.messages import UNKNOWN, Mode, Status
from sthga_ros.control.sensors.ordering import StatusOrder
from sthga_ros.control.sensors.place import Place
from sthga_ros.coverage.sensor import Sensor

# Looking up an enum's member takes longer than all else in `endurance`, which every repair calls.
_ACTIVE = int(Mode.ACTIVE)


class Entry:
    """What is known of one id.

    Attributes:
        status: Its newest status, which arrived at the time `heard`.
        alive: Whether it has neither failed nor fallen silent. It does so at `deadline`.
        deaf: Whether it left a wake-up unanswered, and has not been ACTIVE since.
        falls: How often it has died or been deaf lately; the last time was at `fell`.
        barred_until: It is not used before this time.
        spent: Whether its battery is too low for another turn.
        check_in: The longest silence that it has announced.
        credible_from: Before this time an ACTIVE may predate the last order to sleep.
    """

    __slots__ = (
        'alive', 'barred_until', 'check_in', 'credible_from', 'deadline', 'deaf', 'falls', 'fell',
        'heard', 'id', 'order', 'place', 'spent', 'status',
    )  # fmt: skip

    def __init__(self, sensor_id: str, now: float) -> None:
        self.id = sensor_id
        self.place: Place | None = None
        self.status: Status | None = None
        self.order = StatusOrder()
        self.alive = self.deaf = self.spent = False
        self.heard = self.deadline = now
        self.barred_until = self.fell = self.credible_from = -math.inf
        self.check_in = 0.0
        self.falls = 0

    @property
    def awake(self) -> bool:
        """Whether it last said ACTIVE."""
        return self.status is not None and self.status.mode == _ACTIVE

    @property
    def basic(self) -> bool:
        """Whether it may read nothing of a schedule but its flag: it names no scheduler."""
        return not (self.status and self.status.scheduler_id)

    @property
    def listens_at(self) -> float:
        """When its radio will be on at the latest."""
        return self.heard + (self.status.next_report if self.status and not self.awake else 0.0)

    def endurance(self, now: float) -> float:
        """Its active seconds left by now, or UNKNOWN."""
        status = self.status
        if status is None or status.endurance < 0:
            return UNKNOWN
        if status.mode != _ACTIVE:
            return status.endurance
        return max(0.0, status.endurance - (now - self.heard))

    def usable(self, now: float) -> Sensor | None:
        """What to plan with, if it can be relied on."""
        if self.alive and self.place and not self.deaf and now >= self.barred_until:
            return self.place.sensor
        return None
