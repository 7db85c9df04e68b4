import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.coverage.geometry.exact import Verifier, _is_broad
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor
from support.geometry import blind_points, senses
from support.scenes import ORIGINS, WALLS, scene


@pytest.mark.parametrize('origin', ORIGINS)
@pytest.mark.parametrize('size', [1, 10, 5000])
def test_accepts_circles_that_just_meet_and_finds_a_tenth_of_a_millimetre(origin, size):
    x, y = origin
    verifier = Verifier(shapely.box(x, y, x + 6 * size, y + 8 * size))

    def corners(reach):
        places = [(x + dx * size, y + dy * size) for dx in (0, 6) for dy in (0, 8)]
        return [Sensor(str(place), *place, reach) for place in places]

    assert verifier.blind(corners(5 * size)) is None
    blind = verifier.blind(corners(5 * size - 1e-4))
    assert not any(senses(sensor, *blind.point) for sensor in corners(5 * size - 1e-4))


def test_finds_a_gap_of_ten_micrometres_between_footprints():
    half = ((0, 0), (5, 0), (5, 5), (0, 5))
    verifier, west = Verifier(shapely.box(0, 0, 10, 5)), Sensor('w', footprint=half)
    assert verifier.blind([west, Sensor('e', 5, footprint=half)]) is None
    assert verifier.blind([west, Sensor('e', 5.00001, footprint=half)]).area == pytest.approx(5e-5)


def test_a_region_may_follow_the_very_circle_of_a_sensor():
    verifier = Verifier(shapely.Point(0, 0).buffer(10, 300))
    assert verifier.blind([Sensor('a', range=10)]) is None
    assert verifier.blind([Sensor('a', range=9.9999)]) is not None


def test_gives_the_blind_area_and_share():
    blind = Verifier(shapely.box(0, 0, 10, 10)).blind([Sensor('a', range=10)])
    assert blind.area == pytest.approx(100 - 25 * math.pi, rel=1e-3)
    assert blind.share == pytest.approx(blind.area / 100)
    assert Verifier(shapely.box(0, 0, 1, 1)).blind([]).share == 1


@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.sampled_from(WALLS),
    st.sampled_from(ORIGINS),
    st.integers(1, 3),
    st.sampled_from([6, 25]),
)
def test_agrees_with_the_naive_search(seed, kind, origin, k, count):
    region, walls, sensors = scene(seed, walls=kind, origin=origin, count=count, reach=(5, 12))
    blind = Verifier(region, walls=walls, k=k).blind(sensors)
    found = blind_points(sensors, region, walls=walls, k=k, samples=400)
    if blind is None:
        assert not found
    else:
        assert sum(senses(sensor, *blind.point, walls) for sensor in sensors) < k
        assert shapely.dwithin(
            blind.geometry, shapely.points(np.reshape(found, (-1, 2))), 1e-4
        ).all()


def test_lists_the_targets_that_too_few_sensors_see():
    sensors = [Sensor('a', 0, 0, 5), Sensor('b', 6, 0, 5)]
    targets = [(3, 4), (-1, 0), (3, -3)]
    assert Verifier(targets=targets).blind(sensors) is None
    assert Verifier(targets=targets, k=2).blind(sensors).targets == (1,)
    blind = Verifier(targets=targets, walls=shapely.LineString([(-9, -1), (9, -1)])).blind(sensors)
    assert (blind.targets, blind.point) == ((2,), (3, -3))


def test_checks_measured_coverage_and_counts_a_sensor_once():
    measured = MeasuredCoverage.from_pairs([('a', 'door'), ('b', 'door'), ('b', 'gate')])
    a, b = Sensor('a'), Sensor('b')
    assert Verifier(measured=measured).blind([b]) is None
    assert Verifier(measured=measured).blind([a, Sensor('unlisted')]).targets == (1,)
    assert Verifier(measured=measured, k=2).blind([a, b, b]).targets == (1,)


def test_refuses_a_k_below_one():
    with pytest.raises(ValueError, match='k must be'):
        Verifier(targets=[(0, 0)], k=0)


def test_a_hairline_that_shrinking_turns_inside_out_is_no_hole():
    hairline = [
        (0.0, 0.0),
        (1.7767841654562465e-15, 3.108811338356274e-17),
        (1.7770220108360354e-15, 1.7494496446372464e-17),
        (7.771561172376096e-16, 0.0),
        (0.011112196450746719, -0.6350972300417533),
        (0.011112196450746126, -0.6350972300417528),
        (0.03826816533757929, -2.1871468806731507),
    ]
    assert not _is_broad(shapely.Polygon(hairline))
    assert _is_broad(shapely.box(0, 0, 1e-5, 1e-5))


@pytest.mark.parametrize(('more', 'is_cover'), [(-1e-6, True), (1e-6, False)])
def test_a_share_is_judged_by_the_true_circle(more, is_cover):
    verifier = Verifier(shapely.box(0, 0, 10, 10), min_coverage=math.pi / 4 + more)
    assert verifier.judge([Sensor('a', range=10)]).is_cover == is_cover


def test_exactly_the_share_of_the_targets_is_enough():
    verifier = Verifier(targets=[(x, 0) for x in range(10)], min_coverage=0.3)
    assert verifier.judge([Sensor('a', range=2.5)]).is_cover
    assert not verifier.judge([Sensor('a', range=1.5)]).is_cover


@pytest.mark.parametrize('connected', [False, True])
def test_a_member_that_is_cut_off_spoils_only_a_connected_set(connected):
    radio = {'sink': (0, 0), 'communication_range': 3, 'connected': connected}
    verifier, far = Verifier(targets=[(5, 0)], **radio), Sensor('far', 5, 0, 1)
    assert (verifier.judge([far]).cut_off, verifier.judge([far]).is_cover) == (
        {'far'},
        not connected,
    )
    assert verifier.judge([far, Sensor('relay', 2.5, 0, 1)]).is_cover
