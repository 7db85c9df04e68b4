"""Puts the leader's decisions into `Schedule` messages, numbers them, and repeats them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

from sthga_ros.control.leader.handover import Handover
from sthga_ros.control.messages import UNKNOWN, Schedule
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.planning.partition import Partition


class ScheduleBuilder:
    """Builds a schedule when its content has changed, or when the last one is due to be repeated.

    Attributes:
        revision: That of the newest schedule.
        next_event: When the next repeat is due.
    """

    def __init__(
        self,
        partition: Partition,
        roster: Roster,
        rotation: Rotation,
        handover: Handover,
        author: tuple[str, int],
        settings: ControlSettings,
    ) -> None:
        self._partition, self._rotation, self._handover = partition, rotation, handover
        self._roster, self._author, self._settings = roster, author, settings
        self.revision = 0
        self.next_event = self._sent = -math.inf
        self._content: tuple[object, ...] = ()

    def next_revision(self, highest_heard: int) -> int:
        """Count on from `highest_heard` if that is higher. Returns the next change's revision."""
        self.revision = max(self.revision, highest_heard)
        return self.revision + 1

    def repeat_soon(self) -> None:
        """Bring the next repeat forward, to no sooner than `batch_period` after the last."""
        self.next_event = min(self.next_event, self._sent + self._settings.batch_period)

    def build(
        self,
        sets: tuple[frozenset[str], ...],
        active_set: int,
        listed: Iterable[str],
        relisted: bool,
        now: float,
    ) -> Schedule | None:
        """The schedule to send now, if any.

        Args:
            sets: The cover sets; none if there is no cover.
            active_set: The position of the active one among them, counted from 1; or 0.
            listed: The ids of the sensors that are planned with.
            relisted: Whether `listed` has changed since the last call.
            now: The time, in seconds.
        """
        partition, handover = self._partition, self._handover
        # These are listed only to be told to wake.
        retried = self._roster.due_for_wake_retry(now)
        bound = partition.upper_bound if sets else 0
        coverage, needed = partition.coverage, self._rotation.needed
        awake = {*handover.awake, *retried}
        content = (sets, active_set, bound, coverage, awake, handover.holding, needed)
        if relisted or content != self._content:
            self.revision += 1
            self._content = content
        elif now < self.next_event:
            return None
        period = self._settings.heartbeat
        if handover.holding or not handover.confirmed:
            # A lost order must be repeated well within the time to answer it.
            period = min(period / 2, self._settings.answer_time / 5)
        self._sent, self.next_event = now, now + period
        ids, set_of = [*listed, *retried], cover_sets(sets)
        return Schedule(
            scheduler_id=self._author[0],
            revision=self.revision,
            sensor_ids=ids,
            cover_set=list(map(set_of.get, ids, itertools.repeat(0))),
            active=list(map(awake.__contains__, ids)),
            active_set=active_set,
            set_count=len(sets),
            upper_bound=bound,
            coverage=coverage,
            valid_for=self._settings.valid_for,
            term=self._author[1],
            hold=handover.holding,
            needed_in=[max(0.0, needed[name] - now) if name in needed else UNKNOWN for name in ids]
            if needed
            else (),
        )


def cover_sets(sets: Iterable[frozenset[str]]) -> dict[str, int]:
    """For each member of these sets, the position of its set among them, counted from 1."""
    positions: dict[str, int] = {}
    for position, members in enumerate(sets, 1):
        positions.update(dict.fromkeys(members, position))
    return positions
