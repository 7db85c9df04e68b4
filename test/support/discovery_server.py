"""Plays devices behind a real Fast DDS Discovery Server on loopback, and checks the adapter.

It is a program of its own, since Fast DDS keeps ROS_DISCOVERY_SERVER for the life of a process.
"""

import os
import socket
import sys
from pathlib import Path

from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float32

from support.adapter import run_adapter
from support.drivers import Broadcaster, Oak, RealSense, Rplidar, broadcast_static, transform
from support.processes import running
from support.testbed import ACTIVE, SLEEP, open_bench

# The prefix is the one that clients of ROS_DISCOVERY_SERVER expect of their first server.
SERVER_PROFILE = """<?xml version="1.0"?>
<dds xmlns="http://www.eprosima.com"><profiles>
  <transport_descriptors><transport_descriptor>
    <transport_id>loopback</transport_id><type>UDPv4</type>
    <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="server" is_default_profile="true"><rtps>
    <prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix>
    <userTransports><transport_id>loopback</transport_id></userTransports>
    <useBuiltinTransports>false</useBuiltinTransports>
    <builtin>
      <discovery_config><discoveryProtocol>SERVER</discoveryProtocol></discovery_config>
      <metatrafficUnicastLocatorList><locator><udpv4>
        <address>127.0.0.1</address><port>{port}</port>
      </udpv4></locator></metatrafficUnicastLocatorList>
    </builtin>
  </rtps></participant>
</profiles></dds>
"""
SERVER = "import rclpy; rclpy.init(); rclpy.spin(rclpy.create_node('server'))"

DEVICES = """
defaults: {x: 0, y: 0, range: 5, endurance: 100}
devices:
  stated:
    switch: {wake: lidar/start_motor, sleep: lidar/stop_motor, type: Empty}
    data: {topic: lidar/scan, type: sensor_msgs/LaserScan}
    battery: {topic: battery, type: sensor_msgs/msg/BatteryState}
  guessed:
    switch: {wake: oak/start_camera, sleep: oak/stop_camera}
    data: oak/rgb/camera_info
    battery: {topic: level, field: data}
    pose: {tf: base_link}
  parameter: {switch: {node: camera/camera, parameter: enable_color}}
  absent: {battery: nowhere}
"""


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(('127.0.0.1', 0))
        return probe.getsockname()[1]


def main(folder):
    port, profile = free_port(), folder / 'server.xml'
    profile.write_text(SERVER_PROFILE.format(port=port))
    names = ('FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE')
    server_env = {**os.environ, **dict.fromkeys(names, str(profile))}
    # LOCALHOST adds a port that a server cannot have. The profile keeps it on loopback instead.
    server_env['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'SYSTEM_DEFAULT'
    os.environ.pop('ROS_SUPER_CLIENT', None)
    os.environ['ROS_DISCOVERY_SERVER'] = f'127.0.0.1:{port}'
    with run_adapter(folder, DEVICES) as adapter, open_bench() as bench:
        bench.until(lambda: 'Discovery Server is running' in adapter.output(), timeout=240)
        with running(sys.executable, '-c', SERVER, env=server_env):
            lidar, oak = Rplidar(bench.node, 'lidar'), Oak(bench.node, 'oak')
            camera = RealSense(bench, 'camera')
            bench.stream('battery', BatteryState(percentage=0.5))
            bench.stream('level', Float32(data=0.25))
            broadcast_static(bench.node, transform('map', 'odom', 1, 0))
            Broadcaster(bench.node, transform('odom', 'base_link', 0, 2))
            bench.expect(stated=ACTIVE, guessed=ACTIVE, parameter=ACTIVE)
            bench.until(lambda: bench.place('guessed') == (1, 2))
            assert [bench.statuses[name].endurance for name in ('stated', 'guessed')] == [50, 25]
            bench.expect_failure('absent', 'uses the same Discovery Server')
            bench.order(stated=False, guessed=False, parameter=False)
            bench.until(lambda: not (lidar.scanning or oak.info or camera.streams[0]))
            bench.expect(stated=SLEEP, guessed=SLEEP, parameter=SLEEP)
            bench.order()
            bench.expect(stated=ACTIVE, guessed=ACTIVE, parameter=ACTIVE)
            camera.node.destroy_node()


if __name__ == '__main__':
    main(Path(sys.argv[1]))
