import math
import pickle
import random
import subprocess
import sys

import pytest
import shapely

from sthga_ros.planning import MeasuredCoverage, Planner, Sensor
from sthga_ros.simulation import deployments
from support import cases
from support.geometry import blind_points

SQUARE = shapely.box(0, 0, 50, 50)
# Three targets in a ring, each sensor seeing two: the bound is 2, and only 1 can be had.
RING = MeasuredCoverage.from_pairs(zip('aabbcc', '122331', strict=True))


def solved(sensors, **options):
    planner = Planner(SQUARE, **options)
    return planner, planner.update(sensors, time_limit=None, max_evaluations=2_000_000)


def set_of(plan):
    return {name: place for place, members in enumerate(plan.sets) for name in members}


@pytest.mark.parametrize('name', cases.GENERATED + cases.shared_cases())
def test_every_reference_case_reaches_its_optimum(name):
    case = cases.case(name)
    planner = Planner(**case.rule_arguments())
    plan = planner.update(case.sensors, time_limit=None, max_evaluations=2_000_000)
    assert len(plan.sets) == plan.upper_bound == case.optimum
    if not case.targets:
        sensed = sum(math.pi * sensor.range**2 for sensor in case.sensors)
        assert planner.redundancy_rate() == pytest.approx(sensed / SQUARE.area / case.optimum)


@pytest.mark.parametrize('algorithm', ['guided', 'paper'])
def test_a_region_with_a_hole_and_two_parts_is_covered_by_every_set(algorithm):
    region = shapely.box(0, 0, 30, 30) - shapely.box(10, 10, 20, 20) | shapely.box(60, 0, 70, 10)
    chance = random.Random(1)
    sensors = [
        Sensor(s.id, s.x, s.y, chance.uniform(9, 14))
        for s in deployments.uniform(150, 1, region=region)
    ]
    plan = Planner(region, algorithm=algorithm).update(sensors, time_limit=None)
    assert len(plan.sets) == plan.upper_bound > 2
    for members in plan.sets:
        assert not blind_points([s for s in sensors if s.id in members], region)


def test_guided_reaches_an_optimum_where_the_paper_starves():
    sensors = deployments.tight(290, 8, 9)
    paper = Planner(SQUARE, algorithm='paper').update(sensors, time_limit=None)
    assert len(paper.sets) < len(solved(sensors)[1].sets) == 9
    assert paper.evaluations == 20_100


@pytest.mark.parametrize('algorithm', ['guided', 'paper'])
def test_a_seed_decides_the_plan(algorithm):
    sensors = deployments.uniform(200, 15)
    first, again, other = (solved(sensors, algorithm=algorithm, seed=s)[1] for s in (3, 3, 4))
    assert first == again and first.evaluations == again.evaluations
    assert first != other


def test_the_plan_does_not_depend_on_the_hashing_of_ids():
    script = (
        'from sthga_ros.planning import *; from sthga_ros.simulation import deployments as d;'
        'p = Planner(d.SQUARE); p.update(d.uniform(200, 15));'
        "print([sorted(s) for s in p.update(removed={f's{i}' for i in range(40)}).sets])"
    )
    runs = {
        subprocess.check_output(['env', f'PYTHONHASHSEED={seed}', sys.executable, '-c', script])
        for seed in (1, 2)
    }
    assert len(runs) == 1


def test_two_hundred_deaths_stay_at_the_bound_and_move_few_sensors():
    planner, plan = solved(deployments.uniform(1000, 8, seed=2))
    chance, moved = random.Random(0), 0
    for _ in range(200):
        before = set_of(plan)
        victim = chance.choice(sorted(before))
        plan = planner.update(removed=[victim], time_limit=None, max_evaluations=1_000_000)
        after = set_of(plan)
        assert len(plan.sets) == plan.upper_bound > 0
        moved += sum(before.get(n) != after.get(n) for n in before.keys() | after.keys()) - 1
    assert 0 < moved / 200 <= 5


@pytest.mark.parametrize('algorithm', ['guided', 'paper'])
def test_losing_a_spare_or_repeating_a_sensor_changes_no_set(algorithm):
    sensors = deployments.uniform(300, 15)
    planner, plan = solved(sensors, algorithm=algorithm)
    spare = min(plan.spare)
    after = planner.update([s for s in sensors if s.id != spare], [spare, 'never heard of'])
    assert (after.sets, after.evaluations) == (plan.sets, 0)
    assert after.spare == plan.spare - {spare}


def test_the_last_set_fills_the_place_of_one_that_is_lost():
    planner = Planner(targets=[(0, 0)])
    first, second, third, fourth = planner.update(Sensor(n, 0, 0, 1) for n in 'abcd').sets
    assert planner.update(removed=second).sets == (first, fourth, third)


def test_a_set_that_is_lost_for_good_keeps_its_place_with_a_member_of_the_last():
    planner = Planner(targets=[(0, 0), (10, 0)])
    sensors = [Sensor(f'{x}-{n}', x, 0, 1) for x in (0, 10) for n in range(3)]
    first, second, third = planner.update(sensors).sets
    mended = {max(first), min(third)}
    assert planner.update(removed=[min(first)]).sets == (mended, second)


def test_joins_raise_the_bound_far_beyond_the_first():
    planner = Planner(targets=[(0, 0)])
    counts = [len(planner.update([Sensor(str(n), 0, 0, 1)]).sets) for n in range(150)]
    assert counts == list(range(1, 151))


def test_a_plan_outlives_later_updates_and_pickling():
    sensors = deployments.uniform(100, 20)
    planner, plan = solved(sensors)
    planner.update([Sensor('new', 1, 1, 20)], [s.id for s in sensors[:50]])
    assert plan.spare.union(*plan.sets) == {s.id for s in sensors}
    assert pickle.loads(pickle.dumps(plan)) == plan


def test_with_a_hole_there_are_no_sets_until_it_is_closed():
    planner = Planner(targets=[(0, 0), (10, 0)])
    plan = planner.update([Sensor('a', 0, 0, 1)])
    assert (plan.sets, plan.spare, plan.upper_bound, plan.coverage) == ((), {'a'}, 0, 0.5)
    assert planner.holes() == shapely.MultiPoint([(10, 0)])
    assert planner.update([Sensor('b', 10, 0, 1)]).sets == ({'a', 'b'},)
    assert planner.holes().is_empty


def test_best_effort_covers_the_rest():
    planner = Planner(targets=[(0, 0), (10, 0)], best_effort=True)
    plan = planner.update([Sensor('a', 0, 0, 1), Sensor('b', 0, 0, 1)])
    assert (set(plan.sets), plan.coverage) == ({frozenset('a'), frozenset('b')}, 0.5)


@pytest.mark.parametrize('best_effort', [False, True])
def test_no_sensors_cover_nothing(best_effort):
    planner = Planner(SQUARE, best_effort=best_effort)
    empty = planner.update()
    assert (empty.sets, empty.spare, empty.upper_bound, empty.coverage) == ((), set(), 0, 0)
    assert planner.update([Sensor('a', 25, 25, 50)]).sets == ({'a'},)
    assert planner.update(removed=['a']) == empty


@pytest.mark.parametrize('algorithm', ['guided', 'paper'])
def test_a_search_that_cannot_reach_the_bound_ends_at_either_limit(algorithm):
    planner = Planner(measured=RING, algorithm=algorithm)
    plan = planner.update(map(Sensor, 'abc'), time_limit=None, max_evaluations=5000)
    assert (len(plan.sets), plan.upper_bound, plan.evaluations) == (1, 2, 5000)
    assert len(planner.update(time_limit=0.05, max_evaluations=10**15).sets) == 1


def test_every_stage_of_a_stalled_search_keeps_the_plan():
    planner = Planner(measured=RING)
    first = planner.update(map(Sensor, 'abc'), max_evaluations=0)
    assert planner.update(time_limit=None, max_evaluations=3_000_000).sets == first.sets


def test_a_search_in_slices_gives_a_set_at_once_and_never_loses_one():
    sensors = deployments.tight(305, 8, 9)
    planner = Planner(SQUARE)
    counts = [len(planner.update(sensors, time_limit=None, max_evaluations=0).sets)]
    while counts[-1] < 9 and len(counts) < 5000:
        counts.append(len(planner.update(time_limit=None, max_evaluations=25).sets))
    assert counts[0] >= 1 and counts[-1] == 9 and counts == sorted(counts)


def test_a_few_tiny_ranges_leave_the_grid_alone():
    sensors = deployments.uniform(200, 15)
    planner, plan = solved([*sensors, Sensor('tiny', 5, 5, 1e-4)])
    assert len(planner.fields()) == len(solved(sensors)[0].fields())
    assert 'tiny' in plan.spare


@pytest.mark.parametrize(
    ('change', 'cause'),
    [
        ({'sensors': [Sensor('x', 1, 1, 9), Sensor('x', 2, 2, 9)]}, "two sensors have the id 'x'"),
        ({'sensors': [Sensor('x', 1, 1)], 'removed': ['s0']}, "'x' has no range"),
        ({'sensors': [('x', 1, 1, 9)]}, 'must be Sensor objects'),
        ({'sensors': [Sensor(f't{n}', 1, 1, 1e-3) for n in range(500)]}, 'the limit is'),
        ({'removed': 's0'}, 'list of ids'),
        ({'removed': [0]}, 'as text'),
        ({'removed': ['s0'], 'time_limit': float('nan')}, 'time_limit'),
    ],
)
def test_a_bad_update_names_its_cause_and_changes_nothing(change, cause):
    planner, plan = solved(deployments.uniform(100, 20))
    with pytest.raises(ValueError, match=cause):
        planner.update(**change)
    assert planner.update() == plan
    assert planner.update(removed=['s1']).coverage == 1


@pytest.mark.parametrize(
    ('arguments', 'cause'),
    [
        ({}, 'exactly one of'),
        ({'region': SQUARE, 'measured': MeasuredCoverage(('t',), {})}, 'exactly one of'),
        ({'region': shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])}, 'not a valid polygon'),
        ({'targets': [(0, float('nan'))]}, 'no usable position'),
        ({'region': SQUARE, 'algorithm': 'best'}, 'algorithm must be one of'),
        ({'region': SQUARE, 'k': 0}, 'k must be'),
        ({'region': SQUARE, 'seed': 0.5}, 'seed must be'),
    ],
)
def test_a_bad_site_is_refused_by_name(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Planner(**arguments)
