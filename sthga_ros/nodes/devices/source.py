"""Listening to a device's topic, whatever type and quality of service its publisher chose."""

from __future__ import annotations

import importlib
import math
from time import monotonic
from typing import Any, ClassVar, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.discovery import GUESS_AFTER, LOOK_UP_PERIOD, discovery_server
from sthga_ros.nodes.devices.reading import Reading
from sthga_ros.nodes.devices.settings import ReadingSettings, SourceSettings


def interface(name: str) -> Any:
    """The class of a type such as `std_msgs/msg/Bool`. Raises a ValueError if not installed."""
    module, _, kind = name.replace('/', '.').rpartition('.')
    try:
        return getattr(importlib.import_module(module), kind)
    except (ImportError, AttributeError):
        raise ValueError(f'the type {name} is not installed here') from None


class _Request(NamedTuple):
    type: str
    reliable: bool
    latched: bool


class Source(Reading):
    """One topic of a device. A subclass names its `TYPES` and reads a message in `take`.

    Args:
        node: The node to subscribe on.
        time: The host's time.
        settings: The topic's section of the devices file.
        any_type: Accept every installed type, whatever `TYPES` says.

    Raises:
        ValueError: The settings state a type that is unsuitable or not installed.

    Attributes:
        topic: The topic's full name.
    """

    # Empty: any type.
    TYPES: ClassVar[tuple[str, ...]] = ()
    # Whether `take` gets the bytes, which spares decoding an image or a scan.
    RAW: ClassVar[bool] = False
    QUEUE_DEPTH: ClassVar[int] = 1

    def __init__(
        self, node: Node, time: NodeTime, settings: SourceSettings, any_type: bool = False
    ) -> None:
        self.topic = node.resolve_topic_name(settings.topic)
        awake_only = isinstance(settings, ReadingSettings) and settings.awake_only
        super().__init__(self.topic, time.now(), settings.timeout, awake_only)
        self._node = node
        self._time = time
        self._types = () if any_type else self.TYPES
        self._subscription: Subscription | None = None
        self._request: _Request | None = None
        self._publishers: list[Any] = []
        self._was_published = False
        # In real time, as discovery goes on while a simulation is paused.
        self._look_up_at = -math.inf
        self._guess_at = monotonic() + GUESS_AFTER
        if settings.type:
            if self._types and settings.type not in self._types:
                raise ValueError(f'type must be {" or ".join(self._types)}, not {settings.type}')
            self._types = (settings.type,)
            self.subscribe(settings.type)
        self.look_up()

    def take(self, message: Any) -> None:
        """Read `message`, or raise a ValueError that says why it is of no use."""

    def update(self, now: float, asleep: bool) -> None:
        """Keep the subscription matched to the publishers."""
        self.look_up()

    def look_up(self) -> None:
        """While the topic is silent, see who publishes it, and subscribe to match."""
        if monotonic() < self._look_up_at:
            return
        self._look_up_at = monotonic() + LOOK_UP_PERIOD
        self._publishers = self._node.get_publishers_info_by_topic(self.topic)
        self._was_published |= bool(self._publishers)
        # Messages that arrive count for more than a graph that has never shown their publisher.
        self.undiscovered = not self._publishers and (self._was_published or not self.known)
        self._unavailable = 'nobody publishes it' if self.undiscovered else ''
        try:
            if self._publishers:
                self._match_publishers()
            elif self._request is None and discovery_server() and monotonic() >= self._guess_at:
                self.subscribe(self._types[0] if self._types else 'std_msgs/msg/Empty')
        except ValueError as error:
            self._unavailable = str(error)

    def subscribe(self, kind: str, reliable: bool = False, latched: bool = False) -> None:
        """Subscribe with the type `kind`, in place of any other subscription.

        The default quality of service matches every publisher. Raises a ValueError if the type is
        not installed, or if this process uses the topic with another type.
        """
        # A slow reliable reader would hold up a stream of images or scans for everybody.
        reliable = reliable and not self.RAW
        request = _Request(kind, reliable, latched and reliable)
        if request == self._request and self._subscription is not None:
            return
        message_type = interface(kind)
        quality = QoSProfile(depth=self.QUEUE_DEPTH)
        if not request.reliable:
            quality.reliability = ReliabilityPolicy.BEST_EFFORT
        if request.latched:
            quality.durability = DurabilityPolicy.TRANSIENT_LOCAL
        if self._request and self._request.type != kind:
            self.unsubscribe()
        try:
            subscription = self._node.create_subscription(
                message_type, self.topic, self._hear, quality, raw=self.RAW
            )
        except RuntimeError:
            raise ValueError(f'it is already in use here with another type than {kind}') from None
        # Only now, so that a lazy driver does not see its last subscriber leave.
        self.unsubscribe()
        self._subscription, self._request = subscription, request

    def unsubscribe(self) -> None:
        """End the subscription, if there is one."""
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _match_publishers(self) -> None:
        usable = [p for p in self._publishers if not self._types or p.topic_type in self._types]
        if not usable:
            raise ValueError(self._wrong_type(self._publishers[0].topic_type))
        offers = [publisher.qos_profile for publisher in usable]
        self.subscribe(
            min(publisher.topic_type for publisher in usable),
            all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers),
            all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers),
        )

    def _wrong_type(self, found: str) -> str:
        return f'its type is {found}, not {" or ".join(self._types)}'

    def _hear(self, message: Any) -> None:
        if self._was_published:
            self._look_up_at = monotonic() + LOOK_UP_PERIOD
        self._unavailable, self.undiscovered = '', False
        try:
            self.take(message)
        except ValueError as error:
            self._rejected = str(error)
            return
        self._rejected = ''
        self.heard = self._time.now()
