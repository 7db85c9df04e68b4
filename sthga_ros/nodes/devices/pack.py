"""One battery pack: the share that is left, and the current that drains it."""

from __future__ import annotations

import math
import statistics
from collections import deque

from sensor_msgs.msg import BatteryState

from sthga_ros.control.messages import UNKNOWN
from sthga_ros.nodes.devices.gauge import measured

# Weight of the newest reading in the mean current.
SMOOTHING = 0.1
# The change of the share that shows whether a positive current charges or drains: where the
# driver counts the charge, and where it gives only a percentage, which may follow the voltage.
CLEAR_CHANGE_OF_CHARGE = 0.005
CLEAR_CHANGE_OF_PERCENTAGE = 0.03
# Seconds of shares of which the median is taken, as a voltage dips whenever a motor starts.
VOLTAGE_WINDOW = 5.0

_CHARGING = (BatteryState.POWER_SUPPLY_STATUS_CHARGING, BatteryState.POWER_SUPPLY_STATUS_FULL)


class Pack:
    """Follows the messages of one pack.

    Args:
        discharge_sign: 'minus', 'plus' or 'detect': the sign of the current in a discharge.

    Attributes:
        share: The share left, from 0 to 1; None while it is unknown.
        heard: When its last message arrived, in seconds.
    """

    def __init__(self, discharge_sign: str) -> None:
        self.share: float | None = None
        self.heard = -math.inf
        self._detect_sign = discharge_sign == 'detect'
        # BatteryState prescribes a negative current for a discharge, but not all drivers agree.
        self._plus_drains = discharge_sign == 'plus'
        self._share_at_change_of_sign = math.nan
        self._last_positive = False
        self._capacity = self._drain = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=500)

    @property
    def full_endurance(self) -> float:
        """Seconds that the full pack would last at the mean drain; -1 while that is unknown."""
        return 3600 * self._capacity / self._drain if self._capacity and self._drain else UNKNOWN

    def take_share(self, share: float, now: float, by_voltage: bool) -> None:
        """Take a share that was read at the time `now`. One from a voltage is smoothed."""
        self._recent.append((now, share))
        while self._recent[0][0] < now - VOLTAGE_WINDOW:
            self._recent.popleft()
        self.share = statistics.median_high(s for _, s in self._recent) if by_voltage else share

    def take_current(self, message: BatteryState, sensing: bool) -> None:
        """Take the capacity, and the current if it drains the pack while the device is sensing."""
        if measured(message.charge) and self.share:
            self._capacity = message.charge / self.share
        else:
            self._capacity = measured(message.capacity) or measured(message.design_capacity)
        amperes = measured(abs(message.current))
        if amperes and self._drains(message) and sensing:
            self._drain += (amperes - self._drain) * (SMOOTHING if self._drain else 1.0)

    def _drains(self, message: BatteryState) -> bool:
        if message.power_supply_status in _CHARGING:
            return False
        if message.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_DISCHARGING:
            return True
        # A Create 3, for one, leaves the status unknown, even on its dock.
        positive = bool(message.current > 0)
        if self._detect_sign and self.share is not None:
            change = self.share - self._share_at_change_of_sign
            counted = measured(message.charge)
            clear = CLEAR_CHANGE_OF_CHARGE if counted else CLEAR_CHANGE_OF_PERCENTAGE
            if positive != self._last_positive or math.isnan(change):
                self._share_at_change_of_sign, self._last_positive = self.share, positive
            elif abs(change) >= clear:
                self._share_at_change_of_sign = self.share
                if self._plus_drains != (positive == (change < 0)):
                    self._plus_drains, self._drain = not self._plus_drains, 0.0
        return positive == self._plus_drains
