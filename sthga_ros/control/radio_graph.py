"""Paths to the sink, given which sensors forward messages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor

# For each sensor that reaches the sink, the relay that it sends to; None for the sink itself.
NextHops = Mapping[str, 'str | None']


class RadioGraph:
    """The radio links among sensors at fixed positions.

    Raises:
        ValueError: There are too many links.
    """

    def __init__(self, radio: Radio, sensors: Sequence[Sensor]) -> None:
        self._ids = [sensor.id for sensor in sensors]
        self._index = {name: index for index, name in enumerate(self._ids)}
        self._hear_sink = radio.hear_sink(sensors)
        later, earlier = radio.pairs(sensors)
        senders, receivers = np.concatenate([later, earlier]), np.concatenate([earlier, later])
        order = np.lexsort((receivers, senders))
        starts = np.searchsorted(senders[order], np.arange(1, len(sensors)))
        self._neighbours = np.split(receivers[order], starts)

    def next_hops(self, *relays: Iterable[str]) -> NextHops:
        """A tree of short paths to the sink, from every sensor that has one.

        Args:
            relays: The ids that forward messages, in groups. A later group is used only for the
                sensors that the earlier ones do not reach. Unknown ids are ignored.
        """
        ids, index = self._ids, self._index
        reached, forwards = self._hear_sink.copy(), np.zeros(len(ids), bool)
        hops: dict[str, str | None] = {ids[near]: None for near in np.flatnonzero(reached).tolist()}
        for group in relays:
            added = np.zeros(len(ids), bool)
            added[[index[name] for name in group if name in index]] = True
            frontier = np.flatnonzero(added & reached & ~forwards).tolist()
            forwards |= added
            for relay in frontier:
                near = self._neighbours[relay]
                new = near[~reached[near]]
                if len(new):
                    reached[new] = True
                    hops.update(dict.fromkeys([ids[other] for other in new.tolist()], ids[relay]))
                    frontier += new[forwards[new]].tolist()
        return hops


def relays_of(sensor_id: str, hops: NextHops) -> Iterator[str]:
    """The relays on a sensor's path, from its own next hop to the last before the sink."""
    relay = hops.get(sensor_id)
    while relay is not None:
        yield relay
        relay = hops[relay]
