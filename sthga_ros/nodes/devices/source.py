"""Listening to a device's topic, whatever type and quality of service its publisher chose."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable
from time import monotonic
from typing import Any, ClassVar

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.settings import ReadingSettings, SourceSettings

# Seconds of silence after which, and between which, the graph is asked about a topic.
LOOK_UP_PERIOD = 0.5
# Seconds that discovery and the first message may take.
START_UP = 5.0


def interface(name: str) -> Any:
    """The class of a type such as `std_msgs/msg/Bool`. Raises a ValueError if not installed."""
    module, _, kind = name.replace('/', '.').rpartition('.')
    try:
        return getattr(importlib.import_module(module), kind)
    except (ImportError, AttributeError):
        raise ValueError(f'the type {name} is not installed here') from None


class Source:
    """One topic of a device. A subclass names its `TYPES` and reads a message in `take`.

    Attributes:
        heard: When the last usable message arrived.
        changed: Called when there is something to report without delay.
    """

    # Empty: any type, and `take` gets the bytes.
    TYPES: ClassVar[tuple[str, ...]] = ()

    def __init__(self, node: Node, time: NodeTime, settings: SourceSettings) -> None:
        self.topic = node.resolve_topic_name(settings.topic)
        self.heard = -math.inf
        self.changed: Callable[[], None] = lambda: None
        self._node = node
        self._time = time
        self._timeout = settings.timeout
        self._awake_only = isinstance(settings, ReadingSettings) and settings.awake_only
        self._started = time.now()
        self._look_up_at = -math.inf
        self._subscription: Subscription | None = None
        self._subscribed_as: tuple[str, bool, bool] | None = None
        self._absent = self._rejected = ''
        self.look_up()

    def take(self, message: Any) -> None:
        """Read `message`, or raise a ValueError that says why it is of no use."""

    @property
    def trouble(self) -> str:
        """Why nothing usable may be arriving, or an empty string."""
        cause = self._absent or self._rejected
        return cause and f'{self.topic}: {cause}'

    def ready(self, woken: float | None) -> bool:
        """Whether there is a reading to go by. `woken`: when the device was told to wake."""
        return self.heard >= woken if self._awake_only and woken is not None else self.known

    @property
    def known(self) -> bool:
        """Whether a usable message has ever arrived."""
        return self.heard > -math.inf

    def fault(self, now: float, woken: float | None) -> str:
        """Why this topic shows that the device has failed, or an empty string."""
        if self._awake_only and woken is None:
            return ''
        if not self.ready(woken):
            since = woken if self._awake_only and woken is not None else self._started
            overdue = now - since > max(self._timeout, START_UP)
            return (self.trouble or f'{self.topic}: no message yet') if overdue else ''
        if self._absent or not self._timeout:
            return self.trouble
        if now - self.heard > self._timeout:
            return self.trouble or (
                f'{self.topic}: silent for over {self._timeout:g} s '
                '(timeout: 0 suits a topic that speaks on change only)'
            )
        return ''

    def look_up(self) -> None:
        """While the topic is silent, see who publishes it, and subscribe to match."""
        # In real time, as discovery goes on while a simulation is paused.
        if monotonic() < self._look_up_at:
            return
        self._look_up_at = monotonic() + LOOK_UP_PERIOD
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        usable = [p for p in publishers if not self.TYPES or p.topic_type in self.TYPES]
        if not publishers:
            self._absent = 'nobody publishes it'
        elif not usable:
            self._absent = f'its type is {publishers[0].topic_type}, not {" or ".join(self.TYPES)}'
        else:
            offers = [publisher.qos_profile for publisher in usable]
            try:
                self._subscribe(
                    min(publisher.topic_type for publisher in usable),
                    all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers),
                    all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers),
                )
                self._absent = ''
            except ValueError as error:
                self._absent = str(error)

    def _subscribe(self, kind: str, reliable: bool, latched: bool) -> None:
        if (kind, reliable, latched) == self._subscribed_as:
            return
        message_type = interface(kind)
        quality = QoSProfile(depth=1)
        # A slow reliable reader would hold up a stream of images or scans for everybody.
        if not (reliable and self.TYPES):
            quality.reliability = ReliabilityPolicy.BEST_EFFORT
        elif latched:
            quality.durability = DurabilityPolicy.TRANSIENT_LOCAL
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._subscribed_as = None
        try:
            self._subscription = self._node.create_subscription(
                message_type, self.topic, self._hear, quality, raw=not self.TYPES
            )
        except RuntimeError:
            raise ValueError(f'it is already in use here with another type than {kind}') from None
        self._subscribed_as = (kind, reliable, latched)

    def _hear(self, message: Any) -> None:
        self._look_up_at = monotonic() + LOOK_UP_PERIOD
        self._absent = ''
        try:
            self.take(message)
        except ValueError as error:
            self._rejected = str(error)
            return
        self._rejected = ''
        self.heard = self._time.now()
