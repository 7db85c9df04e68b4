"""Nodes that behave as real drivers do, in the versions that docs/reference/drivers.md names."""

import math

import rclpy
from geometry_msgs.msg import TransformStamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState, CameraInfo, LaserScan
from std_srvs.srv import Empty, Trigger
from tf2_msgs.msg import TFMessage

PERIOD = 0.1


class Rplidar:
    """rplidar_ros: scans from the start, restarts at each start_motor, and never says no."""

    def __init__(self, node, name, auto_standby=False):
        self.scanning, self.jammed, self.starts = not auto_standby, False, 0
        self._auto_standby = auto_standby
        self.scans = node.create_publisher(LaserScan, f'{name}/scan', 10)
        self.services = [
            node.create_service(Empty, f'{name}/start_motor', self._start),
            node.create_service(Empty, f'{name}/stop_motor', self._stop),
        ]
        node.create_timer(PERIOD, self._work)

    def _start(self, request, response):
        self.starts += 1
        if not self._auto_standby:
            self.scanning = not self.jammed
        return response

    def _stop(self, request, response):
        if not self._auto_standby:
            self.scanning = False
        return response

    def _work(self):
        if self._auto_standby:
            self.scanning = self.scans.get_subscription_count() > 0
        if self.scanning:
            self.scans.publish(LaserScan())


class Oak:
    """depthai-ros: a stop removes its publishers, and a start replaces its services."""

    def __init__(self, node, name):
        self._node, self._name = node, name
        self.info, self._services, self._booted = None, [], False
        self._boot()
        self._work()
        node.create_timer(PERIOD, self._work)

    def _boot(self):
        self.info = self._node.create_publisher(CameraInfo, f'{self._name}/rgb/camera_info', 10)
        self._booted = True

    def _start(self, request, response):
        if self.info is None:
            self._boot()
        response.success = True
        return response

    def _stop(self, request, response):
        if self.info is not None:
            self._node.destroy_publisher(self.info)
            self.info = None
        response.success = True
        return response

    def _work(self):
        if self._booted:
            self._booted, old = False, self._services
            self._services = [
                self._node.create_service(Trigger, f'{self._name}/start_camera', self._start),
                self._node.create_service(Trigger, f'{self._name}/stop_camera', self._stop),
            ]
            for service in old:
                self._node.destroy_service(service)
        if self.info is not None and self.info.get_subscription_count():
            self.info.publish(CameraInfo())


class RealSense:
    """realsense-ros: a node with a boolean parameter for each stream."""

    def __init__(self, bench, namespace):
        self.node = rclpy.create_node('camera', namespace=namespace, context=bench.node.context)
        self.writes, self.refusal = 0, ''
        for name in ('enable_color', 'enable_depth'):
            self.node.declare_parameter(name, True)
        self.node.add_on_set_parameters_callback(self._write)
        info = self.node.create_publisher(CameraInfo, '~/color/camera_info', 10)
        self.node.create_timer(PERIOD, lambda: self.streams[0] and info.publish(CameraInfo()))
        bench.executor.add_node(self.node)

    @property
    def streams(self):
        return [self.node.get_parameter(name).value for name in ('enable_color', 'enable_depth')]

    def _write(self, parameters):
        self.writes += len(parameters)
        return SetParametersResult(successful=not self.refusal, reason=self.refusal)


def transform(parent, child, x=0.0, y=0.0, yaw=0.0, rotation=None, stamp=0):
    """A TransformStamped. `rotation`, as x, y, z, w, takes the place of the yaw."""
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp.sec = parent, stamp
    message.transform.translation.x, message.transform.translation.y = float(x), float(y)
    turn = message.transform.rotation
    rotation = rotation or (0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
    turn.x, turn.y, turn.z, turn.w = map(float, rotation)
    return message


class Broadcaster:
    """Repeats one transform. Its clock is decades off, and stands still unless `ticking`."""

    def __init__(self, node, message, topic='/tf'):
        self.message, self.ticking = message, True
        self._publisher = node.create_publisher(TFMessage, topic, 100)
        self.timer = node.create_timer(PERIOD, self._send)

    def _send(self):
        self.message.header.stamp.sec += self.ticking
        self._publisher.publish(TFMessage(transforms=[self.message]))


def broadcast_static(node, *messages, topic='/tf_static'):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_publisher(TFMessage, topic, latched).publish(TFMessage(transforms=messages))


def mavros_pack(number, percentage):
    """One pack as MAVROS reports it. An autopilot that knows no percentage makes that -0.01."""
    unknown = dict.fromkeys(('charge', 'capacity', 'design_capacity'), math.nan)
    return BatteryState(
        location=f'id{number}',
        percentage=percentage,
        current=-12.0,
        present=True,
        power_supply_status=BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
        **unknown,
    )
