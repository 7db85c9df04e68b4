"""One sleeper that checks in rarely affects only the handovers that depend on it."""

import math

import pytest

from sthga_ros.control import Mode, Scheduler, Status
from sthga_ros.coverage.sensor import Sensor
from support.crowds import TARGETS, flagged, twins

HOUR = 3600.0
FAR = Sensor('rare', 500, 500, 3)
# It senses the target that has sensors to spare, so no handover needs it.
NEEDLESS = Sensor('rare', 10, 1, 3)


def life(sleeper=None, **fields):
    """The seconds until the first hole, and the wake-ups until then."""
    sensors = [*twins(4)[:4], *twins(6)[6:]]
    left = {sensor.id: 100.0 + 17 * index for index, sensor in enumerate(sensors)}
    scheduler, awake, wake_ups = Scheduler(targets=TARGETS), set(left), 0
    scheduler.hear_poses([*sensors, *filter(None, [sleeper])], 0.0)
    if sleeper:
        scheduler.hear_statuses([Status(sleeper.id, Mode.SLEEP, next_report=HOUR, **fields)], 0.0)
    for now in range(int(HOUR)):
        living = [name for name in left if left[name] > 0]
        if {name[0] for name in awake.intersection(living)} != {'a', 'b'}:
            return now, wake_ups
        scheduler.hear_statuses([Status(n, Mode(n in awake), left[n]) for n in living], now)
        while scheduler.next_event < now + 1:
            if schedule := scheduler.step(scheduler.next_event):
                asleep = schedule.index.keys() - flagged(schedule)
                wake_ups += len(left.keys() - asleep - awake)
                awake = left.keys() - asleep
        for name in awake:
            left[name] -= 1
    return math.inf, wake_ups


@pytest.mark.parametrize('fields', [{}, {'endurance': 50.0}, {'endurance': 1e6}], ids=str)
@pytest.mark.parametrize('sleeper', [FAR, NEEDLESS], ids=['far', 'needless'])
def test_the_life_is_as_long_and_as_calm_as_without_it(sleeper, fields):
    (usual, usual_wake_ups), (seconds, wake_ups) = life(), life(sleeper, **fields)
    assert usual > 0.9 * sum(100 + 17 * index for index in range(4))
    assert seconds >= 0.99 * usual
    assert wake_ups <= usual_wake_ups + 2
