import itertools

import numpy as np
import pytest
import shapely

from sthga_ros.planning import MeasuredCoverage, Planner, Sensor
from sthga_ros.planning.explain import suggest_sensors, weakest_fields
from support.scenes import scene

TARGETS = [(0, 0), (10, 0), (20, 0)]
IN_A_ROW = [Sensor(name, x, 0, 1) for name, x in zip('abcdef', (0, 0, 0, 10, 20, 20), strict=True)]


def planned(sensors, *site, **options):
    planner = Planner(*site, **options)
    planner.update(sensors, max_evaluations=1)
    return planner


def scattered(count, size, reach, seed=0):
    places = np.random.default_rng(seed).uniform(0, size, (count, 2)).tolist()
    return [Sensor(str(i), x, y, reach) for i, (x, y) in enumerate(places)]


def really_added(planner, count, reach):
    before = planner.update(max_evaluations=1)
    suggestion = suggest_sensors(planner, count, reach)
    assert len(suggestion.sensors) <= count
    assert not {sensor.id for sensor in suggestion.sensors} & set(planner.sensors)
    after = planner.update(suggestion.sensors, max_evaluations=1)
    assert suggestion.upper_bound_before == before.upper_bound
    assert suggestion.upper_bound_after == after.upper_bound
    assert suggestion.coverage_before == pytest.approx(before.coverage)
    assert suggestion.coverage_after == pytest.approx(after.coverage)
    return suggestion


def test_the_field_with_the_fewest_sensors_comes_first():
    first, second = weakest_fields(planned(IN_A_ROW, targets=TARGETS).fields(), limit=2)
    assert (first.sensors, first.point, first.targets) == (('d',), (10, 0), (1,))
    assert (first.upper_bound, first.limiting, first.lifetime) == (1, True, None)
    assert (second.sensors, second.limiting) == (('e', 'f'), False)


def test_flat_batteries_make_a_well_covered_field_the_weakest():
    endurances = dict(zip('abcdef', (10, 20, 30, 500, 100, 100), strict=True))
    first = weakest_fields(planned(IN_A_ROW, targets=TARGETS).fields(), endurances)[0]
    assert (first.sensors, first.lifetime) == (('a', 'b', 'c'), 60)
    twofold = weakest_fields(planned(IN_A_ROW, targets=TARGETS, k=2).fields(), endurances)
    assert [field.lifetime for field in twofold] == [0, 30, 100]


def test_an_uncovered_part_of_a_region_is_the_weakest_field():
    region = shapely.box(0, 0, 20, 5)
    first = weakest_fields(planned([Sensor('a', 0, 0, 10)], region).fields())[0]
    assert (first.sensors, first.upper_bound) == ((), 0)
    assert first.geometry.covers(shapely.box(10, 0, 20, 5))


def test_measured_coverage_has_weak_fields_but_no_places():
    measured = MeasuredCoverage.from_pairs([('a', 'door'), ('b', 'door'), ('b', 'gate')])
    planner = planned([Sensor('a'), Sensor('b')], measured=measured)
    first = weakest_fields(planner.fields())[0]
    assert (first.sensors, first.targets, first.point) == (('b',), (1,), None)
    with pytest.raises(ValueError, match='no geometry'):
        suggest_sensors(planner, 1, 5)


@pytest.mark.parametrize('seed', range(3))
def test_two_sensors_do_as_well_as_the_best_pair_on_a_lattice(seed):
    targets = np.random.default_rng(seed).uniform(0, 30, (12, 2))
    sensors = scattered(40, 30, 11, seed + 10)

    def reached(places):
        return (np.linalg.norm(np.array(places)[:, None] - targets, axis=2) <= 11).astype(int)

    degrees = reached([(s.x, s.y) for s in sensors]).sum(axis=0)
    options = np.unique(reached(list(itertools.product(range(31), repeat=2))), axis=0)
    best = (degrees + options[:, None] + options).min(axis=2).max()
    assert really_added(planned(sensors, targets=targets), 2, 11).upper_bound_after >= best


@pytest.mark.parametrize('k', [1, 2])
def test_added_sensors_raise_the_bound_of_a_region(k):
    planner = planned(scattered(150, 30, 8), shapely.box(0, 0, 30, 30), k=k)
    suggestion = really_added(planner, 6, 8)
    assert suggestion.upper_bound_after > suggestion.upper_bound_before > 0


def test_an_empty_square_gets_the_four_sensors_that_just_cover_it():
    suggestion = really_added(Planner(shapely.box(0, 0, 20, 20), cell_size=1), 4, 7.2)
    assert (suggestion.upper_bound_before, suggestion.upper_bound_after) == (0, 1)


def test_too_few_sensors_still_go_into_the_hole():
    planner = planned([Sensor('new1', 5, 5, 8)], shapely.box(0, 0, 60, 10))
    suggestion = really_added(planner, 2, 8)
    assert suggestion.upper_bound_after == 0
    assert suggestion.coverage_after > suggestion.coverage_before + 0.4


def test_sensors_that_would_add_nothing_are_left_out():
    suggestion = really_added(planned(IN_A_ROW, targets=TARGETS), 2, 1)
    assert [round(sensor.x / 10) for sensor in suggestion.sensors] == [1]


def test_suggestions_respect_walls_and_stay_in_the_region():
    region, walls, sensors = scene(3, walls='lines', count=4)
    suggestion = really_added(planned(sensors, region, walls=walls), 8, 9)
    assert suggestion.upper_bound_after > suggestion.upper_bound_before
    assert all(shapely.intersects_xy(region, s.x, s.y) for s in suggestion.sensors)


@pytest.mark.parametrize(
    ('call', 'cause'),
    [
        (lambda planner: suggest_sensors(planner, 0, 5), 'number to add'),
        (lambda planner: suggest_sensors(planner, 1, float('nan')), 'sensing range'),
        (lambda planner: weakest_fields(planner.fields(), {'a': 1}), "sensor 'b' needs"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(planned(IN_A_ROW, targets=TARGETS))


def test_under_a_share_each_suggested_sensor_raises_the_bound():
    planner = Planner(shapely.box(0, 0, 10, 10), min_coverage=0.9)
    planner.update([Sensor('a', 5, 5, 20)])
    suggestion = suggest_sensors(planner, 3, 20)
    assert (suggestion.upper_bound_before, suggestion.upper_bound_after) == (1, 4)
