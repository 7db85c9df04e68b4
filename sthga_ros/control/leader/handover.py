"""Wake first, then sleep: the active flags, and who has yet to confirm them."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Set
from typing import NamedTuple

from sthga_ros.control.clock import paused_for
from sthga_ros.control.leader.relay_release import RelayRelease
from sthga_ros.control.messages import OVERDUE_SHARE
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes


class WakeOrder(NamedTuple):
    """The revision and the time from which a sensor's flag has been set without a break."""

    revision: int
    since: float


class Handover:
    """Moves the active flags towards the wanted set, during one term of one scheduler.

    Every method that sets flags takes the revision that will first carry the change. Times are
    in seconds.

    Args:
        roster: The sensors.
        routes: The paths to the sink, if the sets must be connected.
        author: The scheduler's id and term.
        settings: Its settings.
        now: The time.

    Attributes:
        awake: The listed sensors whose flag is set.
        wanted: Those that are to stay awake when the handover is over.
        holding: Whether no wanted set has confirmed yet in this term.
    """

    def __init__(
        self,
        roster: Roster,
        routes: Routes | None,
        author: tuple[str, int],
        settings: ControlSettings,
        now: float,
    ) -> None:
        self._records, self._routes, self._author = roster.records, routes, author
        self._relay_release = routes and RelayRelease(routes, roster, settings.round_trip)
        self._answer_time, self._round_trip = settings.answer_time, settings.round_trip
        self._stale_after = OVERDUE_SHARE * settings.valid_for
        # A scheduler that took the lead at the same time has until then to be heard.
        self._earliest_release = now + settings.listen / 4
        self._rival_orders_end = -math.inf
        self.wanted: frozenset[str] = frozenset()
        self._kept: Set[str] = frozenset()
        self.holding = True
        self.awake: dict[str, WakeOrder] = {}
        # The deadlines of those who have not answered: the wanted, and those wanted before.
        self._waiting: dict[str, float] = {}
        self._formerly_waiting: dict[str, float] = {}
        # The orders whose deadline has been renewed after a pause.
        self._renewed: dict[str, WakeOrder] = {}

    @property
    def confirmed(self) -> bool:
        """Whether every wanted sensor has reported ACTIVE."""
        return not self._waiting

    @property
    def next_event(self) -> float:
        """When something may happen without another status."""
        if self._waiting:
            return min(self._waiting.values())
        if self.holding:
            return self._earliest_release
        return self._relay_release.next_event if self._relay_release else math.inf

    def admit(self, record: SensorRecord, revision: int, now: float) -> None:
        """A sensor enters the schedule. Outside it, it had to be awake, and so it stays for now."""
        # One that ignores `hold` may have been woken since its last status, by the former leader.
        unsure = record.minimal and (
            now - record.heard > self._stale_after or now < self._rival_orders_end
        )
        if record.awake or unsure or not self.holding:
            trusted = record.awake and not self.holding
            self.awake[record.id] = WakeOrder(revision, -math.inf if trusted else now)

    def dismiss(self, sensor_id: str) -> None:
        """A sensor leaves the schedule."""
        self.awake.pop(sensor_id, None)
        self._waiting.pop(sensor_id, None)
        self._formerly_waiting.pop(sensor_id, None)

    def stop_awaiting(self, names: Iterable[str]) -> None:
        """These cannot be heard now. If they are wanted again, they get a whole time to answer."""
        for name in names:
            self._waiting.pop(name, None)
            self._formerly_waiting.pop(name, None)

    def expect_rival_orders(self, listed: Iterable[str], revision: int, now: float) -> None:
        """Another scheduler may still be sending. Keep awake all sensors that might obey it.

        A minimal sensor obeys whichever schedule came last. While we tell none of them to sleep,
        any mixture of the two schedules keeps awake all that the other scheduler relies on.
        """
        minimal = [name for name in listed if self._records[name].minimal]
        if not minimal:
            return
        self._rival_orders_end = now + self._round_trip
        self._earliest_release = max(self._earliest_release, self._rival_orders_end)
        self.holding = True
        for name in minimal:
            self.awake.setdefault(name, WakeOrder(revision, now))
        self.want(self.wanted, revision, now)

    def want(self, members: Iterable[str], revision: int, now: float) -> None:
        """Wake these sensors, so that they can relieve all others."""
        self.wanted = frozenset(members)
        before, self._waiting = self._formerly_waiting | self._waiting, {}
        self._formerly_waiting = {
            name: due for name, due in before.items() if name not in self.wanted
        }
        order = WakeOrder(revision, now)
        for name in sorted(self.wanted):
            self.awake.setdefault(name, order)
            record = self._records[name]
            if not self._has_confirmed(record):
                self._waiting[name] = before.get(name) or self._deadline(record, now)

    def keep_awake(self, names: Set[str], revision: int, now: float) -> None:
        """Flag these listed sensors beside the wanted set, until the next call. None is awaited."""
        self._kept = names
        for name in names:
            self.awake.setdefault(name, WakeOrder(revision, now))

    def hear(self, record: SensorRecord, now: float) -> bool:
        """Take the new status of a wanted sensor. Returns whether it calls for a step."""
        name, order = record.id, self.awake.get(record.id)
        if order is None:
            return False
        was_confirmed = self.confirmed
        if self._has_confirmed(record):
            self._waiting.pop(name, None)
        elif name not in self._waiting:
            self._waiting[name] = self._deadline(record, now)
        elif self._echoes(record, order):
            # It has the order, so it needs no more time for its radio to come on.
            if now + self._answer_time < self._waiting[name]:
                self._waiting[name] = now + self._answer_time
                return True
        elif record.listens_at > now and now <= order.since + self._answer_time / 2:
            # It turned its radio off while the order was on its way.
            self._waiting[name] = self._deadline(record, now)
        return self.confirmed != was_confirmed

    def allow_for_pause(self, gap: float, now: float) -> None:
        """Give more time to answer: the scheduler was not called for the `gap` up to `now`.

        An answer may have been lost, so the first pause in a wait starts that wait afresh.
        """
        paused = paused_for(gap, self._answer_time)
        if not paused:
            return
        for deadlines in (self._waiting, self._formerly_waiting):
            for name in deadlines:
                deadlines[name] += paused
                if self._renewed.get(name) != self.awake[name]:
                    deadlines[name] = max(deadlines[name], now + self._answer_time)
        self._renewed = {name: self.awake[name] for name in self._waiting | self._formerly_waiting}

    def overdue(self, now: float) -> list[SensorRecord]:
        """The wanted sensors whose time to answer is up."""
        late = []
        for name, due in self._waiting.items():
            record = self._records.get(name) if now >= due else None
            if record is None or not record.alive:
                continue
            # Its ACTIVE may have come too early to count. It then gets the time for another.
            due = self._active_counts_from(record) + self._answer_time if record.awake else now
            if self._routes:
                ordered = self.awake[name].since
                due = max(due, self._routes.later_answer_deadline(record, ordered, now))
            if now < due:
                self._waiting[name] = due
            else:
                late.append(record)
        return late

    def release(self, listed: Container[str], now: float) -> None:
        """Clear the flags of all other `listed` sensors, if the wanted set has confirmed."""
        if not self._waiting and now >= self._earliest_release:
            self.holding, self._formerly_waiting = False, {}
            if len(self.awake) > len(self.wanted):
                self._send_to_sleep(self.wanted | self._kept, now)
        if self._relay_release and not self.holding:
            self._relay_release.update(listed, self.awake, now)

    def _send_to_sleep(self, staying: Set[str], now: float) -> None:
        relieved: Set[str] = self.awake.keys() - staying
        if self._relay_release and relieved:
            relieved = self._relay_release.may_sleep(relieved, staying, now)
        for name in relieved:
            record, order = self._records[name], self.awake.pop(name)
            # A sleeper that has only just joined was never told to wake.
            if record.awake or order.since < now:
                record.active_counts_from = now + self._round_trip

    def _deadline(self, record: SensorRecord, now: float) -> float:
        return max(now, record.listens_at) + self._answer_time

    def _active_counts_from(self, record: SensorRecord) -> float:
        """Before this time, an order to sleep may still be on its way to the sensor."""
        # With no revision to go by, only time shows that an ACTIVE came after our last order.
        own = -math.inf if record.status and record.status.revision else record.active_counts_from
        return max(own, self._rival_orders_end) if record.minimal else own

    def _echoes(self, record: SensorRecord, order: WakeOrder) -> bool:
        """Whether its last status shows that it has applied this order."""
        status = record.status
        return (
            status is not None
            and status.revision >= order.revision
            and status.scheduler_id in ('', self._author[0])
            and status.term in (0, self._author[1])
        )

    def _has_confirmed(self, record: SensorRecord) -> bool:
        """An ACTIVE counts only if no order to sleep can still be on its way to the sensor."""
        status = record.status
        if status is None or not record.awake or record.heard <= self._active_counts_from(record):
            return False
        order = self.awake[record.id]
        if status.revision:
            return self._echoes(record, order)
        return (
            record.heard > order.since
            and status.scheduler_id in ('', self._author[0])
            and status.term in (0, self._author[1])
        )
