"""The adapter as a process of its own, with devices that the test plays over DDS."""

import math
import signal
import time
from contextlib import ExitStack

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan, NavSatFix, NavSatStatus
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.convert import yaw_of
from support.processes import executable, running
from support.testbed import ACTIVE, FAILED, SLEEP, open_bench

FIXED = 'defaults: {x: 0, y: 0, range: 5}\n'


@pytest.fixture
def bench(ros_env):
    with open_bench() as bench:
        yield bench


@pytest.fixture
def adapter(bench, tmp_path):
    """Starts the adapter on the text of a devices file."""

    def start(devices, **parameters):
        path = tmp_path / 'devices.yaml'
        path.write_text(devices)
        parameters = {'devices': path, 'report_period': 0.1, **parameters}
        words = [word for item in parameters.items() for word in ('-p', '{}:={}'.format(*item))]
        started.append(stack.enter_context(running(executable('adapter'), '--ros-args', *words)))
        return started[-1]

    started = []
    with ExitStack() as stack:
        yield start
    assert not any('Traceback' in process.output() for process in started)


class Relay:
    """A device behind a SetBool service."""

    def __init__(self, bench, name):
        self.on = None
        self.obeys = True
        self.gate = None
        self.service = bench.node.create_service(
            SetBool, name, self._switch, callback_group=ReentrantCallbackGroup()
        )

    async def _switch(self, request, response):
        if self.gate:
            await self.gate
        if self.obeys:
            self.on = request.data
        response.success, response.message = self.obeys, 'fuse blown'
        return response


class Camera(LifecycleNode):
    def __init__(self, bench):
        super().__init__('camera', context=bench.node.context)
        self.works = True
        self.steps = []
        bench.executor.add_node(self)

    def on_configure(self, state):
        return self._step('configure')

    def on_activate(self, state):
        return self._step('activate')

    def on_deactivate(self, state):
        return self._step('deactivate')

    def _step(self, name):
        if not self.works:
            return TransitionCallbackReturn.FAILURE
        self.steps.append(name)
        return TransitionCallbackReturn.SUCCESS


def posed(kind, x, y, yaw=0.0, frame='map'):
    message = kind()
    message.header.frame_id = frame
    pose = message.pose if kind is PoseStamped else message.pose.pose
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def test_each_pose_type_places_its_sensor_whatever_its_quality_of_service(bench, adapter):
    moving = posed(PoseStamped, 1, 2, 0.5)
    bench.stream('a/pose', moving)
    latched = bench.node.create_publisher(PoseWithCovarianceStamped, 'b/pose', topics.LATCHED)
    latched.publish(posed(PoseWithCovarianceStamped, 3, 4))
    bench.stream('c/pose', posed(Odometry, 2, 0, frame='c/odom'), qos_profile_sensor_data)
    bench.stream('d/pose', NavSatFix(latitude=48.001, longitude=11.0))
    adapter(
        """
        defaults: {range: 5, pose: '{id}/pose'}
        devices:
          a:
          b: {pose: {timeout: 0}}
          c: {pose: {frame: '{id}/odom', frame_x: 10, frame_yaw: 1.5707963268, mount_x: 1}}
          d:
        """,
        origin='48,11',
    )
    bench.until(lambda: len(bench.poses) == 4)
    bench.expect(a=ACTIVE, b=ACTIVE, c=ACTIVE, d=ACTIVE)
    assert bench.place('a') == (1, 2)
    assert yaw_of(bench.poses['a'].pose.orientation) == pytest.approx(0.5)
    assert bench.place('b') == (3, 4)
    assert bench.place('c') == pytest.approx((10, 3))
    assert bench.place('d') == pytest.approx((0, 111.19), abs=0.01)
    moving.pose.position.x = 7.0
    bench.until(lambda: bench.place('a') == (7, 2))


def test_an_unusable_pose_fails_only_its_own_device_and_says_why(bench, adapter):
    lost = posed(PoseStamped, math.nan, 0)
    vague = posed(Odometry, 0, 0)
    vague.pose.covariance[0] = 100.0
    blind = NavSatFix(latitude=48.0, status=NavSatStatus(status=NavSatStatus.STATUS_NO_FIX))
    causes = {
        'lost': (lost, 'not a number'),
        'odom': (posed(Odometry, 0, 0, frame='odom'), "frame 'odom', not 'map'"),
        'vague': (vague, 'max_error'),
        'blind': (blind, 'no fix'),
        'text': (String(), 'std_msgs/msg/String'),
    }
    for name, (message, _) in causes.items():
        bench.stream(name, message)
    bench.stream('good', posed(PoseStamped, 1, 1))
    adapter(
        """
        defaults: {range: 5, pose: {topic: '{id}', max_error: 2}}
        devices: {good, lost, odom, vague, blind, text, absent}
        """,
        origin='48,11',
    )
    for name, (_, cause) in causes.items():
        bench.expect_failure(name, cause)
    bench.expect_failure('absent', 'nobody publishes it')
    bench.expect(good=ACTIVE)
    assert bench.poses.keys() == {'good'}
    lost.pose.position.x = 4.0
    bench.expect(lost=ACTIVE)


def test_a_silent_or_restarted_driver_fails_and_comes_back(bench, adapter):
    timer, publisher = bench.stream('pose', posed(PoseStamped, 1, 1))
    adapter('devices: {a: {range: 5, pose: {topic: pose, timeout: 1}}}')
    bench.expect(a=ACTIVE)
    timer.cancel()
    bench.expect_failure('a', 'silent for over 1 s')
    bench.node.destroy_publisher(publisher)
    bench.expect_failure('a', 'nobody publishes it')
    bench.stream('pose', posed(PoseStamped, 2, 2), qos_profile_sensor_data)
    bench.expect(a=ACTIVE)
    bench.until(lambda: bench.place('a') == (2, 2))


def test_a_paused_simulation_fails_nobody(bench, adapter):
    clock = Clock()
    clock.clock.sec = 100
    bench.stream('/clock', clock)
    process = adapter(
        'devices: {a: {range: 5, pose: {topic: pose, timeout: 0.2}}}', use_sim_time='true'
    )
    bench.until(lambda: 'Speaking' in process.output())
    timer, _ = bench.stream('pose', posed(PoseStamped, 1, 1))
    bench.expect(a=ACTIVE)
    timer.cancel()
    bench.wait(1.0)
    assert FAILED not in {status.mode for status in bench.reports}

    def run_on():
        clock.clock.sec += 1

    bench.node.create_timer(0.1, run_on)
    bench.expect_failure('a', 'silent')


def test_a_spent_battery_switches_the_device_off_until_it_is_charged(bench, adapter):
    relay = Relay(bench, 'enable')
    battery = BatteryState(percentage=60.0, charge=math.nan, capacity=math.nan, current=math.nan)
    bench.stream('battery', battery, qos_profile_sensor_data)
    adapter(
        FIXED + 'devices: {a: {endurance: 1000, switch: {service: enable}, '
        'battery: {topic: battery, reserve: 0.1}}}'
    )
    bench.expect(a=ACTIVE)
    assert bench.statuses['a'].endurance == pytest.approx(500)
    battery.percentage = 1.0
    bench.expect_failure('a', 'spent')
    bench.until(lambda: relay.on is False)
    battery.percentage = 90.0
    bench.expect(a=ACTIVE)


def test_endurance_without_a_battery_falls_only_while_awake(bench, adapter):
    Relay(bench, 'enable')
    adapter(FIXED + 'devices: {a: {endurance: 1000, switch: {service: enable}}}')
    bench.until(lambda: 'a' in bench.statuses and 0 < bench.statuses['a'].endurance < 999.9)
    bench.order(a=False)
    bench.expect(a=SLEEP)
    left = bench.statuses['a'].endurance
    bench.modes_since_order('a')
    assert bench.statuses['a'].endurance == left


def test_a_bool_topic_follows_the_schedule_and_wakes_when_that_runs_out(bench, adapter):
    orders = []
    listener = bench.node.create_subscription(Bool, 'enable', lambda m: orders.append(m.data), 9)
    adapter(FIXED + 'devices: {a: {switch: {topic: enable, timeout: 1, repeat: 0.2}}}')
    bench.expect(a=ACTIVE)
    bench.order(a=False)
    bench.expect(a=SLEEP)
    bench.until(lambda: orders[-3:] == [False] * 3)
    bench.order(a=False, valid_for=0.3)
    bench.expect(a=ACTIVE)
    bench.until(lambda: orders[-1])
    bench.node.destroy_subscription(listener)
    bench.expect_failure('a', 'nobody subscribes')


def test_a_service_device_is_active_only_once_it_has_answered(bench, adapter):
    relay = Relay(bench, 'enable')
    adapter(FIXED + 'devices: {a: {switch: {service: enable, timeout: 60}}}')
    bench.order(a=False)
    bench.until(lambda: relay.on is False)
    bench.expect(a=SLEEP)
    relay.gate = Future()
    bench.order(a=True)
    assert bench.modes_since_order('a') == {SLEEP}
    relay.gate.set_result(None)
    bench.expect(a=ACTIVE)


def test_a_service_that_refuses_hangs_or_goes_is_a_failure_until_it_works(bench, adapter):
    relay = Relay(bench, 'enable')
    relay.obeys = False
    adapter(FIXED + 'devices: {a: {switch: {service: enable, timeout: 1, repeat: 0.2}}}')
    bench.expect_failure('a', 'fuse blown')
    assert ACTIVE not in {status.mode for status in bench.reports}
    relay.obeys = True
    bench.expect(a=ACTIVE)
    relay.gate = Future()
    bench.expect_failure('a', 'not answered')
    relay.gate.set_result(None)
    bench.expect(a=ACTIVE)
    bench.node.destroy_service(relay.service)
    bench.expect_failure('a', 'no such SetBool service')
    restarted = Relay(bench, 'enable')
    bench.expect(a=ACTIVE)
    assert restarted.on


def test_a_managed_node_is_led_through_valid_transitions_only(bench, adapter):
    camera = Camera(bench)
    adapter(FIXED + 'devices: {a: {switch: {lifecycle: camera, timeout: 1, repeat: 0.2}}}')
    bench.expect(a=ACTIVE)
    assert camera.steps == ['configure', 'activate']
    bench.order(a=False)
    bench.until(lambda: camera.steps[-1] == 'deactivate')
    bench.expect(a=SLEEP)
    camera.works = False
    bench.order(a=True)
    bench.expect_failure('a', 'towards active failed')
    assert ACTIVE not in bench.modes_since_order('a')
    camera.works = True
    bench.expect(a=ACTIVE)
    assert camera.steps == ['configure', 'activate', 'deactivate', 'activate']
    camera.trigger_shutdown()
    bench.expect_failure('a', 'finalized')
    camera.destroy_node()


def test_a_managed_node_that_stalls_gets_each_transition_once(bench, adapter):
    camera = Camera(bench)
    process = adapter(FIXED + 'devices: {a: {switch: {lifecycle: camera, timeout: 0.3}}}')
    bench.expect(a=ACTIVE)
    bench.order(a=False)
    bench.until(lambda: camera.steps[-1] == 'deactivate')
    bench.order(a=True)
    # The questions about its state pile up, and are then answered all at once.
    time.sleep(1.5)
    process.send_signal(signal.SIGSTOP)
    bench.wait(0.3)
    process.send_signal(signal.SIGCONT)
    bench.until(lambda: camera.steps[-1] == 'activate')
    bench.wait(0.5)
    bench.expect(a=ACTIVE)
    assert camera.steps == ['configure', 'activate', 'deactivate', 'activate']
    camera.destroy_node()


def test_a_state_or_data_topic_overrules_the_switch(bench, adapter):
    relays = Relay(bench, 'a/enable'), Relay(bench, 'b/enable')
    state = Bool(data=False)
    bench.stream('state', state)
    scans, _ = bench.stream('scan', LaserScan(), qos_profile_sensor_data)
    scans.cancel()
    adapter(
        """
        defaults: {x: 0, y: 0, range: 5, switch: {service: '{id}/enable', timeout: 1}}
        devices: {a: {state: state}, b: {data: {topic: scan, timeout: 0.5}}}
        """
    )
    bench.until(lambda: all(relay.on for relay in relays))
    bench.expect_failure('a', 'not sensing')
    bench.expect_failure('b', 'not sensing')
    assert ACTIVE not in {status.mode for status in bench.reports}
    state.data = True
    scans.reset()
    bench.expect(a=ACTIVE, b=ACTIVE)
    state.data = False
    scans.cancel()
    bench.expect(a=FAILED, b=FAILED)


def test_a_device_that_warms_up_is_not_active_before(bench, adapter):
    relays = Relay(bench, 'a/enable'), Relay(bench, 'b/enable')
    adapter(
        """
        defaults: {x: 0, y: 0, range: 5, switch: {service: '{id}/enable', timeout: 60}}
        devices: {a: {switch: {warm_up: 0.5}}, b: {switch: {warm_up: 600}}}
        """
    )
    bench.order(a=False, b=False)
    bench.expect(a=SLEEP, b=SLEEP)
    bench.order(a=True, b=True)
    bench.until(lambda: all(relay.on for relay in relays))
    bench.expect(a=ACTIVE)
    assert bench.modes_since_order('b') == {SLEEP}


def test_a_pose_that_sleeps_with_its_device_is_no_failure(bench, adapter):
    relay = Relay(bench, 'enable')
    timer, _ = bench.stream('pose', posed(PoseStamped, 1, 1))
    adapter(
        'devices: {a: {range: 5, switch: {service: enable, timeout: 60}, '
        'pose: {topic: pose, timeout: 0.2, awake_only: true}}}'
    )
    bench.expect(a=ACTIVE)
    bench.order(a=False)
    bench.until(lambda: relay.on is False)
    timer.cancel()
    bench.order(a=False)
    assert bench.modes_since_order('a', 8) == {SLEEP}
    timer.reset()
    bench.order(a=True)
    bench.expect(a=ACTIVE)


@pytest.mark.parametrize('wake', [True, False])
def test_ctrl_c_leaves_the_devices_awake_unless_told_otherwise(bench, adapter, wake):
    relay, camera, orders = Relay(bench, 'a'), Camera(bench), []
    bench.node.create_subscription(Bool, 'b', lambda message: orders.append(message.data), 9)
    process = adapter(
        FIXED + 'devices: {a: {switch: {service: a}}, b: {switch: {topic: b}}, '
        'c: {switch: {lifecycle: camera}}}',
        wake_on_exit=wake,
    )
    bench.expect(a=ACTIVE, b=ACTIVE, c=ACTIVE)
    bench.order(a=False, b=False, c=False)

    def awake():
        return {relay.on, orders[-1], camera.steps[-1] == 'activate'}

    bench.until(lambda: orders and awake() == {False})
    process.send_signal(signal.SIGINT)
    bench.until(lambda: process.poll() is not None)
    assert process.returncode == 0
    bench.until(lambda: awake() == {wake})
    camera.destroy_node()


def test_a_mistake_in_the_file_is_named_without_a_traceback(adapter):
    process = adapter('devices: {a: {x: 0, y: 0, rnage: 5}}')
    assert process.wait(60) == 2
    assert "device 'a' has no key 'rnage' (did you mean 'range'?)" in process.output()
