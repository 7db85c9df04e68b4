"""Logs one line when a tiny area costs most of the sets, with what `min_coverage` would gain."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from sthga_ros.control import Scheduler, Snapshot
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.tiny_area import tiny_area_note

# The fleet counts as complete once its size has not changed for this many real seconds.
_SETTLING_TIME = 2.0
# A site with nothing to say is looked at again when its fleet has grown by this factor.
_GROWTH = 1.25


class TinyAreaAdvice:
    """Speaks at most once for each rule. Only a copy of the fields is made on the caller's thread.

    Args:
        log: Gets the line, on a thread of its own.
    """

    def __init__(self, log: Callable[[str], object]) -> None:
        self._log = log
        self._advised: CoverRule | None = None
        self._fleet: tuple[CoverRule | None, int] = (None, 0)
        self._settled_at, self._examined_size = 0.0, 0

    def consider(self, scheduler: Scheduler, state: Snapshot) -> None:
        """Call this now and then for a leader, between its steps."""
        rule, size, now = scheduler.rule, len(state.sensors), time.monotonic()
        if rule is None or rule is self._advised or rule.min_coverage < 1:
            return
        if rule is not self._fleet[0]:
            self._examined_size = 0
        # A death restarts the wait too, so that the copy is never made during a repair.
        if (rule, size) != self._fleet:
            self._fleet, self._settled_at = (rule, size), now + _SETTLING_TIME
        elif now >= self._settled_at and size > _GROWTH * self._examined_size:
            self._examined_size = size
            arguments = (rule, scheduler.fields(), list(state.sensors.values()))
            threading.Thread(target=self._examine, args=arguments, daemon=True).start()

    def _examine(self, rule: CoverRule, fields: Fields | None, sensors: list[Sensor]) -> None:
        if fields is not None and (note := tiny_area_note(rule, fields, 'min_coverage:=', sensors)):
            self._advised = rule
            self._log(note)
