"""Which sensors hear each other, and which of them reach the sink."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from sthga_ros.coverage.geometry.sensed import column
from sthga_ros.coverage.sensor import MAX_LENGTH, Sensor

MAX_LINKS = 30_000_000
# Sensors whose links are listed at a time, so that the limit is met before memory runs out.
_BATCH = 256

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Radio:
    """A sink and the links that lead to it: by distance, or measured. Links work both ways.

    The sink is always on. A link that is given by distance passes through walls, and must hold
    wherever within their margins its two ends really are.

    Attributes:
        sink: Its position, or its id in `links`.
        communication_range: The longest hop in metres; 0 where links are measured.
        links: The pairs of ids that hear each other; None where distance decides.
    """

    sink: tuple[float, float] | str
    communication_range: float = 0.0
    links: tuple[tuple[str, str], ...] | None = None

    def pairs(self, sensors: Sequence[Sensor], first: int = 0) -> tuple[Indices, Indices]:
        """The links of the sensors from index `first` on, each to the sensors before it.

        Returns:
            Two arrays of indices into `sensors`: the later end of each link, and the earlier.

        Raises:
            ValueError: There are more than `MAX_LINKS`.
        """
        if self.links is not None:
            index = {sensor.id: place for place, sensor in enumerate(sensors)}
            found = [
                (place, index[other])
                for place in range(first, len(sensors))
                for other in self._heard.get(sensors[place].id, ())
                if index.get(other, place) < place
            ]
            later, earlier = np.array(found, np.int64).reshape(-1, 2).T
            return later, earlier
        x, y, margin = _positions(sensors)
        hop, tree = self.communication_range, shapely.STRtree(shapely.points(x, y))
        parts, total = [np.empty((2, 0), np.int64)], 0
        for start in range(first, len(sensors), _BATCH):
            east, north, wide = x[start : start + _BATCH], y[start : start + _BATCH], 1.001 * hop
            near = tree.query(shapely.box(east - wide, north - wide, east + wide, north + wide))
            near[0] += start
            near = near[:, near[1] < near[0]]
            apart = np.hypot(x[near[0]] - x[near[1]], y[near[0]] - y[near[1]])
            parts.append(near[:, apart + margin[near].sum(axis=0) <= hop])
            total += parts[-1].shape[1]
            if total > MAX_LINKS:
                raise ValueError(
                    f'a communication range of {hop:g} m gives over {MAX_LINKS:,} links. Use a '
                    'shorter one: sets that are connected at it are connected at any longer one'
                )
        later, earlier = np.concatenate(parts, axis=1)
        return later, earlier

    def hear_sink(self, sensors: Sequence[Sensor]) -> NDArray[np.bool_]:
        """For each sensor, whether it has a link to the sink itself."""
        if isinstance(self.sink, str):
            near = {self.sink, *self._heard.get(self.sink, ())}
            return np.array([sensor.id in near for sensor in sensors], bool)
        x, y, margin = _positions(sensors)
        apart = np.hypot(x - self.sink[0], y - self.sink[1])
        return np.asarray(apart + margin <= self.communication_range)

    def cut_off(self, sensors: Iterable[Sensor]) -> frozenset[str]:
        """The ids of those of these sensors that have no path to the sink through the others."""
        listed = list(sensors)
        later, earlier = self.pairs(listed)
        reached = self.hear_sink(listed)
        while (crossing := reached[later] != reached[earlier]).any():
            reached[later[crossing]] = reached[earlier[crossing]] = True
            later, earlier = later[~crossing], earlier[~crossing]
        return frozenset(listed[index].id for index in np.flatnonzero(~reached))

    @cached_property
    def _heard(self) -> dict[str, list[str]]:
        heard: dict[str, set[str]] = {}
        for one, other in self.links or ():
            heard.setdefault(one, set()).add(other)
            heard.setdefault(other, set()).add(one)
        return {name: sorted(others) for name, others in heard.items()}


def radio_from(
    sink: tuple[float, float] | str | None,
    communication_range: float | None,
    links: Iterable[tuple[str, str]] | None,
    required: bool = False,
) -> Radio | None:
    """Check the radio arguments of `Planner`. None if they are incomplete and not `required`."""
    if sink is None or (links is None and not communication_range):
        if not required:
            return None
        if sink is None:
            raise ValueError('connected sets need a sink: say where the data must get to')
        raise ValueError('connected sets need a communication range, or measured links')
    if links is not None:
        if communication_range:
            raise ValueError('give a communication range or measured links, not both')
        return Radio(sink, links=_checked_links(links, sink))
    if not (isinstance(communication_range, (int, float)) and 0 < communication_range < math.inf):
        raise ValueError(
            f'the communication range must be a positive number, not {communication_range!r}'
        )
    try:
        x, y = map(float, () if isinstance(sink, str) else sink)
    except (TypeError, ValueError):
        x = y = math.nan
    if not (abs(x) <= MAX_LENGTH and abs(y) <= MAX_LENGTH):
        raise ValueError(f'the sink must be a finite (x, y) position, not {sink!r}')
    return Radio((x, y), float(communication_range))


def _checked_links(links: Iterable[tuple[str, str]], sink: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(sink, str):
        raise ValueError(f'with measured links the sink must be an id in them, not {sink!r}')
    checked = []
    for link in links:
        ends = tuple(link) if isinstance(link, Iterable) and not isinstance(link, str) else ()
        if len(ends) != 2 or not all(isinstance(end, str) for end in ends):
            raise ValueError(f'a link must be a pair of ids as text, not {link!r}')
        checked.append((ends[0], ends[1]))
    if not any(sink in link for link in checked):
        raise ValueError(f'nobody reaches the sink: {sink!r} is in none of the links')
    return tuple(checked)


def _positions(sensors: Sequence[Sensor]) -> tuple[NDArray[np.float64], ...]:
    return tuple(column(sensors, name) for name in ('x', 'y', 'margin'))
