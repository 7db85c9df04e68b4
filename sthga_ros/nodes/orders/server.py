"""The scheduler node's end of orders: it reads compact messages, and keeps a topic for each id."""

from __future__ import annotations

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.publisher import Publisher

from sthga_ros import msg
from sthga_ros.control import Schedule, Scheduler
from sthga_ros.control.orders import OrderService, order_topic
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.compat import PublisherEventCallbacks
from sthga_ros.nodes.orders import convert

# Seconds between looks for the topics of sensors that have been forgotten.
_SWEEP_PERIOD = 10.0


class OrderServer:
    """Serves one run of a scheduler, from one thread. Bad input becomes a warning of `scheduler`.

    Args:
        node: The node to publish on.
        scheduler: The scheduler.
        max_topics: The most sensors to serve, and so the most publishers.
    """

    def __init__(self, node: Node, scheduler: Scheduler, max_topics: int) -> None:
        self._node, self._scheduler, self._max_topics = node, scheduler, max_topics
        self._service = OrderService(scheduler, max_topics)
        # By topic, with the id that it belongs to.
        self._publishers: dict[str, tuple[str, Publisher]] = {}
        self._topics: dict[str, str] = {}
        self._next_sweep = 0.0

    @property
    def next_event(self) -> float:
        """Call `step` again no later than this."""
        return self._service.next_event

    def hear_pose(self, message: msg.CompactPose, now: float) -> None:
        """Pass on a pose."""
        try:
            sensor = convert.sensor_from(message)
        except ValueError as error:
            self._scheduler.warn('pose', f'Set aside a pose: {error}')
        else:
            self._service.hear_pose(sensor, message.token, now)

    def hear_status(self, message: msg.CompactStatus, now: float) -> None:
        """Pass on a status, and open its sensor's topic if this is the first."""
        name = message.id
        if name not in self._topics and len(self._topics) >= self._max_topics:
            limit = f'max_order_topics is {self._max_topics}'
            self._scheduler.warn('order topics', f'Set aside the status of {name[:40]!r}: {limit}')
            return
        self._service.hear_status(convert.status_from(message), now)
        if name in self._service and name not in self._topics:
            self._open(name)

    def hear_rival(self, schedule: Schedule) -> None:
        """Note a schedule that the scheduler has heard."""
        self._service.hear_rival(schedule)

    def step(self, schedule: Schedule | None, now: float) -> None:
        """Publish the orders that are due. `schedule` is one that the scheduler has just sent."""
        for name, order in self._service.step(schedule, now).items():
            if name in self._topics:
                self._publishers[self._topics[name]][1].publish(convert.order_message(order))
        if now >= self._next_sweep:
            self._next_sweep = now + _SWEEP_PERIOD
            for name in [name for name in self._topics if name not in self._service]:
                self._close(name)

    def close(self) -> None:
        """Destroy all publishers."""
        for name in list(self._topics):
            self._close(name)

    def _open(self, sensor_id: str) -> None:
        topic = order_topic(sensor_id)
        try:
            if topic in self._publishers:
                raise ValueError(f'it belongs to {self._publishers[topic][0]!r}')
            # With no event handlers the executor holds no part of it, so any thread may destroy it.
            events = PublisherEventCallbacks(use_default_callbacks=False)
            publisher = self._node.create_publisher(
                msg.Order, topic, topics.ORDERS, event_callbacks=events
            )
        except (NameValidationException, RuntimeError, ValueError) as error:
            text = f'{sensor_id!r} gets no orders, since {topic} cannot be opened: {error}'
            self._scheduler.warn('order topic', text)
            return
        self._topics[sensor_id], self._publishers[topic] = topic, (sensor_id, publisher)

    def _close(self, sensor_id: str) -> None:
        self._node.destroy_publisher(self._publishers.pop(self._topics.pop(sensor_id))[1])
