"""Extra turtles that draw the outline of what each awake sensor covers."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from rclpy.node import Node

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.turtles.calls import Call
from sthga_ros.nodes.turtles.viewport import SIDE, Viewport
from sthga_ros.views import palette
from sthga_ros.views.footprints import Footprints
from sthga_ros.views.mesh import lines_of

# turtlesim takes one request for each service in a frame of 16 ms, so several draw at once.
OUTLINER_NAMES = tuple(f'sthga_outliner{number}' for number in range(1, 7))
COLOUR = palette.AWAKE.rgb255
# In pixels, of which the window has 45 to a unit.
_WIDTH = 3
# In turtlesim's units: how far a straight line may stray from the true outline.
_TOLERANCE = 0.02
# A service keeps only ten requests that it has not yet taken.
_CALLS_AT_ONCE = 8
# A turtle that touches the window's border is stopped with a warning.
_WINDOW = (0.02, 0.02, SIDE - 0.02, SIDE - 0.02)


def outlines(sensors: Sequence[Sensor], footprints: Footprints, viewport: Viewport) -> list[Any]:
    """The borders of what these sensors sense, as far as they lie in the window.

    Returns:
        For each unbroken line, an array (corners, 2) in turtlesim's coordinates.
    """
    lines = []
    for shape in footprints.outlines(sensors):
        placed = shapely.transform(shape, lambda xy: np.column_stack(viewport.from_site(*xy.T)))
        visible = shapely.clip_by_rect(lines_of(placed), *_WINDOW)
        joined = shapely.line_merge(shapely.multilinestrings(lines_of(visible)))
        lines += [shapely.get_coordinates(line) for line in lines_of(joined.simplify(_TOLERANCE))]
    return lines


class Outliner:
    """A turtle that is no sensor. A sensor's own turtle cannot draw this without moving it.

    Args:
        node: The node that calls turtlesim.
        name: The turtle's name. It has been spawned.
        package: The package of turtlesim's types.
    """

    def __init__(self, node: Node, name: str, package: str) -> None:
        self._pen = node.create_client(interface(f'{package}/srv/SetPen'), f'{name}/set_pen')
        self._teleport = node.create_client(
            interface(f'{package}/srv/TeleportAbsolute'), f'{name}/teleport_absolute'
        )

    @property
    def can_draw(self) -> bool:
        """Whether the turtle is there to take calls."""
        return bool(self._pen.service_is_ready() and self._teleport.service_is_ready())

    def drawing(self, line: Any) -> list[list[Call]]:
        """The batches of calls that draw a line. Each must be answered before the next is sent."""
        first, *others = (self._move(x, y) for x, y in line.tolist())
        starts = range(0, len(others), _CALLS_AT_ONCE)
        moves = [others[start : start + _CALLS_AT_ONCE] for start in starts]
        return [[self._set_pen(down=False)], [first], [self._set_pen(down=True)], *moves]

    def parking(self, x: float, y: float, heading: float) -> list[list[Call]]:
        """The batches of calls that take it to a place without drawing."""
        return [[self._set_pen(down=False)], [self._move(x, y, heading)]]

    def _set_pen(self, down: bool) -> Call:
        request = self._pen.srv_type.Request(width=_WIDTH, off=int(not down))
        request.r, request.g, request.b = COLOUR
        return self._pen, request

    def _move(self, x: float, y: float, heading: float = 0.0) -> Call:
        return self._teleport, self._teleport.srv_type.Request(x=x, y=y, theta=heading)


def together(plans: Sequence[list[list[Call]]]) -> list[list[Call]]:
    """Join the batches of several turtles, so that they work at the same time."""
    steps = itertools.zip_longest(*plans, fillvalue=())
    return [[call for batch in step for call in batch] for step in steps]
