"""The mqtt_bridge node: devices behind an MQTT broker follow the schedule."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher

from sthga_ros import msg
from sthga_ros.control.messages import Mode
from sthga_ros.files import SiteSettings
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.gateway import ENTRIES_PER_MESSAGE
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.runtime import NodeTime, every, run
from sthga_ros.nodes.common.site_source import log_notes
from sthga_ros.nodes.devices.config import read_placement
from sthga_ros.nodes.mqtt.access import read_access
from sthga_ros.nodes.mqtt.bridge import Bridge
from sthga_ros.nodes.mqtt.connection import Connection
from sthga_ros.nodes.mqtt.links import require_paho
from sthga_ros.nodes.mqtt.mapping import read_mapped
from sthga_ros.nodes.mqtt.settings import (
    WHERE_TO_GIVE_PASSWORD,
    BridgeSettings,
    BrokerSettings,
    parse_url,
)
from sthga_ros.nodes.mqtt.wills import Wills

_STEP_PERIOD = 0.025
_MOST_NAMED = 20


def declare_broker(node: Node) -> BrokerSettings:
    """Declare the broker's parameters. Raises a ValueError for one that holds a password.

    Declaring a parameter publishes its value, so that must be refused beforehand.
    """
    refusals: list[str] = []

    def screen(parameters: list[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == 'broker':
                    parse_url(str(parameter.value))
                elif parameter.name == 'password' and parameter.value != '':
                    raise ValueError(f'any node can read a parameter: {WHERE_TO_GIVE_PASSWORD}')
        except ValueError as error:
            refusals.append(str(error))
        return SetParametersResult(successful=not refusals)

    node.add_on_set_parameters_callback(screen)
    try:
        node.declare_parameter('password', '', ParameterDescriptor(dynamic_typing=True))
        node.undeclare_parameter('password')
        return declare(node, BrokerSettings)
    except InvalidParameterValueException:
        raise ValueError(refusals[0]) from None
    finally:
        node.remove_on_set_parameters_callback(screen)


class MqttBridge(Node):
    """Carries poses and statuses from the broker to the scheduler, and orders back."""

    # Until it is built: Kilted destroys a half-built node during shutdown.
    _connection: Connection | None = None

    def __init__(self) -> None:
        super().__init__('mqtt_bridge')
        broker, self._settings = declare_broker(self), declare(self, BridgeSettings)
        require_paho()
        given = declare(self, SiteSettings)
        site = read_placement(given)
        if site.projection and not given.origin:
            raise ValueError(
                'the site is in latitude and longitude: give the bridge and the scheduler '
                f'the same origin, such as {site.projection.origin}'
            )
        log_notes(self, site.notes)
        mapped = read_mapped(self._settings.devices, site)
        self._bridge = bridge = Bridge(self._settings, broker.prefix, site, mapped)
        self._access = access = read_access(broker)
        if access.exposes_password:
            self.get_logger().warning('The password travels unencrypted: mqtts:// would hide it')
        self._time = NodeTime(self)
        self._poses = self.create_publisher(msg.SensorPoseArray, topics.POSE, topics.REPORTS_OUT)
        self._statuses = self.create_publisher(
            msg.SensorStatusArray, topics.STATUS, topics.REPORTS_OUT
        )
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 1)
        self._connections, self._link_trouble = 0, ''
        self._troubles: dict[str, str] | None = None
        self._wills, self._kept_wills = Wills(access), bridge.wills
        self._connection = connection = Connection(access, bridge.filters, bridge.retained_only)
        self._link, self._inbox, self._send = connection.link, connection.inbox, connection.send
        self.create_subscription(msg.Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        every(self, _STEP_PERIOD, self._step)
        every(self, 1.0, self._diagnose)

    def destroy_node(self) -> None:
        """Leave every device awake, as nobody will be there to wake it."""
        connection, self._connection = self._connection, None
        if connection:
            orders = self._bridge.wake_all()
            connection.send(orders)
            if not connection.close() and orders:
                text = f'The broker is out of reach, so {len(orders)} devices may still be asleep'
                self.get_logger().warning(text)
            self._wills.close()
        super().destroy_node()

    def _hear(self, message: msg.Schedule) -> None:
        now = self._time.now()
        try:
            self._bridge.hear_schedule(convert.schedule_from(message), now)
        except ValueError as error:
            self._bridge.warnings.warn('schedule', f'Ignored: {error}', now)
        self._step()

    def _step(self) -> None:
        bridge, now = self._bridge, self._time.now()
        self._follow_link(now)
        # Retained messages come before the link is ready, and wait for that in the inbox.
        if self._link.ready and self._connections == self._link.connections:
            messages, dropped, topic = self._inbox.take()
            if dropped:
                text = f'Set aside {dropped:,} messages of a flood, some on {topic[:160]!r}'
                bridge.warnings.warn('flood', text, now)
            for message in messages:
                bridge.hear(message, now)
        output = bridge.step(now)
        if bridge.wills is not self._kept_wills:
            self._kept_wills = bridge.wills
            self._wills.keep(bridge.wills)
        self._send(output.messages)
        self._publish(self._poses, [convert.pose_message(one) for one in output.poses])
        self._publish(self._statuses, [convert.status_message(one) for one in output.statuses])
        for text in bridge.warnings.take():
            self.get_logger().warning(text)

    def _follow_link(self, now: float) -> None:
        link, address = self._link, self._access.address
        ready, connections, trouble = link.ready, link.connections, link.trouble
        if not ready:
            self._bridge.disconnected()
        elif connections != self._connections:
            self._connections = connections
            self._bridge.connected(now)
            self.get_logger().info(f'Connected to {address}')
        if trouble and trouble != self._link_trouble:
            self.get_logger().warning(f'The broker {address}: {trouble}')
        self._link_trouble = trouble

    def _publish(self, publisher: Publisher, entries: list[Any]) -> None:
        for start in range(0, len(entries), ENTRIES_PER_MESSAGE):
            message = publisher.msg_type(sensors=entries[start : start + ENTRIES_PER_MESSAGE])
            message.header.stamp = self._time.clock.now().to_msg()
            message.header.frame_id = self._settings.frame_id
            publisher.publish(message)

    def _diagnose(self) -> None:
        bridge, link, now = self._bridge, self._link, self._time.now()
        modes, troubles = bridge.count_modes(now), bridge.troubles(now)
        if link.ready:
            self._log_troubles(troubles, now)
        values: dict[str, object] = {
            'connected': str(link.ready).lower(),
            'connections': link.connections,
            'protocol': '5' if self._access.version_5 else '3.1.1',
            'active': modes[Mode.ACTIVE],
            'asleep': modes[Mode.SLEEP],
            'failed': modes[Mode.FAILED],
            'silent': modes[None],
            'wills': self._wills.held,
            'without_will': len(bridge.without_will),
            'warnings': bridge.warnings.count,
        }
        level, text = self._verdict(troubles)
        named = itertools.islice(troubles.items(), _MOST_NAMED)
        values |= {f'device {name}': trouble for name, trouble in named}
        status = DiagnosticStatus(
            level=level,
            name=f'{self.get_fully_qualified_name()}: broker',
            message=text or '{active} active, {asleep} asleep, {failed} failed'.format_map(values),
            hardware_id=str(self._access.address),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _verdict(self, troubles: dict[str, str]) -> tuple[bytes, str]:
        if not self._link.ready:
            return DiagnosticStatus.ERROR, f'not connected: {self._link.trouble or "connecting"}'
        if self._link.trouble:
            return DiagnosticStatus.ERROR, self._link.trouble
        if troubles:
            return DiagnosticStatus.WARN, f'devices that need attention: {len(troubles)}'
        if self._wills.trouble:
            return DiagnosticStatus.WARN, f'a will is not held: {self._wills.trouble}'
        if self._bridge.without_will and self._settings.max_wills:
            count = len(self._bridge.without_will)
            return DiagnosticStatus.WARN, f'devices beyond max_wills: {count}'
        return DiagnosticStatus.OK, ''

    def _log_troubles(self, troubles: dict[str, str], now: float) -> None:
        """Log what is new, except in the first second, when devices have yet to answer."""
        before, self._troubles = self._troubles, {} if self._troubles is None else troubles
        for name, trouble in self._troubles.items():
            if before is not None and before.get(name) != trouble:
                self._bridge.warnings.warn('device', f'Device {name!r}: {trouble}', now)


def main(args: Sequence[str] | None = None) -> int:
    """Run the bridge."""
    return run(lambda: [MqttBridge()], args)
