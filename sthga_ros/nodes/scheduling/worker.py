"""The thread that runs the scheduler, so that no search ever blocks a callback."""

from __future__ import annotations

import threading
import time
import traceback
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.control import Scheduler
from sthga_ros.control.options import ControlSettings
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.options import SchedulerSettings
from sthga_ros.nodes.orders.server import OrderServer
from sthga_ros.nodes.scheduling.inbox import MAX_MESSAGES, Inbox
from sthga_ros.nodes.scheduling.outbox import Outbox
from sthga_ros.nodes.scheduling.reader import Reader
from sthga_ros.views.scene import Scene

# However full the inbox, the scheduler decides after this many seconds of reading.
_READING_TIME = 0.05
# Simulated time cannot be slept through, so it is looked at this often, in real seconds.
_SIM_POLL = 0.01


class Configuration(NamedTuple):
    """What a scheduler node works by at one moment.

    Attributes:
        settings: Of these, only `slot` may differ from one configuration to the next.
        rule: What counts as a cover; None while there is nothing to cover.
        scene: The site of that rule, for the markers.
    """

    settings: ControlSettings
    rule: CoverRule | None
    scene: Scene


class Worker:
    """One run of the scheduler, from activation until `stop`.

    Args:
        node: The node to subscribe and to log on.
        configuration: The one to start with.
        settings: The node's own.
        outbox: For this thread alone, until `stop` has returned.
    """

    def __init__(
        self, node: Node, configuration: Configuration, settings: SchedulerSettings, outbox: Outbox
    ) -> None:
        self._node, self._settings, self._outbox = node, settings, outbox
        self._wanted = configuration
        self._working = threading.Lock()
        self._time = NodeTime(node)
        self._now, self._jumps, self._dropped = self._time.now(), 0, 0
        self._pool = ThreadPoolExecutor(1, 'longest-life')
        self._start_afresh()
        self._inbox = inbox = Inbox(node, self._time)
        reports = (topics.REPORTS_IN, topics.REPORTS_IN_BEST_EFFORT)
        inbox.listen(msg.SensorPoseArray, topics.POSE, *reports)
        inbox.listen(msg.SensorStatusArray, topics.STATUS, *reports)
        inbox.listen(msg.CompactPose, topics.COMPACT_POSE, *reports)
        inbox.listen(msg.CompactStatus, topics.COMPACT_STATUS, *reports)
        inbox.listen(msg.Schedule, topics.SCHEDULE, topics.LATCHED)
        self._running = True
        self._thread = threading.Thread(target=self._run, name='scheduler', daemon=True)
        self._thread.start()

    def configure(self, configuration: Configuration) -> None:
        """Change the rule or the longest turn. Any thread may call this."""
        self._wanted = configuration
        self._inbox.wake()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop deciding while the caller blocks the executor, or silence would pass for death."""
        with self._working:
            yield

    def stop(self) -> None:
        """End the thread and the subscriptions."""
        self._running = False
        self._inbox.wake()
        self._thread.join()
        self._scheduler.close()
        self._pool.shutdown(cancel_futures=True)
        self._inbox.close()
        self._orders.close()
        self._outbox.withdraw()

    def _start_afresh(self) -> None:
        name = f'{self._node.get_name()}-{uuid.uuid4().hex[:8]}'
        self._applied = applied = self._wanted
        self._scheduler = Scheduler(
            rule=applied.rule,
            wait_for_rule=True,
            scheduler_id=name,
            executor=self._pool,
            **vars(applied.settings),
        )
        self._orders = OrderServer(self._node, self._scheduler, self._settings.max_order_topics)
        self._reader = Reader(self._scheduler, self._settings.frame_id, self._orders)

    def _run(self) -> None:
        while self._running:
            try:
                self._wait()
                with self._working:
                    self._work()
            except Exception:
                # A new run recovers the sets from the sensors, as after a crash.
                self._node.get_logger().error(f'Starting afresh after\n{traceback.format_exc()}')
                self._outbox.withdraw()
                self._orders.close()
                self._scheduler.close()
                self._start_afresh()
                time.sleep(1.0)

    def _wait(self) -> None:
        if self._inbox:
            return
        wait = min(self._scheduler.next_event, self._orders.next_event) - self._time.now()
        if self._time.simulated and wait > 0:
            wait = _SIM_POLL
        self._inbox.wait(min(wait, self._outbox.next_report - time.monotonic()))

    def _work(self) -> None:
        scheduler, inbox, outbox = self._scheduler, self._inbox, self._outbox
        began = time.monotonic()
        self._apply_changes()
        while inbox and time.monotonic() < began + _READING_TIME:
            message = inbox.take()
            self._now = max(self._now, message.time)
            self._reader.read(message, self._now)
        if not inbox:
            # While messages wait, time stays at the last one read: their senders are not silent.
            self._now = max(self._now, self._time.now())
        if scheduler.has_news or self._now >= scheduler.next_event:
            self._step(began)
        elif self._now >= self._orders.next_event:
            self._orders.step(None, self._now)
        for text in scheduler.take_warnings():
            self._node.get_logger().warning(text)
        if time.monotonic() >= outbox.next_report:
            outbox.report(scheduler, self._applied.scene)

    def _apply_changes(self) -> None:
        """Tell the scheduler of what other threads have changed."""
        scheduler, before, wanted = self._scheduler, self._applied, self._wanted
        self._applied = wanted
        if wanted.rule is not None and wanted.rule is not before.rule:
            scheduler.set_rule(wanted.rule)
        if wanted.settings is not before.settings:
            scheduler.set_slot(wanted.settings.slot)
        if self._jumps != self._time.jumps:
            self._jumps = self._time.jumps
            scheduler.reset_stamps()
        if self._dropped != self._inbox.dropped:
            self._dropped = self._inbox.dropped
            text = f'Dropped {self._dropped:,} messages so far: over {MAX_MESSAGES:,} were waiting'
            scheduler.warn('flood', text)

    def _step(self, began: float) -> None:
        scheduler, outbox = self._scheduler, self._outbox
        repairs = scheduler.repairs
        schedule = scheduler.step(self._now)
        if schedule is not None:
            outbox.send(schedule)
        self._orders.step(schedule, self._now)
        if not scheduler.leading:
            outbox.withdraw()
        elif scheduler.repairs > repairs:
            outbox.note_repair(time.monotonic() - began)
