"""Our side of the bridge, over DDS. The test publishes the readings and the clock that it wants."""

from contextlib import ExitStack

import pytest
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Empty

from sthga_ros.msg import Schedule
from sthga_ros.nodes.common import topics
from sthga_ros.views.gazebo.names import BODY, COLOUR, FOOTPRINT, Model
from sthga_ros.views.palette import ASLEEP, AWAKE, DEAD, SPARE
from support.gazebo import parameters, write_site
from support.processes import executable, running
from support.testbed import ACTIVE, FAILED, SLEEP, open_bench

DRAINING = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
RESTING = BatteryState.POWER_SUPPLY_STATUS_NOT_CHARGING
OTHER = 'hall::east 1'


class Readings:
    """The messages that stream for one model, and the orders that come for it."""

    def __init__(self, bench, sensor_id):
        self.model = Model(sensor_id)
        self.pose = PoseStamped()
        self.pose.header.frame_id = 'sthga'
        self.battery = BatteryState(
            charge=0.01, capacity=0.02, percentage=50.0, current=0.5, power_supply_status=DRAINING
        )
        self.orders = []
        self.poses, _ = bench.stream(self.model.pose.ros_name, self.pose)
        self.batteries, _ = bench.stream(self.model.battery.ros_name, self.battery)
        listen = bench.node.create_subscription
        listen(Empty, self.model.wake.ros_name, lambda _: self.orders.append('wake'), 10)
        listen(Empty, self.model.sleep.ros_name, lambda _: self.orders.append('sleep'), 10)


@pytest.fixture
def bench(ros_env, tmp_path):
    """A bench on which the node has found the sensors `a` and OTHER awake."""
    site = write_site(tmp_path, [('a', 1, 1), (OTHER, 2, 2), ('absent', 3, 3)])
    words = parameters(**site, use_sim_time=True, report_period=0.2)
    with ExitStack() as stack:
        bench = stack.enter_context(open_bench())
        bench.process = stack.enter_context(running(executable('gazebo_bridge'), *words))
        bench.a, bench.other = Readings(bench, 'a'), Readings(bench, OTHER)
        clock = Clock()
        bench.ticks, _ = bench.stream('/clock', clock)
        bench.seconds = 100.0

        def advance():
            bench.seconds += 0.1
            clock.clock.sec, clock.clock.nanosec = divmod(int(bench.seconds * 1e9), 10**9)

        bench.advancing = bench.node.create_timer(0.1, advance)
        bench.expect(a=ACTIVE, **{OTHER: ACTIVE})
        yield bench


def failed(bench):
    return {report.id for report in bench.reports if report.mode == FAILED}


def test_pose_and_endurance_are_those_of_the_model(bench):
    assert bench.statuses[OTHER].endurance == pytest.approx(72)
    bench.other.pose.pose.position.x = 7.5
    bench.other.battery.charge = 0.005
    bench.until(lambda: bench.place(OTHER) == (7.5, 0) and bench.statuses[OTHER].endurance < 36.1)
    bench.until(lambda: bench.place('a') == (0, 0))


def test_an_order_is_repeated_until_the_battery_confirms_it(bench):
    bench.order(a=False, **{OTHER: True})
    bench.until(lambda: bench.a.orders.count('sleep') >= 2)
    assert bench.modes['a'] == ACTIVE and 'sleep' not in bench.other.orders
    bench.a.battery.power_supply_status = RESTING
    bench.expect(a=SLEEP)
    bench.a.orders.clear()
    bench.order(a=True, **{OTHER: True})
    bench.until(lambda: bench.a.orders.count('wake') >= 2)
    assert bench.modes['a'] == SLEEP
    bench.a.battery.power_supply_status = DRAINING
    bench.expect(a=ACTIVE)


def test_a_battery_run_below_zero_is_a_death_and_its_drain_is_stopped(bench):
    bench.a.battery.charge, bench.a.battery.percentage = -1e-6, -0.005
    bench.expect_failure('a', 'spent')
    bench.until(lambda: 'sleep' in bench.a.orders)


def test_a_model_whose_pose_stops_has_been_deleted(bench):
    bench.a.poses.cancel()
    bench.expect_failure('a', 'deleted')
    assert failed(bench) == {'a'}


def test_a_pause_kills_nobody(bench):
    for timer in (bench.advancing, bench.a.poses, bench.a.batteries):
        timer.cancel()
    bench.wait_for_diagnostics(4)
    assert not failed(bench)


def test_a_clock_that_runs_ahead_of_the_poses_kills_nobody(bench):
    for _ in range(3):
        bench.seconds += 20
        bench.wait_for_reports('a', 2)
    assert not failed(bench)


def test_a_model_that_is_never_heard_is_named_and_not_reported(bench):
    bench.seconds += 20
    bench.until(lambda: "1 of 3 sensors, such as 'absent'" in bench.process.output())
    assert 'absent' not in bench.statuses


def test_the_colour_follows_the_mode(bench):
    message_type = pytest.importorskip('ros_gz_interfaces.msg').MaterialColor
    seen = {}

    def shows(readings, colour):
        body, footprint = (seen.get(readings.model.scoped(name)) for name in (BODY, FOOTPRINT))
        return (
            body == pytest.approx((*colour, 1)) and footprint and footprint[3] == (colour == AWAKE)
        )

    def hear(message):
        colour = message.diffuse
        seen[message.entity.name] = (colour.r, colour.g, colour.b, colour.a)

    bench.node.create_subscription(message_type, COLOUR.ros_name, hear, 100)
    bench.until(lambda: shows(bench.a, AWAKE))
    bench.order(a=False, **{OTHER: True})
    bench.a.battery.power_supply_status = RESTING
    bench.other.battery.charge = bench.other.battery.percentage = 0.0
    bench.until(lambda: shows(bench.a, ASLEEP) and shows(bench.other, DEAD))
    spare = Schedule(
        scheduler_id='bench', revision=9, sensor_ids=['a'], cover_set=[0], active=[False]
    )
    bench.node.create_publisher(Schedule, topics.SCHEDULE, topics.LATCHED).publish(spare)
    bench.until(lambda: shows(bench.a, SPARE))


def test_the_node_refuses_to_go_by_the_wall_clock(ros_env, tmp_path):
    words = parameters(**write_site(tmp_path, [('a', 1, 1)]))
    with running(executable('gazebo_bridge'), *words) as node:
        assert node.wait(60) == 2
    assert 'use_sim_time' in node.output() and 'Traceback' not in node.output()
