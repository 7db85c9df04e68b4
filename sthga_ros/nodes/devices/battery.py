"""A device's endurance, from sensor_msgs/BatteryState as drivers really fill it in."""

from __future__ import annotations

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from sthga_ros.control.messages import UNKNOWN
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.settings import BatterySettings
from sthga_ros.nodes.devices.source import Source

# Gauges that go by voltage read a little over 1 when freshly charged.
OVERFULL = 1.2
# A battery recovers a little once its load is off, which must not bring the device back.
RECOVERY = 0.05
# Weight of the newest reading in the mean current.
SMOOTHING = 0.1


class BatterySource(Source):
    """Reads a battery.

    Args:
        full_endurance: Active seconds on a full battery. Unknown: go by the current while awake.

    Attributes:
        active: Set by the device while it senses.
        empty: Whether the charge is down to the reserve.
    """

    TYPES = ('sensor_msgs/msg/BatteryState',)

    def __init__(
        self, node: Node, time: NodeTime, settings: BatterySettings, full_endurance: float = UNKNOWN
    ) -> None:
        self.active = self.empty = False
        self._settings = settings
        self._full_endurance = full_endurance
        self._full_percentage = settings.full_percentage or 1.0
        self._share: float | None = None
        self._capacity = self._current = 0.0
        super().__init__(node, time, settings)

    @property
    def endurance(self) -> float:
        """Active seconds until the reserve is reached; -1 while that is unknown."""
        full = self._full_endurance
        if full < 0 and self._capacity and self._current:
            full = 3600 * self._capacity / self._current
        if self._share is None or full < 0:
            return UNKNOWN
        return max(0.0, self._share - self._settings.reserve) * full

    def take(self, message: BatteryState) -> None:
        """Note the charge and the current. A message without a charge leaves the last in force."""
        share = self._share_in(message)
        if share is None:
            return
        self._share = min(share, 1.0)
        self.empty = share <= self._settings.reserve + (RECOVERY if self.empty else 0.0)
        if _measured(message.charge) and share > 0:
            self._capacity = message.charge / self._share
        else:
            self._capacity = _measured(message.capacity) or _measured(message.design_capacity)
        # Drivers disagree on the sign of a discharge.
        current = _measured(abs(message.current))
        charging = message.power_supply_status in (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING,
            BatteryState.POWER_SUPPLY_STATUS_FULL,
        )
        if self.active and current and not charging:
            self._current += (current - self._current) * (SMOOTHING if self._current else 1.0)

    def _share_in(self, message: BatteryState) -> float | None:
        if message.power_supply_health == BatteryState.POWER_SUPPLY_HEALTH_DEAD:
            return 0.0
        charge, capacity = _measured(message.charge), _measured(message.capacity)
        if charge and capacity:
            return charge / capacity
        if percentage := _measured(message.percentage):
            if percentage > OVERFULL and not self._settings.full_percentage:
                self._full_percentage = 100.0
            return percentage / self._full_percentage
        if charge and _measured(message.design_capacity):
            return charge / float(message.design_capacity)
        # A driver that measures only the voltage often leaves the rest at 0 instead of NaN.
        gauged = self._share is not None or math.isnan(message.charge)
        if (capacity and message.charge <= 0) or (gauged and message.percentage == 0):
            return 0.0
        return None


def _measured(value: float) -> float:
    return value if 0 < value < math.inf else 0.0
