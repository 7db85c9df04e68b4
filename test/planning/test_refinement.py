"""The grid must not hide sets: holes and the bound are those of the site, not of its cells."""

import itertools
import math
import random

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from sthga_ros.control import Mode, Scheduler, Status
from sthga_ros.coverage.geometry.exact import Verifier
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.planning import Planner, Sensor, refinement
from sthga_ros.simulation.life import Scenario, simulate
from support.geometry import blind_points
from support.scenes import ORIGINS, SHAPES, WALLS, scene

CORRIDOR = shapely.box(0, 0, 12, 1)
# Each pair from the two ends overlaps by less than a cell, and that cell is only in range of 'mid'.
ENDS = [Sensor(f'{end}{n}', x, n / 10, 6.3) for end, x in (('w', 0), ('e', 12)) for n in (4, 6)]
MIDDLE = Sensor('mid', 6, 0.5, 6.3)
SQUARE = shapely.box(0, 0, 10, 10)


def in_corners(reach):
    return [Sensor(f'{x},{y}', x, y, reach) for x in (0, 10) for y in (0, 10)]


def mats(turn, origin):
    """A turned square floor, and nine footprints that tile it edge to edge."""
    floor = affinity.translate(
        affinity.rotate(shapely.box(0, 0, 9, 9), turn, (0, 0), True), *origin
    )
    tile = ((0, 0), (3, 0), (3, 3), (0, 3))
    places = [complex(x, y) * np.exp(1j * turn) for x in (0, 3, 6) for y in (0, 3, 6)]
    return floor, [
        Sensor(str(n), origin[0] + at.real, origin[1] + at.imag, yaw=turn, footprint=tile)
        for n, at in enumerate(places)
    ]


def test_sensors_that_cover_a_cell_between_them_make_sets():
    planner = Planner(CORRIDOR)
    plan = planner.update([*ENDS, MIDDLE])
    assert len(plan.sets) == plan.upper_bound == 3
    assert planner.bound_is_exact()


@pytest.mark.parametrize('arguments', [{'grid': 'paper'}, {'cell_size': 0.8}])
def test_the_grid_of_the_paper_is_kept_on_request_and_its_bound_is_not_called_exact(arguments):
    planner = Planner(CORRIDOR, **arguments)
    assert planner.update([*ENDS, MIDDLE]).upper_bound == 1
    assert not planner.bound_is_exact()
    assert not planner.update(removed=['mid']).sets
    assert not planner.bound_is_exact()
    assert not planner.update(removed=['w4', 'w6']).sets
    assert planner.bound_is_exact()
    assert planner.update([MIDDLE]).upper_bound == 1
    assert planner.bound_is_exact()


def test_a_given_cell_size_is_refined_on_request():
    assert len(Planner(CORRIDOR, cell_size=4, grid='refined').update(ENDS).sets) == 2


def test_an_unknown_grid_is_refused():
    with pytest.raises(ValueError, match='grid must be one of auto, refined, paper'):
        Planner(CORRIDOR, grid='fine')


@pytest.mark.parametrize('spare', [1e-2, 1e-5, 0])
def test_a_site_that_is_only_just_covered_has_a_set(spare):
    assert len(Planner(SQUARE).update(in_corners(math.sqrt(50) + spare)).sets) == 1


def test_a_site_that_is_only_just_uncovered_has_none():
    planner = Planner(SQUARE)
    assert not planner.update(in_corners(math.sqrt(50) - 1e-5)).sets
    assert planner.holes().intersects(shapely.Point(5, 5))
    assert planner.bound_is_exact()


def test_a_disc_need_not_reach_the_part_of_a_square_outside_the_region():
    round_room = shapely.Point(0, 0).buffer(5)
    assert len(Planner(round_room).update([Sensor('a', range=5.001)]).sets) == 1


@pytest.mark.parametrize('origin', ORIGINS)
@pytest.mark.parametrize('walled', [False, True])
def test_footprints_that_meet_edge_to_edge_are_a_cover(origin, walled):
    floor, sensors = mats(0.4, origin)
    planner = Planner(floor, walls=floor.boundary if walled else None)
    assert planner.update(sensors).sets == (frozenset(s.id for s in sensors),)


def test_cameras_on_one_pole_cover_the_turn_between_them():
    cameras = [Sensor(str(n), 4.1, 5.3, 9, 0.2 + n * math.tau / 6, math.tau / 3) for n in range(6)]
    assert len(Planner(SQUARE).update(cameras).sets) == 2
    assert len(Planner(SQUARE, k=2).update(cameras).sets) == 1


def test_two_shadows_that_nearly_touch_leave_no_hole():
    room = shapely.box(0, 0, 10, 6)
    screens = shapely.MultiLineString([[(2, 2), (2, 2.2)], [(8, 1.999), (8, 1.8)]])
    sensors = [Sensor('west', 1, 2, 20), Sensor('east', 9, 1.999, 20)]
    assert not Planner(room, walls=screens, grid='paper').update(sensors).sets
    assert Planner(room, walls=screens).update(sensors).sets


def test_beside_a_true_hole_the_seams_are_not_holes():
    floor, sensors = mats(0.4, (0, 0))
    planner = Planner(floor)
    assert planner.update(sensors[1:]).coverage > 0.8
    missing = affinity.rotate(shapely.box(0, 0, 3, 3), 0.4, (0, 0), True)
    assert planner.holes().covers(missing.buffer(-1e-3))
    assert missing.buffer(0.8).covers(planner.holes())


def test_a_target_beside_the_region_may_set_the_bound():
    planner = Planner(CORRIDOR, [(-3, 0.5)])
    assert planner.update([*ENDS, MIDDLE]).upper_bound == 2
    assert planner.bound_is_exact()


@pytest.mark.parametrize(
    ('site', 'exact'),
    [
        ({'targets': [(1, 0), (6, 1)]}, True),
        ({'targets': [(1, 0), (6, 1)], 'min_coverage': 0.5}, True),
        ({'measured': MeasuredCoverage.from_pairs([('mid', 'gate')])}, True),
        ({'region': CORRIDOR, 'min_coverage': 0.9}, False),
    ],
)
def test_the_bound_is_exact_without_a_grid_and_unproved_under_a_share_of_an_area(site, exact):
    planner = Planner(**site)
    planner.update([*ENDS, MIDDLE])
    assert planner.bound_is_exact() == exact


@settings(max_examples=10)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(WALLS),
    shapes=st.sampled_from([SHAPES, ('disc',)]),
    origin=st.sampled_from(ORIGINS),
    k=st.integers(1, 2),
)
def test_the_bound_is_the_least_degree_of_any_point(seed, kind, shapes, origin, k):
    region, walls, sensors = scene(seed, shapes, kind, 30, origin, reach=(6, 12))
    planner = Planner(region, walls=walls, k=k)
    plan = planner.update(sensors, max_evaluations=100)
    assert planner.bound_is_exact()
    assert Verifier(region, walls=walls, k=k * (plan.upper_bound + 1)).blind(sensors)
    if plan.upper_bound:
        assert Verifier(region, walls=walls, k=k * plan.upper_bound).blind(sensors) is None
        members = [sensor for sensor in sensors if sensor.id in plan.sets[-1]]
        assert not blind_points(members, region, walls=walls, k=k, samples=400)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(WALLS),
    k=st.integers(1, 2),
    best_effort=st.booleans(),
)
def test_deaths_joins_and_moves_leave_the_bound_and_coverage_of_a_fresh_plan(
    seed, kind, k, best_effort
):
    region, walls, sensors = scene(seed, ('disc', 'sector'), kind, 60, reach=(8, 8))
    site = {'region': region, 'walls': walls, 'k': k, 'best_effort': best_effort}
    planner, chance = Planner(**site), random.Random(seed)
    planner.update(sensors[:25], max_evaluations=20)
    for step in range(8):
        living = planner.sensors
        removed = chance.sample(sorted(living), min(chance.choice([0, 1, 6]), len(living) - 1))
        placed = sensors[25 + 4 * step :][: chance.choice([0, 1, 4])]
        if placed and chance.random() < 0.5:
            placed[0] = Sensor(chance.choice(sorted(living)), placed[0].x, placed[0].y, 8)
        plan = planner.update(placed, removed, max_evaluations=20)
        fresh = Planner(**site).update(planner.sensors.values(), max_evaluations=0)
        assert plan.upper_bound == fresh.upper_bound
        assert plan.coverage == pytest.approx(fresh.coverage, abs=1e-9)
    if plan.sets and plan.coverage == 1:
        members = [planner.sensors[name] for name in plan.sets[0]]
        assert Verifier(region, walls=walls, k=k).blind(members) is None


def test_pieces_do_not_pile_up_behind_sensors_that_keep_moving(monkeypatch):
    monkeypatch.setattr(refinement, '_USUAL_PIECES', 20)
    planner, counts = Planner(CORRIDOR), []
    for seam in np.linspace(5.6, 6.4, 60):
        pair = [Sensor('w', seam - 7, 0.5, 7.02), Sensor('e', seam + 7, 0.5, 7.02)]
        assert len(planner.update(pair).sets) == 1
        counts.append(planner.fields().sizes.sum())
    assert any(after < before for before, after in itertools.pairwise(counts))


def test_the_scheduler_uses_the_sets_that_the_grid_would_hide():
    scheduler = Scheduler(region=CORRIDOR, listen=0.0)
    scheduler.hear_poses([*ENDS, MIDDLE], 0.0)
    scheduler.hear_statuses([Status(s.id, Mode.ACTIVE, 100.0) for s in (*ENDS, MIDDLE)], 0.0)
    now = 0.0
    while now < 1:
        scheduler.step(now)
        now = max(scheduler.next_event, now + 0.01)
    assert len(scheduler.snapshot().sets) == 3


def test_a_simulated_life_and_its_bound_count_them_too():
    sensors = [*ENDS, MIDDLE]
    endurance = {sensor.id: 100.0 for sensor in sensors}
    life = simulate(Scenario(sensors, {'region': CORRIDOR}, endurance))
    assert life.bound == pytest.approx(300)
    assert 295 < life.lifetime <= life.bound
