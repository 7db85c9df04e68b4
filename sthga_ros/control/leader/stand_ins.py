"""Covers for the silent members of the active set, without changing any set."""

from __future__ import annotations

from collections.abc import Set

import numpy as np

from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.single_cover import cover_without

# What a sensor costs as a stand-in. The cover is to cost little in all.
_MEMBER = 0.01
_AWAKE = 1.0
_ASLEEP = 2.0
_PER_SECOND_OF_WAITING = 20.0
_LOW_BATTERY = 30.0


class StandIns:
    """Finds who must be awake in place of silent sensors. A stand-in stays in its own set."""

    def __init__(self, partition: Partition, roster: Roster, settings: ControlSettings) -> None:
        self._partition, self._records, self._settings = partition, roster.records, settings
        self._chosen: frozenset[str] = frozenset()

    def cover(self, members: frozenset[str], silent: Set[str], now: float) -> frozenset[str] | None:
        """The members that are not silent, and their stand-ins. Earlier stand-ins are preferred.

        Returns None if the silent sensors are needed for a cover, or for any part of the site
        while there is no cover.
        """
        heard = members - silent if silent else members
        if len(heard) == len(members):
            self._chosen = frozenset()
            return members
        partition = self._partition
        costs = np.ones(len(partition.ids))
        for name, index in partition.indices.items():
            costs[index] = _MEMBER if name in heard else self._cost(self._records[name], now)
        start = partition.indices_of((heard | self._chosen) - silent)
        cover = cover_without(partition, partition.indices_of(silent), start, costs)
        if cover is None:
            return None
        self._chosen = frozenset(partition.ids[index] for index in cover.tolist()) - heard
        return heard | self._chosen

    def _cost(self, record: SensorRecord, now: float) -> float:
        cost = _AWAKE if record.awake else _ASLEEP
        if 0 <= record.endurance(now) < self._settings.outage_timeout:
            cost += _LOW_BATTERY
        return cost + _PER_SECOND_OF_WAITING * max(0.0, record.listens_at - now)
