"""Which of several schedulers leads: the one with the highest term that is still heard."""

from __future__ import annotations

import math
import zlib

from sthga_ros.control.clock import paused_for
from sthga_ros.control.options import ControlSettings

# A term is a round number times this, plus a number drawn from the id, so two hardly ever tie.
_TERMS_PER_ROUND = 1_000_000
# Larger terms and revisions would leave us no room to count on, so they are not believed.
MAX_COUNT = 2**62


class Election:
    """One scheduler's view of who leads. Times are in seconds since it started.

    Args:
        scheduler_id: Its id.
        settings: Its settings.
        staggered: Whether to wait a little longer before each claim, by a time drawn from the id.
            Of two schedulers that start together, one then usually hears the other first.

    Attributes:
        term: Our term while we lead, else 0.
        leader: The id of the scheduler last known to lead.
        highest_revision: The highest heard from any scheduler or sensor.
    """

    def __init__(self, scheduler_id: str, settings: ControlSettings, staggered: bool) -> None:
        self._id, self._settings = scheduler_id, settings
        self._tiebreak = zlib.crc32(scheduler_id.encode()) % _TERMS_PER_ROUND
        self.term = self.highest_revision = self._highest_term = 0
        self.leader = ''
        self._stagger = staggered * self._tiebreak / _TERMS_PER_ROUND * settings.listen / 4
        self._began = 0.0
        self._rival_heard = -math.inf
        self._takeover_time = settings.takeover_time

    def hear(self, scheduler_id: str, term: int, revision: int, age: float, now: float) -> None:
        """Note a schedule that was in force `age` seconds ago. A negative age is unknown."""
        if revision < MAX_COUNT:
            self.highest_revision = max(self.highest_revision, revision)
        if scheduler_id == self._id or not scheduler_id or term >= MAX_COUNT:
            return
        self._highest_term = max(self._highest_term, term)
        if self.term and (term, scheduler_id) < (self.term, self._id):
            return
        if 0 <= age < self._takeover_time:
            self.term, self.leader = 0, scheduler_id
            self._rival_heard = max(self._rival_heard, now - age)

    def claim_at(self, last_arrival: float) -> float:
        """When to begin a term, given when a new sensor last turned up."""
        if self.term:
            # Sensors ignore us until the schedule of a dead leader with a higher term runs out.
            return -math.inf if self._highest_term > self.term else math.inf
        listen = self._settings.listen
        settled = min(
            max(self._began + listen, last_arrival + listen / 2), self._began + 2 * listen
        )
        return max(settled, self._rival_heard + self._takeover_time) + self._stagger

    def allow_for_pause(self, gap: float) -> None:
        """The scheduler was not called for `gap` seconds, in which it could not hear a leader."""
        paused = paused_for(gap, self._takeover_time)
        self._began += paused
        self._rival_heard += paused

    def claim(self) -> None:
        """Begin a term above all that are known."""
        rounds = max(self._highest_term, self.term) // _TERMS_PER_ROUND
        self.term = self._highest_term = (rounds + 1) * _TERMS_PER_ROUND + self._tiebreak
        self.leader = self._id
