"""Under connected sets, sends a relieved set to sleep from its far end towards the sink."""

from __future__ import annotations

import math
from collections.abc import Collection, Container, Set

from sthga_ros.control.radio_graph import relays_of
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes


class RelayRelease:
    """Keeps a relay awake until the sensors behind it have reported SLEEP.

    So no awake sensor loses its path, and the scheduler learns what each has left in its battery.

    Args:
        routes: The paths to the sink.
        roster: The sensors.
        round_trip: The longest wait for a SLEEP, in seconds.

    Attributes:
        next_event: When such a wait next ends.
    """

    def __init__(self, routes: Routes, roster: Roster, round_trip: float) -> None:
        self._routes, self._roster, self._round_trip = routes, roster, round_trip
        self.next_event = math.inf
        # When each was told to sleep, for those that have not answered.
        self._told: dict[str, float] = {}

    def may_sleep(self, relieved: Set[str], staying: Set[str], now: float) -> Set[str]:
        """Those of the `relieved` that carry nobody's reports. They count as told at `now`."""
        awake = self._routes.relays
        hops = self._routes.next_hops(staying & awake, relieved & awake)
        answering = (name for name, told in self._told.items() if now < told + self._round_trip)
        needed: set[str] = set()
        for name in {*relieved, *staying, *answering} & awake:
            for relay in relays_of(name, hops):
                if relay in needed:
                    break
                needed.add(relay)
        free = relieved - needed
        self._told.update(dict.fromkeys(free & awake, now))
        return free

    def update(self, listed: Container[str], flagged: Collection[str], now: float) -> None:
        """End the waits that are over. A sensor that could not answer is taken to have obeyed."""
        records = self._roster.records
        told = {
            name: self._told.get(name, now)
            for name in self._routes.relays
            if name in listed and name not in flagged
        }
        for name, since in sorted(told.items()):
            record = records[name]
            if now >= max(since, record.heard) + self._round_trip and self._routes.is_cut_off(name):
                self._roster.presume_asleep(record, since)
                self._routes.hear(record)
        self._told = told
        ends = (since + self._round_trip for since in told.values())
        self.next_event = min((end for end in ends if end > now), default=math.inf)
