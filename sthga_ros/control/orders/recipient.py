"""What a dispatcher knows of one sensor: its latest status, and the orders that it was sent."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sthga_ros.control.messages import Mode
from sthga_ros.control.orders.in_force import Entry
from sthga_ros.control.orders.messages import SEQUENCES, TOKENS, CompactStatus, ahead_by

# A token that is further behind, in milliseconds, is from a device that has started again.
_LONGEST_DELAY_MS = 3_600_000
# So are this many late tokens in a row, rising, and over this many seconds.
_RUN_LENGTH = 3
_RUN_SECONDS = 1.0
# Numbering resumes this far beyond a sensor's echo, and so beyond any former dispatcher's.
_SEQUENCE_GAP = 1024


def is_behind(token: int, latest: int) -> bool:
    """Whether a message with this token seems to have been overtaken by one with `latest`."""
    return bool(token and latest) and 0 < ahead_by(latest, token, TOKENS) <= _LONGEST_DELAY_MS


@dataclass(slots=True)
class Recipient:
    """One sensor that takes orders. Times are in seconds, on the dispatcher's clock.

    Attributes:
        status: Its latest status, which arrived at the time `heard`.
        interval: The usual time between its statuses.
        expires: Whether it wakes by itself when an order runs out, so that orders need renewing.
        entry: What its orders now carry out; None if it has had none, or must be told anew.
        active: Whether they tell it to be awake.
        sent: When the last of them was sent.
        runs_out: When that one ends.
        count: The sequence number of that one, before wrapping.
        first: The `count` of the first order for `entry`.
        applied: The `count` of the order that its latest status echoes; 0 if that is not ours.
        tries: The orders sent for `entry`.
        pause: For how long after `heard` its radio may be off.
        radio_on: Until when its radio may be off, by the order whose `count` is `granted`.
        echo: The scheduler's id, term and revision that it was last known to follow.
        cover_set: Its set in the last schedule that listed it.
        owed: Whether it gets an order as soon as possible, needed or not.
        pose_asked: When it was last asked for its pose outside an order; minus infinity if never.
        due: The time at which it stands in the dispatcher's queue.
    """

    status: CompactStatus
    heard: float
    interval: float = 0.0
    expires: bool = True
    entry: Entry | None = None
    active: bool = True
    sent: float = -math.inf
    runs_out: float = -math.inf
    count: int = 0
    first: int = 0
    applied: int = 0
    tries: int = 0
    pause: float = 0.0
    radio_on: float = -math.inf
    granted: int = 0
    echo: tuple[str, int, int] = ('', 0, 0)
    cover_set: int = 0
    owed: bool = False
    pose_asked: float = -math.inf
    due: float = math.inf
    _numbered: bool = False
    _late: int = 0
    _late_token: int = 0
    _late_since: float = 0.0

    @property
    def has_obeyed(self) -> bool:
        """Whether its latest status shows that an order for `entry` has reached it."""
        if self.status.token:
            return self.applied >= self.first
        return self.heard >= self.sent and (self.status.mode == Mode.ACTIVE) == self.active

    def is_late(self, token: int, now: float) -> bool:
        """Whether a status with this token was sent before the latest. Call it once for each."""
        if is_behind(token, self.status.token):
            step = ahead_by(token, self._late_token, TOKENS)
            if not self._late or step < 0:
                self._late, self._late_since = 1, now
            elif step:
                self._late += 1
            self._late_token = token
            if self._late < _RUN_LENGTH or now - self._late_since < _RUN_SECONDS:
                return True
        self._late = 0
        return False

    def hear(self, status: CompactStatus, ours: bool, now: float) -> None:
        """Take a status that is not late. `ours` says whether it echoes the term of our orders."""
        if not self.status.next_report:
            # An answer that comes between two regular statuses must not halve the estimate.
            self.interval = max(now - self.heard, 0.75 * self.interval)
        self.status, self.heard, self.applied = status, now, 0
        if status.token and status.sequence and ours:
            ahead = ahead_by(status.sequence, self.count, SEQUENCES)
            if ahead > 0 or not self._numbered:
                self.count += ahead % SEQUENCES + _SEQUENCE_GAP
                self.entry = None
            else:
                self.applied = self.count + ahead
        self._numbered |= bool(status.token)

    def next_sequence(self) -> int:
        """Count one more order, and return its sequence number."""
        self.count += 1 if (self.count + 1) % SEQUENCES else 2
        return self.count % SEQUENCES
