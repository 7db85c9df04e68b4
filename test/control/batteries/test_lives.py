"""Whole lives of the benchmarks' fleet, which shares no code with the product's simulation."""

import functools

import numpy as np
import pytest
import shapely

from benchmarks.harness.fleet import GAUGES, Fleet, live_on_square, seen_by, square_points
from benchmarks.harness.movers import drive
from sthga_ros.control import Mode, Scheduler, Status
from sthga_ros.planning import Sensor
from sthga_ros.simulation import deployments
from support.crowds import TARGETS, twins

SENSORS = deployments.uniform(50, 26, seed=3)
HOUR, DAY = 3600.0, 86400.0


@functools.cache
def life(kind):
    return live_on_square(SENSORS, kind, periods_asleep=4)


def test_exact_gauges_lose_nearly_nothing_to_the_reserve():
    assert life('exact').percent[0] >= 98


@pytest.mark.parametrize('kind', GAUGES[1:])
def test_faulty_gauges_open_a_hole_only_near_the_end(kind):
    unbroken, covered = life(kind).percent
    assert unbroken >= 85 and covered >= 95
    assert life(kind).wake_ups <= 3 * life('exact').wake_ups


def test_turns_follow_batteries_of_months_unless_a_slot_is_given():
    def months(**settings):
        capacity = np.random.default_rng(0).uniform(30, 90, len(SENSORS)) * DAY / 4
        sees = seen_by(SENSORS, square_points())
        fleet = Fleet(SENSORS, sees, capacity, period=HOUR, wake_cost=60)
        hourly = {'status_timeout': 2.5 * HOUR, 'valid_for': 10 * HOUR, **settings}
        return fleet.run(Scheduler(region=deployments.SQUARE, **hourly))

    by_batteries = months()
    assert by_batteries.percent[0] >= 98 and by_batteries.wake_ups <= 250
    assert months(slot=DAY / 4).wake_ups > 3 * by_batteries.wake_ups


@pytest.mark.parametrize(('late', 'listed'), [(0.02, True), (0.2, False)])
def test_a_check_in_may_be_late_in_proportion_to_its_interval(late, listed):
    sensors, scheduler = twins(2), Scheduler(targets=TARGETS)
    scheduler.hear_poses(sensors, 0.0)
    scheduler.hear_statuses([Status('a1', Mode.SLEEP, next_report=600)], 0.0)
    for now in range(round(600 * (1 + late)) + 1):
        scheduler.hear_statuses([Status(s.id, Mode.ACTIVE) for s in sensors if s.id != 'a1'], now)
        if schedule := scheduler.step(now):
            latest = schedule
    assert ('a1' in latest.index) == listed


def test_movers_are_planned_with_a_margin():
    sensors = deployments.uniform(150, 18, seed=1)
    still, fast = (drive(sensors, speed, 20) for speed in (0.0, 2.0))
    assert fast.hole_share <= 0.02
    assert still.awake < fast.awake <= 2 * still.awake


def test_handovers_end_although_movers_answer_only_with_their_next_status():
    sensors = deployments.uniform(300, 15, seed=1)
    prompt, slow = (drive(sensors, 2.0, 40, prompt) for prompt in (True, False))
    assert slow.hole_share <= 0.02 and slow.awake <= 2 * prompt.awake


def test_the_life_counts_a_pair_that_covers_a_cell_between_them():
    """That cell has as many sensors as the ends of the strip, but they hold only 210 s."""
    sensors = {
        Sensor('west', 0, 0.5, 5.4): 900,
        Sensor('east', 10, 0.5, 4.8): 900,
        Sensor('whole', 5, 0.5, 6): 100,
        Sensor('whole too', 5, 0.5, 6): 100,
        Sensor('middle', 5, 0.5, 3): 10,
    }
    scheduler = Scheduler(region=shapely.box(0, 0, 10, 1))
    scheduler.hear_poses(list(sensors), 0.0)
    for now in range(4):
        statuses = [Status(one.id, Mode.ACTIVE, left - now) for one, left in sensors.items()]
        scheduler.hear_statuses(statuses, now)
        scheduler.step(now)
    assert scheduler.snapshot().life_left == pytest.approx(1100, abs=20)
