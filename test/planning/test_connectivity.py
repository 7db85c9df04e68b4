import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.connectivity import cut_off


def named(places):
    return {str(i): Sensor(str(i), x, y, 1) for i, (x, y) in enumerate(places)}


def test_a_sleeping_set_does_not_relay_for_another():
    sensors = named([(5, 0), (10, 0), (0, 5), (15, 0)])
    assert cut_off([{'0', '1'}, {'2', '3'}], sensors, (0, 0), 5) == {1: {'3'}}


@given(st.lists(st.tuples(st.integers(-20, 20), st.integers(-20, 20))), st.integers(1, 15))
def test_agrees_with_a_search_over_all_pairs(places, hop):
    reached = {(1, -2)}
    for _ in places:
        reached |= {p for p in places if any(math.dist(p, other) <= hop for other in reached)}
    sensors = named(places)
    expected = {name for name, s in sensors.items() if (s.x, s.y) not in reached}
    assert cut_off([sensors], sensors, (1, -2), hop).get(0, set()) == expected


@pytest.mark.parametrize('hop', [1.5, 1e6])
def test_handles_a_large_set_at_short_and_long_range(hop):
    sensors = named((x, y) for x in range(150) for y in range(150))
    assert cut_off([sensors], sensors, (0, 0), hop) == {}


@pytest.mark.parametrize(
    ('ids', 'sink', 'hop', 'cause'),
    [
        ('0', (0, 0), 0, 'communication range'),
        ('0', (0, 0), math.nan, 'communication range'),
        ('0', (0, math.nan), 1, 'sink'),
        ('7', (0, 0), 1, "unknown sensor '7'"),
    ],
)
def test_bad_input_is_refused_by_name(ids, sink, hop, cause):
    with pytest.raises(ValueError, match=cause):
        cut_off([ids], named([(0, 0)]), sink, hop)
