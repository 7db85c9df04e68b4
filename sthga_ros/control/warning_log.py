"""Warnings that cannot flood a log."""

from __future__ import annotations

import math

QUIET_PERIOD = 10.0
_MAX_LENGTH = 400


class WarningLog:
    """Lets one warning of each kind through every ten seconds, and counts the rest.

    Attributes:
        count: How many warnings there have been, shown or not.
    """

    def __init__(self) -> None:
        self.count = 0
        self._quiet_until: dict[str, float] = {}
        self._withheld: dict[str, int] = {}
        self._waiting: dict[str, str] = {}

    def warn(self, kind: str, text: str, now: float) -> None:
        """Add a warning at `now`, in seconds. `kind` is a fixed word, and never a user's text."""
        self.count += 1
        if now < self._quiet_until.get(kind, -math.inf):
            self._withheld[kind] = self._withheld.get(kind, 0) + 1
            return
        self._quiet_until[kind] = now + QUIET_PERIOD
        more = self._withheld.pop(kind, 0)
        self._waiting[kind] = text[:_MAX_LENGTH] + (f' ({more} more like it)' if more else '')

    def take(self) -> list[str]:
        """The warnings let through since the last call."""
        texts = list(self._waiting.values())
        self._waiting.clear()
        return texts
