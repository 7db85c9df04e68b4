"""Whose reports get through to the sink, in a simulated network with connected sets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sthga_ros.control.radio_graph import NextHops, RadioGraph
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor


class MultiHop:
    """Only ACTIVE sensors forward. Any sensor can send to one of them, or to the sink itself.

    It goes by true positions and true modes. `sensor_id in network` says whether a report of that
    sensor arrives. Schedules need no path: the sink broadcasts them to the whole site.
    """

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self._sensors: Sequence[Sensor] = []
        self._awake: set[str] = set()
        self._graph = RadioGraph(radio, [])
        self._hops: NextHops = {}

    def __contains__(self, sensor_id: str) -> bool:
        return sensor_id in self._hops

    def update(self, sensors: Sequence[Sensor], awake: Iterable[str]) -> list[str]:
        """Take where all sensors are and which are ACTIVE. Returns the ids that gained a path."""
        awake = set(awake)
        if sensors != self._sensors:
            self._graph, self._sensors = RadioGraph(self._radio, sensors), sensors
        elif awake == self._awake:
            return []
        before, self._hops, self._awake = self._hops, self._graph.next_hops(awake), awake
        return sorted(self._hops.keys() - before.keys())
