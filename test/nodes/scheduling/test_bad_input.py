"""Bad entries and messages are set aside, and everything else is still used."""

import dataclasses
import math

import shapely
from geometry_msgs.msg import Point32
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.msg import Schedule, SensorPoseArray, SensorStatus, SensorStatusArray
from sthga_ros.nodes.common import topics
from support.handmade import HALVES, Handmade, pose_of
from support.live import assert_covered

REGION = shapely.box(0, 0, 20, 10)


def bad_poses():
    def pose(name, x=5.0, reach=9.0):
        entry = pose_of(HALVES[0])
        entry.id, entry.pose.position.x, entry.range = name, x, reach
        return entry

    turned, wide, line = pose('turned'), pose('wide'), pose('line')
    turned.pose.orientation.z = math.nan
    wide.field_of_view = 90.0
    line.footprint.points = [Point32(), Point32(x=1.0)]
    return [
        *(pose('nan', x=math.nan), pose('far', x=math.inf), turned, wide, line),
        *(pose(f'range{reach}', reach=reach) for reach in (math.nan, -1.0, 0.0, 1e-9, 1e8, 1e300)),
        *(pose(name) for name in ('', ' ', 'x' * 5000, 'bell\a')),
        *(pose('twin'), pose('twin', x=15.0)),
    ]


def garbled(message):
    """The message as bytes, with the word BAD in it replaced by something that is not UTF-8."""
    return serialize_message(message).replace(b'BAD', b'\xff\xfe\xfd')


def test_bad_entries_are_set_aside_and_the_rest_of_their_message_is_used(live):
    scheduler = live.scheduler(region='20x10')
    fleet, bad = Handmade(live.node, []), bad_poses()
    odd = [
        SensorStatus(id='west0', mode=1, endurance=math.nan),
        SensorStatus(id='west1', mode=1, endurance=math.inf, next_report=-1.0),
        SensorStatus(id='west2', mode=1, revision=2**64 - 1, cover_set=2**32 - 1),
        SensorStatus(id='east0', mode=1, next_report=math.nan, term=2**64 - 1),
        SensorStatus(id='east1', mode=1, endurance=-math.inf, schedule_age=math.nan),
        SensorStatus(id='east2', mode=1),
        SensorStatus(id='moody', mode=7),
        *(SensorStatus(id=name, mode=1) for name in ['lost', *(entry.id for entry in bad)]),
    ]
    good = [pose_of(sensor) for sensor in [*HALVES, dataclasses.replace(HALVES[0], id='moody')]]
    lost = pose_of(dataclasses.replace(HALVES[0], id='lost'))

    def send():
        fleet.poses.publish(SensorPoseArray(sensors=[*bad, *good]))
        fleet.poses.publish(SensorPoseArray(header=Header(frame_id='odom'), sensors=[lost]))
        fleet.statuses.publish(SensorStatusArray(sensors=odd[::-1]))

    live.node.create_timer(0.05, send)
    live.until(lambda: int(live.report.get('warnings', 0)) > 500 and live.schedule.set_count == 3)
    assert_covered([live.settle({sensor.id for sensor in HALVES}, 3)], HALVES, REGION)
    causes = ("'nan': x must be", "frame is 'odom'", 'no mode 7', 'two places', 'its range of')
    live.until(lambda: all(cause in scheduler.output() for cause in causes))
    assert scheduler.output().count('Set aside') < int(live.report['warnings']) / 5


def test_an_id_that_is_not_utf8_costs_only_its_own_entry(live):
    scheduler = live.scheduler(region='20x10')
    fleet, sensors = Handmade(live.node, []), [Sensor('BAD', 5, 5, 9), *HALVES]
    poses = garbled(SensorPoseArray(sensors=[pose_of(sensor) for sensor in sensors]))
    statuses = garbled(SensorStatusArray(sensors=[SensorStatus(id=s.id, mode=1) for s in sensors]))

    def send():
        fleet.poses.publish(poses)
        fleet.statuses.publish(statuses)
        fleet.statuses.publish(statuses[:30])

    live.node.create_timer(0.1, send)
    live.until(lambda: live.schedule.set_count == 3 and 'cannot be read' in scheduler.output())
    assert set(live.schedule.sensor_ids) == {sensor.id for sensor in HALVES}


def test_a_sensor_outlives_schedules_that_make_no_sense(live):
    live.watch_statuses()
    sensor = live.start('sensor', id='a', report_period=0.1)
    orders = live.node.create_publisher(Schedule, topics.SCHEDULE, topics.LATCHED)
    orders.publish(Schedule(sensor_ids=['a']))
    live.until(lambda: 'Ignored: the schedule lists 1 sensor_ids' in sensor.output())
    orders.publish(garbled(Schedule(sensor_ids=['BAD'], cover_set=[0], active=[False])))
    live.wait(0.3)
    live.until(lambda: live.awake == {'a'})
    orders.publish(Schedule(sensor_ids=['a'], cover_set=[0], active=[False], valid_for=math.nan))
    live.until(lambda: not live.awake)


def test_a_flood_of_ids_displaces_no_living_sensor(live):
    fleet = Handmade(live.node, HALVES)
    scheduler = live.scheduler(region='20x10', max_sensors=100)
    live.settle(fleet.living, 3)
    first = len(live.schedules) - 1
    for burst in range(100):
        strangers = [SensorStatus(id=f'{burst}-{number}') for number in range(200)]
        fleet.statuses.publish(SensorStatusArray(sensors=strangers))
    repeat = serialize_message(SensorStatusArray(sensors=[SensorStatus(id='0-0')]))
    for _ in range(20_000):
        fleet.statuses.publish(repeat)
    fleet.failed.add('west0')
    live.settle(fleet.living, 2)
    live.until(lambda: live.report['sensors_alive'] in ('99', '100'))
    live.until(lambda: 'max_sensors is 100' in scheduler.output())
    assert_covered(live.schedules[first:], HALVES, REGION)
