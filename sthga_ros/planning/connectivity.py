"""Whether the sensors of each cover set can pass their data to a sink.

The paper takes this for granted, by assuming a radio range of twice the sensing range.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping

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
