"""Turns schedules into an order for each sensor, and the sensors' answers into full statuses."""

from __future__ import annotations

import heapq
import math

from sthga_ros.control.messages import (
    DEFAULT_VALID_FOR,
    UNKNOWN,
    Mode,
    Schedule,
    Status,
    check_id,
)
from sthga_ros.control.orders.in_force import Entry, ScheduleInForce
from sthga_ros.control.orders.messages import (
    MAX_VALID_FOR,
    SEQUENCES,
    TOKENS,
    CompactStatus,
    Order,
)
from sthga_ros.control.orders.recipient import Recipient
from sthga_ros.control.sensors.screening import MAX_NEXT_REPORT

# An order is renewed by the first schedule that finds less than this share of `valid_for` left.
# That is every fifth repeat, and leaves time for a scheduler on standby to take over.
_RENEW_SHARE = 0.55
# Orders are renewed less often than schedules, so they may be older by this share of `valid_for`
# before their scheduler is taken to be gone.
_AGE_ALLOWANCE = 0.25
# An unanswered order is sent this often at `retry_period`, and then at doubling intervals.
_QUICK_TRIES = 8
# A sensor that is neither listed nor heard is forgotten after this many seconds.
_MEMORY = 120.0


class OrderDispatcher:
    """Follows the schedule on behalf of sensors that take orders. Times are in seconds.

    Pass in each schedule and each status as it arrives, then call `step` and send the orders that
    it returns. Call `step` again no later than `next_event`. A sensor is served from its first
    status on. Every `now` is on one clock that never runs backwards.

    Args:
        retry_period: Seconds after which an unanswered order is sent again, or a tenth of the
            schedule's `valid_for` if that is less. It should exceed the link's round trip.
        max_sensors: The most sensors to serve.
        shared: Whether each scheduler has a dispatcher of its own, which hears only its schedules.
            Orders then carry the term, by which a sensor chooses between them. Otherwise this is
            the sensors' only dispatcher, and it chooses between the schedulers for them.
        valid_for: That of the schedules, until one has been heard.

    Raises:
        ValueError: `retry_period` is not positive.
    """

    def __init__(
        self,
        retry_period: float = 1.0,
        max_sensors: int = 20_000,
        shared: bool = False,
        valid_for: float = DEFAULT_VALID_FOR,
    ) -> None:
        if not retry_period > 0:
            raise ValueError(f'retry_period must be positive, not {retry_period}')
        self._retry_period, self._max_sensors, self._shared = retry_period, max_sensors, shared
        self._in_force = ScheduleInForce(valid_for)
        self._recipients: dict[str, Recipient] = {}
        self._queue: list[tuple[float, str]] = []
        self._pose_requests: list[str] = []
        self._review_all = math.inf
        self._rival = ('', 0)

    def __contains__(self, sensor_id: str) -> bool:
        return sensor_id in self._recipients

    def __len__(self) -> int:
        return len(self._recipients)

    @property
    def next_event(self) -> float:
        """Call `step` again no later than this. It may be in the past."""
        if self._pose_requests:
            return -math.inf
        return min(self._review_all, self._queue[0][0] if self._queue else math.inf)

    def hear_schedule(self, schedule: Schedule, now: float) -> None:
        """Follow this schedule, unless a better one is in force."""
        if self._in_force.hear(schedule, now):
            self._review_all = now

    def hear_status(self, status: CompactStatus, now: float, expires: bool = True) -> Status | None:
        """Take a sensor's status. Returns what to tell the scheduler, or None if it came late.

        Args:
            status: The status.
            now: When it arrived.
            expires: False for a device that knows only on and off. It is sent no renewals.

        Raises:
            ValueError: The id, the mode or a count is bad, or `max_sensors` are served already.
        """
        _check(status)
        recipient = self._recipients.get(status.id)
        if recipient is None:
            recipient = self._admit(status, now)
        elif recipient.is_late(status.token, now):
            return None
        ours = status.term == self._term or not (self._shared and status.token)
        was_silent = recipient.status.next_report or recipient.status.mode == Mode.FAILED
        recipient.hear(status, ours, now)
        recipient.expires = expires
        entry = self._in_force.entry(status.id, now)
        next_report = self._allow_pause(recipient, entry, now)
        if entry == recipient.entry:
            # The order may have crossed this status, unless the sensor was not there to hear it.
            missed = was_silent or now >= recipient.sent + self._retry
            recipient.owed |= bool(missed and self._lacks_order(recipient))
        self._enqueue(recipient, self._due(recipient, entry, now))
        report = Status(status.id, status.mode, status.endurance, next_report)
        if not ours and status.term:
            return self._under_rival(report, status)
        return self._with_echo(report, recipient, entry, now)

    def step(self, now: float) -> dict[str, Order]:
        """The orders to send now, by the id of their sensor."""
        orders: dict[str, Order] = {}
        if now >= self._review_all:
            runs_out = self._in_force.runs_out
            self._review_all = runs_out if now < runs_out else math.inf
            for recipient in list(self._recipients.values()):
                self._review(recipient, orders, now)
        while self._queue and self._queue[0][0] <= now:
            due, name = heapq.heappop(self._queue)
            waiting = self._recipients.get(name)
            if waiting and waiting.due == due:
                waiting.due = math.inf
                self._review(waiting, orders, now)
        for name in self._pose_requests:
            # No sensor with a token applies an order to sleep that has none.
            orders[name] = orders.get(name, Order(active=False))._replace(send_pose=True)
        self._pose_requests.clear()
        return orders

    def resend(self, now: float, sensor_id: str | None = None) -> None:
        """Have the next step repeat the order of one sensor, or of all, as after a lost link."""
        for name in self._recipients if sensor_id is None else [sensor_id]:
            if name in self._recipients:
                self._recipients[name].owed = True
                self._enqueue(self._recipients[name], now)

    def ask_for_pose(self, sensor_id: str, now: float) -> None:
        """Have the next step ask a sensor for its pose, whether or not a schedule is in force.

        One that sends no token cannot be asked without being woken, and is left alone.
        """
        recipient = self._recipients.get(sensor_id)
        if recipient and recipient.status.token and now >= recipient.pose_asked + self._retry:
            recipient.pose_asked = now
            self._pose_requests.append(sensor_id)

    def latest_token(self, sensor_id: str) -> int:
        """The token of a sensor's latest status; 0 if there is none."""
        recipient = self._recipients.get(sensor_id)
        return recipient.status.token if recipient else 0

    def forget(self, sensor_id: str) -> None:
        """Stop serving a sensor until its next status."""
        self._recipients.pop(sensor_id, None)

    def hear_rival(self, scheduler_id: str, term: int) -> None:
        """With `shared`: our scheduler hears this one itself, and not only through sensors."""
        self._rival = (scheduler_id, term)

    def stand_by(self) -> None:
        """With `shared`: our scheduler has given up the lead. Send no order until it is back."""
        if self._in_force.schedule.scheduler_id:
            self._in_force = ScheduleInForce(self._in_force.valid_for)
            for recipient in self._recipients.values():
                recipient.entry = None

    # Statuses.

    @property
    def _term(self) -> int:
        return self._in_force.schedule.term if self._shared else 0

    @property
    def _retry(self) -> float:
        return min(self._retry_period, self._in_force.valid_for / 10)

    def _admit(self, status: CompactStatus, now: float) -> Recipient:
        check_id(status.id)
        if len(self._recipients) >= self._max_sensors:
            raise ValueError(f'orders go to {self._max_sensors} sensors already, which is the most')
        recipient = self._recipients[status.id] = Recipient(status, now)
        return recipient

    def _allow_pause(self, recipient: Recipient, entry: Entry, now: float) -> float:
        """Decide for how long the radio may be off. Returns the silence to tell the scheduler."""
        status = recipient.status
        wish = status.next_report
        if not status.token or recipient.applied >= recipient.granted:
            recipient.radio_on = -math.inf
        recipient.pause = 0.0
        if not (0 < wish <= MAX_NEXT_REPORT and status.mode == Mode.SLEEP):
            return wish
        if not (entry.flagged or self._in_force.is_overdue(now)):
            recipient.pause = max(0.0, min(wish, self._in_force.needed_at(status.id) - now))
            recipient.owed |= recipient.pause > 0
        if not (recipient.applied and entry.listed):
            return wish
        # Leave to turn the radio off may still be on its way, in answer to an earlier status.
        return max(recipient.pause, recipient.radio_on - now)

    def _lacks_order(self, recipient: Recipient) -> bool:
        """Whether the latest status shows that the sensor would gain by another order."""
        status = recipient.status
        if not status.token:
            return (status.mode == Mode.ACTIVE) != recipient.active
        return recipient.applied < recipient.count

    def _with_echo(self, report: Status, recipient: Recipient, entry: Entry, now: float) -> Status:
        """Add what a `Follower` would echo. A sensor with no token is left a minimal one."""
        in_force, status = self._in_force, recipient.status
        if entry.listed:
            recipient.cover_set = in_force.cover_set(status.id)
        cover_set = recipient.cover_set or status.cover_set
        if not status.token:
            return report._replace(cover_set=cover_set)
        schedule = in_force.schedule
        if entry == recipient.entry and entry.scheduler_id and recipient.has_obeyed:
            # Revisions that changed nothing for this sensor took no order, yet it follows them.
            recipient.echo = (entry.scheduler_id, entry.term, schedule.revision)
        author, term, revision = recipient.echo
        current = author and (author, term) == (schedule.scheduler_id, schedule.term)
        return report._replace(
            revision=revision,
            cover_set=recipient.cover_set if entry.listed else cover_set,
            scheduler_id=author,
            term=term,
            schedule_age=now - in_force.heard if current else UNKNOWN,
        )

    def _under_rival(self, report: Status, status: CompactStatus) -> Status:
        """The status of a sensor that follows the orders of another term."""
        author, age = f'term {status.term}', UNKNOWN
        if status.term == self._rival[1]:
            author = self._rival[0]
        elif status.order_age >= 0:
            age = max(0.0, status.order_age - _AGE_ALLOWANCE * self._in_force.valid_for)
        # Its revision is not known. Any will do to show that it has had a schedule.
        return report._replace(
            revision=1,
            cover_set=status.cover_set,
            scheduler_id=author,
            term=status.term,
            schedule_age=age,
        )

    # Orders.

    def _enqueue(self, recipient: Recipient, due: float) -> None:
        if due < recipient.due:
            recipient.due = due
            heapq.heappush(self._queue, (due, recipient.status.id))

    def _review(self, recipient: Recipient, orders: dict[str, Order], now: float) -> None:
        name = recipient.status.id
        entry = self._in_force.entry(name, now)
        told = entry == recipient.entry or self._is_mute(recipient)
        if told and not entry.listed and now >= self._forget_at(recipient):
            self.forget(name)
            return
        if now >= self._order_due(recipient, entry, now):
            orders[name] = self._order(recipient, entry, now)
        self._enqueue(recipient, self._due(recipient, entry, now))

    def _is_mute(self, recipient: Recipient) -> bool:
        """Whether the sensor gets no orders: it has failed, or they are another scheduler's job."""
        return recipient.status.mode == Mode.FAILED or (self._shared and not self._term)

    def _forget_at(self, recipient: Recipient) -> float:
        silence = recipient.status.next_report
        return recipient.heard + _MEMORY + (2 * silence if 0 < silence <= MAX_NEXT_REPORT else 0)

    def _due(self, recipient: Recipient, entry: Entry, now: float) -> float:
        due = self._order_due(recipient, entry, now)
        return due if entry.listed else min(due, self._forget_at(recipient))

    def _order_due(self, recipient: Recipient, entry: Entry, now: float) -> float:
        """When the sensor next needs an order, unless a schedule or a status comes first."""
        if self._is_mute(recipient):
            return math.inf
        if recipient.owed or entry != recipient.entry:
            return now
        if now < recipient.radio_on:
            # Its next status will ask. If that is lost, it is listening by then.
            return recipient.radio_on + self._retry
        in_force, token = self._in_force, recipient.status.token
        renewed = recipient.expires and (not recipient.active or (self._shared and token))
        if (
            renewed
            and entry.scheduler_id
            and recipient.sent < in_force.heard
            and recipient.runs_out < in_force.heard + _RENEW_SHARE * in_force.valid_for
        ):
            return now
        wants_pose = bool(entry.scheduler_id) and not entry.listed and recipient.expires
        if wants_pose or not recipient.has_obeyed:
            doublings = min(max(0, recipient.tries - _QUICK_TRIES + 1), 20)
            return recipient.sent + self._retry * 2**doublings
        if token and renewed and recipient.applied < recipient.count:
            # A renewal is answered only by the next regular status.
            wait = max(self._retry, 1.5 * recipient.interval)
            if recipient.sent > recipient.heard + in_force.valid_for:
                # It has no path for its answers, and may stay so for long.
                wait = max(wait, in_force.valid_for / 4)
            return recipient.sent + wait
        return math.inf

    def _order(self, recipient: Recipient, entry: Entry, now: float) -> Order:
        in_force, status = self._in_force, recipient.status
        sequence = recipient.next_sequence()
        was_active = recipient.active and recipient.entry is not None
        stays = entry.hold and (was_active or status.mode == Mode.ACTIVE)
        active = entry.flagged or stays
        if entry != recipient.entry:
            new_leader = recipient.entry is None or entry.term != recipient.entry.term
            recipient.entry, recipient.first, recipient.tries = entry, recipient.count, 0
        else:
            new_leader = False
        recipient.active, recipient.sent, recipient.owed = active, now, False
        recipient.tries += 1
        radio_on = min(recipient.heard + recipient.pause, in_force.needed_at(status.id))
        pause = 0.0 if active or in_force.is_overdue(now) else max(0.0, radio_on - now)
        if pause:
            recipient.radio_on = max(recipient.radio_on, radio_on)
            recipient.granted = recipient.count
        since = recipient.heard if status.token else now
        recipient.runs_out = min(in_force.runs_out + pause, since + MAX_VALID_FOR)
        lasts = not active or (self._shared and entry.scheduler_id)
        return Order(
            active=active,
            valid_for=recipient.runs_out - since if lasts else 0.0,
            listen_in=radio_on - since if pause else 0.0,
            token=status.token,
            sequence=sequence,
            hold=entry.hold and not active,
            send_status=not pause and not recipient.has_obeyed,
            # A new leader may have missed a move while it stood by.
            send_pose=bool(entry.scheduler_id) and (not entry.listed or (new_leader and not pause)),
            cover_set=in_force.cover_set(status.id) if entry.listed else status.cover_set,
            term=self._term,
        )


def _check(status: CompactStatus) -> None:
    if status.mode not in (0, 1, 2):
        raise ValueError(f'there is no mode {status.mode}')
    if not (0 <= status.token < TOKENS and 0 <= status.sequence < SEQUENCES):
        raise ValueError(
            'the token must fit 32 bits and the sequence 16, but they are '
            f'{status.token} and {status.sequence}'
        )
