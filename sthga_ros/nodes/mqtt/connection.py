"""The bridge's connection to the broker, on a thread of its own."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence

from sthga_ros.nodes.mqtt.access import Access
from sthga_ros.nodes.mqtt.inbox import Inbox
from sthga_ros.nodes.mqtt.links import Link, Links
from sthga_ros.nodes.mqtt.topics import Message

# Seconds for which a message to send may wait for the thread.
_POLL = 0.01
# Seconds for the last messages. Launch waits 5 s for a node to end.
_EXIT_TIMEOUT = 3.0
_MOST_WAITING = 100_000


class Connection:
    """Connects, and again whenever it is cut off, until `close`. The arguments are `Link`'s.

    Attributes:
        inbox: What has arrived.
        link: Its state. Other threads may read its attributes, and do no more.
    """

    def __init__(
        self, access: Access, filters: Sequence[str], retained_only: Sequence[str]
    ) -> None:
        self.inbox = Inbox()
        self.link = Link(access, filters, self.inbox.put, retained_only=retained_only)
        self._longest_pause = access.keepalive
        self._outbox: deque[Message] = deque()
        self._closing, self._delivered = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name='mqtt', daemon=True)
        self._thread.start()

    def send(self, messages: Iterable[Message]) -> None:
        """Publish these. While there is no connection they are dropped, and never sent later."""
        if self.link.ready:
            self._outbox.extend(messages)

    def close(self) -> bool:
        """Disconnect. Returns whether the broker has confirmed that it got all that was sent."""
        self._closing.set()
        self._thread.join(_EXIT_TIMEOUT if self.link.ready else 0.0)
        return self._delivered.is_set()

    def _run(self) -> None:
        link, links = self.link, Links()
        links.add(link)
        while not self._closing.is_set():
            began, was_ready = time.monotonic(), link.ready
            self._flush()
            links.serve(_POLL)
            if was_ready and time.monotonic() - began > self._longest_pause:
                # What waits in the socket is that old, and its senders may have died since.
                link.drop('the bridge was paused')
            if was_ready and not link.ready:
                # By the next connection these would be old news.
                self.inbox.take()
        self._flush()
        if link.ready and link.socket:
            link.ask_for_receipt(self._delivered.set)
        while link.ready and not self._delivered.is_set():
            links.serve(_POLL)
        link.close()
        links.close()

    def _flush(self) -> None:
        # While the socket is full, paho would keep any number of orders, and send them late.
        if self._outbox and self.link.writing and not self._closing.is_set():
            if len(self._outbox) > _MOST_WAITING:
                self.link.drop('it does not keep up with our messages')
            return
        while self._outbox:
            self.link.publish(self._outbox.popleft())
