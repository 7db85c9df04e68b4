"""Learns how often a device reports."""

from __future__ import annotations

from collections import defaultdict, deque

_LEAST_GAPS, _MOST_GAPS = 3, 8


class Rhythm:
    """When a device's next status is due, judged from the gaps between its last few.

    Each mode has gaps of its own, since a sleeper often reports more rarely.

    Args:
        longest: The most seconds that any gap counts for, and what is assumed at first.
    """

    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._gaps: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_MOST_GAPS))
        self._last: tuple[int, float] | None = None

    def hear(self, mode: int, now: float) -> float:
        """Take a status. Returns the seconds within which the next one is due."""
        gaps = self._gaps[mode]
        # Statuses that arrive together were held up on the way, or are repeats.
        if self._last and self._last[0] == mode and now > self._last[1]:
            gaps.append(now - self._last[1])
        self._last = mode, now
        return min(max(gaps), self._longest) if len(gaps) >= _LEAST_GAPS else self._longest

    def interrupt(self) -> None:
        """The next status may be an answer to an order, so the gap before it says nothing."""
        self._last = None
