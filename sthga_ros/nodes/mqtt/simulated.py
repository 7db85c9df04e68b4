"""The firmware of a simulated sensor that speaks only MQTT, over a connection of its own."""

from __future__ import annotations

import contextlib

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.control.orders import CompactStatus, Order, OrderFollower
from sthga_ros.nodes.mqtt import payloads, topics
from sthga_ros.nodes.mqtt.access import Access
from sthga_ros.nodes.mqtt.links import Link
from sthga_ros.nodes.mqtt.topics import Message
from sthga_ros.simulation.device import SimulatedSensor


class SimulatedDevice:
    """Follows orders for a simulated sensor. Its will says that it has failed.

    Args:
        body: Its hardware.
        access: The broker.
        prefix: The start of its topics.
        settings: How often it reports, and for how long it asks to turn its radio off.

    Attributes:
        link: Its connection, for the caller to serve.
    """

    def __init__(
        self, body: SimulatedSensor, access: Access, prefix: str, settings: FollowerSettings
    ) -> None:
        self.body = body
        self._start = f'{prefix}/{topics.level_of(body.id)}/'
        self._follower = OrderFollower(body.id, settings)
        self._orders: list[Order] = []
        self._connections = 0
        failed = payloads.write_status(CompactStatus(body.id, Mode.FAILED))
        will = Message(self._start + topics.STATUS, failed)
        self.link = Link(access, [self._start + topics.ORDER], self._hear, will)

    def step(self, now: float, elapsed: float) -> bool:
        """Obey and report. Returns whether it still runs.

        Args:
            now: The time on its own clock, in seconds.
            elapsed: The time by which its battery drains.
        """
        follower, link = self._follower, self.link
        while self._orders:
            follower.hear(self._orders.pop(0), now)
        self.body.switch(follower.should_wake(now), elapsed)
        state = self.body.state(elapsed)
        if state is None or not link.ready:
            return state is not None
        if link.connections != self._connections:
            self._connections = link.connections
            follower.reconnected(now)
        pose, status = follower.report(now, self.body.sensor, *state)
        if pose:
            link.publish(Message(self._start + topics.POSE, payloads.write_pose(pose)))
        if status:
            link.publish(Message(self._start + topics.STATUS, payloads.write_status(status)))
        return True

    def _hear(self, message: Message) -> None:
        with contextlib.suppress(ValueError):
            self._orders.append(payloads.read_order(message.payload))
