"""A node that speaks for existing devices, and says what is wrong with them."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.gateway import Gateway
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import every
from sthga_ros.nodes.devices import discovery
from sthga_ros.nodes.devices.device import AdaptedDevice
from sthga_ros.nodes.devices.settings import HostSettings


class DeviceHost(Node):
    """Base of the adapter and of the bridges to simulators.

    Attributes:
        devices: The devices by id.
        frame_id: The frame of the site.
        time: The time to give to their sources.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        settings = declare(self, HostSettings)
        self.devices: dict[str, AdaptedDevice] = {}
        self.frame_id = settings.frame_id
        self.gateway = Gateway(self, FollowerSettings(settings.report_period), self.frame_id)
        self.time = self.gateway.time
        self._troubles: dict[str, str] = {}
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 1)
        every(self, 1.0, self._diagnose)

    def add(self, device: AdaptedDevice) -> None:
        """Start speaking for `device`. Raises a ValueError for a bad or repeated id."""
        self.gateway.add(device)
        self.devices[device.id] = device
        device.watch(lambda: self.gateway.poll([device.id]))

    def _current_troubles(self) -> dict[str, str]:
        """What is wrong with each device, by id. Not having been discovered yet is no trouble."""
        devices = self.devices.values()
        advice = ''
        # While other devices are found, a missing one is no sign of a fault in discovery.
        if discovery.discovery_server() or all(device.undiscovered for device in devices):
            advice = f'. {discovery.advice(self)}'
        return {
            device.id: ('failed: ' if device.mode == Mode.FAILED else '')
            + device.trouble
            + (advice if device.undiscovered else '')
            for device in devices
            if device.trouble and device.mode is not None
        }

    def _diagnose(self) -> None:
        troubles = self._current_troubles()
        for sensor_id, trouble in troubles.items():
            if trouble != self._troubles.get(sensor_id):
                self.get_logger().warning(f'Device {sensor_id}: {trouble}')
        for sensor_id in self._troubles.keys() - troubles.keys():
            self.get_logger().info(f'Device {sensor_id}: working again')
        self._troubles = troubles
        modes = [device.mode for device in self.devices.values()]
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
            name=f'{self.get_fully_qualified_name()}: devices',
            message=f'{modes.count(Mode.ACTIVE)} active, {modes.count(Mode.SLEEP)} asleep, '
            f'{modes.count(Mode.FAILED)} failed, {modes.count(None)} not found yet',
            values=[KeyValue(key=key, value=value) for key, value in troubles.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)
