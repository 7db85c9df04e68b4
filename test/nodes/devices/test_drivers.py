"""The entries of docs/reference/drivers.md, run against nodes that behave as their drivers do."""

import math
import re
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, NavSatFix

from sthga_ros.nodes.common.convert import yaw_of
from support.adapter import SharedDevices
from support.drivers import (
    Broadcaster,
    Oak,
    RealSense,
    Rplidar,
    broadcast_static,
    mavros_pack,
    transform,
)
from support.testbed import ACTIVE, SLEEP

PAGE = (Path(__file__).parents[3] / 'docs/reference/drivers.md').read_text()
devices = SharedDevices()
for entry in re.findall(r'```yaml\n(.*?)```', PAGE, re.S):
    devices(entry)
shared_bench, bench = devices.fixtures(origin='48,11')


def at(x, y, frame):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    return message


def expect_endurance(bench, sensor_id, seconds):
    wanted = pytest.approx(seconds, rel=1e-3)
    bench.until(
        lambda: sensor_id in bench.statuses and bench.statuses[sensor_id].endurance == wanted
    )


def test_an_rplidar_is_stopped_and_is_started_again_if_its_motor_has_not_turned(bench):
    lidar = Rplidar(bench.node, 'lidar')
    bench.expect(rplidar=ACTIVE)
    bench.order(rplidar=False)
    bench.until(lambda: not lidar.scanning and not lidar.scans.get_subscription_count())
    bench.expect(rplidar=SLEEP)
    lidar.jammed = True
    bench.order(rplidar=True)
    bench.expect_failure('rplidar', 'not sensing')
    assert ACTIVE not in bench.modes_since_order('rplidar', 1)
    lidar.jammed = False
    bench.expect(rplidar=ACTIVE)


def test_a_lazy_driver_stands_still_while_its_device_sleeps(bench):
    lidar = Rplidar(bench.node, 'standby_lidar', auto_standby=True)
    bench.expect(standby_lidar=ACTIVE)
    bench.order(standby_lidar=False)
    bench.until(lambda: not lidar.scanning)
    assert bench.modes_since_order('standby_lidar') == {SLEEP}
    assert not lidar.scanning
    bench.order(standby_lidar=True)
    bench.expect(standby_lidar=ACTIVE)
    assert lidar.scanning


def test_an_oak_camera_is_switched_though_its_topics_and_services_come_and_go(bench):
    camera = Oak(bench.node, 'oak')
    bench.expect(oak=ACTIVE)
    for _ in range(2):
        bench.order(oak=False)
        bench.until(lambda: camera.info is None)
        bench.expect(oak=SLEEP)
        bench.order(oak=True)
        bench.expect(oak=ACTIVE)
        assert camera.info is not None


def test_a_realsense_has_each_stream_switched_once_for_each_order(bench):
    camera = RealSense(bench, 'camera')
    bench.expect(realsense=ACTIVE)
    bench.order(realsense=False)
    bench.until(lambda: camera.streams == [False, False])
    # These reports span a repeat of the order.
    assert bench.modes_since_order('realsense', 15) == {SLEEP}
    assert camera.writes == 2
    camera.refusal = 'no device'
    bench.order(realsense=True)
    bench.until(lambda: "refused to wake: 'no device" in bench.troubles.get('realsense', ''))
    camera.refusal = ''
    bench.expect(realsense=ACTIVE)
    assert camera.streams == [True, True]


def test_a_robot_under_slam_toolbox_may_park_and_sleep_but_not_lose_its_localiser(bench):
    lidar = Rplidar(bench.node, 'mapper')
    slam = Broadcaster(bench.node, transform('map', 'mapper/odom', 10, 0, math.pi / 2))
    wheels = Broadcaster(bench.node, transform('mapper/odom', 'mapper/base_link', 2, 0))
    bench.expect(mapper=ACTIVE)
    bench.until(lambda: bench.place('mapper') == pytest.approx((10, 2)))
    assert yaw_of(bench.poses['mapper'].pose.orientation) == pytest.approx(math.pi / 2)
    bench.order(mapper=False)
    bench.until(lambda: not lidar.scanning)
    # With no scans, slam_toolbox repeats its last stamp.
    slam.ticking = False
    wheels.message.transform.translation.x = 3.0
    bench.until(lambda: bench.place('mapper') == pytest.approx((10, 3)))
    bench.order(mapper=False)
    # These reports span more than the timeout.
    assert bench.modes_since_order('mapper', 28) == {SLEEP}
    bench.order(mapper=True)
    bench.expect_failure('mapper', "from 'map' to 'mapper/odom' is stale")
    slam.ticking = True
    bench.expect(mapper=ACTIVE)


def test_a_create_3_has_its_own_tf_and_its_charging_current_is_no_drain(bench):
    Broadcaster(bench.node, transform('odom', 'base_link', 1, 1), 'turtlebot/tf')
    broadcast_static(bench.node, transform('map', 'odom', 5, 0), topic='turtlebot/tf_static')
    battery = BatteryState(current=0.561, charge=1.3, capacity=2.0, percentage=0.65, present=True)
    bench.stream('turtlebot/battery_state', battery, qos_profile_sensor_data)
    bench.expect(turtlebot=ACTIVE)
    bench.until(lambda: bench.place('turtlebot') == (6, 1))
    bench.order(turtlebot=True)
    bench.modes_since_order('turtlebot')
    assert bench.statuses['turtlebot'].endurance == -1
    battery.current = -0.5
    expect_endurance(bench, 'turtlebot', 7200)


def test_a_crazyflie_is_gauged_by_its_voltage(bench):
    status = pytest.importorskip('crazyflie_interfaces.msg').Status(battery_voltage=3.92)
    bench.stream('cf231/status', status, 10)
    bench.stream('cf231/pose', at(1, 2, 'world'), 10)
    bench.expect(cf231=ACTIVE)
    bench.until(lambda: bench.place('cf231') == (1, 2))
    expect_endurance(bench, 'cf231', 210)
    status.battery_voltage = 2.9
    bench.expect_failure('cf231', 'spent')


def test_a_px4_is_gauged_by_its_remaining_share(bench):
    status = pytest.importorskip('px4_msgs.msg').BatteryStatus(id=1, remaining=0.7)
    quality = QoSProfile(
        depth=1,
        reliability=ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )
    bench.stream('px4/fmu/out/battery_status', status, quality)
    Broadcaster(bench.node, transform('map', 'px4/base_link', 4, 4))
    bench.expect(px4=ACTIVE)
    expect_endurance(bench, 'px4', 600)


def stream_packs(bench, topic, *packs):
    publisher = bench.node.create_publisher(BatteryState, topic, qos_profile_sensor_data)
    bench.node.create_timer(0.1, lambda: [publisher.publish(pack) for pack in packs])


def test_mavros_gives_the_emptiest_pack_and_a_pose_from_where_it_started(bench):
    packs = mavros_pack(0, 0.5), mavros_pack(1, 0.9), mavros_pack(2, -0.01)
    stream_packs(bench, 'copter/mavros/battery', *packs)
    bench.stream('copter/mavros/local_position/pose', at(1, 2, 'map'), qos_profile_sensor_data)
    bench.expect(copter=ACTIVE)
    bench.until(lambda: bench.place('copter') == (21, 7) and 'copter' not in bench.troubles)
    expect_endurance(bench, 'copter', 360)
    bench.reports.clear()
    bench.order(copter=True)
    bench.modes_since_order('copter')
    assert {round(status.endurance) for status in bench.reports if status.id == 'copter'} == {360}


def test_a_mavros_fix_counts_only_once_its_covariance_is_known(bench):
    stream_packs(bench, 'plane/mavros/battery', mavros_pack(0, 0.5), mavros_pack(1, 0.1))
    fix = NavSatFix(latitude=48.001, longitude=11.0)
    fix.position_covariance[0] = -1.0
    bench.stream('plane/mavros/global_position/global', fix, qos_profile_sensor_data)
    bench.expect_failure('plane', 'covariance is unknown')
    fix.position_covariance[[0, 4]] = 4.0
    fix.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
    bench.expect(plane=ACTIVE)
    expect_endurance(bench, 'plane', 1800)
