"""Holds messages between the thread that reads them and the one that uses them."""

from __future__ import annotations

import threading
from collections import deque

from sthga_ros.nodes.mqtt.topics import Message

MAX_PER_TOPIC = 8
MAX_MESSAGES = 50_000
MAX_BYTES = 32 * 2**20


class Inbox:
    """Keeps the newest few messages of each topic, so that a flood on one harms no other."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._messages: dict[int, Message] = {}
        self._numbers: dict[str, deque[int]] = {}
        self._count = self._bytes = self._dropped = 0
        self._flooded = ''

    def put(self, message: Message) -> None:
        """Add a message, from any thread."""
        with self._lock:
            numbers = self._numbers.get(message.topic)
            if numbers and len(numbers) >= MAX_PER_TOPIC:
                self._bytes -= _size(self._messages.pop(numbers.popleft()))
                self._dropped, self._flooded = self._dropped + 1, message.topic
            if len(self._messages) >= MAX_MESSAGES or self._bytes + _size(message) > MAX_BYTES:
                self._dropped, self._flooded = self._dropped + 1, message.topic
                return
            self._count += 1
            self._bytes += _size(message)
            self._messages[self._count] = message
            self._numbers.setdefault(message.topic, deque()).append(self._count)

    def take(self) -> tuple[list[Message], int, str]:
        """Empty it. Returns the messages in order, how many were dropped, and a topic of those."""
        with self._lock:
            taken = list(self._messages.values()), self._dropped, self._flooded
            self._messages, self._numbers = {}, {}
            self._bytes = self._dropped = 0
        return taken


def _size(message: Message) -> int:
    return len(message.topic) + len(message.payload)
