"""When the search breeds, when it rests, and what wakes it."""

import random

import pytest

from sthga_ros.planning import MeasuredCoverage, Planner, Sensor
from support import cases
from support.coverings import TRIANGLE, measured


@pytest.fixture(params=['guided', 'paper'])
def rested(request):
    sensors, coverage = measured([*TRIANGLE, frozenset({0, 1, 2, 3})])
    seen = {**coverage.seen, 'whole': (0, 1, 2, 3)}
    planner = Planner(measured=MeasuredCoverage(coverage.targets, seen), algorithm=request.param)
    plan = planner.update(sensors, time_limit=None)
    assert (len(plan.sets), plan.upper_bound) == (1, 2)
    return planner


def test_a_search_that_has_stopped_gaining_rests(rested):
    assert rested.update(time_limit=None).evaluations == 0
    assert rested.update(removed=['3'], time_limit=None).evaluations == 0


def test_a_sensor_that_joins_ends_the_rest(rested):
    assert len(rested.update([Sensor('whole')], time_limit=None).sets) == 2


def test_a_search_in_short_calls_rests_too():
    sensors, coverage = measured(TRIANGLE)
    planner = Planner(measured=coverage)
    spent = [planner.update(sensors, (), None, 5000).evaluations for _ in range(10)]
    assert spent[0] == 5000 and spent[-1] == 0


def test_an_easy_solve_and_its_repair_build_no_population():
    case = cases.case('area4')
    planner = Planner(**case.rule_arguments())
    plan = planner.update(case.sensors, time_limit=None)
    repaired = planner.update(removed=[min(plan.sets[0])], time_limit=None)
    assert (plan.generations, repaired.generations) == (0, 0)
    assert len(repaired.sets) == repaired.upper_bound


def test_a_plan_counts_the_generations_of_its_own_update():
    case = cases.case('area4')
    planner = Planner(**case.rule_arguments(), algorithm='paper')
    assert planner.update(case.sensors, time_limit=None).generations > 10
    assert planner.update().generations == 0


@pytest.mark.parametrize('k', [1, 2])
def test_generations_beat_the_first_chromosome_on_a_set_covering_instance(k):
    chance = random.Random(0)
    pairs = [(str(s), str(t)) for t in range(200) for s in chance.sample(range(1200), 60)]
    planner = Planner(measured=MeasuredCoverage.from_pairs(pairs), k=k)
    stuck = planner.update((Sensor(str(s)) for s in range(1200)), [], None, 10_000)
    bred = planner.update([], [], None, 150_000)
    assert stuck.generations == 0 < bred.generations
    assert len(bred.sets) > len(stuck.sets) + 1
