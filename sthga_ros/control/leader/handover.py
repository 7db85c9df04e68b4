"""Wake first, then sleep: the active flags, and who has yet to confirm."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from sthga_ros.control.clock import paused_for
from sthga_ros.control.messages import OVERDUE_SHARE
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord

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
        records: Mapping[str, SensorRecord],
        author: tuple[str, int],
        settings: ControlSettings,
        now: float,
    ) -> None:
        self._records, self._author = records, author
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

    def admit(self, record: SensorRecord, revision: int, now: float) -> None:
        """A sensor enters the schedule. Outside it, it had to be awake, and so it stays for now."""
        # One that ignores `hold` may have been woken since its last status, by the former leader.
        unsure = record.minimal and now - record.heard > self._stale
        if record.awake or unsure or not self.holding:
            trusted = record.awake and not self.holding
            self.awake[record.id] = (revision, -math.inf if trusted else now)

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
            record = self._records[name]
            if not self._has_confirmed(record):
                self._waiting[name] = before.get(name) or self._deadline(record, now)

    def hear(self, record: SensorRecord, now: float) -> bool:
        """Take the new status of a wanted sensor. Returns whether the wait began or ended."""
        if record.id not in self.awake:
            return False
        was_confirmed = self.confirmed
        if self._has_confirmed(record):
            self._waiting.pop(record.id, None)
        # In the second case the order and a check-in crossed on their way.
        elif record.id not in self._waiting or (
            record.listens_at > now and now <= self.awake[record.id][1] + self._patience / 2
        ):
            self._waiting[record.id] = self._deadline(record, now)
        return self.confirmed != was_confirmed

    def allow_for_pause(self, gap: float, now: float) -> None:
        """Give more time to answer: the scheduler was not called for the `gap` up to `now`."""
        paused = paused_for(gap, self._patience)
        for deadlines in (self._waiting, self._passed_over):
            for name in deadlines:
                deadlines[name] += paused

    def overdue(self, now: float) -> list[SensorRecord]:
        """The wanted sensors whose time to answer is up."""
        late = (self._records.get(name) for name, due in self._waiting.items() if now >= due)
        return [record for record in late if record and record.alive]

    def release(self, now: float) -> bool:
        """Let all others sleep if the wanted set has confirmed. Returns whether that is news."""
        if self._waiting or now < self._calm:
            return False
        if not self.holding and len(self.awake) == len(self.wanted):
            return False
        self.holding, self._passed_over = False, {}
        for name in self.awake.keys() - self.wanted:
            record, (_, since) = self._records[name], self.awake.pop(name)
            # A sleeper that has only just joined was never told to wake.
            if record.awake or since < now:
                record.active_counts_from = now + min(self._patience / 2, _LONGEST_ROUND_TRIP)
        return True

    def _deadline(self, record: SensorRecord, now: float) -> float:
        return max(now, record.listens_at, self._active_counts_from(record)) + self._patience

    def _active_counts_from(self, record: SensorRecord) -> float:
        """With no revision to go by, only time shows that an ACTIVE came after a recent order."""
        return -math.inf if record.status and record.status.revision else record.active_counts_from

    def _has_confirmed(self, record: SensorRecord) -> bool:
        """An ACTIVE counts only if no order to sleep can still be on its way to the sensor."""
        status = record.status
        if status is None or not record.awake:
            return False
        revision, since = self.awake[record.id]
        if status.scheduler_id and status.scheduler_id != self._author[0]:
            return False
        if status.term and status.term != self._author[1]:
            return False
        if status.revision:
            return status.revision >= revision
        return record.heard > max(since, self._active_counts_from(record))
