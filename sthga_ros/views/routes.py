"""The radio paths of the awake sensors, as lines to draw."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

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
    # Imported late, since the planning package loads numba.
    from sthga_ros.planning.connectivity import next_hops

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
