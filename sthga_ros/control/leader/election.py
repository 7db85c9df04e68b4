"""Which of several schedulers leads: the one with the highest term that is still heard."""

from __future__ import annotations

import math
import zlib

from sthga_ros.control.options import ControlSettings

# A term is a round number times this, plus a number drawn from the id, so two hardly ever tie.
_TERMS_PER_ROUND = 1_000_000
# Larger terms and revisions would leave us no room to count on, so they are not believed.
MAX_COUNT = 2**62
_TAKEOVER_SHARE = 0.4


class Election:
    """One scheduler's view of who leads.

    Attributes:
        term: Our term while we lead, else 0.
        leader: The id of the scheduler last known to lead.
        highest_revision: The highest heard from any scheduler or sensor.
    """

    def __init__(self, scheduler_id: str, settings: ControlSettings, now: float) -> None:
        self._id, self._settings = scheduler_id, settings
        self._lot = zlib.crc32(scheduler_id.encode()) % _TERMS_PER_ROUND
        self.term = self.highest_revision = self._highest_term = 0
        self.leader = ''
        self._began = now
        self._rival_heard = -math.inf
        self._patience = _TAKEOVER_SHARE * settings.valid_for

    def hear(self, scheduler_id: str, term: int, revision: int, age: float, now: float) -> None:
        """Take word of a schedule that was in force `age` seconds ago; negative if unknown."""
        if revision < MAX_COUNT:
            self.highest_revision = max(self.highest_revision, revision)
        if scheduler_id == self._id or not scheduler_id or term >= MAX_COUNT:
            return
        self._highest_term = max(self._highest_term, term)
        if self.term and (term, scheduler_id) < (self.term, self._id):
            return
        if 0 <= age < self._patience:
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
        # Staggered, so that of two that start together one usually hears the other first.
        stagger = self._lot / _TERMS_PER_ROUND * listen / 4
        return max(settled, self._rival_heard + self._patience) + stagger

    def claim(self) -> None:
        """Begin a term above all that are known."""
        rounds = max(self._highest_term, self.term) // _TERMS_PER_ROUND
        self.term = self._highest_term = (rounds + 1) * _TERMS_PER_ROUND + self._lot
        self.leader = self._id
