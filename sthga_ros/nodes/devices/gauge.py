"""The share of a battery that is left, from one message as drivers really fill it in."""

from __future__ import annotations

import math
import numbers
import re
from typing import Any

import numpy as np
from sensor_msgs.msg import BatteryState

from sthga_ros.nodes.devices.settings import BatterySettings

# Gauges that go by voltage read a little over 1 when freshly charged.
OVERFULL = 1.2


def measured(value: float) -> float:
    """`value` if it is positive and finite, else 0. Drivers mark unknowns with NaN, 0 or -1."""
    return value if 0 < value < math.inf else 0.0


def number_at(message: Any, path: str) -> float:
    """The number at a path such as `status.cells.0` or `status.cells[0]`.

    Raises a ValueError that says what the message has instead.
    """
    value, where = message, type(message).__name__
    for step in re.findall(r'\w+', path):
        fields: dict[str, str] = getattr(value, 'get_fields_and_field_types', dict)()
        if step in fields:
            value = getattr(value, step)
        elif fields:
            raise ValueError(f'{where} has no field {step!r}; it has {", ".join(fields)}')
        elif step.isdigit() and hasattr(value, '__len__') and int(step) < len(value):
            value = value[int(step)]
        else:
            raise ValueError(f'{where} has no item {step}')
        where += f'.{step}'
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f'{where} is not a number')
    return float(value)


class Gauge:
    """Turns a battery's messages into shares, as the device's `battery` section says.

    Attributes:
        by_voltage: Whether the shares come from a voltage curve.
        doubt: Why the shares may be wrong, or an empty string.
    """

    def __init__(self, settings: BatterySettings) -> None:
        self._settings = settings
        self._curve = np.transpose(settings.curve_points())
        self._full_percentage = settings.full_percentage or 1.0
        self.by_voltage = bool(settings.curve)
        self.doubt = ''

    def share(self, message: Any, had_share: bool) -> float | None:
        """The share left, from 0 to 1, or None if the message does not say.

        Args:
            message: A BatteryState, or any message if the section has a `field`.
            had_share: Whether this pack has given a share before, so that a 0 is a measurement.

        Raises:
            ValueError: The field is missing, or its value cannot be a share.
        """
        standard = isinstance(message, BatteryState)
        if standard and message.power_supply_health == BatteryState.POWER_SUPPLY_HEALTH_DEAD:
            return 0.0
        if self._settings.field or self.by_voltage:
            share = self._from_number(number_at(message, self._settings.field or 'voltage'))
        else:
            share = self._from_battery_state(message, had_share)
        return share and min(share, 1.0)

    def _from_number(self, number: float) -> float | None:
        settings = self._settings
        scaled = number * (settings.scale or 1.0)
        if self.by_voltage:
            if not measured(scaled):
                return None
            volts, shares = self._curve
            if scaled > 1.5 * volts[-1]:
                raise ValueError(
                    f'{scaled:g} V is far above the curve, which ends at {volts[-1]:g} V: '
                    'give a scale for millivolts, or for several cells'
                )
            return float(np.interp(scaled, volts, shares))
        if not 0 <= scaled < math.inf:
            return None
        share = scaled if settings.scale else self._from_percentage(number)
        if share > OVERFULL:
            raise ValueError(
                f'{settings.field} is {number:g}, which is more than a full battery: '
                'give a scale that makes it a share from 0 to 1, or a curve for a voltage'
            )
        if self._full_percentage != 1 and not (settings.scale or settings.full_percentage):
            self.doubt = (
                f'{settings.field} is taken for a percentage. Confirm that with scale: 0.01, '
                'or give a curve if it is a voltage'
            )
        return share

    def _from_percentage(self, percentage: float) -> float:
        if percentage > OVERFULL and not self._settings.full_percentage:
            self._full_percentage = 100.0
        return percentage / self._full_percentage

    def _from_battery_state(self, message: BatteryState, had_share: bool) -> float | None:
        charge, capacity = measured(message.charge), measured(message.capacity)
        if charge and capacity:
            return charge / capacity
        if percentage := measured(message.percentage):
            return self._from_percentage(percentage)
        if charge and measured(message.design_capacity):
            return charge / float(message.design_capacity)
        # A driver that measures only the voltage often leaves the rest at 0 instead of NaN.
        gauged = had_share or math.isnan(message.charge)
        if (capacity and message.charge <= 0) or (gauged and message.percentage == 0):
            return 0.0
        return None
