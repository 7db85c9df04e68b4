"""The adapter node: joins existing robots and devices to the scheduler."""

from __future__ import annotations

import time
from collections.abc import Sequence

from rclpy.executors import SingleThreadedExecutor

from sthga_ros.files import Projection, SiteSettings
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import run
from sthga_ros.nodes.common.site_source import log_notes
from sthga_ros.nodes.devices.battery import BatterySource
from sthga_ros.nodes.devices.config import DeviceConfig, read_devices, read_placement
from sthga_ros.nodes.devices.device import AdaptedDevice
from sthga_ros.nodes.devices.evidence import DataEvidence, Evidence, StateEvidence
from sthga_ros.nodes.devices.host import DeviceHost
from sthga_ros.nodes.devices.pose import PoseSource
from sthga_ros.nodes.devices.settings import AdapterSettings
from sthga_ros.nodes.devices.switches import make_switch
from sthga_ros.nodes.devices.tf.listener import TfListener
from sthga_ros.nodes.devices.tf.pose import TfPose

# Seconds for the last orders. Launch waits 5 s for a node to end.
EXIT_TIMEOUT = 3.0
# Seconds to wait in any case, as a topic's last message is lost if its publisher goes at once.
EXIT_DELAY = 0.3


class Adapter(DeviceHost):
    """Speaks for the devices of a devices file."""

    # Until it is built: Kilted destroys a half-built node during shutdown, when nothing can spin.
    _wake_on_exit = False

    def __init__(self) -> None:
        super().__init__('adapter')
        settings = declare(self, AdapterSettings)
        given = declare(self, SiteSettings)
        site = read_placement(given)
        if site.projection and not given.origin:
            raise ValueError(
                'the site is in latitude and longitude: give the adapter and the scheduler '
                f'the same origin, such as {site.projection.origin}'
            )
        log_notes(self, site.notes)
        self._projection = Projection.parse(given.origin) if given.origin else None
        self._tf = TfListener(self, self.time)
        configs = read_devices(settings.devices, site, given.range)
        if not any(config.switch for config in configs):
            self.get_logger().warning(f'{settings.devices} names no switch, so nothing will sleep')
        for config in configs:
            try:
                self.add(self._connect(config))
            except ValueError as error:
                where = f'{settings.devices}: device {config.sensor.id!r}'
                raise ValueError(f'{where}: {error}') from None
        self._wake_on_exit = settings.wake_on_exit
        self.get_logger().info(f'Speaking for the devices: {len(self.devices)} in all')

    def destroy_node(self) -> None:
        """Leave every device awake, as nobody will be there to wake it."""
        if self._wake_on_exit:
            self._wake_all()
        super().destroy_node()

    def _connect(self, config: DeviceConfig) -> AdaptedDevice:
        battery = None
        if config.battery:
            battery = BatterySource(self, self.time, config.battery, config.endurance)
        return AdaptedDevice(
            config.sensor,
            pose=self._pose(config),
            battery=battery,
            switch=make_switch(self, config.switch) if config.switch else None,
            evidence=self._evidence(config),
            endurance=config.endurance,
        )

    def _pose(self, config: DeviceConfig) -> PoseSource | TfPose | None:
        if config.pose is None:
            return None
        if config.pose.tf:
            return TfPose(self._tf, self.time.now(), config.pose, config.sensor, self.frame_id)
        return PoseSource(
            self, self.time, config.pose, config.sensor, self.frame_id, self._projection, self._tf
        )

    def _evidence(self, config: DeviceConfig) -> list[Evidence]:
        evidence: list[Evidence] = []
        if config.state:
            evidence.append(StateEvidence(self, self.time, config.state))
        if config.data:
            evidence.append(DataEvidence(self, self.time, config.data))
        return evidence

    def _wake_all(self) -> None:
        for device in self.devices.values():
            device.keep_awake()
        self.gateway.poll()
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        started = time.monotonic()
        while (waited := time.monotonic() - started) < EXIT_TIMEOUT and (
            waited < EXIT_DELAY or any(device.waking for device in self.devices.values())
        ):
            executor.spin_once(timeout_sec=0.05)
        executor.shutdown()
        if missed := [device.id for device in self.devices.values() if device.waking]:
            self.get_logger().warning(f'These may still be asleep: {", ".join(missed)}')


def main(args: Sequence[str] | None = None) -> int:
    """Run the adapter."""
    return run(lambda: [Adapter()], args)
