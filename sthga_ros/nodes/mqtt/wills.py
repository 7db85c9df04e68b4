"""Last wills that wake devices if the bridge dies or is cut off from the broker.

A device that knows only on and off sleeps until it is told otherwise. MQTT allows one will for
each connection, so each such device takes an idle connection of its own.
"""

from __future__ import annotations

import threading
from collections.abc import Mapping

from sthga_ros.nodes.mqtt.access import Access
from sthga_ros.nodes.mqtt.links import Link, Links
from sthga_ros.nodes.mqtt.topics import Message

_POLL = 0.05


class Wills:
    """Keeps those connections open, on a thread of its own."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._wanted: Mapping[str, Message] = {}
        self._links: dict[str, Link] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name='mqtt wills', daemon=True)
        self._thread.start()

    @property
    def held(self) -> int:
        """How many of them the broker holds now."""
        return sum(link.ready for link in self._links.values())

    @property
    def trouble(self) -> str:
        """Why one of them is not held, or an empty string."""
        return next((link.trouble for link in self._links.values() if link.trouble), '')

    def keep(self, wills: Mapping[str, Message]) -> None:
        """Hold these wills, by the id of their device, and withdraw all others."""
        self._wanted = dict(wills)

    def close(self) -> None:
        """Cut the connections, so that the broker publishes every will."""
        self._closing.set()
        self._thread.join(1.0)

    def _run(self) -> None:
        links, applied = Links(), None
        while not self._closing.is_set():
            if applied is not self._wanted:
                applied = self._wanted
                self._apply(applied, links)
            links.serve(_POLL)
        links.close()

    def _apply(self, wanted: Mapping[str, Message], links: Links) -> None:
        # Other threads read the dictionary, so it is replaced and never changed.
        kept = {name: link for name, link in self._links.items() if name in wanted}
        for name in self._links.keys() - kept.keys():
            links.remove(self._links[name])
            self._links[name].close()
        for name in wanted.keys() - kept.keys():
            kept[name] = Link(self._access, will=wanted[name])
            links.add(kept[name])
        self._links = kept
