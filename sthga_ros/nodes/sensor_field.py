"""Many simulated sensors in one process: a node each, or all behind one gateway."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.messages import Mode
from sthga_ros.coverage.radio import radio_from
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.gateway import Gateway
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import NodeTime, every, interruptible, run
from sthga_ros.nodes.common.site_source import log_notes
from sthga_ros.nodes.options import FieldSettings
from sthga_ros.nodes.orders.gateway import OrderGateway
from sthga_ros.nodes.simulated.commentary import Commentary, say
from sthga_ros.simulation.device import SimulatedSensor, build_devices, draw_endurance
from sthga_ros.simulation.multihop import MultiHop
from sthga_ros.simulation.options import DeviceSettings
from sthga_ros.srv import SelectSensors

MOST_NODES = 250


class _Hosted:
    """A simulated sensor whose battery goes by the field's time, which may start late.

    In a multi-hop `network` it is silent while it has no path to the sink. What it has to report
    is then sent as soon as it has one.
    """

    def __init__(
        self, body: SimulatedSensor, elapsed: Callable[[float], float], network: MultiHop | None
    ) -> None:
        self.body, self.id, self._elapsed, self._network = body, body.id, elapsed, network

    @property
    def sensor(self) -> Sensor:
        return self.body.sensor

    def switch(self, awake: bool, now: float) -> None:
        self.body.switch(awake, self._elapsed(now))

    def state(self, now: float) -> tuple[Mode, float] | None:
        state = self.body.state(self._elapsed(now))
        return state if self._network is None or self.id in self._network else None


class SensorField(Node):
    """Hosts the sensors of a table, or scatters some. `~/kill` and `~/revive` take their ids."""

    def __init__(self, **options: Any) -> None:
        super().__init__('sensor_field', **options)
        self._settings = settings = declare(self, FieldSettings)
        self._following = declare(self, FollowerSettings)
        self._device = device = declare(self, DeviceSettings)
        site = read_site(declare(self, SiteSettings))
        log_notes(self, site.notes)
        self._time = NodeTime(self)
        self._start = math.inf
        self._commentary: Commentary | None = None
        sensors: Sequence[Sensor] = site.sensors
        if settings.monitor or not sensors:
            with interruptible():
                # This loads numba: seconds and 100 MB that a plain gateway can do without.
                from sthga_ros.nodes.simulated.scattering import meter_for, scatter

                sensors = sensors or scatter(site, settings)
                if settings.monitor:
                    self._commentary = Commentary(self, meter_for(site, sensors), settings)
        drawn = (settings.endurance_min, settings.endurance_max, settings.seed)
        self._endurance = {s.id: draw_endurance(s.id, *drawn) for s in sensors} | {**site.endurance}
        period = self._following.report_period
        bodies = build_devices(sensors, self._endurance, device, settings.seed, period)
        self._bodies = {body.id: body for body in bodies}
        self._network: MultiHop | None = None
        rule = site.planner_arguments()
        radio = radio_from(rule['sink'], rule['communication_range'], rule['links'])
        if radio and rule['connected']:
            self._network = MultiHop(radio)
            self._find_paths()
        self._gateway_of: dict[str, Gateway | OrderGateway] = {}
        self._gateways: list[Gateway | OrderGateway] = []
        self._offer('~/kill', SimulatedSensor.kill)
        self._offer('~/revive', SimulatedSensor.revive)

    def nodes(self) -> Iterator[Node]:
        """This node, then the sensors' own as they are made."""
        yield self
        mode, count = self._settings.gateway, len(self._bodies)
        shared = mode == 'true' or (mode == 'auto' and count > MOST_NODES)
        names: set[str] = set()
        for body in self._bodies.values():
            if not (shared and self._gateways):
                node = self if shared else self._node_for(body.id, names)
                gateway = self._gateway_on(node)
                self._gateways.append(gateway)
                if node is not self:
                    yield node
            gateway.add(_Hosted(body, self._elapsed, self._network))
            self._gateway_of[body.id] = gateway
        every(self, gateway.poll_period, self._tick)
        if self._commentary:
            hosts = 'behind one gateway' if shared else 'each a ROS node'
            say(f'{count:,} sensors, {hosts}. Their batteries start once the scheduler is up.')

    def destroy_node(self) -> None:
        """Print the summary, however the run ended."""
        if self._commentary:
            comparable = not (self._device.recharge or self._device.speed)
            self._commentary.conclude(self._endurance if comparable else {})
        super().destroy_node()

    def _gateway_on(self, node: Node) -> Gateway | OrderGateway:
        if self._device.orders:
            return OrderGateway(node, self._following, self._time)
        return Gateway(node, self._following, self._settings.frame_id, self._time)

    def _node_for(self, sensor_id: str, taken: set[str]) -> Node:
        name = 'sensor_' + re.sub('[^A-Za-z0-9]+', '_', sensor_id).strip('_')[:64]
        while name in taken:
            name += f'_{len(taken)}'
        taken.add(name)
        remaps = [
            word
            for topic in (
                topics.POSE,
                topics.STATUS,
                topics.SCHEDULE,
                topics.COMPACT_POSE,
                topics.COMPACT_STATUS,
            )
            for word in ('-r', f'{topic}:={self.resolve_topic_name(topic)}')
        ]
        # Services and a log topic for each would multiply the cost of discovery.
        return Node(
            name,
            namespace=self.get_namespace(),
            context=self.context,
            cli_args=['--ros-args', *remaps],
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter('start_type_description_service', value=False)],
        )

    def _elapsed(self, now: float) -> float:
        return now - self._start if now > self._start else 0.0

    def _find_paths(self) -> None:
        if self._network is not None:
            bodies = self._bodies.values()
            awake = (body.id for body in bodies if body.mode == Mode.ACTIVE)
            self._network.update([body.sensor for body in bodies], awake)

    def _tick(self) -> None:
        commentary = self._commentary
        if self._start == math.inf and (commentary is None or commentary.ready):
            self._start = self._time.now()
        self._find_paths()
        for gateway in self._gateways:
            gateway.poll()
        if commentary and commentary.ready:
            bodies = self._bodies.items()
            awake = {name for name, body in bodies if body.mode == Mode.ACTIVE}
            alive = {name for name, body in bodies if body.mode != Mode.FAILED}
            elapsed = self._elapsed(self._time.now())
            if self._device.speed:
                commentary.move([body.drive.at(elapsed) for _, body in bodies if body.drive])
            commentary.tell(elapsed, awake, alive, mortal=not self._device.recharge)

    def _offer(self, service: str, action: Callable[[SimulatedSensor, float], None]) -> None:
        def answer(request: SelectSensors.Request, response: SelectSensors.Response) -> Any:
            unknown = [name for name in request.ids if name not in self._gateway_of]
            if unknown:
                response.message = f'there is no sensor {unknown[0]!r}'
                return response
            for name in request.ids:
                action(self._bodies[name], self._elapsed(self._time.now()))
            self._find_paths()
            for gateway in {self._gateway_of[name] for name in request.ids}:
                gateway.poll(name for name in request.ids if self._gateway_of[name] is gateway)
            response.success = True
            return response

        self.create_service(SelectSensors, service, answer)


def main(args: Sequence[str] | None = None) -> int:
    """Run a field of sensors until Ctrl-C, or with `monitor` until the run is over."""
    return run(lambda: SensorField().nodes(), args)
