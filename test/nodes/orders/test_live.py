"""Sensors that take orders, and the scheduler node, over DDS."""

import math

import pytest
import shapely
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message

from sthga_ros.control.orders import order_topic
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.msg import CompactPose, CompactStatus, Order
from sthga_ros.nodes.common import topics
from sthga_ros.srv import SelectSensors
from support.live import assert_covered, flagged, places, write_table

REGION = shapely.box(0, 0, 20, 10)
WEST = [Sensor(name, 5.0, 5.0, 8.0) for name in ('17', 'Küche 2', 'a/b#')]
EAST = [Sensor(name, 15.0, 5.0, 8.0) for name in ('east_0', 'east_1', 'east_2')]
BEST_EFFORT = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)


def test_small_devices_take_turns_with_others_through_a_death_and_a_restart(live, tmp_path):
    modes, followed = {}, []

    def hear(status):
        modes[status.id] = status.mode
        followed.append(status.term)

    def awake():
        return live.awake | {name for name, mode in modes.items() if mode == CompactStatus.ACTIVE}

    live.node.create_subscription(CompactStatus, topics.COMPACT_STATUS, hear, topics.REPORTS_IN)
    live.watch_statuses()
    small, sensors = [*WEST, EAST[0]], [*WEST, *EAST]
    ids = {sensor.id for sensor in sensors}
    scheduler = live.scheduler(region='20x10', slot=0.5, valid_for=4.0)
    fast = {'report_period': 0.2, 'gateway': True}
    live.start('sensor_field', sensors=write_table(tmp_path / 'a.csv', small), orders=True, **fast)
    table = write_table(tmp_path / 'b.csv', EAST[1:])
    live.start('sensor_field', '__node:=others', sensors=table, **fast)
    live.settle(ids, 3)
    live.schedules.clear()
    for sensor in WEST:
        live.until(lambda one=sensor.id: one in awake() and awake() == flagged(live.schedule))
        live.until(lambda one=sensor.id: one not in awake())
    assert_covered(live.schedules, sensors, REGION)

    assert live.call(SelectSensors, 'sensor_field/kill', ids=['17']).success
    before = live.settle(ids - {'17'}, 2)
    live.stop(scheduler)
    live.until(lambda: awake() == ids - {'17'})
    live.scheduler(region='20x10', valid_for=4.0)
    live.until(lambda: live.schedule.term > before.term)
    after = live.settle(ids - {'17'}, 2)
    live.until(lambda: awake() == flagged(after) and followed[-1] == after.term)
    assert places(after).keys() == places(before).keys()


def test_the_least_device_is_served_among_bad_input_and_a_flood_of_ids(live):
    scheduler = live.scheduler(region='20x10', max_order_topics=4)
    node, orders = live.node, {'a': [], 'b': []}
    poses = node.create_publisher(CompactPose, topics.COMPACT_POSE, BEST_EFFORT)
    statuses = node.create_publisher(CompactStatus, topics.COMPACT_STATUS, BEST_EFFORT)
    for name, heard in orders.items():
        node.create_subscription(Order, f'orders/id_{name}', heard.append, 10)
    corners = [-11.0, -6.0, 11.0, -6.0, 11.0, 6.0, -11.0, 6.0] + [0.0] * 8
    long = serialize_message(CompactStatus(id='x' * 100))
    long = long[:40] + (301).to_bytes(4, 'little') + b'x' * 300 + b'\0'

    def send():
        for name, heard in orders.items():
            poses.publish(CompactPose(id=name, x=10.0, y=5.0, footprint=corners, corner_count=4))
            statuses.publish(CompactStatus(id=name, mode=int(not heard or heard[-1].active)))
        if all(orders.values()):
            poses.publish(CompactPose(id='nan', x=math.nan, range=5.0))
            poses.publish(CompactPose(id='star', corner_count=200))
            for bad in (CompactStatus(id=''), CompactStatus(id='moody', mode=7), long, long[:20]):
                statuses.publish(bad)
            statuses.publish(
                serialize_message(CompactStatus(id='BAD')).replace(b'BAD', b'\xff' * 3)
            )
            odd = {'endurance': math.nan, 'term': 2**64 - 1, 'next_report_ms': 2**32 - 1}
            for number in range(20):
                statuses.publish(CompactStatus(id=f'{number}', token=1, sequence=9, **odd))

    node.create_timer(0.1, lambda: send())
    awake = flagged(live.settle(orders, 2))
    live.until(lambda: {name for name, got in orders.items() if got and got[-1].active} == awake)
    (sleeper,) = orders.keys() - awake
    live.until(lambda: orders[sleeper] and not orders[sleeper][-1].active)
    assert orders[sleeper][-1].token == 0
    assert 5_000 < orders[sleeper][-1].valid_for_ms <= 10_000
    for words in ('max_order_topics is 4', 'Set aside a pose', 'cannot be read'):
        live.until(lambda words=words: words in scheduler.output())

    def open_topics():
        return [name for name, _ in node.get_topic_names_and_types() if 'orders/' in name]

    live.until(lambda: len(open_topics()) >= 4)
    live.await_reports(2)
    assert len(open_topics()) == 4
    assert 'afresh' not in scheduler.output()


@pytest.mark.parametrize('name', ['17', 'Küche 2', '~', '{node}', '_', 'a__b_', 'é' * 128])
def test_any_id_has_a_valid_topic_that_micro_ros_can_hold(name):
    from rclpy.validate_full_topic_name import validate_full_topic_name

    full = f'/greenhouse_17/{order_topic(name)}'
    assert validate_full_topic_name(full)
    assert len(full) <= 57
