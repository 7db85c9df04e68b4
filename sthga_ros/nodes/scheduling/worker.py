"""The thread that runs the scheduler, so that no search ever blocks a callback."""

from __future__ import annotations

import threading
import time
import traceback
import uuid
from collections.abc import Iterator

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from sthga_ros import msg
from sthga_ros.control import Schedule, Scheduler
from sthga_ros.control.options import ControlSettings
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.scheduling.inbox import MAX_MESSAGES, Inbox, Letter
from sthga_ros.nodes.scheduling.outbox import Outbox
from sthga_ros.nodes.scheduling.site_source import SiteSource, Task

# However full the inbox, the scheduler decides after this many seconds of reading.
_READING_TIME = 0.05
# Simulated time cannot be slept through, so it is looked at this often, in real seconds.
_SIM_POLL = 0.01


class Worker:
    """One run of the scheduler, from activation until `stop`.

    Attributes:
        slot: Assign to this to change the longest turn.
        pause: Hold this while no message can be heard, or the silence passes for deaths.
    """

    def __init__(
        self, node: Node, settings: ControlSettings, frame_id: str, site: SiteSource, outbox: Outbox
    ) -> None:
        self._node, self._settings, self._frame_id = node, settings, frame_id
        self._site, self._outbox = site, outbox
        self.slot, self.pause = settings.slot, threading.Lock()
        self._time = NodeTime(node)
        self._now, self._jumps, self._dropped = self._time.now(), 0, 0
        self._begin()
        self._inbox = inbox = Inbox(node, self._time)
        reports = (topics.REPORTS_IN, topics.REPORTS_IN_BEST_EFFORT)
        inbox.listen(msg.SensorPoseArray, topics.POSE, *reports)
        inbox.listen(msg.SensorStatusArray, topics.STATUS, *reports)
        inbox.listen(msg.Schedule, topics.SCHEDULE, topics.LATCHED)
        self._running = True
        self._thread = threading.Thread(target=self._run, name='scheduler', daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """End the thread and the subscriptions."""
        self._running = False
        self._inbox.bell.set()
        self._thread.join()
        self._inbox.close()
        self._outbox.withdraw()

    def _begin(self) -> None:
        name = f'{self._node.get_name()}-{uuid.uuid4().hex[:8]}'
        self._scheduler = Scheduler(wait_for_rule=True, scheduler_id=name, **vars(self._settings))
        self._task: Task | None = None

    def _run(self) -> None:
        while self._running:
            try:
                self._wait()
                with self.pause:
                    self._work()
            except Exception:
                # A new run recovers the sets from the sensors, as after a crash.
                self._node.get_logger().error(f'Starting afresh after\n{traceback.format_exc()}')
                self._outbox.withdraw()
                self._begin()
                time.sleep(1.0)

    def _wait(self) -> None:
        if self._inbox:
            return
        wait = self._scheduler.next_event - self._time.now()
        if self._time.simulated and wait > 0:
            wait = _SIM_POLL
        self._inbox.bell.wait(max(0.0, min(wait, self._outbox.next_report - time.monotonic())))
        self._inbox.bell.clear()

    def _work(self) -> None:
        scheduler, inbox, outbox = self._scheduler, self._inbox, self._outbox
        began = time.monotonic()
        changed = self._take_changes()
        while inbox and time.monotonic() < began + _READING_TIME:
            changed |= self._read(inbox.take())
        if not inbox:
            # With letters unread, time stays at the last one read: their senders are not silent.
            self._now = max(self._now, self._time.now())
        if changed or scheduler.has_news or self._now >= scheduler.next_event:
            self._step(began)
        for text in scheduler.take_warnings():
            self._node.get_logger().warning(text)
        if time.monotonic() >= outbox.next_report:
            outbox.report(scheduler, self._task)

    def _take_changes(self) -> bool:
        """Apply what other threads have changed. Returns whether there was any such thing."""
        scheduler, task = self._scheduler, self._site.task
        changed = task is not self._task or self.slot != scheduler.settings.slot
        if task is not None and task is not self._task:
            self._task = task
            scheduler.set_rule(task.goal)
        if self.slot != scheduler.settings.slot:
            scheduler.set_slot(self.slot)
        if self._jumps != self._time.jumps:
            self._jumps = self._time.jumps
            scheduler.reset_stamps()
        if self._dropped != self._inbox.dropped:
            self._dropped = self._inbox.dropped
            text = f'Dropped {self._dropped:,} messages so far: over {MAX_MESSAGES:,} were waiting'
            scheduler.warn('flood', text)
        return changed

    def _read(self, letter: Letter) -> bool:
        """Pass one message on. Returns whether it calls for a step by itself."""
        scheduler = self._scheduler
        self._now = now = max(self._now, letter.arrived)
        try:
            message = deserialize_message(letter.data, letter.kind)
        except (RuntimeError, ValueError, SystemError) as error:
            text = f'Set aside a {letter.kind.__name__} that cannot be read: {error}'
            scheduler.warn('unreadable', text)
            return False
        stamp = convert.seconds_of(message)
        if letter.kind is msg.SensorStatusArray:
            scheduler.hear_statuses(map(convert.status_from, message.sensors), now, stamp)
        elif letter.kind is msg.SensorPoseArray:
            scheduler.hear_poses(self._poses(message), now, stamp)
        elif message.scheduler_id != scheduler.id:
            rival = Schedule(message.scheduler_id, message.revision, term=message.term)
            scheduler.hear_schedule(rival, now)
            return True
        return False

    def _poses(self, message: msg.SensorPoseArray) -> Iterator[Sensor]:
        warn = self._scheduler.warn
        try:
            convert.check_frame(message.header.frame_id, self._frame_id)
        except ValueError as error:
            first = message.sensors[0].id[:40] if message.sensors else ''
            warn('frame', f'Set aside the poses sent with {first!r}: {error}')
            return
        for entry in message.sensors:
            try:
                yield convert.sensor_from(entry)
            except ValueError as error:
                warn('pose', f'Set aside a pose: {error}')

    def _step(self, began: float) -> None:
        scheduler, outbox = self._scheduler, self._outbox
        repairs = scheduler.repairs
        schedule = scheduler.step(self._now)
        if schedule is not None:
            outbox.send(schedule)
        if not scheduler.leading:
            outbox.withdraw()
        elif scheduler.repairs > repairs:
            outbox.health.repair_time = time.monotonic() - began
