"""Wake first, then sleep: the active flags, and who has yet to confirm."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from sthga_ros.control.messages import OVERDUE_SHARE
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.entry import Entry

# Seconds from an order until the status that answers it.
_LONGEST_ROUND_TRIP = 2.0


class Handover:
    """Moves the flags towards the wanted set, during one term of one scheduler.

    Every method that changes flags takes the revision that will first carry the change.

    Attributes:
        awake: The listed sensors whose flag is set.
        wanted: Those that are to stay awake in the end.
        holding: Whether no wanted set has confirmed yet in this term.
    """

    def __init__(
        self,
        entries: Mapping[str, Entry],
        author: tuple[str, int],
        settings: ControlSettings,
        now: float,
    ) -> None:
        self._entries, self._author = entries, author
        self._patience, self._stale = settings.answer_time, OVERDUE_SHARE * settings.valid_for
        # A rival that began at the same time has until then to be heard.
        self._calm = now + settings.listen / 4
        self.wanted: frozenset[str] = frozenset()
        self.holding = True
        # Since which revision and time each has been told to be awake, without a break.
        self.awake: dict[str, tuple[int, float]] = {}
        # The deadlines of those who have not answered: the wanted, and those wanted before.
        self._waiting: dict[str, float] = {}
        self._passed_over: dict[str, float] = {}

    @property
    def confirmed(self) -> bool:
        """Whether every wanted sensor has reported ACTIVE."""
        return not self._waiting

    @property
    def next_event(self) -> float:
        """When something may happen without another status."""
        if self._waiting:
            return min(self._waiting.values())
        return self._calm if self.holding else math.inf

    def admit(self, entry: Entry, revision: int, now: float) -> None:
        """A sensor enters the schedule. Outside it, it had to be awake, and so it stays for now."""
        # One that ignores `hold` may have been woken since its last status, by the former leader.
        unsure = entry.basic and now - entry.heard > self._stale
        if entry.awake or unsure or not self.holding:
            trusted = entry.awake and not self.holding
            self.awake[entry.id] = (revision, -math.inf if trusted else now)

    def dismiss(self, sensor_id: str) -> None:
        """A sensor leaves the schedule."""
        self.awake.pop(sensor_id, None)
        self._waiting.pop(sensor_id, None)
        self._passed_over.pop(sensor_id, None)

    def want(self, members: Iterable[str], revision: int, now: float) -> None:
        """Wake these sensors, so that they can relieve all others."""
        self.wanted = frozenset(members)
        before, self._waiting = self._passed_over | self._waiting, {}
        self._passed_over = {name: due for name, due in before.items() if name not in self.wanted}
        for name in sorted(self.wanted):
            self.awake.setdefault(name, (revision, now))
            entry = self._entries[name]
            if not self._has_confirmed(entry):
                self._waiting[name] = before.get(name) or self._deadline(entry, now)

    def hear(self, entry: Entry, now: float) -> bool:
        """Take the new status of a wanted sensor. Returns whether the wait began or ended."""
        if entry.id not in self.awake:
            return False
        was_confirmed = self.confirmed
        if self._has_confirmed(entry):
            self._waiting.pop(entry.id, None)
        # In the second case the order and a check-in crossed on their way.
        elif entry.id not in self._waiting or (
            entry.listens_at > now and now <= self.awake[entry.id][1] + self._patience / 2
        ):
            self._waiting[entry.id] = self._deadline(entry, now)
        return self.confirmed != was_confirmed

    def pardon(self, seconds: float) -> None:
        """Do not count that long a wait: we were not listening."""
        for deadlines in (self._waiting, self._passed_over):
            for name in deadlines:
                deadlines[name] += seconds

    def overdue(self, now: float) -> list[Entry]:
        """The wanted sensors whose time to answer is up."""
        late = (self._entries.get(name) for name, due in self._waiting.items() if now >= due)
        return [entry for entry in late if entry and entry.alive]

    def release(self, now: float) -> bool:
        """Let all others sleep if the wanted set has confirmed. Returns whether that is news."""
        if self._waiting or now < self._calm:
            return False
        if not self.holding and len(self.awake) == len(self.wanted):
            return False
        self.holding, self._passed_over = False, {}
        for name in self.awake.keys() - self.wanted:
            entry, (_, since) = self._entries[name], self.awake.pop(name)
            # A sleeper that has only just joined was never told to wake.
            if entry.awake or since < now:
                entry.credible_from = now + min(self._patience / 2, _LONGEST_ROUND_TRIP)
        return True

    def _deadline(self, entry: Entry, now: float) -> float:
        return max(now, entry.listens_at, self._credible_from(entry)) + self._patience

    def _credible_from(self, entry: Entry) -> float:
        """With no revision to go by, only time shows that an ACTIVE came after a recent order."""
        return -math.inf if entry.status and entry.status.revision else entry.credible_from

    def _has_confirmed(self, entry: Entry) -> bool:
        """An ACTIVE counts only if no order to sleep can still be on its way to the sensor."""
        status = entry.status
        if status is None or not entry.awake:
            return False
        revision, since = self.awake[entry.id]
        if status.scheduler_id and status.scheduler_id != self._author[0]:
            return False
        if status.term and status.term != self._author[1]:
            return False
        if status.revision:
            return status.revision >= revision
        return entry.heard > max(since, self._credible_from(entry))
