"""What the bridge knows of one device, and what it tells the scheduler between its statuses."""

from __future__ import annotations

import math

from sthga_ros.control.messages import UNKNOWN, Mode, Status
from sthga_ros.control.orders import CompactStatus, Order, encode_order
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.mqtt.charge import Charge
from sthga_ros.nodes.mqtt.payloads import write_order
from sthga_ros.nodes.mqtt.rhythm import Rhythm
from sthga_ros.nodes.mqtt.topics import Message

# Seconds that an order and the status which answers it are assumed to take at most.
ROUND_TRIP = 2.0
# Seconds for which a broker may hold an order to sleep.
SLEEP_EXPIRY = 2
# More statuses than this in so many seconds are a flood.
_FLOOD_COUNT, _FLOOD_SECONDS = 10, 0.2


class Device:
    """A device on the bridge's own topics. Times are in seconds.

    Args:
        sensor_id: Its id.
        order_topic: Where its orders go.
        status_period: The longest time between two of its statuses.
        sensor: Its row in the table, if it has one.
        endurance: Its seconds of being awake, to count down from if it reports none; or -1.

    Attributes:
        sensor: Its pose, or None while that is unknown.
        status: Its latest status, which arrived at the time `heard`.
        due: When its next status is due. Until then the bridge speaks for it.
        binary: Whether its orders are in the binary form. Assign to it.
        order: The last that it was sent.
        reported, pose_reported: When the scheduler was last told of it, and of its pose.
    """

    def __init__(
        self,
        sensor_id: str,
        order_topic: str,
        status_period: float,
        sensor: Sensor | None = None,
        endurance: float = UNKNOWN,
    ) -> None:
        self.id, self.sensor, self.charge = sensor_id, sensor, Charge(endurance)
        self._order_topic, self.binary = order_topic, False
        self._rhythm = Rhythm(status_period)
        self.status: CompactStatus | None = None
        self.order = Order(active=True)
        self.heard = self.due = self.reported = self.pose_reported = -math.inf
        self._report: Status | None = None
        self._told_to_sleep = -math.inf
        self._surely_awake_from = math.inf
        self._burst, self._burst_ends = 0, -math.inf

    @property
    def expires(self) -> bool:
        """Whether it may wake by itself when an order runs out, so that orders need renewing."""
        return True

    @property
    def needs_will(self) -> bool:
        """Whether it might sleep for ever without the bridge. A token shows that it would not."""
        return not (self.status and self.status.token)

    def mode(self, now: float, grace: float) -> Mode | None:
        """Its mode; None if it has never been heard, or its status is `grace` seconds late."""
        if self.status is None or (self.status.mode != Mode.FAILED and now > self.due + grace):
            return None
        return Mode(self.status.mode)

    def floods(self, status: CompactStatus, now: float) -> bool:
        """Count a status. Returns whether it is one too many, which a change of mode never is."""
        if now >= self._burst_ends:
            self._burst, self._burst_ends = 0, now + _FLOOD_SECONDS
        self._burst += 1
        same_mode = self.status is not None and self.status.mode == status.mode
        return same_mode and self._burst > _FLOOD_COUNT

    def hear(self, status: CompactStatus, report: Status, now: float) -> Status:
        """Take a status, and the dispatcher's `report` of it. Returns what to pass on."""
        awake = status.mode == Mode.ACTIVE
        if not (awake and self.order.active):
            self._surely_awake_from = math.inf
        elif self.status is None or self.status.mode != Mode.ACTIVE:
            self._surely_awake_from = now
        else:
            # It may have crossed an order to sleep, whose answer is then still to come.
            answered = self._told_to_sleep + ROUND_TRIP
            self._surely_awake_from = min(self._surely_awake_from, answered)
        self.status, self.heard, self._report = status, now, report
        self.due = now + max(report.next_report, self._time_to_next_status(status, now))
        self.charge.run(awake, now)
        return self._with_endurance(report, now)

    def repeat(self, now: float, period: float) -> Status | None:
        """Its last status again, if the scheduler needs that to go on counting on it."""
        report = self._report
        if report is None or report.mode == Mode.FAILED or report.next_report or not self.sensor:
            return None
        if not self.reported + period <= now < self.due - period / 4:
            return None
        if report.schedule_age >= 0:
            report = report._replace(schedule_age=report.schedule_age + now - self.heard)
        # Others go to sleep on this word.
        mode = Mode.ACTIVE if now >= self._surely_awake_from else Mode.SLEEP
        return self._with_endurance(report._replace(mode=mode), now)

    def carry_out(self, order: Order, now: float) -> Message | None:
        """Note that it is sent this order. Returns the message for it, if it can be switched."""
        if order.active != self.order.active or order.send_status or order.send_pose:
            self._rhythm.interrupt()
        self.order = order
        if not order.active:
            self._told_to_sleep, self._surely_awake_from = now, math.inf
        return self.message(order)

    def message(self, order: Order) -> Message | None:
        """The message that carries this order, if it can be switched."""
        payload = encode_order(order) if self.binary else write_order(order)
        return Message(self._order_topic, payload, expiry=expiry_of(order))

    def _time_to_next_status(self, status: CompactStatus, now: float) -> float:
        seconds = self._rhythm.hear(status.mode, now)
        if status.next_report:
            self._rhythm.interrupt()
        return seconds

    def _with_endurance(self, report: Status, now: float) -> Status:
        return report if report.endurance >= 0 else report._replace(endurance=self.charge.left(now))


def expiry_of(order: Order) -> int:
    """The seconds for which a broker may hold this order. A late wake-up does no harm."""
    return 0 if order.active else SLEEP_EXPIRY
