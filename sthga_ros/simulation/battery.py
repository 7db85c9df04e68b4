"""The true charge of a simulated battery, under its load and under a dock or the sun."""

from __future__ import annotations

import math

from sthga_ros.simulation.options import DeviceSettings

# The sunshine is constant through each of this many parts of a day.
_PARTS_OF_A_DAY = 24


class Battery:
    """A charge that changes at a constant rate from one call of `run` to the next.

    Args:
        capacity: Seconds of being ACTIVE in it when it is full; infinite if it never empties.
        settings: How it recharges.

    Attributes:
        empty_at: When it will be empty at the present rate.
        rate_ends: When the sunshine next changes, and `run` must be called again.
    """

    def __init__(self, capacity: float, settings: DeviceSettings) -> None:
        self.capacity, self._settings = capacity, settings
        self.run(capacity, 0.0, False, 0.0)

    def run(self, charge: float, drain: float, powered: bool, now: float) -> None:
        """Go on from `charge`, using `drain` seconds of it each second."""
        supply, self.rate_ends = self._supply(powered, now)
        self._charge, self._since, self._rate = charge, now, supply - drain
        self.empty_at = now - charge / self._rate if self._rate < 0 else math.inf

    def charge(self, now: float) -> float:
        """The seconds that are left."""
        return min(self.capacity, max(0.0, self._charge + self._rate * (now - self._since)))

    def filled_to(self, charge: float) -> float:
        """When it will hold that much at the present rate."""
        if self._rate <= 0:
            return math.inf
        return self._since + max(0.0, charge - self._charge) / self._rate

    def _supply(self, powered: bool, now: float) -> tuple[float, float]:
        """The charge that comes in each second, and until when."""
        peak, day = self._settings.recharge, self._settings.day_length
        if not (peak and day):
            return 0.0 if powered else peak, math.inf
        length = day / _PARTS_OF_A_DAY
        part = math.floor(now / length + 1e-9)
        sun = math.sin(math.tau * (part + 0.5) / _PARTS_OF_A_DAY)
        return peak * max(0.0, sun), (part + 1) * length
