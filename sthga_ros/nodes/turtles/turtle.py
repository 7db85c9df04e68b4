"""One turtle as a sensor. Its sprite cannot be recoloured, so it stamps a tile with its pen."""

from __future__ import annotations

from typing import Any

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.devices.device import AdaptedDevice
from sthga_ros.nodes.devices.host import DeviceHost
from sthga_ros.nodes.devices.placement import Place
from sthga_ros.nodes.devices.pose import PoseSource
from sthga_ros.nodes.devices.settings import PoseSettings, SwitchSettings
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.devices.switch import Switch
from sthga_ros.nodes.turtles.calls import Call
from sthga_ros.nodes.turtles.viewport import Viewport
from sthga_ros.views import palette

# The package of turtlesim's types: its own up to Jazzy, the other from Kilted.
TYPE_PACKAGES = ('turtlesim', 'turtlesim_msgs')
# In pixels. A sprite has 45.
TILE = 60
TILES = {Mode.ACTIVE: palette.AWAKE.rgb255, Mode.FAILED: palette.DEAD.rgb255}


class _TurtlePose(PoseSource):
    TYPES = tuple(f'{package}/msg/Pose' for package in TYPE_PACKAGES)

    def __init__(self, host: DeviceHost, name: str, sensor: Sensor, viewport: Viewport) -> None:
        self._viewport = viewport
        super().__init__(host, host.time, PoseSettings(topic=f'{name}/pose'), sensor)

    def locate(self, message: Any) -> Place:
        return *self._viewport.to_site(message.x, message.y), message.theta


class Turtle(AdaptedDevice):
    """A sensor that is wherever its turtle is, and fails with it or when its endurance is spent.

    Args:
        host: The node that speaks for it.
        name: The turtle's name.
        sensor: Its id and what it senses.
        viewport: The site's place in turtlesim.
        package: One of `TYPE_PACKAGES`.
        endurance: Its active seconds.
    """

    def __init__(
        self,
        host: DeviceHost,
        name: str,
        sensor: Sensor,
        viewport: Viewport,
        package: str,
        endurance: float = UNKNOWN,
    ) -> None:
        pose = _TurtlePose(host, name, sensor, viewport)
        super().__init__(sensor, pose=pose, switch=Switch(SwitchSettings()), endurance=endurance)
        self._pen = host.create_client(interface(f'{package}/srv/SetPen'), f'{name}/set_pen')
        self._teleport = host.create_client(
            interface(f'{package}/srv/TeleportRelative'), f'{name}/teleport_relative'
        )

    @property
    def can_draw(self) -> bool:
        """Whether the turtle is there to take the calls below."""
        return bool(self._pen.service_is_ready() and self._teleport.service_is_ready())

    def choose_pen(self) -> Call:
        """The call that sets the pen to its mode. A sleeper has no tile."""
        request = self._pen.srv_type.Request(width=TILE, off=int(self.mode not in TILES))
        if self.mode in TILES:
            request.r, request.g, request.b = TILES[self.mode]
        return self._pen, request

    def stamp(self) -> Call:
        """The call that draws its tile: a move of no length, which does not disturb its driver."""
        return self._teleport, self._teleport.srv_type.Request()

    def _fault(self, now: float, on: bool) -> str:
        return 'its battery is spent' if self._endurance == 0 else super()._fault(now, on)
