"""Who is out there, and who can be relied on."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sthga_ros.control.messages import Mode, Status, check_id
from sthga_ros.control.notices import Notices
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.entry import Entry
from sthga_ros.control.sensors.ordering import StatusOrder
from sthga_ros.control.sensors.place import Place, are_apart
from sthga_ros.control.sensors.screening import screened
from sthga_ros.control.turns.foresight import Foresight
from sthga_ros.coverage.sensor import Sensor

# The dead are forgotten, and those who fell before are forgiven, after this many seconds.
MEMORY = 120.0
_LONGEST_BAR = 60.0
# A deaf basic sensor is called again after this many times its time to answer.
_CALL_AGAIN = 5


class Roster:
    """Every sensor that has been heard lately. Bad entries are set aside with a warning.

    Attributes:
        touched: The ids whose standing may have changed. The reader takes them out.
        next_check: When `expire` next has work to do.
        last_arrival: When a new id last turned up.
        ranges: The least and the greatest believable sensing range.
    """

    def __init__(self, settings: ControlSettings, notices: Notices) -> None:
        self._settings, self._notices = settings, notices
        self.entries: dict[str, Entry] = {}
        self.touched: dict[str, None] = {}
        self.next_check = math.inf
        self.last_arrival = -math.inf
        self.ranges = (0.0, math.inf)
        self.foresight = Foresight(settings)
        self._jitter = 0.0
        self._idle: dict[str, None] = {}
        self._deaf: dict[str, Entry] = {}

    def hear_poses(self, poses: Iterable[Sensor], stamp: float, now: float) -> None:
        """Take the entries of one pose message."""
        seen: dict[str, Sensor] = {}
        for pose in poses:
            entry = self._entry(pose.id, now)
            if entry is None or not self.is_believable(pose, now):
                continue
            if are_apart(seen.setdefault(pose.id, pose), pose):
                self._dispute(entry, now)
            self._locate(entry, pose, stamp, now)

    def hear_status(self, status: Status, stamp: float, now: float) -> Entry | None:
        """Take one entry of a status message. Returns its sensor, unless it was late or bad."""
        report = screened(status, self._notices, now)
        entry = report and self._entry(report.id, now)
        if report is None or entry is None or not self._is_fresh(entry, report, stamp, now):
            return None
        if entry.awake and report.mode == Mode.SLEEP:
            entry.credible_from = -math.inf
        entry.status, entry.heard = report, now
        if report.mode == Mode.FAILED:
            self._lose(entry, now)
            return entry
        entry.deadline = now + report.next_report + self._settings.status_timeout
        self.next_check = min(self.next_check, entry.deadline)
        if report.next_report > entry.check_in:
            entry.check_in = report.next_report
            self.foresight.note_check_in(entry)
        if not entry.alive or (entry.deaf and report.mode == Mode.ACTIVE):
            self._welcome(entry, now)
        if report.endurance >= 0 or entry.spent:
            self._judge_battery(entry, report.endurance)
        return entry

    def to_call_again(self, now: float) -> list[str]:
        """The deaf who may stay asleep when they are left out, and so need a flag to return by."""
        before = now - _CALL_AGAIN * self._settings.answer_time
        return [name for name, entry in self._deaf.items() if entry.basic and entry.fell <= before]

    def is_believable(self, pose: Sensor, now: float) -> bool:
        """Whether the range suits the site. If not, there is a warning."""
        least, most = self.ranges
        if least <= pose.reach <= most:
            return True
        text = f'its range of {pose.reach:g} m is not from {least:.3g} to {most:g} m'
        self._notices.warn('range', f'Set aside the pose of {pose.id!r}: {text}', now)
        return False

    def spend(self, entry: Entry) -> None:
        """Note that its battery is too low for another turn."""
        if not entry.spent:
            entry.spent = True
            self.touched[entry.id] = None

    def distrust(self, entry: Entry, now: float) -> None:
        """It did not answer its wake-up."""
        entry.deaf, self._deaf[entry.id] = True, entry
        self._fall(entry, now)
        self._notices.warn('deaf', f'{entry.id!r} did not answer its wake-up, and is replaced', now)

    def bar(self, entry: Entry, until: float) -> None:
        """Do not use it before that time."""
        entry.barred_until = max(entry.barred_until, until)
        self.touched[entry.id] = None

    def pardon(self, seconds: float) -> None:
        """Do not count that long a silence: we were not listening."""
        for entry in self.entries.values():
            entry.deadline += seconds

    def forget_stamps(self) -> None:
        """The clock that the sensors share was set back."""
        for entry in self.entries.values():
            entry.order = StatusOrder()
            if entry.place:
                entry.place.forget_stamp()

    def expire(self, now: float) -> None:
        """Find the silent deaths, and forget those who have long been dead."""
        if now < self.next_check:
            return
        self.next_check = math.inf
        self.foresight.forget_check_ins()
        for entry in list(self.entries.values()):
            if entry.alive and now >= entry.deadline:
                self._lose(entry, now)
            if entry.alive:
                self.next_check = min(self.next_check, entry.deadline)
                self.foresight.note_check_in(entry)
            elif now >= max(entry.deadline, entry.heard) + MEMORY:
                self._forget(entry.id)
        if self._idle:
            self.next_check = min(self.next_check, now + MEMORY)

    def _entry(self, sensor_id: str, now: float) -> Entry | None:
        if sensor_id in self.entries:
            return self.entries[sensor_id]
        try:
            check_id(sensor_id)
        except ValueError as error:
            self._notices.warn('id', f'Set aside an entry: {error}', now)
            return None
        if len(self.entries) >= self._settings.max_sensors:
            if not self._idle:
                limit = f'max_sensors is {self._settings.max_sensors}'
                self._notices.warn('full', f'Set aside {sensor_id!r}: {limit}', now)
                return None
            self._forget(next(iter(self._idle)))
        entry = self.entries[sensor_id] = Entry(sensor_id, now)
        self._idle[sensor_id] = None
        self.last_arrival = now
        self.next_check = min(self.next_check, now + MEMORY)
        return entry

    def _forget(self, sensor_id: str) -> None:
        del self.entries[sensor_id], self._idle[sensor_id]

    def _is_fresh(self, entry: Entry, status: Status, stamp: float, now: float) -> bool:
        resets = entry.order.resets
        if not entry.order.is_fresh(status, stamp, entry.status, now):
            # It may be from a clock that was set back, which takes a few statuses to tell.
            if entry.alive:
                entry.deadline = max(entry.deadline, now + self._settings.status_timeout)
            return False
        if entry.order.resets != resets and entry.place:
            late = entry.place.forget_stamp()
            if late is not None:
                self._locate(entry, late[0], min(late[1], stamp), now)
        return True

    def _judge_battery(self, entry: Entry, endurance: float) -> None:
        self.foresight.note_endurance(endurance)
        # A noisy gauge must not make it come and go.
        if 0 <= endurance <= self.foresight.lead * (2 if entry.spent else 1):
            self.spend(entry)
        elif entry.spent:
            entry.spent = False
            self.touched[entry.id] = None

    def _locate(self, entry: Entry, pose: Sensor, stamp: float, now: float) -> None:
        if not entry.alive:
            entry.deadline = now
        if entry.place is None:
            entry.place = Place(pose, stamp, now)
            self.touched[entry.id] = None
            return
        before, bounces = entry.place.sensor, entry.place.bounces
        jitter = entry.place.hear(pose, stamp, now, self._jitter)
        if jitter:
            self._jitter += (jitter - self._jitter) / 8
        if entry.place.bounces > max(bounces, 1):
            self._dispute(entry, now)
        if entry.place.sensor is not before:
            self.touched[entry.id] = None

    def _dispute(self, entry: Entry, now: float) -> None:
        self.bar(entry, now + 2 * self._settings.status_timeout)
        self._notices.warn('dispute', f'Set aside {entry.id!r}: two places claim that id', now)

    def _welcome(self, entry: Entry, now: float) -> None:
        entry.alive, entry.deaf = True, False
        self._idle.pop(entry.id, None)
        self._deaf.pop(entry.id, None)
        self.foresight.note_check_in(entry)
        self.touched[entry.id] = None
        if entry.falls > 1 and now - entry.fell < MEMORY:
            wait = min(2.0 ** (entry.falls - 1), _LONGEST_BAR)
            self.bar(entry, now + wait)
            text = f'{entry.id!r} keeps coming and going, and is left out for {wait:g} s'
            self._notices.warn('flapping', text, now)

    def _lose(self, entry: Entry, now: float) -> None:
        if entry.alive:
            entry.alive = False
            self._idle[entry.id] = None
            self._deaf.pop(entry.id, None)
            self._fall(entry, now)

    def _fall(self, entry: Entry, now: float) -> None:
        entry.falls = min(entry.falls + 1, 16) if now - entry.fell < MEMORY else 1
        entry.fell = now
        self.touched[entry.id] = None
