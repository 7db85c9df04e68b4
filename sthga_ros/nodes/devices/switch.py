"""What all ways of waking a device and putting it to sleep share: retries, repeats and timeouts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from rclpy.client import Client
from rclpy.task import Future

from sthga_ros.nodes.devices.settings import SwitchSettings

# Seconds between repeats of an order, unless the device's entry says otherwise.
REPEAT = 2.0
# Seconds until an order that was refused is given again.
RETRY = 1.0
# Calls whose late answers are still taken.
MAX_OPEN_CALLS = 4


class _Call(NamedTuple):
    client: Client
    future: Future
    order: int
    answered: Callable[[Any], None]


class Switch:
    """Gives the order in force until it is confirmed, and repeats it in case the device restarts.

    By itself it switches nothing and confirms at once. A subclass overrides `missing` and `send`.

    Attributes:
        on: Whether the device has confirmed that it is awake, since the order last changed.
        lost: Whether the device has been out of reach, or has not answered, for the timeout.
        undiscovered: Whether the ROS graph shows nobody to take the orders.
        trouble: What is wrong, or an empty string.
        changed: Called when there is something to report without delay.
    """

    # Seconds for which the switch may be missing before its last confirmation is void.
    MAY_BE_MISSING: ClassVar[float] = 0.0

    def __init__(self, settings: SwitchSettings) -> None:
        self.settings = settings
        self.on = self.lost = self.undiscovered = False
        self.trouble = ''
        self.changed: Callable[[], None] = lambda: None
        self._wanted: bool | None = None
        self._was_on = False
        self._orders = 0
        self._now = self._due = self._busy_until = -math.inf
        self._waiting_since = self._missing_since = math.inf
        self._calls: list[_Call] = []

    def missing(self) -> str:
        """Why no order can be sent now, or an empty string."""
        return ''

    def send(self, awake: bool) -> None:
        """Give the order without blocking, and see that `settle` is called with the outcome."""
        self.settle(awake)

    def wake_again(self, now: float) -> None:
        """Hear that the device is not sensing, though it is told to. Repeats see to that here."""

    def order(self, awake: bool, now: float) -> None:
        """Take the order in force at the time `now`, in seconds, and send it if that is due."""
        self._now = now
        if awake != self._wanted:
            self._wanted, self._was_on, self.on = awake, self.on, False
            self._orders += 1
            self._due = now
        self._take_answers()
        missing = self.missing()
        self.undiscovered = bool(missing)
        self._missing_since = min(self._missing_since, now) if missing else math.inf
        if missing:
            if not self.on or now - self._missing_since >= self.MAY_BE_MISSING:
                self.on = self._was_on = False
                self.trouble = missing
            self._due = self._busy_until = now
            self._waiting_since = min(self._waiting_since, now)
        # One call at a time, or a server with several threads might obey the older one last.
        elif now >= max(self._due, self._busy_until):
            self._waiting_since = min(self._waiting_since, now)
            self.send(awake)
        self.lost = now - self._waiting_since > self.settings.timeout
        if self.lost and not missing:
            self.on = self._was_on = False
            self.trouble = f'the switch has not answered within {self.settings.timeout:g} s'

    def settle(self, on: bool, trouble: str = '') -> None:
        """Note whether the device is awake after an order, and why not as ordered, if so."""
        self.on, self.trouble = on, trouble
        self._waiting_since = math.inf
        self._due = self._now + (RETRY if trouble else self._repeat_period() or math.inf)

    def _repeat_period(self) -> float:
        return self.settings.repeat if self.settings.repeat >= 0 else REPEAT

    def _settle_by_answer(self, name: str, success: bool, reason: str) -> None:
        """Settle the order by the answer of the service `name`."""
        if success:
            self._was_on = bool(self._wanted)
            self.settle(self._was_on)
        else:
            verb = 'wake' if self._wanted else 'sleep'
            self.settle(
                self._was_on and not self._wanted, f'{name}: refused to {verb}: {reason[:200]!r}'
            )

    @property
    def _call_open(self) -> bool:
        """Whether the newest call is unanswered. After a stall, older answers come before it."""
        return self._busy_until > -math.inf

    def _call(self, client: Client, request: Any, answered: Callable[[Any], None]) -> None:
        if len(self._calls) >= MAX_OPEN_CALLS:
            oldest = self._calls.pop(0)
            oldest.client.remove_pending_request(oldest.future)
        self._busy_until = self._now + self.settings.timeout
        future = client.call_async(request)
        self._calls.append(_Call(client, future, self._orders, answered))
        future.add_done_callback(lambda _: self.changed())

    def _take_answers(self) -> None:
        # Not in the futures' callbacks: an executor that shuts down drops those it has queued.
        for call in [call for call in self._calls if call.future.done()]:
            if call is self._calls[-1]:
                self._busy_until = -math.inf
            self._calls.remove(call)
            if call.order == self._orders:
                call.answered(call.future.result())
            else:
                # The device has only just obeyed an order that no longer stands.
                self.on = False
                self._due = self._now
                self._waiting_since = math.inf
