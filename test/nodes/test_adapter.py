"""The adapter as a process of its own, with devices that the test plays over DDS."""

import math
import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan, NavSatFix, NavSatStatus
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool, Trigger

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.convert import yaw_of
from support.adapter import SharedDevices, fresh_node, run_adapter
from support.drivers import Broadcaster, RealSense, Rplidar, broadcast_static, transform
from support.testbed import ACTIVE, FAILED, SLEEP, open_bench

FIXED = '{x: 0, y: 0, range: 5}'
devices = SharedDevices(FIXED)
shared_bench, bench = devices.fixtures(origin='48,11')


@pytest.fixture
def own_bench(ros_env):
    """For a test that starts an adapter of its own."""
    with open_bench() as bench, fresh_node(bench):
        yield bench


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
    def __init__(self, bench, name):
        super().__init__(name, context=bench.node.context)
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


def modes_ever(bench, *ids):
    return {status.mode for status in bench.reports if status.id in ids}


@devices("""
    plain: {pose: plain}
    latched: {pose: {topic: latched, timeout: 0}}
    odom: {pose: {topic: odom, frame: '{id}/odom', frame_x: 10, frame_yaw: 1.5707963, mount_x: 1}}
    fix: {pose: fix}
""")
def test_each_pose_type_places_its_sensor_whatever_its_quality_of_service(bench):
    moving = posed(PoseStamped, 1, 2, 0.5)
    bench.stream('plain', moving)
    latched = bench.node.create_publisher(PoseWithCovarianceStamped, 'latched', topics.LATCHED)
    latched.publish(posed(PoseWithCovarianceStamped, 3, 4))
    bench.stream('odom', posed(Odometry, 2, 0, frame='odom/odom'), qos_profile_sensor_data)
    bench.stream('fix', NavSatFix(latitude=48.001, longitude=11.0))
    bench.until(lambda: {'plain', 'latched', 'odom', 'fix'} <= bench.poses.keys())
    bench.expect(plain=ACTIVE, latched=ACTIVE, odom=ACTIVE, fix=ACTIVE)
    assert bench.place('plain') == (1, 2)
    assert yaw_of(bench.poses['plain'].pose.orientation) == pytest.approx(0.5)
    assert bench.place('latched') == (3, 4)
    assert bench.place('odom') == pytest.approx((10, 3))
    assert bench.place('fix') == pytest.approx((0, 111.19), abs=0.01)
    moving.pose.position.x = 7.0
    bench.until(lambda: bench.place('plain') == (7, 2))


UNUSABLE = ('lost', 'adrift', 'vague', 'unfilled', 'unrated', 'blind', 'text', 'absent')


@devices('\n'.join(f'{n}: {{pose: {{topic: {n}, max_error: 2}}}}' for n in ('good', *UNUSABLE)))
def test_an_unusable_pose_fails_only_its_own_device_and_says_why(bench):
    lost = posed(PoseStamped, math.nan, 0)
    vague, adrift = posed(Odometry, 0, 0), posed(Odometry, 0, 0, frame='raft')
    vague.pose.covariance[0], adrift.pose.covariance[0] = 100.0, 0.1
    blind = NavSatFix(latitude=48.0, status=NavSatStatus(status=NavSatStatus.STATUS_NO_FIX))
    causes = {
        'lost': (lost, 'not a number'),
        'adrift': (adrift, "frame 'raft', not 'map'"),
        'vague': (vague, 'less certain than max_error'),
        'unfilled': (posed(Odometry, 0, 0), 'covariance is unknown'),
        'unrated': (NavSatFix(latitude=48.0, position_covariance=[1.0] * 9), 'is unknown'),
        'blind': (blind, 'no fix'),
        'text': (String(), 'std_msgs/msg/String'),
    }
    for name, (message, _) in causes.items():
        bench.stream(name, message)
    bench.stream('good', posed(PoseStamped, 1, 1))
    for name, (_, cause) in causes.items():
        bench.expect_failure(name, cause)
    bench.expect_failure('absent', 'nobody publishes it')
    bench.expect(good=ACTIVE)
    assert not bench.poses.keys() & UNUSABLE
    lost.pose.position.x = 4.0
    bench.expect(lost=ACTIVE)


@devices('restarted: {pose: {topic: restarted, timeout: 1}}')
def test_a_silent_or_restarted_driver_fails_and_comes_back(bench):
    timer, publisher = bench.stream('restarted', posed(PoseStamped, 1, 1))
    bench.expect(restarted=ACTIVE)
    timer.cancel()
    bench.expect_failure('restarted', 'silent for over 1 s')
    bench.node.destroy_publisher(publisher)
    bench.expect_failure('restarted', 'nobody publishes it')
    bench.stream('restarted', posed(PoseStamped, 2, 2), qos_profile_sensor_data)
    bench.expect(restarted=ACTIVE)
    bench.until(lambda: bench.place('restarted') == (2, 2))


@devices('parked: {pose: parked}\nperiodic: {pose: periodic}')
def test_a_localiser_may_be_silent_while_parked_but_a_periodic_publisher_may_not(bench):
    slam = bench.node.create_publisher(PoseWithCovarianceStamped, 'parked', 10)
    bench.expect_failure('parked', 'parked: use tf')
    bench.until(slam.get_subscription_count)
    pose = posed(PoseWithCovarianceStamped, 1, 1)

    def drive():
        pose.pose.pose.position.x += 0.5
        slam.publish(pose)

    driving = bench.node.create_timer(0.05, drive)
    steady, _ = bench.stream('periodic', posed(PoseWithCovarianceStamped, 1, 1))
    bench.expect(parked=ACTIVE, periodic=ACTIVE)
    bench.order(periodic=True)
    bench.modes_since_order('periodic', 20)
    driving.cancel()
    bench.modes_since_order('periodic', 25)
    steady.cancel()
    bench.expect_failure('periodic', 'silent for over 5 s')
    assert bench.modes['parked'] == ACTIVE
    bench.node.destroy_publisher(slam)
    bench.expect_failure('parked', 'nobody publishes it')


@devices('drone: {pose: drone/mavros/local_position/pose}')
def test_the_local_origin_of_mavros_is_not_silently_taken_for_that_of_the_site(bench):
    bench.stream('drone/mavros/local_position/pose', posed(PoseStamped, 1, 1))
    bench.until(lambda: "vehicle's own origin 'map'" in bench.troubles.get('drone', ''))
    bench.expect(drone=ACTIVE)


@devices("""
    mast: {pose: {tf: mast_optical_frame}}
    rover: {pose: {tf: /rover/lidar, timeout: 1}}
    wheels: {pose: {topic: wheels, timeout: 1}}
""")
def test_frames_and_topics_are_placed_through_tf_until_a_link_goes_stale(bench):
    broadcast_static(
        bench.node,
        transform('map', 'mast', 3, 4, 1.0),
        transform('mast', 'mast_optical_frame', rotation=(-0.5, 0.5, -0.5, 0.5)),
    )
    broadcast_static(bench.node, transform('rover/base', 'rover/lidar', 1, 0))
    Broadcaster(bench.node, transform('rover/odom', 'rover/base', 2, 0))
    bench.stream('wheels', posed(Odometry, 2, 0, frame='rover/odom'))
    bench.expect_failure('rover', "up to 'rover/odom', but not to 'map'")
    localiser = Broadcaster(bench.node, transform('map', 'rover/odom', 10, 0, math.pi / 2))
    bench.expect(mast=ACTIVE, rover=ACTIVE, wheels=ACTIVE)
    places = {'mast': (3, 4), 'rover': (10, 3), 'wheels': (10, 2)}
    bench.until(lambda: all(bench.place(name) == pytest.approx(places[name]) for name in places))
    assert yaw_of(bench.poses['mast'].pose.orientation) == pytest.approx(1.0)
    localiser.timer.cancel()
    bench.expect_failure('rover', 'is stale')
    bench.expect_failure('wheels', 'is stale')
    assert bench.modes['mast'] == ACTIVE
    localiser.timer.reset()
    bench.expect(rover=ACTIVE, wheels=ACTIVE)


def test_a_paused_simulation_fails_nobody(own_bench, tmp_path):
    bench, clock = own_bench, Clock()
    clock.clock.sec = 100
    bench.stream('/clock', clock)
    text = 'devices: {a: {range: 5, pose: {topic: pose, timeout: 0.2}}}'
    with run_adapter(tmp_path, text, use_sim_time='true') as process:
        stamps = []
        bench.node.create_subscription(
            DiagnosticArray, '/diagnostics', lambda m: stamps.append(m.header.stamp.sec), 1
        )
        # The pose must come after the adapter's clock has jumped from 0.
        bench.until(lambda: 100 in stamps, timeout=240)
        timer, _ = bench.stream('pose', posed(PoseStamped, 1, 1))
        bench.expect(a=ACTIVE)
        timer.cancel()
        bench.reports.clear()
        bench.wait_for_diagnostics(2)
        assert FAILED not in modes_ever(bench, 'a')

        def run_on():
            clock.clock.sec += 1

        bench.node.create_timer(0.1, run_on)
        bench.expect_failure('a', 'silent')
    assert 'names no switch' in process.output()


@devices(
    'spent: {endurance: 1000, switch: {service: spent}, battery: {topic: spent, reserve: 0.1}}'
)
def test_a_spent_battery_switches_the_device_off_until_it_is_charged(bench):
    relay = Relay(bench, 'spent')
    battery = BatteryState(percentage=60.0, charge=math.nan, capacity=math.nan, current=math.nan)
    bench.stream('spent', battery, qos_profile_sensor_data)
    bench.expect(spent=ACTIVE)
    assert bench.statuses['spent'].endurance == pytest.approx(500)
    battery.percentage = 1.0
    bench.expect_failure('spent', 'the battery is spent')
    bench.until(lambda: relay.on is False)
    battery.percentage = 90.0
    bench.expect(spent=ACTIVE)


@devices("""
    cell: {endurance: 100, battery: {topic: cell, field: point.z, curve: [[3, 0], [4, 1]]}}
    misspelt: {battery: {topic: cell, field: point.w}}
    fieldless: {battery: cell}
""")
def test_a_battery_of_any_type_is_read_by_its_field(bench):
    message = PointStamped()
    message.point.z = 3.25
    bench.stream('cell', message, qos_profile_sensor_data)
    bench.expect(cell=ACTIVE)
    assert bench.statuses['cell'].endurance == 25
    bench.expect_failure('misspelt', "no field 'w'; it has x, y, z")
    bench.expect_failure('fieldless', 'name the number to read with field')


@devices('counted: {endurance: 1000, switch: {service: counted}}')
def test_endurance_without_a_battery_falls_only_while_awake(bench):
    Relay(bench, 'counted')
    bench.expect(counted=ACTIVE)
    bench.until(lambda: 0 < bench.statuses['counted'].endurance < 999.9)
    bench.order(counted=False)
    bench.expect(counted=SLEEP)
    left = bench.statuses['counted'].endurance
    bench.modes_since_order('counted')
    assert bench.statuses['counted'].endurance == left


@devices('lamp: {switch: {topic: lamp, timeout: 1, repeat: 0.2}}')
def test_a_bool_topic_follows_the_schedule_and_wakes_when_that_runs_out(bench):
    orders = []
    listener = bench.node.create_subscription(Bool, 'lamp', lambda m: orders.append(m.data), 9)
    bench.expect(lamp=ACTIVE)
    bench.order(lamp=False)
    bench.expect(lamp=SLEEP)
    bench.until(lambda: orders[-3:] == [False] * 3)
    bench.order(lamp=False, valid_for=0.3)
    bench.expect(lamp=ACTIVE)
    bench.until(lambda: orders[-1])
    bench.node.destroy_subscription(listener)
    bench.expect_failure('lamp', 'nobody subscribes')


@devices('slow: {switch: {service: slow, timeout: 600}}')
def test_a_service_device_is_active_only_once_it_has_answered(bench):
    relay = Relay(bench, 'slow')
    bench.order(slow=False)
    bench.until(lambda: relay.on is False)
    bench.expect(slow=SLEEP)
    relay.gate = Future()
    bench.order(slow=True)
    assert bench.modes_since_order('slow') == {SLEEP}
    relay.gate.set_result(None)
    bench.expect(slow=ACTIVE)


@devices('flaky: {switch: {service: flaky, timeout: 1, repeat: 0.2}}')
def test_a_service_that_refuses_hangs_or_goes_is_a_failure_until_it_works(bench):
    relay = Relay(bench, 'flaky')
    relay.obeys = False
    bench.expect_failure('flaky', 'fuse blown')
    assert ACTIVE not in modes_ever(bench, 'flaky')
    relay.obeys = True
    bench.expect(flaky=ACTIVE)
    relay.gate = Future()
    bench.expect_failure('flaky', 'not answered')
    relay.gate.set_result(None)
    bench.expect(flaky=ACTIVE)
    bench.node.destroy_service(relay.service)
    bench.expect_failure('flaky', 'no such SetBool service')
    restarted = Relay(bench, 'flaky')
    bench.expect(flaky=ACTIVE)
    assert restarted.on


@devices("""
    once: {switch: {wake: once/start_motor, sleep: once/stop_motor, timeout: 10}}
    often: {switch: {wake: often/start_motor, sleep: often/stop_motor, repeat: 0.5}}
""")
def test_the_wake_service_is_called_again_only_if_asked_for_or_after_a_restart(bench):
    once, often = Rplidar(bench.node, 'once'), Rplidar(bench.node, 'often')
    bench.expect(once=ACTIVE, often=ACTIVE)
    first, enough = once.starts, often.starts + 6
    bench.until(lambda: often.starts >= enough)
    assert once.starts == first
    for service in once.services:
        bench.node.destroy_service(service)
    bench.expect_failure('once', 'no such service')
    restarted = Rplidar(bench.node, 'once')
    bench.expect(once=ACTIVE)
    assert restarted.starts


@devices("""
    refusing: {switch: {wake: refusing/start, sleep: refusing/stop, timeout: 1}}
    mistyped: {switch: {wake: mistyped/start, sleep: mistyped/stop, timeout: 1}}
    undeclared: {switch: {node: rgbd/camera, parameter: enable_colour, timeout: 1}}
    numeric: {switch: {node: rgbd/camera, parameter: rate, timeout: 1}}
""")
def test_a_pair_of_services_or_a_parameter_that_cannot_switch_says_why(bench):
    for name in ('start', 'stop'):
        bench.node.create_service(
            Trigger, f'refusing/{name}', lambda *_: Trigger.Response(message='too hot')
        )
        Relay(bench, f'mistyped/{name}')
    RealSense(bench, 'rgbd').node.declare_parameter('rate', 30)
    bench.expect_failure('refusing', "refused to wake: 'too hot'")
    bench.expect_failure('mistyped', 'its type is std_srvs/srv/SetBool')
    bench.expect_failure('undeclared', 'parameter enable_colour')
    bench.expect_failure('numeric', 'no boolean parameter rate')
    assert ACTIVE not in modes_ever(bench, 'refusing', 'mistyped', 'undeclared', 'numeric')


@devices('managed: {switch: {lifecycle: managed, timeout: 2, repeat: 0.2}}')
def test_a_managed_node_is_led_through_valid_transitions_only(bench):
    camera = Camera(bench, 'managed')
    bench.expect(managed=ACTIVE)
    assert camera.steps == ['configure', 'activate']
    bench.order(managed=False)
    bench.until(lambda: camera.steps[-1] == 'deactivate')
    bench.expect(managed=SLEEP)
    camera.works = False
    bench.order(managed=True)
    bench.expect_failure('managed', 'towards active failed')
    assert ACTIVE not in bench.modes_since_order('managed')
    camera.works = True
    bench.expect(managed=ACTIVE)
    assert camera.steps == ['configure', 'activate', 'deactivate', 'activate']
    camera.trigger_shutdown()
    bench.expect_failure('managed', 'finalized')


def test_a_managed_node_that_stalls_gets_each_transition_once(own_bench, tmp_path):
    bench, camera = own_bench, Camera(own_bench, 'camera')
    text = f'defaults: {FIXED}\n' + 'devices: {a: {switch: {lifecycle: camera, timeout: 0.3}}}'
    with run_adapter(tmp_path, text) as process:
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
        bench.modes_since_order('a', 15)
        bench.expect(a=ACTIVE)
        assert camera.steps == ['configure', 'activate', 'deactivate', 'activate']


@devices("""
    stating: {switch: {service: stating, timeout: 1}, state: stating}
    scanning: {switch: {service: scanning, timeout: 1}, data: {topic: scanning, timeout: 0.5}}
""")
def test_a_state_or_data_topic_overrules_the_switch(bench):
    relays = Relay(bench, 'stating'), Relay(bench, 'scanning')
    state = Bool(data=False)
    bench.stream('stating', state)
    scans, _ = bench.stream('scanning', LaserScan(), qos_profile_sensor_data)
    scans.cancel()
    bench.until(lambda: all(relay.on for relay in relays))
    bench.expect_failure('stating', 'not sensing')
    bench.expect_failure('scanning', 'not sensing')
    assert ACTIVE not in modes_ever(bench, 'stating', 'scanning')
    state.data = True
    scans.reset()
    bench.expect(stating=ACTIVE, scanning=ACTIVE)
    state.data = False
    scans.cancel()
    bench.expect(stating=FAILED, scanning=FAILED)


@devices("""
    released: {switch: {service: released}, data: released}
    kept: {switch: {service: kept}, data: {topic: kept, keep_subscribed: true, timeout: 60}}
""")
def test_data_is_unsubscribed_during_sleep_unless_it_is_to_show_a_device_that_stays_on(bench):
    Relay(bench, 'released'), Relay(bench, 'kept')
    released, kept = (bench.stream(name, LaserScan())[1] for name in ('released', 'kept'))
    bench.expect(released=ACTIVE, kept=ACTIVE)
    bench.order(released=False, kept=False)
    bench.until(lambda: not released.get_subscription_count())
    assert bench.modes_since_order('kept') == {ACTIVE}
    assert kept.get_subscription_count() and bench.modes['released'] == SLEEP


@devices("""
    quick: {switch: {service: quick, timeout: 600, warm_up: 0.5}}
    sluggish: {switch: {service: sluggish, timeout: 600, warm_up: 600}}
""")
def test_a_device_that_warms_up_is_not_active_before(bench):
    relays = Relay(bench, 'quick'), Relay(bench, 'sluggish')
    bench.order(quick=False, sluggish=False)
    bench.expect(quick=SLEEP, sluggish=SLEEP)
    bench.order(quick=True, sluggish=True)
    bench.until(lambda: all(relay.on for relay in relays))
    bench.expect(quick=ACTIVE)
    assert bench.modes_since_order('sluggish') == {SLEEP}


@devices("""
    tracker:
      switch: {service: tracker, timeout: 600}
      pose: {topic: tracker, timeout: 0.5, awake_only: true}
""")
def test_a_pose_that_sleeps_with_its_device_is_no_failure(bench):
    relay = Relay(bench, 'tracker')
    timer, _ = bench.stream('tracker', posed(PoseStamped, 1, 1))
    bench.expect(tracker=ACTIVE)
    bench.order(tracker=False)
    bench.until(lambda: relay.on is False)
    timer.cancel()
    bench.order(tracker=False)
    assert bench.modes_since_order('tracker', 8) == {SLEEP}
    timer.reset()
    bench.order(tracker=True)
    bench.expect(tracker=ACTIVE)


@pytest.mark.parametrize('wake', [True, False])
def test_ctrl_c_leaves_the_devices_awake_unless_told_otherwise(own_bench, tmp_path, wake):
    bench, orders = own_bench, []
    relay, camera = Relay(bench, 'a'), Camera(bench, 'camera')
    lidar, rgbd = Rplidar(bench.node, 'd'), RealSense(bench, 'e')
    bench.node.create_subscription(Bool, 'b', lambda message: orders.append(message.data), 9)
    text = (
        f'defaults: {FIXED}'
        + """
devices:
  a: {switch: {service: a}}
  b: {switch: {topic: b}}
  c: {switch: {lifecycle: camera}}
  d: {switch: {wake: d/start_motor, sleep: d/stop_motor}}
  e: {switch: {node: e/camera, parameter: enable_color}}
"""
    )

    def awake():
        managed = camera.steps[-1] == 'activate'
        return {relay.on, orders[-1], managed, lidar.scanning, rgbd.streams[0]}

    with run_adapter(tmp_path, text, wake_on_exit=wake) as process:
        bench.expect(**dict.fromkeys('abcde', ACTIVE))
        bench.order(**dict.fromkeys('abcde', False))
        bench.until(lambda: orders and awake() == {False})
        process.send_signal(signal.SIGINT)
        bench.until(lambda: process.poll() is not None)
        assert process.returncode == 0
        bench.until(lambda: awake() == {wake})


@pytest.mark.parametrize(
    ('entry', 'cause'),
    [
        ('rnage: 5', "device 'a' has no key 'rnage' (did you mean 'range'?)"),
        ('range: 5, data: {topic: t, type: no_msgs/Scan}', "'a': the type no_msgs/msg/Scan is not"),
    ],
)
def test_a_mistake_in_the_file_is_named_without_a_traceback(ros_env, tmp_path, entry, cause):
    with run_adapter(tmp_path, f'devices: {{a: {{x: 0, y: 0, {entry}}}}}') as process:
        assert process.wait(240) == 2
    assert cause in process.output()
