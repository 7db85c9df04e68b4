"""The radio paths of the awake sensors, as lines to draw."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene

# More awake sensors than this would be a blur of lines, and slow to list.
_MOST_AWAKE = 2000


class Routes(NamedTuple):
    """A tree of the fewest hops to the sink.

    Attributes:
        lines: float64 (hops, 2, 2), in metres. A sink with no known position gets no lines.
        forwarding: The ids of those that pass on another's data.
        cut_off: The ids of the awake sensors that have no path.
    """

    lines: Any
    forwarding: frozenset[str] = frozenset()
    cut_off: frozenset[str] = frozenset()


def routes_of(scene: Scene) -> Routes:
    """The routes of a scene. There are none unless its sets must be connected."""
    awake = scene.by_state[State.AWAKE]
    if scene.radio is None or len(awake) > _MOST_AWAKE:
        return Routes(np.empty((0, 2, 2)))
    hops, lines = next_hops(scene.radio, awake), []
    for sensor in awake:
        if sensor.id in hops and (
            end := (hop.x, hop.y) if (hop := hops[sensor.id]) else scene.sink
        ):
            lines.append(((sensor.x, sensor.y), end))
    return Routes(
        np.reshape(lines, (-1, 2, 2)),
        frozenset(hop.id for hop in hops.values() if hop),
        frozenset(sensor.id for sensor in awake if sensor.id not in hops),
    )


def next_hops(radio: Radio, sensors: Sequence[Sensor]) -> dict[str, Sensor | None]:
    """Where each sensor sends its data, on a path of the fewest hops through these sensors.

    Returns:
        By id, the next sensor, or None for the sink itself. Those that are cut off are left out.
    """
    one, other = radio.pairs(sensors)
    sender, receiver = np.concatenate((one, other)), np.concatenate((other, one))
    places = np.array([(sensor.x, sensor.y) for sensor in sensors]).reshape(-1, 2)
    # The shortest link is written last, and so wins among paths of equal hops.
    order = np.argsort(-np.hypot(*(places[sender] - places[receiver]).T), kind='stable')
    sender, receiver = sender[order], receiver[order]
    reached = radio.hear_sink(sensors)
    hops: dict[str, Sensor | None] = {s.id: None for s in itertools.compress(sensors, reached)}
    while (new := reached[receiver] & ~reached[sender]).any():
        for source, target in zip(sender[new].tolist(), receiver[new].tolist(), strict=True):
            hops[sensors[source].id] = sensors[target]
        reached[sender[new]] = True
    return hops
