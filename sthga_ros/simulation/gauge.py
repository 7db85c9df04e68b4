"""What a simulated battery gauge shows, which need not be the charge that is left."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from sthga_ros.simulation.options import DeviceSettings

# The least excess that a gauge draws, as a share of the most.
_LEAST_EXCESS = 0.2
# A sag has settled after this many time constants.
_SETTLED = 7.0
_ROUNDINGS: dict[str, Callable[[float], int]] = {
    'up': math.ceil,
    'nearest': round,
    'down': math.floor,
}


class SimulatedGauge:
    """Turns the true charge into a reading, in the order in which a device does.

    The voltage sags under load, the calibration is off, the converter adds noise, and the firmware
    rounds. A reading is never below zero.

    Args:
        capacity: Seconds of being ACTIVE in the full battery.
        settings: The faults. This gauge has each of them with the chance `gauge_mix`.
        draws: Decides which faults it has, their size, and its noise.

    Attributes:
        exact: Whether it always shows the true charge.
    """

    def __init__(self, capacity: float, settings: DeviceSettings, draws: random.Random) -> None:
        shares = (
            settings.gauge_excess,
            settings.gauge_step,
            settings.gauge_noise,
            settings.gauge_sag,
        )
        excess, step, noise, sag = (s * (draws.random() < settings.gauge_mix) for s in shares)
        excess *= draws.uniform(_LEAST_EXCESS, 1.0)
        # The excess is a share of what the full gauge shows, and so are the other faults.
        full = capacity / (1.0 - excess)
        self._excess, self._step = excess * full, step * full
        self._noise, self._full_sag = noise * full, sag * full
        self._settling, self._round = settings.gauge_sag_time, _ROUNDINGS[settings.gauge_rounding]
        self._draws = draws
        self.exact = not (excess or step or noise or sag)
        self._loaded, self._sag_then, self._switched_at = False, 0.0, -math.inf

    def load(self, loaded: bool, now: float) -> None:
        """Note that the device's load has been switched on or off."""
        self._sag_then, self._loaded, self._switched_at = self._sag(now), loaded, now

    def read(self, charge: float, now: float) -> float:
        """The seconds that it shows when `charge` seconds are really left."""
        if self.exact:
            return charge
        shown = charge + self._excess - self._sag(now)
        if self._noise:
            shown += self._draws.gauss(0.0, self._noise)
        if self._step:
            shown = self._step * self._round(round(shown / self._step, 9))
        return max(0.0, shown)

    def counts_down(self, now: float) -> bool:
        """Whether its readings now differ from the charge by a constant."""
        settled = now - self._switched_at >= _SETTLED * self._settling or not self._full_sag
        return settled and not (self._step or self._noise)

    def _sag(self, now: float) -> float:
        settled = self._full_sag if self._loaded else 0.0
        if not self._settling:
            return settled
        unsettled = math.exp((self._switched_at - now) / self._settling)
        return settled + (self._sag_then - settled) * unsettled
