"""Checks the fields of a status, so that a bad one does not spoil the rest of its message."""

from __future__ import annotations

import math

from sthga_ros.control.messages import UNKNOWN, Mode, Status
from sthga_ros.control.warning_log import WarningLog

MAX_NEXT_REPORT = 7 * 86_400.0
MAX_ENDURANCE = 1e10
_LOWEST_MODE, _HIGHEST_MODE = int(min(Mode)), int(max(Mode))


def screened(status: Status, warnings: WarningLog, now: float) -> Status | None:
    """The status without any number that cannot be true, or None if it cannot be used at all.

    A status with a bad number still shows that its sensor is alive, and in which mode.

    Raises:
        ValueError: It is no `Status`, or a field has the wrong type.
    """
    try:
        if (
            _LOWEST_MODE <= status.mode <= _HIGHEST_MODE
            and 0 <= status.next_report <= MAX_NEXT_REPORT
            and status.endurance <= MAX_ENDURANCE
        ):
            return status
        return _corrected(status, warnings, now)
    except (AttributeError, TypeError):
        raise ValueError(
            'statuses must be a list of Status objects, each with an id as text, a Mode and '
            f'numbers, but one is {status!r}'
        ) from None


def _corrected(status: Status, warnings: WarningLog, now: float) -> Status | None:
    if not _LOWEST_MODE <= status.mode <= _HIGHEST_MODE:
        text = f'Set aside the status of {status.id[:40]!r}: there is no mode {status.mode}'
        warnings.warn('mode', text, now)
        return None
    punctual = 0 <= status.next_report <= MAX_NEXT_REPORT
    unreadable = math.isnan(status.endurance)
    if unreadable or not punctual:
        numbers = f'endurance {status.endurance:g}, next_report {status.next_report:g}'
        text = f'Set aside a number in the status of {status.id[:40]!r}: {numbers}'
        warnings.warn('number', text, now)
    return status._replace(
        endurance=UNKNOWN if unreadable else min(status.endurance, MAX_ENDURANCE),
        next_report=status.next_report if punctual else 0.0,
    )
