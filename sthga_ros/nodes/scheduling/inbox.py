"""The queue in which the scheduler's callbacks leave serialised messages for its worker."""

from __future__ import annotations

import functools
import threading
from collections import deque
from typing import NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from sthga_ros.nodes.common.merging import Arrival, subscribe_merged
from sthga_ros.nodes.common.runtime import NodeTime

MAX_MESSAGES = 20_000
MAX_BYTES = 64_000_000


class QueuedMessage(NamedTuple):
    """A message that has not been read yet.

    Attributes:
        kind: Its ROS type.
        data: Its serialised form.
        time: When it arrived, in seconds of `NodeTime`.
        arrival: Tells whether a newer message has overtaken it.
    """

    kind: type
    data: bytes
    time: float
    arrival: Arrival


class Inbox:
    """A bounded queue, filled by the executor's thread and emptied by one other.

    It is true while it holds a message.

    Attributes:
        dropped: How many messages found it full.
    """

    def __init__(self, node: Node, time: NodeTime) -> None:
        self._node, self._time = node, time
        self.dropped = 0
        self._queue: deque[QueuedMessage] = deque()
        self._woken = threading.Event()
        # Two counters, so that each has only one thread that writes to it.
        self._bytes_in = self._bytes_out = 0
        self._subscriptions: list[Subscription] = []

    def __bool__(self) -> bool:
        return bool(self._queue)

    def listen(self, kind: type, topic: str, *profiles: QoSProfile) -> None:
        """Subscribe with one profile, or with two: what reaches both is then queued once."""
        put = functools.partial(self._put, kind)
        self._subscriptions += subscribe_merged(self._node, kind, topic, profiles, put)

    def wait(self, seconds: float) -> None:
        """Block until a message arrives, `wake` is called, or that many real seconds pass."""
        self._woken.wait(max(seconds, 0.0))
        self._woken.clear()

    def wake(self) -> None:
        """End the current `wait`, or else the next one."""
        self._woken.set()

    def take(self) -> QueuedMessage:
        """Remove and return the oldest message. There must be one."""
        message = self._queue.popleft()
        self._bytes_out += len(message.data)
        return message

    def close(self) -> None:
        """End all subscriptions."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _put(self, kind: type, data: bytes, arrival: Arrival) -> None:
        if len(self._queue) >= MAX_MESSAGES or self._bytes_in - self._bytes_out > MAX_BYTES:
            self.dropped += 1
            return
        self._bytes_in += len(data)
        self._queue.append(QueuedMessage(kind, data, self._time.now(), arrival))
        self.wake()
