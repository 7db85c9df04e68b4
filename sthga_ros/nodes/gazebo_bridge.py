"""The gazebo_bridge node: reports for the models of a generated world, and colours them."""

from __future__ import annotations

from collections.abc import Sequence

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import every, run
from sthga_ros.nodes.devices.host import DeviceHost
from sthga_ros.nodes.gazebo.model import ModelDevice
from sthga_ros.nodes.gazebo.painter import Painter
from sthga_ros.views.gazebo.bridge import colour_queue

# Simulated seconds after which a model that has not been heard is named.
START_UP = 10.0


class GazeboBridge(DeviceHost):
    """Joins the scheduler to the topics that ros_gz_bridge carries for a site's world."""

    def __init__(self) -> None:
        super().__init__('gazebo_bridge')
        if not self.time.simulated:
            raise ValueError('set use_sim_time to true, or a pause would look like a deletion')
        site = read_site(declare(self, SiteSettings))
        site.require_complete()
        devices = [ModelDevice(self, self.time, sensor, self.frame_id) for sensor in site.sensors]
        for device in devices:
            self.add(device)
            if device.model.name != f'sensor_{device.id}':
                self.get_logger().info(f'Sensor {device.id!r} is the model {device.model.name}')
        try:
            Painter(self, self.time, devices, colour_queue(site))
        except ValueError as error:
            self.get_logger().warning(f'The models will keep their colour: {error}')
        self._absence_timer = every(self, 1.0, self._warn_of_absent_models)
        self.get_logger().info(f'Speaking for {len(devices)} models')

    def _warn_of_absent_models(self) -> None:
        now, logger = self.time.now(), self.get_logger()
        if not now:
            logger.info("Waiting for Gazebo's clock", skip_first=True, throttle_duration_sec=30.0)
        if now < START_UP:
            return
        self._absence_timer.cancel()
        if absent := [device.id for device in self.devices.values() if device.mode is None]:
            logger.warning(
                f'Nothing from Gazebo for {len(absent)} of {len(self.devices)} sensors, such as '
                f'{absent[0]!r}: the world lacks their models, or the bridge has not connected'
            )


def main(args: Sequence[str] | None = None) -> int:
    """Run the node."""
    return run(lambda: [GazeboBridge()], args)
