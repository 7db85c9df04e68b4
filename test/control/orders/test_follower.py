"""Which orders a sensor obeys."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.control import FollowerSettings, Mode
from sthga_ros.control.orders import Order, OrderFollower
from sthga_ros.coverage.sensor import Sensor

PLACE = Sensor('a', 1.0, 2.0, 3.0)


def started(first_token=1000, check_in=0.0):
    """A follower that sent its first status at 100 s."""
    follower = OrderFollower('a', FollowerSettings(check_in=check_in), first_token)
    assert follower.report(100.0, PLACE, Mode.ACTIVE)[1].token == first_token
    return follower


@pytest.mark.parametrize('token', [1000, 2**32 - 1])
@pytest.mark.parametrize('delay', [0.0, 9.0])
def test_sleep_ends_at_the_same_time_however_late_the_order_came(token, delay):
    follower = started(token)
    follower.hear(Order(False, 10.0, token=token, sequence=1), 100.0 + delay)
    assert not follower.should_wake(109.99)
    assert follower.should_wake(110.0)


@pytest.mark.parametrize(
    ('token', 'now'),
    [(1000, 110.0), (999, 100.5), (9000, 100.5), (0, 100.5)],
    ids=['run out', 'from before the start', 'from the future', 'no token'],
)
def test_a_stale_order_puts_nobody_to_sleep(token, now):
    follower = started()
    follower.hear(Order(False, 10.0, token=token, sequence=1), now)
    assert follower.should_wake(now)


@given(st.permutations(range(6)), st.integers(1, 2**16 - 1))
def test_the_newest_order_wins_in_any_order_of_arrival(arrivals, first):
    follower = started()
    for place in [*arrivals, *arrivals]:
        sequence = (first + 7 * place) % 2**16 or 1
        follower.hear(Order(place == 5, 10.0, token=1000, sequence=sequence), 101.0)
    assert follower.should_wake(101.0)


def test_a_lower_term_is_followed_only_once_the_higher_has_run_out():
    follower = started()
    follower.hear(Order(True, 10.0, token=1000, sequence=1, term=5), 100.0)
    rival = Order(False, 20.0, token=1000, sequence=9, term=4)
    follower.hear(rival, 109.0)
    assert follower.should_wake(109.0)
    follower.hear(rival, 110.0)
    assert not follower.should_wake(110.0)


@pytest.mark.parametrize('awake', [True, False])
def test_hold_leaves_a_sensor_as_it_is(awake):
    follower = started()
    follower.hear(Order(awake, 10.0, token=1000, sequence=1), 100.0)
    follower.hear(Order(False, 20.0, token=1000, sequence=2, hold=True), 101.0)
    assert follower.should_wake(115.0) == awake


def test_the_radio_goes_off_only_when_an_order_allows_it():
    follower = started(check_in=60.0)
    follower.hear(Order(False, 10.0, token=1000, sequence=1), 100.0)
    _, status = follower.report(101.0, PLACE, Mode.SLEEP)
    assert (status.next_report, follower.listens(101.5)) == (60.0, True)
    follower.hear(Order(False, 50.0, 40.0, status.token, 2), 101.5)
    assert (follower.listens(140.9), follower.next_event(102.0)) == (False, 141.0)
    assert follower.report(141.0, PLACE, Mode.SLEEP)[1].sequence == 2


def test_a_request_is_answered_though_its_order_is_ignored():
    follower = started()
    follower.hear(Order(True, token=1000, sequence=1), 100.0)
    assert follower.report(100.1, PLACE, Mode.ACTIVE) == (None, None)
    assert follower.hear(Order(False, send_pose=True), 100.2)
    pose, status = follower.report(100.2, PLACE, Mode.ACTIVE)
    assert (pose, status.sequence, follower.should_wake(100.2)) == (PLACE, 1, True)


def test_each_start_draws_a_new_clock():
    assert len({OrderFollower('a').token(0.0) for _ in range(5)}) == 5
