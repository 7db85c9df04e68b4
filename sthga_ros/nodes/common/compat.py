"""What differs between the rclpy of Humble and of later distributions. All of it is public API."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

__all__ = [
    'PublisherEventCallbacks',
    'SubscriptionEventCallbacks',
    'new_executor',
    'with_sending_time',
]


def new_executor() -> Executor:
    """The quickest executor with one thread that this ROS 2 has."""
    try:
        # Its cost per message does not grow with the number of nodes. Jazzy has it from 7.1.4.
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def with_sending_time(callback: Callable[[Any, int], None]) -> Callable[..., None]:
    """A subscription's callback that passes on each message and when it was sent.

    The time is in nanoseconds by the publisher's system clock, or 0 where rclpy does not give it,
    as on Humble.
    """
    if not hasattr(Subscription, 'CallbackType'):
        return lambda message: callback(message, 0)
    return lambda message, info: callback(message, info['source_timestamp'] or 0)
