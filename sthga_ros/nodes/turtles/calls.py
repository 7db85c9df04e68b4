"""Service calls that must follow one another, made without blocking the node."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from typing import Any

from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future

from sthga_ros.nodes.common.runtime import every

Call = tuple[Client, Any]
Steps = Generator[Sequence[Call], bool, None]

STEP_PERIOD = 0.03
# Seconds to wait for an answer. A turtle that is killed during a call never gives one.
CALL_TIMEOUT = 2.0


class CallSequence:
    """Runs an endless generator on a timer of the node.

    The generator yields a batch of calls, which may be empty. Once all are answered, or
    `CALL_TIMEOUT` has passed, it is resumed with whether they were.
    """

    def __init__(self, node: Node, steps: Steps) -> None:
        self._steps = steps
        self._open: list[tuple[Client, Future]] = []
        self._deadline = 0.0
        self._send(next(steps))
        every(node, STEP_PERIOD, self._step)

    def _step(self) -> None:
        unanswered = [(client, future) for client, future in self._open if not future.done()]
        if unanswered and time.monotonic() < self._deadline:
            return
        for client, future in unanswered:
            client.remove_pending_request(future)
        self._send(self._steps.send(not unanswered))

    def _send(self, calls: Sequence[Call]) -> None:
        self._open = [(client, client.call_async(request)) for client, request in calls]
        self._deadline = time.monotonic() + CALL_TIMEOUT


def until_answered(*calls: Call) -> Steps:
    """Wait for the services, and repeat the calls until all are answered."""
    while not (
        (yield ()) and all(client.service_is_ready() for client, _ in calls) and (yield calls)
    ):
        pass
