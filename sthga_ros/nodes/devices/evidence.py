"""Topics that show whether a device is really sensing."""

from __future__ import annotations

import contextlib
import math
from typing import Any

from rclpy.node import Node

from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.settings import DataSettings
from sthga_ros.nodes.devices.source import Source


class Evidence(Source):
    """A topic that shows whether the device senses, and so overrules the answer of its switch.

    Attributes:
        subscribed_in_sleep: Whether it is also read while the device is told to sleep.
    """

    subscribed_in_sleep = True

    def shows_sensing(self, now: float) -> bool:
        """Whether the topic shows that the device is sensing at the time `now`."""
        raise NotImplementedError

    def _hear(self, message: Any) -> None:
        now = self._time.now()
        before = self.shows_sensing(now)
        super()._hear(message)
        if self.shows_sensing(now) != before:
            self.changed()


class StateEvidence(Evidence):
    """A Bool topic that the device sets to true while it senses."""

    TYPES = ('std_msgs/msg/Bool',)
    _sensing = False

    def take(self, message: Any) -> None:
        """Keep the value."""
        self._sensing = message.data

    def shows_sensing(self, now: float) -> bool:
        """Whether the last value was true."""
        return self._sensing


class DataEvidence(Evidence):
    """The device's output, of any type.

    Many drivers work only while their output has a subscriber. So the subscription ends while
    the device is told to sleep, unless the settings say to keep it.
    """

    RAW = True

    def __init__(self, node: Node, time: NodeTime, settings: DataSettings) -> None:
        self.subscribed_in_sleep = settings.keep_subscribed
        self._paused = False
        super().__init__(node, time, settings)

    def update(self, now: float, asleep: bool) -> None:
        """Unsubscribe when the device is told to sleep, and subscribe again when it is woken."""
        if asleep and not self.subscribed_in_sleep:
            self.unsubscribe()
            self._paused, self.heard, self.undiscovered = True, -math.inf, False
            return
        if self._paused and self._request:
            # Without waiting for the graph: some drivers have no publisher while they sleep.
            with contextlib.suppress(ValueError):
                self.subscribe(*self._request)
        self._paused = False
        super().update(now, asleep)

    def shows_sensing(self, now: float) -> bool:
        """Whether a message has arrived within the timeout."""
        return not self._paused and now - self.heard <= self.timeout

    def ready(self, woken: float | None) -> bool:
        """Always true: a sleeping device has no data."""
        return True

    def fault(self, now: float, woken: float | None) -> str:
        """Always empty: silence only means that the device is not sensing."""
        return ''
