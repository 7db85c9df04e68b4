"""Where rclpy differs between distributions, or needs help. Only its public names are used."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

__all__ = [
    'PublisherEventCallbacks',
    'SubscriptionEventCallbacks',
    'new_executor',
    'refuse_unavailable_transitions',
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

    def hear(*arguments: Any) -> None:
        # Jazzy's EventsExecutor passes the two arguments as one tuple.
        message, info = arguments if len(arguments) == 2 else arguments[0]
        callback(message, info['source_timestamp'] or 0)

    # rclpy passes the info only to a callback whose signature needs a second argument.
    hear.__signature__ = inspect.signature(lambda message, info: None)  # type: ignore[attr-defined]
    return hear


def refuse_unavailable_transitions(node: Node) -> None:
    """Make a lifecycle node answer "no" to a transition that its state does not allow.

    rclpy raises the error in the executor, which ends the process (ros2/rclpy#1209).
    """
    (service,) = (one for one in node.services if one.srv_type is ChangeState)
    change_state = service.callback

    def checked(request: ChangeState.Request, response: ChangeState.Response) -> Any:
        try:
            return change_state(request, response)
        except RuntimeError:
            node.get_logger().warning(f'Transition {request.transition.id} is not available now')
            return ChangeState.Response(success=False)

    service.callback = checked
