import math

from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.control.radio_graph import RadioGraph, relays_of
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor

NODES = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.integers(0, 2)), max_size=14)


def heard(places, relays):
    """By repeated sweeps, with the sink at the origin and hops of 3.5."""
    found = set()
    for _ in places:
        senders = [(0, 0), *(places[name] for name in found & relays)]
        found = {n for n, at in places.items() if any(math.dist(at, to) <= 3.5 for to in senders)}
    return found


@settings(max_examples=60)
@given(NODES)
def test_paths_exist_where_they_should_and_prefer_the_first_group(nodes):
    places = {f's{index}': (x, y) for index, (x, y, _) in enumerate(nodes)}
    first, second = ({f's{i}' for i, node in enumerate(nodes) if node[2] == n} for n in (1, 2))
    graph = RadioGraph(Radio((0, 0), 3.5), [Sensor(name, *at) for name, at in places.items()])
    hops = graph.next_hops(first, second)
    assert set(hops) == heard(places, first | second)
    by_first = heard(places, first)
    for name, relay in hops.items():
        assert math.dist(places[name], places.get(relay, (0, 0))) <= 3.5
        assert set(relays_of(name, hops)) <= (first if name in by_first else first | second)


def test_measured_links_lead_to_a_sink_that_is_an_id():
    radio = Radio('hub', links=(('hub', 'a'), ('a', 'b'), ('b', 'c')))
    graph = RadioGraph(radio, [Sensor(name) for name in 'abc'])
    assert graph.next_hops('ac') == {'a': None, 'b': 'a'}
