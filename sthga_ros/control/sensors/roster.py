"""Which sensors exist, which are alive, and which can be relied on."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from sthga_ros.control.batteries.reserve import Reserve
from sthga_ros.control.clock import MOMENT, paused_for
from sthga_ros.control.messages import Mode, Status, check_id
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.ordering import StatusOrder
from sthga_ros.control.sensors.pose_filter import PoseFilter, are_apart
from sthga_ros.control.sensors.record import SensorRecord, with_drift
from sthga_ros.control.sensors.screening import screened
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.sensor import Sensor

# After this many seconds a dead sensor is forgotten, and earlier dropouts no longer count.
MEMORY = 120.0
_LONGEST_EXCLUSION = 60.0
# A minimal sensor that missed its wake-up is told again after this many times `wake_timeout`.
_WAKE_RETRY = 5
# A relieved sensor has recharged once it has gained this share of its capacity.
_RECHARGED = 0.1
# Looking up an enum's member is slow, and every status is compared with these.
_SLEEP, _ACTIVE, _FAILED = map(int, (Mode.SLEEP, Mode.ACTIVE, Mode.FAILED))

# Given an overdue sensor and the time, says until when to wait for it; that same time if not.
LaterDeadline = Callable[[SensorRecord, float], float]


class Roster:
    """Every sensor that has been heard lately. Bad entries are set aside with a warning.

    Times are in seconds. A `stamp` is the sender's own time, or 0 if it gave none.

    Attributes:
        records: What is known of each sensor, by id.
        next_check: When `expire` next has work to do.
        last_arrival: When a new id last turned up.
        ranges: The least and the greatest believable sensing range, in metres.
        reserve: How much of every battery is held back.
        longest_check_in: The longest `next_report` that a living sensor has announced.
    """

    def __init__(self, settings: ControlSettings, warnings: WarningLog) -> None:
        self._settings, self._warnings = settings, warnings
        self.records: dict[str, SensorRecord] = {}
        self._changed: dict[str, None] = {}
        self.next_check = math.inf
        self.last_arrival = -math.inf
        self.ranges = (0.0, math.inf)
        self.reserve, self.longest_check_in = Reserve(settings), 0.0
        self._jitter = 0.0
        self._dead: dict[str, None] = {}
        self._unresponsive: dict[str, SensorRecord] = {}

    @property
    def has_changes(self) -> bool:
        """Whether `take_changed` would return anything."""
        return bool(self._changed)

    @property
    def changed(self) -> frozenset[str]:
        """The ids that `take_changed` would return."""
        return frozenset(self._changed)

    def is_alive(self, sensor_id: str) -> bool:
        """Whether the sensor is known, and has neither failed nor been silent for too long."""
        return sensor_id in self.records and self.records[sensor_id].alive

    def take_changed(self) -> dict[str, None]:
        """The ids, as keys, that may have joined, moved, died or run low since the last call."""
        changed, self._changed = self._changed, {}
        return changed

    def hear_poses(self, poses: Iterable[Sensor], stamp: float, now: float) -> None:
        """Take the entries of one pose message."""
        seen: dict[str, Sensor] = {}
        for pose in poses:
            if not isinstance(pose, Sensor):
                raise ValueError(f'poses must be a list of Sensor objects, but one is {pose!r}')
            record = self._record(pose.id, now)
            if record is None or not self.is_believable(pose, now):
                continue
            if are_apart(seen.setdefault(pose.id, pose), pose):
                self._exclude_shared_id(record, now)
            self._locate(record, pose, stamp, now)

    def hear_status(self, status: Status, stamp: float, now: float) -> SensorRecord | None:
        """Take one entry of a status message. Returns its sensor, unless it was late or bad."""
        report = screened(status, self._warnings, now)
        record = report and (self.records.get(report.id) or self._record(report.id, now))
        if report is None or record is None or not self._is_fresh(record, report, stamp, now):
            return None
        mode, silence = report.mode, report.next_report
        if record.awake and mode == _SLEEP:
            record.active_counts_from = -math.inf
        record.status, record.heard, record.awake = report, now, mode == _ACTIVE
        if mode == _FAILED:
            self._mark_dead(record, now)
            return record
        record.charge.hear(report.endurance, record.awake, now)
        record.deadline = now + (silence and with_drift(silence)) + self._settings.status_timeout
        if record.deadline < self.next_check:
            self.next_check = record.deadline
        if silence > record.check_in:
            record.check_in = silence
            self.longest_check_in = max(self.longest_check_in, silence)
        if not record.alive or (record.unresponsive and record.awake):
            self._mark_alive(record, now)
        if report.endurance >= 0 or record.spent:
            self._judge_battery(record, now)
        if record.pose_filter and now >= record.pose_filter.stopped_at:
            record.pose_filter.stop()
            self._changed[record.id] = None
        return record

    def due_for_wake_retry(self, now: float) -> list[str]:
        """Ids that missed their wake-up and should be told again.

        A minimal sensor may wake only on its own flag, so it must be put back in the schedule.
        """
        before = now - _WAKE_RETRY * self._settings.answer_time
        return [
            name
            for name, record in self._unresponsive.items()
            if record.minimal and record.last_dropout <= before
        ]

    def is_believable(self, pose: Sensor, now: float) -> bool:
        """Whether the range suits the site. If not, there is a warning."""
        least, most = self.ranges
        if least <= pose.reach <= most:
            return True
        text = f'its range of {pose.reach:g} m is not from {least:.3g} to {most:g} m'
        self._warnings.warn('range', f'Set aside the pose of {pose.id!r}: {text}', now)
        return False

    def mark_relieved(self, record: SensorRecord, endurance: float, now: float) -> None:
        """Note that a sensor has been used down to that many seconds, which may leave it spent."""
        record.relieved_at = min(record.relieved_at, endurance)
        if not record.spent and record.endurance(now) <= self.reserve.lead + MOMENT:
            record.spent, self._changed[record.id] = True, None
            if record.awake:
                self.reserve.note_end(record.id, record.charge, now)

    def mark_unresponsive(self, record: SensorRecord, now: float) -> None:
        """Leave out a sensor that has missed its wake-up, until it reports ACTIVE."""
        record.unresponsive, self._unresponsive[record.id] = True, record
        self._count_dropout(record, now)
        self._warnings.warn(
            'wake-up', f'{record.id!r} did not answer its wake-up, and is replaced', now
        )

    def exclude(self, record: SensorRecord, until: float) -> None:
        """Leave a sensor out of the schedule until that time."""
        record.excluded_until = max(record.excluded_until, until)
        self._changed[record.id] = None

    def allow_for_pause(self, gap: float, now: float) -> None:
        """Move the deadlines: the scheduler was not called for the `gap` seconds up to `now`.

        A status may have been lost meanwhile, so each sensor gets its whole timeout anew. Further
        pauses in the same silence only add their length, so that a death is still noticed by a
        scheduler that is always called late.
        """
        timeout = self._settings.status_timeout
        paused = paused_for(gap, timeout)
        if not paused:
            return
        for record in self.records.values():
            if record.alive and record.status and record.renewed <= record.heard:
                record.deadline = now + with_drift(record.status.next_report) + timeout
                record.renewed = now
            else:
                record.deadline += paused

    def resume_deadline(self, record: SensorRecord, at: float) -> None:
        """Have `expire` look `at` that time at a sensor whose deadline was put off for ever."""
        if record.deadline == math.inf:
            self.advance_deadline(record, at)

    def advance_deadline(self, record: SensorRecord, at: float) -> None:
        """Have `expire` look at a sensor no later than `at` that time."""
        record.deadline = min(record.deadline, at)
        self.next_check = min(self.next_check, at)

    def presume_asleep(self, record: SensorRecord, since: float) -> None:
        """Take it that a sensor which cannot be heard has obeyed an order to sleep at `since`."""
        if record.status:
            since = max(since, record.heard)
            record.charge.hear(record.endurance(since), False, since)
            record.status, record.awake = record.status._replace(mode=Mode.SLEEP), False

    def forget_stamps(self) -> None:
        """Accept any stamp next, because the clock that the sensors share was set back."""
        for record in self.records.values():
            record.order = StatusOrder()
            if record.pose_filter:
                record.pose_filter.forget_stamp()

    def expire(self, now: float, *later_deadlines: LaterDeadline) -> None:
        """Find the silent deaths, and forget those who have long been dead.

        Each of `later_deadlines` in turn may allow an overdue sensor more time.
        """
        if now < self.next_check:
            return
        self.next_check = math.inf
        self.longest_check_in = 0.0
        for record in list(self.records.values()):
            if record.alive and now >= record.deadline:
                self._judge_silence(record, later_deadlines, now)
            if record.alive:
                self.next_check = min(self.next_check, record.deadline)
                self.longest_check_in = max(self.longest_check_in, record.check_in)
            elif now >= max(record.deadline, record.heard) + MEMORY:
                self._forget(record.id)
        if self._dead:
            self.next_check = min(self.next_check, now + MEMORY)

    def _judge_silence(
        self, record: SensorRecord, later_deadlines: Iterable[LaterDeadline], now: float
    ) -> None:
        for later_deadline in later_deadlines:
            if (deadline := later_deadline(record, now)) > now:
                record.deadline = deadline
                return
        self._mark_dead(record, now)

    def _record(self, sensor_id: str, now: float) -> SensorRecord | None:
        if sensor_id in self.records:
            return self.records[sensor_id]
        try:
            check_id(sensor_id)
        except ValueError as error:
            self._warnings.warn('id', f'Set aside an entry: {error}', now)
            return None
        if len(self.records) >= self._settings.max_sensors:
            if not self._dead:
                limit = f'max_sensors is {self._settings.max_sensors}'
                self._warnings.warn('full', f'Set aside {sensor_id!r}: {limit}', now)
                return None
            self._forget(next(iter(self._dead)))
        record = self.records[sensor_id] = SensorRecord(sensor_id, self._settings, now)
        self._dead[sensor_id] = None
        self.last_arrival = now
        self.next_check = min(self.next_check, now + MEMORY)
        return record

    def _forget(self, sensor_id: str) -> None:
        del self.records[sensor_id], self._dead[sensor_id]

    def _is_fresh(self, record: SensorRecord, status: Status, stamp: float, now: float) -> bool:
        resets = record.order.resets
        if not record.order.is_fresh(status, stamp, record.status, now):
            # It may be from a clock that was set back, which takes a few statuses to tell.
            if record.alive:
                record.deadline = max(record.deadline, now + self._settings.status_timeout)
            return False
        if record.order.resets != resets and record.pose_filter:
            late = record.pose_filter.forget_stamp()
            if late is not None:
                self._locate(record, late[0], min(late[1], stamp), now)
        return True

    def _judge_battery(self, record: SensorRecord, now: float) -> None:
        charge, reserve = record.charge, self.reserve
        reserve.note_capacity(charge.capacity)
        left = charge.left(now)
        if left > record.relieved_at + reserve.lead + _RECHARGED * charge.capacity:
            record.relieved_at = math.inf
        if not record.spent:
            if left <= reserve.lead:
                self.mark_relieved(record, reserve.lead, now)
        # A noisy gauge must not make it come and go.
        elif not 0 <= left <= 2 * reserve.lead + charge.noise:
            record.spent, self._changed[record.id] = False, None
            record.relieved_at = max(record.relieved_at, reserve.lead)

    def _locate(self, record: SensorRecord, pose: Sensor, stamp: float, now: float) -> None:
        if not record.alive:
            record.deadline = now
        if record.pose_filter is None:
            record.pose_filter = PoseFilter(pose, stamp, now, self._settings.batch_period)
            self._changed[record.id] = None
            return
        before, jumps_back = record.pose_filter.sensor, record.pose_filter.jumps_back
        jitter = record.pose_filter.hear(pose, stamp, now, self._jitter)
        if jitter:
            self._jitter += (jitter - self._jitter) / 8
        if record.pose_filter.jumps_back > max(jumps_back, 1):
            self._exclude_shared_id(record, now)
        if record.pose_filter.sensor is not before:
            self._changed[record.id] = None

    def _exclude_shared_id(self, record: SensorRecord, now: float) -> None:
        self.exclude(record, now + 2 * self._settings.status_timeout)
        self._warnings.warn('dispute', f'Set aside {record.id!r}: two places claim that id', now)

    def _mark_alive(self, record: SensorRecord, now: float) -> None:
        record.alive, record.unresponsive = True, False
        self._dead.pop(record.id, None)
        self._unresponsive.pop(record.id, None)
        self.reserve.note_return(record.id, record.charge, now)
        self.longest_check_in = max(self.longest_check_in, record.check_in)
        self._changed[record.id] = None
        if record.dropouts > 1 and now - record.last_dropout < MEMORY:
            wait = min(2.0 ** (record.dropouts - 1), _LONGEST_EXCLUSION)
            self.exclude(record, now + wait)
            text = f'{record.id!r} keeps coming and going, and is left out for {wait:g} s'
            self._warnings.warn('flapping', text, now)

    def _mark_dead(self, record: SensorRecord, now: float) -> None:
        if record.alive:
            record.alive, record.deadline = False, min(record.deadline, now)
            self._dead[record.id] = None
            if record.charge.draining:
                self.reserve.note_end(record.id, record.charge, record.heard)
            self._unresponsive.pop(record.id, None)
            self._count_dropout(record, now)

    def _count_dropout(self, record: SensorRecord, now: float) -> None:
        record.dropouts = min(record.dropouts + 1, 16) if now - record.last_dropout < MEMORY else 1
        record.last_dropout = now
        self._changed[record.id] = None
