"""One simulated sensor as a node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common.gateway import Gateway
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import run
from sthga_ros.nodes.options import SensorSettings
from sthga_ros.nodes.orders.gateway import OrderGateway
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.drive import Drive
from sthga_ros.simulation.options import DeviceSettings


class SensorNode(Node):
    """Obeys the schedule until its battery is empty, it fails, or `~/kill` is called.

    With a `speed`, it drives about within its range of where it starts.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__('sensor', **options)
        own = declare(self, SensorSettings)
        sensor = Sensor(
            own.id or self.get_name(), own.x, own.y, own.range, own.yaw, own.field_of_view
        )
        following, hardware = declare(self, FollowerSettings), declare(self, DeviceSettings)
        self._gateway = (
            OrderGateway(self, following)
            if hardware.orders
            else Gateway(self, following, own.frame_id)
        )
        now, drive = self._gateway.time.now(), None
        if hardware.speed:
            box = (own.x - own.range, own.y - own.range, own.x + own.range, own.y + own.range)
            drive = Drive(sensor, hardware.speed, box, following.report_period, own.seed)
        device = SimulatedSensor(sensor, own.endurance, hardware, own.seed, now, drive)
        self._gateway.add(device)
        self._offer('~/kill', device.kill)
        self._offer('~/revive', device.revive)

    def _offer(self, service: str, action: Callable[[float], None]) -> None:
        def answer(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            action(self._gateway.time.now())
            self._gateway.poll()
            response.success = True
            return response

        self.create_service(Trigger, service, answer)


def main(args: Sequence[str] | None = None) -> int:
    """Run one sensor until Ctrl-C."""
    return run(lambda: [SensorNode()], args)
