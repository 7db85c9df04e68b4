"""The turtlesim_bridge node: each sensor of a site is a turtle."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Generator, Sequence
from contextlib import suppress

from std_srvs.srv import Empty

from sthga_ros.control.messages import UNKNOWN, check_id
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import every, run
from sthga_ros.nodes.common.site_source import log_notes
from sthga_ros.nodes.devices.host import DeviceHost
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.turtles.calls import Call, CallSequence, Steps, until_answered
from sthga_ros.nodes.turtles.outliner import OUTLINER_NAMES
from sthga_ros.nodes.turtles.picture import PARKING, Picture
from sthga_ros.nodes.turtles.turtle import TYPE_PACKAGES, Turtle
from sthga_ros.nodes.turtles.viewport import MAX_TURTLES, Viewport, turtle_names
from sthga_ros.views.scene import Scene


class TurtlesimBridge(DeviceHost):
    """Spawns a turtle for each sensor, reports for them, and draws what the awake ones cover."""

    def __init__(self) -> None:
        super().__init__('turtlesim_bridge')
        self._site = read_site(declare(self, SiteSettings))
        self._site.require_complete()
        if self._site.measured is not None:
            raise ValueError('turtles need positions: give a region or targets, not measured')
        for sensor in self._site.sensors:
            check_id(sensor.id)
        self._names = turtle_names([sensor.id for sensor in self._site.sensors])
        self._viewport = Viewport.fitting(self._site)
        _require_types()
        log_notes(self, self._site.notes)
        self._turtles: dict[str, Turtle] = {}
        CallSequence(self, self._steps())

    def _steps(self) -> Steps:
        package = yield from self._find_turtlesim()
        yield from self._spawn(package)
        every(self, 1.0, lambda: self._adopt_new_turtles(package))
        site, turtles = Scene.of(self._site), self._turtles.values()
        yield from Picture(self, turtles, site, self._viewport, package).keep_drawing()

    def _find_turtlesim(self) -> Generator[Sequence[Call], bool, str]:
        """Wait for turtlesim, and return the package of the types that it uses."""
        service = self.resolve_service_name('spawn')
        warn_at = time.monotonic() + 5.0
        while True:
            kinds = dict(self.get_service_names_and_types()).get(service, ())
            cause = f'nobody offers {service}'
            for package in TYPE_PACKAGES:
                if f'{package}/srv/Spawn' in kinds:
                    try:
                        interface(f'{package}/srv/Spawn')
                        return package
                    except ValueError as error:
                        cause = str(error)
            if time.monotonic() > warn_at:
                self.get_logger().warning(f'Waiting for turtlesim: {cause}')
                warn_at = math.inf
            yield ()

    def _spawn(self, package: str) -> Steps:
        reset = self.create_client(Empty, 'reset')
        kill = self.create_client(interface(f'{package}/srv/Kill'), 'kill')
        spawn = self.create_client(interface(f'{package}/srv/Spawn'), 'spawn')
        yield from until_answered((reset, Empty.Request()))
        yield from until_answered((kill, kill.srv_type.Request(name='turtle1')))
        named = list(zip(self._names, self._site.sensors, strict=True))
        for name, sensor in named:
            x, y = self._viewport.from_site(sensor.x, sensor.y)
            request = spawn.srv_type.Request(name=name, x=x, y=y, theta=sensor.yaw)
            yield from until_answered((spawn, request))
        for name in OUTLINER_NAMES:
            x, y, heading = PARKING
            yield from until_answered(
                (spawn, spawn.srv_type.Request(name=name, x=x, y=y, theta=heading))
            )
        for name, sensor in named:
            self._add_turtle(name, sensor, package)
        others = ', '.join(f'{name} is {sensor.id}' for name, sensor in named if name != sensor.id)
        self.get_logger().info(f'Turtles spawned: {len(named)}{others and "; "}{others}')

    def _add_turtle(self, name: str, sensor: Sensor, package: str) -> None:
        endurance = self._site.endurance.get(sensor.id, UNKNOWN)
        self._turtles[name] = Turtle(self, name, sensor, self._viewport, package, endurance)
        self.add(self._turtles[name])

    def _adopt_new_turtles(self, package: str) -> None:
        """Make sensors of the turtles that somebody else has spawned."""
        prefix = self.get_namespace().rstrip('/') + '/'
        for topic, kinds in self.get_topic_names_and_types():
            name = topic.removeprefix(prefix).removesuffix('/pose')
            if (
                name in self._turtles
                or name in OUTLINER_NAMES
                or topic != f'{prefix}{name}/pose'
                or '/' in name
                or f'{package}/msg/Pose' not in kinds
                or not self.count_publishers(topic)
            ):
                continue
            try:
                self._add_turtle(name, self._new_sensor(name), package)
            except ValueError as error:
                self.get_logger().warning(f'{name} is no sensor: {error}', throttle_duration_sec=30)

    def _new_sensor(self, name: str) -> Sensor:
        check_id(name)
        if name in self.devices:
            raise ValueError('another turtle has that id')
        if len(self.devices) >= MAX_TURTLES:
            raise ValueError(f'there have been {MAX_TURTLES} already')
        usual = statistics.median(sensor.reach for sensor in self._site.sensors)
        settings = self._site.settings
        return Sensor(name, range=settings.range or usual, field_of_view=settings.field_of_view)


def _require_types() -> None:
    for package in TYPE_PACKAGES:
        with suppress(ValueError):
            interface(f'{package}/srv/Spawn')
            return
    raise ValueError('turtlesim is not installed: sudo apt install ros-$ROS_DISTRO-turtlesim')


def main(args: Sequence[str] | None = None) -> int:
    """Run the bridge."""
    return run(lambda: [TurtlesimBridge()], args)
