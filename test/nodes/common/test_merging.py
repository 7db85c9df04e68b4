"""A reliable and a best-effort subscription, when the network loses packets."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.nodes.common.merging import Merger, NewestArrivals

SECOND = 10**9


def heard(deliveries):
    """What is taken for news, of (data, time of sending, reliable) in the order of delivery."""
    merger, newest = Merger(), NewestArrivals(10)
    # As in the scheduler, the reading may come long after the queueing.
    queue = [(data, merger.hear(data, sent, reliable)) for data, sent, reliable in deliveries]
    return [data for data, arrival in queue if arrival and newest.accept('a', arrival)]


@st.composite
def lossy_deliveries(draw):
    """One reliable publisher's messages by number: both subscriptions' copies, interleaved."""
    count = draw(st.integers(1, 8))
    copies = {True: list(range(count)), False: sorted(draw(st.sets(st.integers(0, count - 1))))}
    order = draw(st.permutations([side for side, numbers in copies.items() for _ in numbers]))
    return count, [(copies[side].pop(0), side) for side in order]


@given(lossy_deliveries())
def test_an_older_message_never_follows_a_newer_one(case):
    count, deliveries = case
    numbers = heard((bytes([n]), (n + 1) * SECOND, side) for n, side in deliveries)
    assert numbers == sorted(set(numbers))
    assert numbers[-1] == bytes([count - 1])


@given(lossy_deliveries(), st.lists(st.sampled_from([b'here', b'there']), min_size=8, max_size=8))
def test_the_last_place_wins_when_a_sensor_goes_to_and_fro(case, places):
    count, deliveries = case
    news = heard((places[n], (n + 1) * SECOND, side) for n, side in deliveries)
    assert news[-1] == places[count - 1]


@given(lossy_deliveries())
def test_without_times_of_sending_the_newest_message_is_still_heard_last(case):
    count, deliveries = case
    assert heard((bytes([n]), 0, side) for n, side in deliveries)[-1] == bytes([count - 1])


@pytest.mark.parametrize('first', [True, False])
def test_a_clock_that_is_set_back_loses_nothing(first):
    deliveries = [(b'old', 9 * SECOND, first), (b'old', 9 * SECOND, not first)]
    assert heard([*deliveries, (b'new', 5 * SECOND, not first)]) == [b'old', b'new']


def test_another_publisher_whose_clock_is_far_behind_is_heard():
    assert heard([(b'one', 900 * SECOND, False), (b'two', SECOND, True)]) == [b'one', b'two']
