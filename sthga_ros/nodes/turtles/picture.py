"""Keeps turtlesim's canvas up to date: a tile under each turtle, and the awake ones' outlines."""

from __future__ import annotations

from collections.abc import Collection, Generator, Iterable, Sequence

from rclpy.node import Node
from std_srvs.srv import Empty

from sthga_ros.control.messages import Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.turtles.calls import Call, Steps
from sthga_ros.nodes.turtles.outliner import OUTLINER_NAMES, Outliner, outlines, together
from sthga_ros.nodes.turtles.turtle import Turtle
from sthga_ros.nodes.turtles.viewport import SIDE, Viewport
from sthga_ros.views.footprints import Footprints
from sthga_ros.views.scene import Scene

# Where the outliners wait: the bottom right corner, facing out of the window.
PARKING = (SIDE, 0.01, -0.785)

_Content = list[tuple[Mode | None, Sensor | None]]
_Attempt = Generator[Sequence[Call], bool, bool]


class Picture:
    """Draws everything anew after each change, since turtlesim can only clear the whole canvas.

    Args:
        node: The node that calls turtlesim.
        turtles: The sensors' turtles. The collection may grow.
        site: Gives the walls that block their sight.
        viewport: The site's place in turtlesim.
        package: The package of turtlesim's types.
    """

    def __init__(
        self, node: Node, turtles: Collection[Turtle], site: Scene, viewport: Viewport, package: str
    ) -> None:
        self._turtles, self._viewport, self._footprints = turtles, viewport, Footprints(site)
        self._clear = node.create_client(Empty, 'clear')
        self._outliners = [Outliner(node, name, package) for name in OUTLINER_NAMES]

    def keep_drawing(self) -> Steps:
        """The endless steps for a `CallSequence`."""
        drawn = None
        while True:
            yield ()
            content = self._content()
            # Those whose services have only just been found need their part drawn too.
            turtles = [turtle for turtle in self._turtles if turtle.can_draw]
            outliners = [outliner for outliner in self._outliners if outliner.can_draw]
            wanted = (content, turtles, bool(outliners))
            if wanted == drawn or not self._clear.service_is_ready():
                continue
            done = (yield from self._draw_tiles(turtles)) and (
                not outliners or (yield from self._draw_outlines(content, outliners))
            )
            drawn = wanted if done else None

    def _content(self) -> _Content:
        return [(turtle.mode, turtle.sensor) for turtle in self._turtles]

    def _draw_tiles(self, turtles: list[Turtle]) -> _Attempt:
        stamps = [turtle.stamp() for turtle in turtles]
        # Stamps that share a frame with the clearing avoid a flicker, but they may overtake it.
        pens = [turtle.choose_pen() for turtle in turtles]
        return (yield from _in_turn([pens, [(self._clear, Empty.Request()), *stamps], stamps]))

    def _draw_outlines(self, content: _Content, outliners: list[Outliner]) -> _Attempt:
        """Gives up, after one line for each outliner, if the turtles have changed meanwhile."""
        awake = [sensor for mode, sensor in content if sensor and mode == Mode.ACTIVE]
        lines = outlines(awake, self._footprints, self._viewport)
        for start in range(0, len(lines), len(outliners)):
            plans = [one.drawing(line) for one, line in zip(outliners, lines[start:], strict=False)]
            if not (yield from _in_turn(together(plans))) or self._content() != content:
                return False
        # A turtle cannot be hidden or leave the window. In the corner, a quarter of it shows.
        return (yield from _in_turn(together([one.parking(*PARKING) for one in outliners])))


def _in_turn(batches: Iterable[Sequence[Call]]) -> _Attempt:
    """Send each batch once the one before is answered. Returns whether all were."""
    for batch in batches:
        if not (yield batch):
            return False
    return True
