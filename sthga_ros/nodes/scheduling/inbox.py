"""Where the scheduler's callbacks leave messages, unread, for its worker."""

from __future__ import annotations

import threading
from collections import OrderedDict, deque
from typing import Any, NamedTuple

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from sthga_ros.nodes.common.runtime import NodeTime

MAX_MESSAGES = 20_000
MAX_BYTES = 64_000_000
_UNPAIRED = 8_000


class Letter(NamedTuple):
    """A serialised message and the time of its arrival."""

    kind: type
    data: bytes
    arrived: float


class Inbox:
    """A bounded queue, filled by the executor's thread and emptied by one other.

    Attributes:
        bell: Set when something has arrived.
        dropped: How many messages found it full.
    """

    def __init__(self, node: Node, time: NodeTime) -> None:
        self._node, self._time = node, time
        self.bell = threading.Event()
        self.dropped = 0
        self._letters: deque[Letter] = deque()
        self._bytes_in = self._bytes_out = 0
        self._subscriptions: list[Subscription] = []

    def __bool__(self) -> bool:
        return bool(self._letters)

    def listen(self, kind: type, topic: str, *profiles: QoSProfile) -> None:
        """Subscribe with one profile, or with two: what reaches both is then queued once."""
        unpaired: OrderedDict[int, int] = OrderedDict()

        def hear(data: bytes, side: int) -> None:
            if side:
                key = hash(data)
                ahead = unpaired.pop(key, 0)
                if ahead + side:
                    unpaired[key] = ahead + side
                    if len(unpaired) > _UNPAIRED:
                        unpaired.popitem(last=False)
                if ahead * side < 0:
                    return
            self._put(kind, data)

        def callback_for(side: int) -> Any:
            # rclpy passes message info to a callback that takes a second argument.
            return lambda data: hear(data, side)

        for profile, side in zip(profiles, (1, -1) if profiles[1:] else (0,), strict=True):
            # A publisher that suits only one of two profiles is no cause for a warning.
            events = SubscriptionEventCallbacks(use_default_callbacks=False)
            self._subscriptions.append(
                self._node.create_subscription(
                    kind, topic, callback_for(side), profile, raw=True, event_callbacks=events
                )
            )

    def take(self) -> Letter:
        """The oldest letter. There must be one."""
        letter = self._letters.popleft()
        self._bytes_out += len(letter.data)
        return letter

    def close(self) -> None:
        """End all subscriptions."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _put(self, kind: type, data: bytes) -> None:
        if len(self._letters) >= MAX_MESSAGES or self._bytes_in - self._bytes_out > MAX_BYTES:
            self.dropped += 1
            return
        self._bytes_in += len(data)
        self._letters.append(Letter(kind, data, self._time.now()))
        self.bell.set()
