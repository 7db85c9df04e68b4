"""Finds settings of simulated sensors that work against each other or against the scheduler's."""

from __future__ import annotations

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.options import DEFAULT_SLOT, ControlSettings
from sthga_ros.simulation.options import DeviceSettings, LifeSettings


def life_contradictions(life: LifeSettings, device: DeviceSettings) -> list[str]:
    """Warnings for `sthga simulate`, which sets the timeouts itself. Each names the remedy."""
    control = ControlSettings(slot=life.slot or DEFAULT_SLOT, wake_cost=device.wake_cost)
    return control.contradictions() + _of_devices(device) + _of_slot(control, life.check_in)


def fleet_contradictions(
    control: ControlSettings, following: FollowerSettings, device: DeviceSettings
) -> list[str]:
    """Warnings for simulated nodes under a scheduler. Each names the remedy."""
    found = _of_devices(device) + _of_slot(control, following.check_in)
    period = following.report_period
    if period * (1 + device.clock_error) >= control.status_timeout:
        found.append(
            f'With a report_period of {period:g} s and a status_timeout of '
            f'{control.status_timeout:g} s, every sensor is taken for dead between two reports. '
            f'Raise status_timeout to {5 * period:g}, or lower report_period.'
        )
    limits = (
        ('wake_timeout', control.answer_time, 'is given up before it has woken'),
        ('handover_lead', control.handover_lead, 'wakes after the one that it relieves is empty'),
    )
    found += [
        f'With a wake_delay of {device.wake_delay:g} s and a {name} of {limit:g} s, a sensor '
        f'{harm}. Raise {name} to {2 * device.wake_delay:g}.'
        for name, limit, harm in limits
        if device.wake_delay and device.wake_delay >= limit
    ]
    return found


def _of_slot(control: ControlSettings, check_in: float) -> list[str]:
    if control.slot is DEFAULT_SLOT or control.slot >= check_in:
        return []
    return [
        f'A slot of {control.slot:g} s cannot be kept by sleepers with a check_in of '
        f'{check_in:g} s. Leave slot out, or raise it above check_in.'
    ]


def _of_devices(device: DeviceSettings) -> list[str]:
    pairs = (('day_length', 'recharge'), ('gauge_sag_time', 'gauge_sag'))
    return [
        f'{name} has no effect while {needed} is 0. Give {needed} too.'
        for name, needed in pairs
        if getattr(device, name) and not getattr(device, needed)
    ]
