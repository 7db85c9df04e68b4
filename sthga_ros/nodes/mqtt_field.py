"""Simulated sensors that speak only MQTT. The node listens to ROS just for its status lines."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rclpy.node import Node

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import NodeTime, every, interruptible, run
from sthga_ros.nodes.common.site_source import log_notes
from sthga_ros.nodes.mqtt.access import read_access
from sthga_ros.nodes.mqtt.links import Links, require_paho
from sthga_ros.nodes.mqtt.simulated import SimulatedDevice
from sthga_ros.nodes.mqtt_bridge import declare_broker
from sthga_ros.nodes.options import FieldSettings
from sthga_ros.nodes.simulated.commentary import Commentary, say
from sthga_ros.simulation.device import build_devices, draw_endurance
from sthga_ros.simulation.options import DeviceSettings

_STEP_PERIOD = 0.025
# Each pass reads one packet from every device that has one.
_PASSES = 8


class MqttField(Node):
    """Hosts the sensors of a table, or scatters some, each a client of the broker."""

    def __init__(self) -> None:
        super().__init__('mqtt_field')
        broker, settings = declare_broker(self), declare(self, FieldSettings)
        following, hardware = declare(self, FollowerSettings), declare(self, DeviceSettings)
        require_paho()
        access, site = read_access(broker), read_site(declare(self, SiteSettings))
        log_notes(self, site.notes)
        self._commentary: Commentary | None = None
        sensors = list(site.sensors)
        if settings.monitor or not sensors:
            with interruptible():
                from sthga_ros.nodes.simulated.scattering import meter_for, scatter

                sensors = sensors or list(scatter(site, settings))
                if settings.monitor:
                    self._commentary = Commentary(self, meter_for(site, sensors), settings)
        drawn = (settings.endurance_min, settings.endurance_max, settings.seed)
        self._endurance = {s.id: draw_endurance(s.id, *drawn) for s in sensors} | {**site.endurance}
        period = following.report_period
        self._bodies = build_devices(sensors, self._endurance, hardware, settings.seed, period)
        self._devices = [
            SimulatedDevice(body, access, broker.prefix, following) for body in self._bodies
        ]
        self._hardware, self._links, self._time = hardware, Links(), NodeTime(self)
        self._running: set[SimulatedDevice] = set()
        self._start = math.inf
        every(self, _STEP_PERIOD, self._step)
        if self._commentary:
            say(
                f'{len(sensors):,} devices, each a client of {access.address}. '
                'Their batteries start once the scheduler is up.'
            )

    def destroy_node(self) -> None:
        """Print the summary, however the run ended."""
        if self._commentary:
            comparable = not (self._hardware.recharge or self._hardware.speed)
            self._commentary.conclude(self._endurance if comparable else {})
            for device in self._running:
                device.link.close()  # The end of a run is no death.
        self._links.close()
        super().destroy_node()

    def _step(self) -> None:
        for _ in range(_PASSES):
            if not self._links.serve(0.0):
                break
        now, commentary = self._time.now(), self._commentary
        if self._start == math.inf and (commentary is None or commentary.ready):
            self._start = now
        elapsed = max(0.0, now - self._start)
        for device in self._devices:
            self._power(device, device.step(now * device.body.clock_rate, elapsed))
        if commentary and commentary.ready:
            awake = {body.id for body in self._bodies if body.mode == Mode.ACTIVE}
            alive = {body.id for body in self._bodies if body.mode != Mode.FAILED}
            if self._hardware.speed:
                commentary.move([body.drive.at(elapsed) for body in self._bodies if body.drive])
            commentary.tell(elapsed, awake, alive, mortal=not self._hardware.recharge)

    def _power(self, device: SimulatedDevice, runs: bool) -> None:
        """A dead device says no goodbye: the broker finds out when its pings stop."""
        if runs and device not in self._running:
            self._running.add(device)
            device.link.drop('it has just started')
            self._links.add(device.link)
        elif not runs and device in self._running:
            self._running.remove(device)
            self._links.remove(device.link)


def main(args: Sequence[str] | None = None) -> int:
    """Run the devices until Ctrl-C, or with `monitor` until the run is over."""
    return run(lambda: [MqttField()], args)
