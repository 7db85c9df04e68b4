"""From queued messages to the scheduler."""

import dataclasses

import shapely
from rclpy.serialization import serialize_message

from sthga_ros.control import Mode, Scheduler
from sthga_ros.msg import SensorPoseArray, SensorStatus, SensorStatusArray
from sthga_ros.nodes.common.merging import Merger
from sthga_ros.nodes.scheduling.inbox import QueuedMessage
from sthga_ros.nodes.scheduling.reader import Reader
from support.handmade import HALVES, pose_of


def test_a_resent_message_gives_way_only_for_the_sensors_that_a_newer_one_spoke_of():
    scheduler = Scheduler(shapely.box(0, 0, 20, 10))
    reader, moved, other = Reader(scheduler, 'map'), HALVES[0], HALVES[1]
    poses = [[pose_of(moved), pose_of(other)], [pose_of(dataclasses.replace(moved, x=12.0))]]
    statuses = [
        [SensorStatus(id=sensor.id, mode=SensorStatus.ACTIVE) for sensor in (moved, other)],
        [SensorStatus(id=moved.id, mode=SensorStatus.SLEEP)],
    ]
    for kind, entries in ((SensorPoseArray, poses), (SensorStatusArray, statuses)):
        merger = Merger()
        # The first is lost and resent, and meanwhile the second arrives by best effort.
        for number, reliable in ((1, False), (0, True), (1, True)):
            data = serialize_message(kind(sensors=entries[number]))
            if arrival := merger.hear(data, 1000 + number, reliable):
                reader.read(QueuedMessage(kind, data, 0.0, arrival), 0.0)
    states = {name: (one.sensor.x, one.mode) for name, one in scheduler.sensor_states().items()}
    assert states == {moved.id: (12, Mode.SLEEP), other.id: (other.x, Mode.ACTIVE)}
