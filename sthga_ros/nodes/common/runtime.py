"""Starting, spinning and stopping nodes, and the time that they go by."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from sthga_ros.control.clock import ForwardTime
from sthga_ros.nodes.common.compat import new_executor

_stopping = threading.Event()
_nothing_to_lose = threading.Event()


class NodeTime:
    """Seconds for the control code: simulated under `use_sim_time`, otherwise monotonic."""

    def __init__(self, node: Node) -> None:
        self.simulated = bool(node.get_parameter('use_sim_time').value)
        self.clock = node.get_clock()
        self._time = ForwardTime()
        self._lock = threading.Lock()

    @property
    def jumps(self) -> int:
        """How often the simulated clock has stepped back."""
        return self._time.jumps

    def now(self) -> float:
        """The time, which never falls and stands still while the simulation is paused."""
        with self._lock:
            reading = self.clock.now().nanoseconds * 1e-9 if self.simulated else time.monotonic()
            return self._time.advance(reading)


def every(node: Node, period: float, callback: Callable[[], object]) -> Timer:
    """Call back every `period` real seconds. Timers on ROS time stall when that steps back."""
    steady = Clock(clock_type=ClockType.STEADY_TIME)
    # Kilted's executor would fill an optional parameter of the callback with a TimerInfo.
    return node.create_timer(period, lambda: callback(), clock=steady)


def stop() -> None:
    """Make `run` return."""
    _stopping.set()


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C end the process at once during long work, such as compiling, in `build`."""
    _nothing_to_lose.set()
    try:
        if _stopping.is_set():
            os._exit(0)
        yield
    finally:
        _nothing_to_lose.clear()


def _on_signal(_number: int, _frame: object) -> None:
    if _nothing_to_lose.is_set():
        os._exit(0)
    stop()


def run(build: Callable[[], Iterable[Node]], args: Sequence[str] | None = None) -> int:
    """Spin the nodes that `build` gives until Ctrl-C, SIGTERM or `stop`; return the exit code.

    A ValueError from `build` is a mistake in the settings: it is printed without a traceback.
    Nodes clean up in `destroy_node`, which is called in the reverse order of building.
    """
    # Handlers that raise would break into clean-up: launch follows Ctrl-C with a signal of its own.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _on_signal)
    try:
        rclpy.init(args=args and list(args), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        return _refuse(error)
    executor = new_executor()
    nodes: list[Node] = []
    try:
        try:
            for node in build():
                nodes.append(node)
                if _stopping.is_set():
                    break
        except ValueError as error:
            return _refuse(error)
        for node in nodes:
            executor.add_node(node)
        # A full collection would walk all of numba's objects, and stall the node for 0.1 s.
        gc.freeze()
        while not _stopping.is_set():
            executor.spin_once(timeout_sec=0.1)
        return 0
    finally:
        executor.shutdown()
        for node in reversed(nodes):
            node.destroy_node()
        rclpy.try_shutdown()
        # Python restores the default handlers as it exits, and a late signal would then kill it.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)


def _refuse(error: Exception) -> int:
    print(f'error: {error}', file=sys.stderr)
    return 2
