"""The endurance of a device that gives a percentage now and then, or nothing."""

from __future__ import annotations

from sthga_ros.control.messages import UNKNOWN


class Charge:
    """Counts the seconds awake down from the last reading that was news.

    Such gauges stand still for hours, and gateways repeat their last value with every message.
    A reading is therefore news only if it differs from the one before.

    Args:
        full: Seconds of being awake on a full battery; negative if that is not known.
    """

    def __init__(self, full: float) -> None:
        self._full = self._left = full
        self._share = 1.0
        self._awake, self._since = False, 0.0

    def left(self, now: float) -> float:
        """The seconds of being awake that are left, or -1."""
        if self._left < 0:
            return UNKNOWN
        return max(0.0, self._left - self._awake * (now - self._since))

    def run(self, awake: bool, now: float) -> None:
        """Say what the device does from now on."""
        self._left, self._awake, self._since = self.left(now), awake, now

    def read(self, share: float, now: float) -> None:
        """Take a reading from 0 to 1. An empty battery shows even where `full` is not known."""
        if share != self._share:
            self._share, self._since = share, now
            self._left = share * self._full if share else 0.0
