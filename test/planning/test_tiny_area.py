import re

import pytest
import shapely

from sthga_ros.planning import Planner, Sensor
from sthga_ros.planning.tiny_area import tiny_area_note
from sthga_ros.simulation import deployments

ROOM = shapely.box(0, 0, 10, 10)
# Only a sensor that stands in the closet can cover it.
CLOSET = shapely.box(30, 0, 31, 0.5)
IN_ROOM = [Sensor(f's{i}', 5, 5 + i / 100, 8) for i in range(12)]
IN_CLOSET = Sensor('closet', 30, 0, 8)


def note(sensors, region=ROOM | CLOSET, **rule):
    planner = Planner(region, **rule)
    planner.update(sensors, time_limit=0)
    return tiny_area_note(planner.rule, planner.fields())


@pytest.mark.parametrize(('k', 'sets'), [(1, 12), (2, 6)])
def test_names_the_flag_and_a_gain_that_the_planner_delivers(k, sets):
    sensors = [*IN_ROOM, IN_CLOSET, Sensor('second', 30, 0, 8)][: 12 + k]
    assert note(sensors, k=k) == (
        'Only 0.5% of the region limits the sets to 1: '
        f'--min-coverage 0.98 would give at least {sets} sets'
    )
    assert len(Planner(ROOM | CLOSET, min_coverage=0.98, k=k).update(sensors).sets) == sets


@pytest.mark.parametrize(('width', 'share'), [(0.5, '0.98'), (3, '0.95')])
def test_a_small_hole_gets_a_share_that_leaves_room_for_it(width, share):
    text = note(IN_ROOM, ROOM | shapely.box(30, 0, 30 + width, 1))
    assert re.search(
        f'prevents any full cover: --min-coverage {share} would give at least 12', text
    )


def test_says_nothing_where_a_share_would_not_help():
    assert note(IN_ROOM, ROOM | shapely.box(30, 0, 35, 5)) is None
    assert note([*IN_ROOM, IN_CLOSET], targets=[(30.5, 0.2)]) is None
    assert note([*IN_ROOM, IN_CLOSET], min_coverage=0.999) is None
    assert note([IN_ROOM[0], IN_CLOSET]) is None


@pytest.mark.parametrize('seed', range(5))
def test_says_nothing_of_an_evenly_strewn_square(seed):
    assert note(deployments.uniform(1000, 10, seed=seed), deployments.SQUARE) is None
