"""A node whose sensors report evenly over each second, as separate devices would."""

from __future__ import annotations

import dataclasses
import itertools
import random
import sys
from dataclasses import dataclass

from rclpy.node import Node

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common.gateway import Gateway
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import NodeTime, every, run
from sthga_ros.settings import Settings, setting
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.options import DeviceSettings

_TICKS = 200


@dataclass(frozen=True)
class CrowdSettings(Settings):
    """How the crowd changes."""

    turnover: int = setting(0, 'Sensors a second that die and are replaced under a new id.', 0)


class Crowd(Node):
    """Each report is a message of its own."""

    def __init__(self) -> None:
        super().__init__('crowd')
        self._site = site = read_site(declare(self, SiteSettings))
        self._time, self._random = NodeTime(self), random.Random(0)
        # Each sensor is polled once a second, and is then always due.
        self._gateway = Gateway(self, FollowerSettings(report_period=0.5), time=self._time)
        self._devices = [self._add(sensor, site.endurance[sensor.id]) for sensor in site.sensors]
        self._ticks, self._serials = itertools.cycle(range(_TICKS)), itertools.count()
        every(self, 1 / _TICKS, self._report)
        turnover = declare(self, CrowdSettings).turnover
        if turnover:
            every(self, 1 / turnover, self._replace)

    def _add(self, sensor: Sensor, endurance: float) -> SimulatedSensor:
        device = SimulatedSensor(sensor, endurance, DeviceSettings(), 0, self._time.now())
        self._gateway.add(device)
        return device

    def _report(self) -> None:
        for device in self._devices[next(self._ticks) :: _TICKS]:
            self._gateway.poll([device.id])

    def _replace(self) -> None:
        serial, index = next(self._serials), self._random.randrange(len(self._devices))
        old, first = self._devices[index], self._site.sensors[index]
        old.kill(self._time.now(), silently=serial % 2 == 0)
        self._gateway.poll([old.id])
        self._gateway.remove(old.id)
        heir = dataclasses.replace(first, id=f'heir{serial}')
        self._devices[index] = self._add(heir, self._site.endurance[first.id])
        self._gateway.poll([heir.id])


if __name__ == '__main__':
    sys.exit(run(lambda: [Crowd()]))
