"""Under connected sets, wakes relays briefly to hear from sensors that no awake one can reach."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sthga_ros.control.messages import Mode
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.radio_graph import relays_of
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes

# The waits before each try, as multiples of the time for which the relays then listen.
_FIRST_WAIT = 2
_LONGEST_WAIT_FOR_ONE = 8
_LONGEST_WAIT_FOR_ALL = 1024


class _Try(NamedTuple):
    due: float
    wait: int


class Discovery:
    """Looks for living sensors that are missing from the schedule, and so are awake but unheard.

    A sensor that was dropped for its silence gets three tries, along a shortest path to it. All
    sensors are woken once if a term begins with some asleep. While there is no cover, all that
    could relay are woken at doubling intervals. Each try lasts for twice `listen`, from when the
    relays are awake.

    Attributes:
        relays: The listed sensors that must be awake for it now.
    """

    def __init__(
        self, routes: Routes, roster: Roster, settings: ControlSettings, new_term: bool
    ) -> None:
        self._routes, self._records, self._settings = routes, roster.records, settings
        self._duration, self._new_term = 2 * settings.listen, new_term
        self.relays: frozenset[str] = frozenset()
        self._ends = math.inf
        # The next try for each dropped sensor; under None, that for all.
        self._tries: dict[str | None, _Try] = {}

    @property
    def next_event(self) -> float:
        """When a try next begins or ends."""
        if self.relays:
            return self._ends
        return min((one.due for one in self._tries.values()), default=math.inf)

    def update(
        self, listed: Collection[str], left: Iterable[str], has_cover: bool, now: float
    ) -> None:
        """Bring `relays` up to date, given who is in the schedule and who has just left it."""
        if not self._duration:
            return
        first = _Try(now + _FIRST_WAIT * self._duration, _FIRST_WAIT)
        self._tries.update({name: first for name in left if self._may_be_alive(name)})
        if has_cover:
            self._tries.pop(None, None)
        else:
            self._tries.setdefault(None, first)
        if now >= self._ends:
            self.relays, self._ends = frozenset(), math.inf
        if self._new_term and listed:
            self._new_term = False
            if not self._routes.relays.issuperset(listed):
                self._begin(listed, now)
        if not self.relays and now >= self.next_event:
            self._begin(self._relays_due(listed, now), now)
        if self.relays:
            self.relays = frozenset(name for name in self.relays if name in listed)
            if self.relays <= self._routes.relays:
                self._ends = min(self._ends, now + self._duration)

    def _may_be_alive(self, sensor_id: str) -> bool:
        record = self._records.get(sensor_id)
        return bool(record and record.status and record.status.mode != Mode.FAILED)

    def _relays_due(self, listed: Collection[str], now: float) -> set[str]:
        """The relays for the tries that are due. The next tries are set for twice as late."""
        hops = self._routes.next_hops(self._routes.relays, listed)
        relays: set[str] = set()
        for name in [name for name, one in self._tries.items() if now >= one.due]:
            wait = 2 * self._tries.pop(name).wait
            if name is None:
                relays.update(other for other in listed if other in hops)
                wait = min(wait, _LONGEST_WAIT_FOR_ALL)
            elif name in listed or not self._may_be_alive(name):
                continue
            elif self._routes.is_cut_off(name):
                relays.update(relay for relay in relays_of(name, hops) if relay in listed)
            if name is None or wait <= _LONGEST_WAIT_FOR_ONE:
                self._tries[name] = _Try(now + wait * self._duration, wait)
        return relays

    def _begin(self, relays: Collection[str], now: float) -> None:
        if relays:
            check_in = max(self._records[name].check_in for name in relays)
            self.relays = frozenset(relays)
            self._ends = now + check_in + self._settings.answer_time + self._duration
