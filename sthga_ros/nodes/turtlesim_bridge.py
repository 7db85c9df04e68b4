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
from sthga_ros.nodes.devices.host import DeviceHost
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.turtles.pond import MAX_TURTLES, Pond, turtle_names
from sthga_ros.nodes.turtles.script import Call, Script, Steps, insist
from sthga_ros.nodes.turtles.turtle import HOMES, Turtle


class TurtlesimBridge(DeviceHost):
    """Spawns a turtle for each sensor, speaks for them, and shows which are awake."""

    def __init__(self) -> None:
        super().__init__('turtlesim_bridge')
        self._site = read_site(declare(self, SiteSettings))
        self._site.require_complete()
        if self._site.measured is not None:
            raise ValueError('turtles need positions: give a region or targets, not measured')
        for sensor in self._site.sensors:
            check_id(sensor.id)
        self._names = turtle_names([sensor.id for sensor in self._site.sensors])
        self._pond = Pond.fitting(self._site)
        _require_types()
        for note in self._site.notes:
            self.get_logger().info(note)
        self._turtles: dict[str, Turtle] = {}
        Script(self, self._steps())

    def _steps(self) -> Steps:
        home = yield from self._find_turtlesim()
        yield from self._spawn(home)
        every(self, 1.0, lambda: self._welcome(home))
        yield from self._draw()

    def _find_turtlesim(self) -> Generator[Sequence[Call], bool, str]:
        """Wait for turtlesim, and return the package of the types that it speaks."""
        service = self.resolve_service_name('spawn')
        warn_at = time.monotonic() + 5.0
        while True:
            kinds = dict(self.get_service_names_and_types()).get(service, ())
            cause = f'nobody offers {service}'
            for home in HOMES:
                if f'{home}/srv/Spawn' in kinds:
                    try:
                        interface(f'{home}/srv/Spawn')
                        return home
                    except ValueError as error:
                        cause = str(error)
            if time.monotonic() > warn_at:
                self.get_logger().warning(f'Waiting for turtlesim: {cause}')
                warn_at = math.inf
            yield ()

    def _spawn(self, home: str) -> Steps:
        reset = self.create_client(Empty, 'reset')
        kill = self.create_client(interface(f'{home}/srv/Kill'), 'kill')
        spawn = self.create_client(interface(f'{home}/srv/Spawn'), 'spawn')
        yield from insist((reset, Empty.Request()))
        yield from insist((kill, kill.srv_type.Request(name='turtle1')))
        cast = list(zip(self._names, self._site.sensors, strict=True))
        for name, sensor in cast:
            x, y = self._pond.from_site(sensor.x, sensor.y)
            request = spawn.srv_type.Request(name=name, x=x, y=y, theta=sensor.yaw)
            yield from insist((spawn, request))
        for name, sensor in cast:
            self._add_turtle(name, sensor, home)
        others = ', '.join(f'{name} is {sensor.id}' for name, sensor in cast if name != sensor.id)
        self.get_logger().info(f'Turtles spawned: {len(cast)}{others and "; "}{others}')

    def _add_turtle(self, name: str, sensor: Sensor, home: str) -> None:
        endurance = self._site.endurance.get(sensor.id, UNKNOWN)
        self._turtles[name] = Turtle(self, name, sensor, self._pond, home, endurance)
        self.add(self._turtles[name])

    def _welcome(self, home: str) -> None:
        """Make sensors of the turtles that somebody else has spawned."""
        prefix = self.get_namespace().rstrip('/') + '/'
        for topic, kinds in self.get_topic_names_and_types():
            name = topic.removeprefix(prefix).removesuffix('/pose')
            if (
                name in self._turtles
                or topic != f'{prefix}{name}/pose'
                or '/' in name
                or f'{home}/msg/Pose' not in kinds
                or not self.count_publishers(topic)
            ):
                continue
            try:
                self._add_turtle(name, self._newcomer(name), home)
            except ValueError as error:
                self.get_logger().warning(f'{name} is no sensor: {error}', throttle_duration_sec=30)

    def _newcomer(self, name: str) -> Sensor:
        check_id(name)
        if name in self.devices:
            raise ValueError('another turtle has that id')
        if len(self.devices) >= MAX_TURTLES:
            raise ValueError(f'there have been {MAX_TURTLES} already')
        usual = statistics.median(sensor.reach for sensor in self._site.sensors)
        return Sensor(name, range=self._site.settings.range or usual)

    def _draw(self) -> Steps:
        clear = self.create_client(Empty, 'clear')
        drawn = None
        while True:
            yield ()
            picture = [(turtle.mode, turtle.sensor) for turtle in self._turtles.values()]
            if picture == drawn or not clear.service_is_ready():
                continue
            turtles = [turtle for turtle in self._turtles.values() if turtle.can_draw]
            stamps = [turtle.stamp() for turtle in turtles]
            # Stamps that share a frame with the clearing avoid a flicker, but they may overtake it.
            done = (
                (yield [turtle.choose_pen() for turtle in turtles])
                and (yield [(clear, Empty.Request()), *stamps])
                and (yield stamps)
            )
            drawn = picture if done else None


def _require_types() -> None:
    for home in HOMES:
        with suppress(ValueError):
            interface(f'{home}/srv/Spawn')
            return
    raise ValueError('turtlesim is not installed: sudo apt install ros-$ROS_DISTRO-turtlesim')


def main(args: Sequence[str] | None = None) -> int:
    """Run the bridge."""
    return run(lambda: [TurtlesimBridge()], args)
