"""How far ahead of an empty battery a scheduler must act, given how rarely sleepers listen."""

from __future__ import annotations

import math

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord

# Acting early never takes more than this share of the fullest battery.
_MOST_LEAD = 0.2


class Foresight:
    """A sleeper that reads `needed_in` is told in advance. Any other is simply woken earlier."""

    def __init__(self, settings: ControlSettings) -> None:
        self._settings = settings
        self._most = self._check_in = self._basic_check_in = 0.0

    @property
    def lead(self) -> float:
        """The endurance at which a sensor is relieved."""
        return min(self._settings.handover_lead + self._basic_check_in, self._most)

    @property
    def notice(self) -> float:
        """How long before a handover the sleepers must be told of it; 0 if all are listening."""
        notice = min(self._check_in, self._most or math.inf)
        return notice + self._settings.answer_time if notice else 0.0

    @property
    def longest_check_in(self) -> float:
        """The longest silence that a living sensor has announced."""
        return max(self._check_in, self._basic_check_in)

    def note_endurance(self, endurance: float) -> None:
        """Take what a sensor has reported."""
        self._most = max(self._most, _MOST_LEAD * endurance)

    def note_check_in(self, record: SensorRecord) -> None:
        """Allow for the silences of a living sensor."""
        if record.minimal:
            self._basic_check_in = max(self._basic_check_in, record.check_in)
        else:
            self._check_in = max(self._check_in, record.check_in)

    def forget_check_ins(self) -> None:
        """Begin a new count, so that the dead drop out."""
        self._check_in = self._basic_check_in = 0.0
