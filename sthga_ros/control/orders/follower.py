"""The sensor's side of orders: what the comments of Order.msg ask of firmware."""

from __future__ import annotations

import math
import random

from sthga_ros.control.follower_base import FollowerBase, FollowerSettings
from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.control.orders.messages import SEQUENCES, TOKENS, CompactStatus, Order, ahead_by
from sthga_ros.coverage.sensor import Sensor


class OrderFollower(FollowerBase):
    """Decides for one sensor whether to be awake and what to send. It is used as a `Follower` is.

    Pass every order to `hear`, switch the device to what `should_wake` says, and call `report`
    after either and no later than `next_event`. Times are in seconds on the device's own clock.

    Args:
        sensor_id: Its id.
        settings: How often it reports, and for how long it asks to turn its radio off.
        first_token: The token of its first status. It must differ from one start of the device
            to the next, and by default it is random.

    Raises:
        ValueError: The id is blank, too long or unprintable.
    """

    def __init__(
        self,
        sensor_id: str,
        settings: FollowerSettings | None = None,
        first_token: int | None = None,
    ) -> None:
        super().__init__(sensor_id, settings, 1)
        self._first_token = (
            random.SystemRandom().getrandbits(32) if first_token is None else first_token
        )
        self._started: float | None = None
        self._order = Order(active=True)

    def hear(self, order: Order, now: float) -> bool:
        """Apply `order`, unless the radio is off, or the order is stale or superseded.

        Returns whether there is now something to switch or to report, or `next_event` has changed.
        """
        if not self.listens(now):
            return False
        if order.send_pose:
            self._pose_repeats = max(self._pose_repeats, 1)
        self._owes_status |= order.send_status or order.send_pose
        sent = self._sent_at(order.token, now)
        fresh = order.active or now < sent + order.valid_for
        if not (fresh and self._supersedes(order, now)):
            return self._owes_status
        self._ordered_awake = order.active or (order.hold and self.should_wake(now))
        self._order, self._heard, self._runs_out = order, now, sent + order.valid_for
        if not self._ordered_awake and now < sent + order.listen_in:
            self._radio_on = self._next_report = sent + order.listen_in
        return True

    def report(
        self, now: float, sensor: Sensor | None, mode: Mode, endurance: float = UNKNOWN
    ) -> tuple[Sensor | None, CompactStatus | None]:
        """Return the pose and the status that are due now; either may be None.

        Args:
            now: The time.
            sensor: Where the device is and what it senses, or None while that is unknown.
            mode: What the device is really doing, which may lag behind `should_wake`.
            endurance: Its seconds of ACTIVE time left; -1 if unknown.
        """
        if not self._begin_status(now, mode):
            return self._pose_alone(now, sensor), None
        if self._started is None:
            self._started = now
        order, check_in, period = self._order, self._settings.check_in, self._settings.report_period
        unknown = not order.sequence or (order.valid_for > 0 and now >= self._runs_out)
        resting = check_in > period and mode == Mode.SLEEP and not self.should_wake(now)
        return self._pose_with_status(sensor, mode, unknown), CompactStatus(
            self.id,
            mode,
            endurance,
            check_in if resting else 0.0,
            self.token(now),
            order.sequence,
            order.cover_set,
            order.term,
            now - self._heard if order.sequence else UNKNOWN,
        )

    def token(self, now: float) -> int:
        """The token of a status or a pose that is sent now."""
        # A token of 0 means none, so that millisecond is given as the one before.
        return (self._first_token + self._uptime_ms(now)) % TOKENS or TOKENS - 1

    def _uptime_ms(self, now: float) -> int:
        return 0 if self._started is None else math.floor((now - self._started) * 1000)

    def _sent_at(self, token: int, now: float) -> float:
        """When the status with this token was sent; minus infinity if not since the start."""
        uptime = self._uptime_ms(now)
        age = (self._first_token + uptime - token) % TOKENS
        if not token or self._started is None or age > uptime:
            return -math.inf
        return self._started + (uptime - age) / 1000

    def _supersedes(self, order: Order, now: float) -> bool:
        last = self._order
        if order.term != last.term:
            return order.term > last.term or now >= self._runs_out
        return not last.sequence or ahead_by(order.sequence, last.sequence, SEQUENCES) > 0
