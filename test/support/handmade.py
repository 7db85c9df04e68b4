"""Sensors as an outside program would write them: the fewest fields, and no code of the package."""

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.msg import Schedule, SensorPose, SensorPoseArray, SensorStatus, SensorStatusArray

# Three sensors for each half of a 20 x 10 region, so three sets of two.
HALVES = [
    Sensor(f'{side}{number}', x, 5.0, 9.0)
    for side, x in (('west', 5.0), ('east', 15.0))
    for number in range(3)
]


def pose_of(sensor):
    entry = SensorPose(id=sensor.id, range=sensor.range)
    entry.pose.position.x, entry.pose.position.y = sensor.x, sensor.y
    return entry


def grid_of(free_columns, frame_id='map', free=0):
    """A map of 20 x 10 m, occupied but for these columns, which have the occupancy `free`."""
    grid = OccupancyGrid(data=[free if x in free_columns else 100 for x in range(20)] * 10)
    grid.header.frame_id = frame_id
    grid.info.width, grid.info.height, grid.info.resolution = 20, 10, 1.0
    return grid


class Handmade:
    """Each sends its pose while unlisted, its status regularly, and obeys its flag.

    Attributes:
        sensors: By id. Delete one for a silent death.
        asleep: The ids that sleep.
        failed: The ids that report FAILED.
        history: The ids that were awake after each change.
    """

    def __init__(self, node, sensors, reliable=True, together=False, period=0.2):
        self.sensors = {sensor.id: sensor for sensor in sensors}
        self.asleep, self.failed, self.history = set(), set(), []
        self._listed, self._together = set(), together
        kind = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=100, reliability=kind)
        self.poses = node.create_publisher(SensorPoseArray, 'sensors/pose', qos)
        self.statuses = node.create_publisher(SensorStatusArray, 'sensors/status', qos)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(Schedule, 'schedule', self._obey, latched)
        node.create_timer(period, self._report)

    @property
    def living(self):
        return self.sensors.keys() - self.failed

    @property
    def awake(self):
        return self.living - self.asleep

    def move(self, sensor):
        self.sensors[sensor.id] = sensor
        self._send(self.poses, [pose_of(sensor)])

    def _obey(self, schedule):
        flags = dict(zip(schedule.sensor_ids, schedule.active, strict=True))
        self._listed = set(flags)
        self.asleep = {name for name, active in flags.items() if not active}
        if self.history[-1:] != [self.awake]:
            self.history.append(self.awake)

    def _report(self):
        self._send(self.poses, [pose_of(self.sensors[name]) for name in self.living - self._listed])
        self._send(self.statuses, [SensorStatus(id=n, mode=self._mode(n)) for n in self.sensors])

    def _mode(self, name):
        if name in self.failed:
            return SensorStatus.FAILED
        return SensorStatus.SLEEP if name in self.asleep else SensorStatus.ACTIVE

    def _send(self, publisher, entries):
        for group in [entries] if self._together and entries else [[one] for one in entries]:
            publisher.publish(publisher.msg_type(sensors=group))
