"""A device's endurance, from a topic that carries the state of one battery pack or of several."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from sthga_ros.control.messages import UNKNOWN
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.gauge import Gauge
from sthga_ros.nodes.devices.pack import Pack
from sthga_ros.nodes.devices.settings import BatterySettings
from sthga_ros.nodes.devices.source import Source

# A battery recovers a little once its load is off, which must not bring the device back.
RECOVERY = 0.05


class BatterySource(Source):
    """Reads a battery. Of several packs, the emptiest counts, unless the settings name one.

    Args:
        node: The node to subscribe on.
        time: The host's time.
        settings: The device's `battery` section.
        full_endurance: Active seconds on a full battery. Unknown: go by the current while awake.

    Attributes:
        active: Set by the device while it senses.
        empty: Whether the charge is down to the reserve.
    """

    TYPES = ('sensor_msgs/msg/BatteryState',)
    # The messages of several packs come in a burst.
    QUEUE_DEPTH: ClassVar[int] = 10

    def __init__(
        self, node: Node, time: NodeTime, settings: BatterySettings, full_endurance: float = UNKNOWN
    ) -> None:
        self.active = self.empty = False
        self._settings = settings
        self._full_endurance = full_endurance
        self._gauge = Gauge(settings)
        self._packs: dict[str, Pack] = {}
        super().__init__(node, time, settings, any_type=bool(settings.field))

    @property
    def endurance(self) -> float:
        """Active seconds until the first pack is down to the reserve; -1 while that is unknown."""
        seconds = []
        for pack in self._packs_in_use():
            full = self._full_endurance if self._full_endurance >= 0 else pack.full_endurance
            if pack.share is not None and full >= 0:
                seconds.append(max(0.0, pack.share - self._settings.reserve) * full)
        return min(seconds, default=UNKNOWN)

    def take(self, message: Any) -> None:
        """Note the charge and the current. A message without a charge leaves the last in force."""
        now, name = self._time.now(), self._pack_name(message)
        pack = self._packs.setdefault(name, Pack(self._settings.discharge_sign))
        pack.heard = now
        self._forget_removed_packs(now)
        wanted = self._settings.pack
        if wanted and wanted not in self._packs:
            self.heard = -math.inf
            raise ValueError(f'it has no pack {wanted!r}, only {", ".join(map(repr, self._packs))}')
        if wanted and name != wanted:
            return
        share = self._gauge.share(message, had_share=pack.share is not None)
        self.warning = self._gauge.doubt and f'{self.topic}: {self._gauge.doubt}'
        if share is None:
            return
        pack.take_share(share, now, self._gauge.by_voltage)
        if isinstance(message, BatteryState):
            pack.take_current(message, self.active)
        lowest = min(one.share for one in self._packs_in_use() if one.share is not None)
        self.empty = lowest <= self._settings.reserve + (RECOVERY if self.empty else 0.0)

    def _pack_name(self, message: Any) -> str:
        """What tells this message's pack from others on its topic. It may be empty."""
        if not isinstance(message, BatteryState):
            is_px4 = type(message).__name__ == 'BatteryStatus'
            return str(getattr(message, 'id', '')) if is_px4 else ''
        # Without a timeout, a pack that has been swapped for another would count for ever.
        by_serial = self.timeout or self._settings.pack
        return str(message.location or (message.serial_number if by_serial else ''))

    def _packs_in_use(self) -> list[Pack]:
        wanted = self._settings.pack
        return [pack for name, pack in self._packs.items() if not wanted or name == wanted]

    def _forget_removed_packs(self, now: float) -> None:
        """Drop each pack that has been silent for the timeout while another one reports."""
        if self.timeout:
            self._packs = {
                name: pack for name, pack in self._packs.items() if now - pack.heard <= self.timeout
            }

    def _wrong_type(self, found: str) -> str:
        hint = '' if self._settings.field else ': name the number to read with field'
        return super()._wrong_type(found) + hint
