"""Sets aside what cannot be true, with a warning, so that the rest of a message can be used."""

from __future__ import annotations

import math

from sthga_ros.control.messages import UNKNOWN, Mode, Status
from sthga_ros.control.notices import Notices

MAX_NEXT_REPORT = 7 * 86_400.0
MAX_ENDURANCE = 1e10


def screened(status: Status, notices: Notices, now: float) -> Status | None:
    """A status with a bad number still shows that its sensor is alive, and in which mode."""
    if not Mode.SLEEP <= status.mode <= Mode.FAILED:
        text = f'Set aside the status of {status.id[:40]!r}: there is no mode {status.mode}'
        notices.warn('mode', text, now)
        return None
    punctual = 0 <= status.next_report <= MAX_NEXT_REPORT
    if punctual and status.endurance <= MAX_ENDURANCE:
        return status
    unreadable = math.isnan(status.endurance)
    if unreadable or not punctual:
        numbers = f'endurance {status.endurance:g}, next_report {status.next_report:g}'
        text = f'Set aside a number in the status of {status.id[:40]!r}: {numbers}'
        notices.warn('number', text, now)
    return status._replace(
        endurance=UNKNOWN if unreadable else min(status.endurance, MAX_ENDURANCE),
        next_report=status.next_report if punctual else 0.0,
    )
