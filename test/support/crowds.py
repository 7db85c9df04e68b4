"""Ready-made fleets, and a scheduler that a test speaks to directly."""

import random

import shapely

from sthga_ros.control import Scheduler
from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.messages import Mode, Status
from sthga_ros.control.options import ControlSettings
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.options import DeviceSettings, NetworkSettings
from support.fleet import Fleet
from support.ground import Ground

TARGETS = [(0.0, 0.0), (10.0, 0.0)]


def twins(per_target=3):
    """a0, a1... sense the first of TARGETS and b0, b1... the second, so each set is a pair."""
    return [
        Sensor(f'{letter}{index}', x, y + index / 10, 3.0)
        for letter, (x, y) in zip('ab', TARGETS, strict=True)
        for index in range(per_target)
    ]


def scattered(count, side, reach, seed=0):
    """Sensors on and round a square, and that square."""
    draw = random.Random(seed)
    places = [(draw.uniform(-1, side + 1), draw.uniform(-1, side + 1)) for _ in range(count)]
    sensors = [Sensor(f's{index}', x, y, reach) for index, (x, y) in enumerate(places)]
    return sensors, Ground(shapely.box(0, 0, side, side), cell_size=reach / 8)


def running(sensors=None, ground=None, endurance=None, minimal=None, seed=0, **settings):
    """A fleet 8 s after its scheduler was started. `endurance` is a range to draw from."""
    kinds = (ControlSettings, FollowerSettings, NetworkSettings, DeviceSettings)
    groups = [kind.pick(settings) for kind in kinds]
    assert set(settings) <= {name for group in groups for name in vars(group)}
    fleet, draw = Fleet(ground or Ground(targets=TARGETS), *groups, seed), random.Random(seed)
    for index, sensor in enumerate(sensors or twins()):
        battery = draw.uniform(*endurance) if endurance else -1.0
        fleet.at(index % 4 / 4 * fleet.following.report_period, fleet.add, sensor, battery, minimal)
    fleet.launch()
    fleet.run(8)
    return fleet


def flagged(schedule):
    return {name for name, place in schedule.index.items() if schedule.active[place]}


def sets_of(schedule):
    """The number of each listed sensor's set."""
    return dict(zip(schedule.sensor_ids, schedule.cover_set, strict=True))


def is_covered(fleet):
    """Whether both TARGETS of `twins` are really sensed."""
    return {name[0] for name in fleet.awake} == {'a', 'b'}


class Desk:
    """A leading scheduler for TARGETS, which hears only what the test says."""

    def __init__(self, rule=None, **settings):
        settings = {'listen': 0.0, 'batch_period': 0.0, **settings}
        rule = rule or CoverRule(targets=TARGETS)
        self.scheduler = Scheduler(rule=rule, scheduler_id='desk', **settings)
        self.now, self.schedule = 0.0, None
        self.step()

    def step(self, seconds=0.0):
        """Do all that falls due within that time."""
        end = self.now + seconds
        while True:
            self.schedule = self.scheduler.step(self.now) or self.schedule
            if self.now >= end:
                return self.schedule
            self.now = min(end, max(self.now, self.scheduler.next_event))

    def place(self, *sensors, stamp=0.0):
        self.scheduler.hear_poses(sensors, self.now, stamp)
        return self.step()

    def report(self, *statuses, stamp=0.0):
        self.scheduler.hear_statuses(statuses, self.now, stamp)
        return self.step()

    def join(self, *sensors, mode=Mode.ACTIVE, stamp=0.0):
        self.scheduler.hear_poses(sensors, self.now, stamp)
        return self.report(*(Status(sensor.id, mode) for sensor in sensors), stamp=stamp)

    @property
    def warnings(self):
        """Those since the last look."""
        return self.scheduler.take_warnings()
