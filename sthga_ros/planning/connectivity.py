"""Whether the sensors of each cover set can pass their data to a sink.

The paper takes this for granted, by assuming a radio range of twice the sensing range.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import MAX_LENGTH, Sensor


def cut_off(
    sets: Iterable[Iterable[str]],
    sensors: Mapping[str, Sensor],
    sink: tuple[float, float],
    communication_range: float,
) -> dict[int, frozenset[str]]:
    """The sensors that cannot reach the sink by hops through their own set.

    A hop is a straight line no longer than the communication range. Walls do not stop it.

    Args:
        sets: The ids in each set.
        sensors: The sensors by id.
        sink: Its position, in metres.
        communication_range: The longest hop, in metres.

    Returns:
        For each set that has such sensors, its index in `sets` and their ids.

    Raises:
        ValueError: The sink or the range is bad, or a set holds an unknown id.
    """
    if not 0 < communication_range < math.inf:
        raise ValueError(
            f'the communication range must be a positive number, not {communication_range!r}'
        )
    if len(sink) != 2 or not all(abs(value) <= MAX_LENGTH for value in sink):
        raise ValueError(f'the sink must be a finite (x, y) position, not {sink!r}')
    found = {}
    for index, ids in enumerate(sets):
        try:
            members = [sensors[sensor_id] for sensor_id in ids]
        except KeyError as error:
            raise ValueError(f'a set holds the unknown sensor {error}') from None
        if stranded := _unreached(members, sink, communication_range):
            found[index] = stranded
    return found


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
    hops: dict[str, Sensor | None] = {sensors[index].id: None for index in np.flatnonzero(reached)}
    while (new := reached[receiver] & ~reached[sender]).any():
        for source, target in zip(sender[new].tolist(), receiver[new].tolist(), strict=True):
            hops[sensors[source].id] = sensors[target]
        reached[sender[new]] = True
    return hops


def _unreached(sensors: list[Sensor], sink: tuple[float, float], hop: float) -> frozenset[str]:
    """Search outwards from the sink over a grid of squares.

    Unlike `Radio.cut_off` it never lists the links, so it has no limit on their number.
    """
    side = max(hop, 1.0 / MAX_LENGTH)
    waiting: dict[tuple[int, int], list[Sensor]] = {}
    for sensor in sensors:
        waiting.setdefault((int(sensor.x // side), int(sensor.y // side)), []).append(sensor)
    frontier = [sink]
    while frontier:
        x, y = frontier.pop()
        column, row = int(x // side), int(y // side)
        for square in itertools.product(range(column - 1, column + 2), range(row - 1, row + 2)):
            for sensor in waiting.pop(square, ()):
                if math.hypot(sensor.x - x, sensor.y - y) <= hop:
                    frontier.append((sensor.x, sensor.y))
                else:
                    waiting.setdefault(square, []).append(sensor)
    return frozenset(sensor.id for square in waiting.values() for sensor in square)
