"""The scheduler's time: where it comes from, and what counts as a pause."""

from __future__ import annotations

import math

# Seconds within which two times are the same.
MOMENT = 1e-6
# A scheduler asks for a step at least this often, as a share of its shortest timeout.
STEP_SHARE = 0.2
# Of one gap between two calls, at most this share of a timeout counts towards that timeout.
PAUSE_SHARE = 0.25


def paused_for(gap: float, timeout: float) -> float:
    """The seconds of a `gap` between two calls that do not count towards `timeout`; often 0."""
    return max(0.0, gap - PAUSE_SHARE * timeout)


class CallerTime:
    """Counts seconds from the first `now` that a caller gives, wherever its clock starts.

    Attributes:
        elapsed: The seconds from the first `now` to the latest.
    """

    def __init__(self) -> None:
        self.elapsed = 0.0
        self._first = self._latest = -math.inf

    def advance(self, now: float) -> float:
        """Take the caller's time and return `elapsed`. Raises a ValueError for a bad time."""
        try:
            finite = math.isfinite(now)
        except TypeError:
            finite = False
        if not finite:
            raise ValueError(f'now must be a finite number of seconds, not {now!r}')
        if now < self._latest:
            raise ValueError(f'now must never run backwards, but {now!r} follows {self._latest!r}')
        self._latest = float(now)
        if self._first == -math.inf:
            self._first = self._latest
        self.elapsed = self._latest - self._first
        return self.elapsed

    def for_caller(self, elapsed: float) -> float:
        """The caller's time at which `elapsed` is reached, or its latest if that has passed."""
        if elapsed <= self.elapsed:
            return self._latest
        time = self._first + elapsed
        # Rounded down, it would bring the caller back too early, again and again.
        return time if time - self._first >= elapsed else math.nextafter(time, math.inf)


class ForwardTime:
    """Makes a time that never runs backwards from a clock that may. A jump back passes no time.

    Attributes:
        jumps: How often the clock has stepped back.
    """

    def __init__(self) -> None:
        self.jumps = 0
        self._reading = 0.0
        self._elapsed = 0.0

    def advance(self, reading: float) -> float:
        """Take the clock's `reading` and return the seconds passed so far."""
        if reading < self._reading:
            self.jumps += 1
        # A simulated clock reads zero until its first message, however long it has been running.
        elif self._reading > 0:
            self._elapsed += reading - self._reading
        self._reading = reading
        return self._elapsed
