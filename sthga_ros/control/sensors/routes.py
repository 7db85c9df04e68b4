"""Tells a sensor that has died from one whose reports have no path to the sink."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.radio_graph import NextHops, RadioGraph, relays_of
from sthga_ros.control.sensors.record import SensorRecord, with_drift
from sthga_ros.control.sensors.roster import LaterDeadline, Roster
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor

# While a path is in doubt it is looked at this often, as a share of the timeout.
_RECHECK_SHARE = 0.1


class Routes:
    """Which sensors can be heard under connected sets, where only ACTIVE sensors forward.

    Silence counts against a sensor only while it has a path, and the relays on that path are
    themselves heard. Times are in seconds.

    Args:
        radio: The sink and the links.
        roster: The sensors.
        settings: The scheduler's settings.

    Attributes:
        radio: As given.
        relays: The living sensors that last reported ACTIVE.
        next_event: When `update` next has work to do.
    """

    def __init__(self, radio: Radio, roster: Roster, settings: ControlSettings) -> None:
        self.radio, self._roster, self._settings = radio, roster, settings
        self._sensors: list[Sensor] = []
        # The links among all sensors whose pose is known, living or not.
        self._graph = RadioGraph(radio, [])
        self.relays: set[str] = set()
        self.next_event = -math.inf
        self._hops: NextHops = {}
        self._cut_off_since: dict[str, float] = {}
        self._reconnected_at: dict[str, float] = {}
        self._relay_since: dict[str, float] = {}
        # Those whose silence a relay may have caused, and those who then got time to be heard.
        self._in_doubt: set[str] = set()
        self._given_time: set[str] = set()
        # Those that are cut off, and whose reports have indeed stopped.
        self._unheard: set[str] = set()
        self._poses_heard, self._next_rebuild = True, -math.inf

    def hear_poses(self) -> None:
        """Note that sensors may have joined or moved."""
        self._poses_heard = True
        self.next_event = min(self.next_event, self._next_rebuild)

    def hear(self, record: SensorRecord) -> bool:
        """Take a sensor's new status. Returns whether it has begun or ceased to be a relay."""
        self._in_doubt.discard(record.id)
        self._given_time.discard(record.id)
        if record.id in self._unheard:
            self._unheard.remove(record.id)
            # A relay may have woken that has not said so yet, so one report proves no other link.
            if record.id in self._cut_off_since:
                self._cut_off_since[record.id] = record.heard
        if record.awake == (record.id in self.relays):
            return False
        self.next_event = -math.inf
        return True

    def close(self, now: float) -> None:
        """Let every silence count again, because these links no longer apply."""
        for record in self._roster.records.values():
            self._roster.resume_deadline(record, now + self._settings.status_timeout)

    def next_hops(self, *relays: Iterable[str]) -> NextHops:
        """The paths that there would be if these ids forwarded. See `RadioGraph.next_hops`."""
        return self._graph.next_hops(*relays)

    def is_cut_off(self, sensor_id: str) -> bool:
        """Whether the sensor is known to have no path to the sink."""
        return sensor_id in self._cut_off_since

    def expire(self, now: float, *later_deadlines: LaterDeadline) -> None:
        """Have the roster find the silent deaths, except among those who cannot be heard."""
        if now >= self.next_event:
            self.update(now)
        self._roster.expire(now, self._later_deadline, *later_deadlines)
        if self._roster.has_changes:
            self.update(now)

    def follow_poses(self, now: float) -> None:
        """Take in all joins and moves at once, because the sets have just done so."""
        if self._poses_heard:
            self._next_rebuild = now
            self.update(now)

    def update(self, now: float) -> None:
        """Find the paths anew. The links follow joins and moves at most every `batch_period`."""
        records = self._roster.records
        if self._poses_heard and now >= self._next_rebuild:
            self._rebuild(now)
        self.next_event = self._next_rebuild if self._poses_heard else math.inf
        self.relays = {name for name, record in records.items() if record.alive and record.awake}
        self._relay_since = {name: self._relay_since.get(name, now) for name in self.relays}
        self._hops = hops = self._graph.next_hops(self.relays)
        before = self._cut_off_since
        self._cut_off_since = {
            s.id: before.get(s.id, now) for s in self._sensors if s.id not in hops
        }
        for name in before.keys() - self._cut_off_since.keys():
            if name in records:
                # It gets a whole timeout from now, so doubts about its former path are void.
                self._in_doubt.discard(name)
                self._reconnected_at[name] = now
                self._roster.resume_deadline(records[name], now)

    def later_answer_deadline(self, record: SensorRecord, ordered: float, now: float) -> float:
        """Until when to wait on for the answer to a wake-up sent at `ordered`; `now` if not."""
        name, timeout = record.id, self._settings.answer_time
        if name in self._cut_off_since:
            return now + timeout
        start = max(ordered, self._reconnected(record))
        if now < start + timeout:
            return start + timeout
        if (
            not self._is_path_heard(name, start + timeout / 2)
            and record.heard < start + timeout / 2
        ):
            return now + _RECHECK_SHARE * timeout
        return now

    def _later_deadline(self, record: SensorRecord, now: float) -> float:
        """Until when to wait on for a status that is overdue; `now` if the sensor is dead."""
        name, timeout = record.id, self._settings.status_timeout
        if name in self._cut_off_since:
            # One that went on reporting has a link that we do not know of, so its silence counts.
            if record.heard > self._cut_off_since[name] + timeout:
                return now
            self._unheard.add(name)
            return math.inf
        reconnected = self._reconnected(record)
        if not record.awake and record.status and not record.status.next_report:
            # It may have gone to sleep unheard, for as long as any other sensor does.
            reconnected += with_drift(self._roster.longest_check_in)
        if now < reconnected + timeout:
            return reconnected + timeout
        if not self._is_path_heard(name, max(record.listens_at, reconnected) + timeout / 2):
            # A relay that has died silently is noticed at about the same time as those behind it.
            self._in_doubt.add(name)
            return now + _RECHECK_SHARE * timeout
        if name in self._given_time:
            return now
        # A path that has only just formed may have replaced one that was broken.
        formed = max(
            map(self._relay_since.__getitem__, relays_of(name, self._hops)), default=-math.inf
        )
        later = (now if name in self._in_doubt else formed) + timeout / 2
        if later > now:
            self._given_time.add(name)
        return max(later, now)

    def _reconnected(self, record: SensorRecord) -> float:
        """If it has not been heard since it got a path again: when it could first have been."""
        since = self._reconnected_at.get(record.id, -math.inf)
        if record.heard >= since:
            return -math.inf
        return since if record.awake else since + with_drift(record.check_in)

    def _is_path_heard(self, sensor_id: str, since: float) -> bool:
        records = self._roster.records
        relays = map(records.get, relays_of(sensor_id, self._hops))
        return all(relay and relay.heard >= since for relay in relays)

    def _rebuild(self, now: float) -> None:
        records = self._roster.records
        sensors = [record.sensor for record in records.values() if record.sensor]
        self._poses_heard = False
        if sensors == self._sensors:
            return
        self._next_rebuild = now + self._settings.batch_period
        try:
            self._graph, self._sensors = RadioGraph(self.radio, sensors), sensors
        except ValueError:
            # The planner meets the same limit and warns of it. Every silence then counts.
            self._graph, self._sensors = RadioGraph(self.radio, []), []
        self._reconnected_at = {n: at for n, at in self._reconnected_at.items() if n in records}
        self._in_doubt &= records.keys()
        self._given_time &= records.keys()
        self._unheard &= records.keys()
