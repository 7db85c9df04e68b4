"""Tells a late status from a fresh one, though the sender's clock may be wrong or be set back."""

from __future__ import annotations

from sthga_ros.control.messages import Status

# This many late stamps in a row, rising, and over this many seconds, mean a clock set back.
_RUN_LENGTH = 3
_RUN_SECONDS = 1.0


class StatusOrder:
    """Recognises one sensor's late statuses, by their stamps and the revisions that they echo.

    Attributes:
        resets: How often its clock was found to have been set back.
    """

    __slots__ = ('_run', '_run_began', '_run_stamp', '_stamp', 'resets')

    def __init__(self) -> None:
        self.resets = self._run = 0
        self._stamp = self._run_stamp = self._run_began = 0.0

    def is_fresh(self, status: Status, stamp: float, last: Status | None, now: float) -> bool:
        """Whether `status` is newer than the `last` fresh one. A stamp of zero says nothing."""
        ahead = 0
        if last and status.revision and status.scheduler_id == last.scheduler_id:
            ahead = status.revision - last.revision if last.revision else 0
        if stamp > self._stamp or (ahead >= 0 and stamp in (0.0, self._stamp)):
            self._stamp, self._run = max(stamp, self._stamp), 0
            return True
        if not self._run or stamp < self._run_stamp:
            self._run, self._run_began = 1, now
        elif stamp > self._run_stamp or not stamp:
            self._run += 1
        self._run_stamp = stamp
        if ahead > 0 or (self._run >= _RUN_LENGTH and now - self._run_began >= _RUN_SECONDS):
            self._stamp, self._run = stamp, 0
            self.resets += 1
            return True
        return False
