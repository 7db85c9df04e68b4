"""Hears reliable and best-effort publishers on one topic, each message once and in order.

A reliable subscription does not match a best-effort publisher, and a best-effort one loses
messages, so a topic gets one of each. A reliable publisher then reaches both. When a packet is
lost, the best-effort subscription runs ahead, and the reliable one delivers the older message
afterwards. `Merger` drops the second copies, and `NewestArrivals` recognises the late ones.
"""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from sthga_ros.nodes.common.compat import SubscriptionEventCallbacks, with_sending_time

# How many messages may wait for their second copy. Those of a best-effort publisher wait in vain.
_MAX_UNPAIRED = 8_000
# A message that seems to be more nanoseconds late than this was sent by another clock.
_MAX_LATENESS = 30 * 10**9


@dataclass(slots=True)
class Arrival:
    """How one message reached us.

    Attributes:
        number: Its place in the order of arrival.
        reliable: Whether the reliable subscription delivered it first.
        sent: When it was sent, in nanoseconds by the publisher's system clock; 0 if unknown.
        copies_due: How many messages of the same bytes the other subscription has yet to deliver.
        paired_at: The number of the newest arrival when the other subscription delivered it too.
    """

    number: int
    reliable: bool
    sent: int
    copies_due: int = 1
    paired_at: float = math.inf

    def was_overtaken_by(self, other: Arrival) -> bool:
        """Whether `other`, which arrived before it, is the newer of the two."""
        # Each subscription keeps the order of sending, also when the publisher's clock is set back.
        in_order = self.reliable == other.reliable or self.number > other.paired_at
        return not in_order and 0 < other.sent - self.sent < _MAX_LATENESS


class Merger:
    """Pairs up the copies that the two subscriptions of a topic deliver."""

    def __init__(self) -> None:
        self._unpaired: OrderedDict[tuple[int, int], Arrival] = OrderedDict()
        self._count = self._last_reliable = 0

    def hear(self, data: bytes, sent: int, reliable: bool) -> Arrival | None:
        """Take a serialised message. Returns its arrival, or None if it is only a second copy."""
        key = (hash(data), sent)
        first = self._unpaired.pop(key, None)
        if first is not None and first.reliable != reliable:
            first.copies_due -= 1
            if first.copies_due:
                self._unpaired[key] = first
            else:
                first.paired_at = self._count
            # With no times of sending, a late message cannot be recognised. Hearing again those
            # that may have overtaken it leaves the newest in force.
            if sent or not reliable or self._last_reliable < first.number:
                return None
            return self._arrive(reliable, sent)
        arrival = self._unpaired[key] = self._arrive(reliable, sent)
        arrival.copies_due += first.copies_due if first else 0
        if len(self._unpaired) > _MAX_UNPAIRED:
            self._unpaired.popitem(last=False)
        return arrival

    def _arrive(self, reliable: bool, sent: int) -> Arrival:
        self._count += 1
        if reliable:
            self._last_reliable = self._count
        return Arrival(self._count, reliable, sent)


class NewestArrivals:
    """The newest arrival about each subject, such as a sensor, for up to `limit` subjects."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._newest: dict[Hashable, Arrival] = {}

    def accept(self, subject: Hashable, arrival: Arrival) -> bool:
        """Whether `arrival` is news about `subject`. Call it in the order of arrival."""
        newest = self._newest.get(subject)
        if newest is None:
            if len(self._newest) >= self._limit:
                self._newest.clear()
        elif arrival.was_overtaken_by(newest):
            return False
        self._newest[subject] = arrival
        return True


def subscribe_merged(
    node: Node,
    kind: type,
    topic: str,
    profiles: tuple[QoSProfile, ...],
    callback: Callable[[bytes, Arrival], None],
) -> list[Subscription]:
    """Subscribe with a reliable profile, a best-effort one, or both.

    `callback` gets each message once, serialised, and its arrival.
    """
    merger = Merger()

    def subscribe(profile: QoSProfile) -> Subscription:
        reliable = profile.reliability == ReliabilityPolicy.RELIABLE

        def hear(data: bytes, sent: int) -> None:
            if arrival := merger.hear(data, sent, reliable):
                callback(data, arrival)

        # A publisher that suits only one of the profiles is no cause for a warning.
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return node.create_subscription(
            kind, topic, with_sending_time(hear), profile, raw=True, event_callbacks=events
        )

    return [subscribe(profile) for profile in profiles]
