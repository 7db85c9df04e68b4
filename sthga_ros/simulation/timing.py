"""The report period and the scheduler's settings that suit a simulated network."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass

from sthga_ros.control.options import DEFAULT_SLOT, ControlSettings
from sthga_ros.simulation.options import DeviceSettings, LifeSettings, NetworkSettings

# A report period, in seconds, for sensors that need to report only their changes.
NEVER = 1e7
# No order holds for more than two weeks, and a schedule is valid for ten periods.
_LONGEST_WITH_ORDERS = 86_400.0
# The accepted chance that loss alone makes a timeout run out.
_RISK = 1e-6
# About how many reports a life may take, unless the batteries are too small for so long a period.
_REPORTS = 100_000
_FEW_SENSORS = 150
# The lead, in seconds, where every battery is known exactly and every order arrives.
_IDEAL_LEAD = 0.1


@dataclass(frozen=True)
class Timing:
    """Sets the protocol's times as a careful user would for these devices and this network."""

    life: LifeSettings
    device: DeviceSettings
    network: NetworkSettings
    connected: bool = False

    def report_period(self, bound: float, endurance: Mapping[str, float]) -> float:
        """Seconds between statuses. A run's time goes into them, so they are as rare as may be."""
        if self.life.report_period or self.device.speed:
            return self.life.report_period or 1.0
        usual = statistics.median(endurance.values())
        if not self._can_go_unnoticed:
            period = max(usual / 20, 0.01) if self.device.sleep_drain else NEVER
            return min(period, _LONGEST_WITH_ORDERS) if self.device.orders else period
        # The lead is three periods, and every battery that decides the life loses that much.
        share = 1 / 500 if self.device.hides_deaths or self.device.recharge else 1 / 100
        longest = min(usual * share, self.life.check_in / 10 or math.inf)
        if len(endurance) <= _FEW_SENSORS and self.device.counts_down and not self.life.check_in:
            # Quiet time is skipped, so frequent reports cost only around each event.
            longest = min(longest, max(1.0, self.network.delay, self.device.wake_delay))
        return max(min(longest, len(endurance) * bound / _REPORTS), min(1.0, longest), 0.01)

    def control_settings(self, period: float) -> ControlSettings:
        """The node's defaults in proportion to the report period, and longer as loss calls for."""
        life, device, network, usual = self.life, self.device, self.network, ControlSettings()
        tries = math.ceil(math.log(_RISK) / math.log(network.loss)) if network.loss else 0
        timeout = max(usual.status_timeout, tries + 0.5) * period
        # A schedule is repeated twice a period during a handover.
        lead = max(usual.handover_lead, tries / 2) * period
        slow = 2 * network.delay + device.wake_delay
        reserve = usual.reserve if device.hides_deaths else 0.0
        return ControlSettings(
            slot=life.slot or DEFAULT_SLOT,
            status_timeout=timeout + network.delay,
            wake_timeout=timeout + slow,
            handover_lead=(lead if self._can_go_unnoticed else _IDEAL_LEAD) + slow,
            valid_for=usual.valid_for * period + network.delay,
            reserve=reserve if life.reserve < 0 else life.reserve,
            wake_cost=device.wake_cost,
            sleep_drain=device.sleep_drain,
        )

    @property
    def _can_go_unnoticed(self) -> bool:
        """Whether anything can happen that the scheduler is neither told at once nor foresees."""
        device = self.device
        # With connected sets, a sleeper may run empty where no relay hears it.
        unheard = self.network.loss or self.life.check_in or (device.sleep_drain and self.connected)
        unforeseen = device.failure_rate or device.hides_deaths or device.recharge or device.speed
        return bool(unheard or unforeseen)
