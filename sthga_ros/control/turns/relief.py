"""Watches the batteries of the active set, and keeps some relieved sensors on until they empty."""

from __future__ import annotations

import math
from collections.abc import Mapping

from sthga_ros.control.clock import MOMENT
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster

# Seconds between looks at a member that is close to its floor but not awake yet.
_RECHECK = 0.1


class Relief:
    """Finds the members that have reached their floor, and so are to be relieved.

    Attributes:
        due: When the next member will reach its floor.
        relieved: The members that have reached it since `watch` was last called.
        running_out: The relieved sensors that stay awake beside the active set, each with the time
            at which it may sleep after all.
    """

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self.running_out: dict[str, float] = {}
        self.due = math.inf
        self.watch({}, 0.0)

    @property
    def next_event(self) -> float:
        """When `check` next has work to do."""
        return min(self.due, min(self.running_out.values(), default=math.inf))

    def watch(self, floors: Mapping[str, float], now: float) -> None:
        """Watch these members, each until its endurance falls to the seconds given."""
        self._floors = dict(floors)
        self.relieved: list[str] = []
        for name in self.running_out.keys() & floors.keys():
            del self.running_out[name]
        self._foresee(now)

    def hear(self, record: SensorRecord) -> None:
        """Take a member's new status: its battery may be going faster than was foreseen."""
        left = record.endurance(record.heard)
        if record.awake and left >= 0:
            self.due = min(self.due, record.heard + left - self._floors.get(record.id, -math.inf))

    def check(self, now: float, ahead: float = 0.0) -> None:
        """Relieve the members that are at their floor, or will be in `ahead` seconds."""
        records = self._roster.records
        for name, until in list(self.running_out.items()):
            record = records.get(name)
            if record is None or not record.usable(now):
                del self.running_out[name]
            elif now >= until:
                self._stop_running_out(record, now)
        if now + ahead < self.due:
            return
        for name, floor in sorted(self._floors.items()):
            record = records.get(name)
            if record and 0 <= record.endurance(now + ahead) <= floor + MOMENT:
                is_last = floor < self._roster.reserve.lead
                self._roster.mark_relieved(record, 0.0 if is_last else floor, now)
                if is_last:
                    # Put to sleep, it would be woken again for a turn too short to hand over.
                    self.let_run_out(record, now)
                self.relieved.append(name)
                del self._floors[name]
        self._foresee(now)

    def let_run_out(self, record: SensorRecord, now: float) -> None:
        """Keep a relieved sensor awake: to its death if it is spent, and else until it is spent."""
        lead = self._roster.reserve.lead
        self.running_out[record.id] = (
            now + record.endurance(now) + (lead if record.spent else -lead)
        )

    def _stop_running_out(self, record: SensorRecord, now: float) -> None:
        lead = self._roster.reserve.lead
        # Its estimate has risen a little, as opposed to a recharge or a gauge that hid some.
        if record.awake and lead + MOMENT < record.endurance(now) < record.relieved_at < math.inf:
            self.let_run_out(record, now)
            return
        del self.running_out[record.id]
        if record.awake and record.endurance(now) <= lead + MOMENT:
            self._roster.mark_relieved(record, lead, now)

    def _foresee(self, now: float) -> None:
        self.due = math.inf
        for name, floor in self._floors.items():
            record = self._roster.records.get(name)
            if record and (left := record.endurance(now)) >= 0:
                soonest = MOMENT if record.awake else _RECHECK
                self.due = min(self.due, now + max(left - floor, soonest))
