"""The radio links among the sensors of a `FieldMap`, kept as sensors are added."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.links import NO_LINKS, Links, links_of
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor

_NOBODY = np.empty(0, np.int64)


class Network(NamedTuple):
    """Links between sensors by index, dead ones included. With no radio there are none."""

    radio: Radio | None
    later: Array = _NOBODY
    earlier: Array = _NOBODY
    near_sink: Array = _NOBODY

    def extended(self, sensors: Sequence[Sensor], new: Sequence[Sensor]) -> Network:
        """This network of `sensors`, with the links of `new` ones that come after them."""
        if self.radio is None or not new:
            return self
        later, earlier = self.radio.pairs([*sensors, *new], len(sensors))
        near_sink = np.flatnonzero(self.radio.hear_sink(new)) + len(sensors)
        return Network(
            self.radio,
            np.concatenate((self.later, later)),
            np.concatenate((self.earlier, earlier)),
            np.concatenate((self.near_sink, near_sink)),
        )

    def links(self, room: int) -> Links:
        """The links as the kernels take them, for arrays with room for that many sensors."""
        if self.radio is None:
            return NO_LINKS
        return links_of(self.later, self.earlier, self.near_sink, room)
