import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.control.batteries.estimate import ChargeEstimate
from sthga_ros.control.options import ControlSettings

FULL = 1000


def errors(gauge, awake=lambda now: True):
    """The estimate less the true charge at each second, until the battery is empty."""
    estimate, charge, found, now = ChargeEstimate(ControlSettings()), FULL, [], 0
    while charge > 0:
        estimate.hear(max(0.0, gauge(charge, awake(now))), awake(now), now)
        found.append(estimate.left(now) - charge)
        charge, now = charge - awake(now), now + 1
    return found


@given(st.lists(st.tuples(st.integers(1, 30), st.booleans()), max_size=30))
def test_an_exact_gauge_is_taken_at_its_word(stretches):
    estimate, charge, now = ChargeEstimate(ControlSettings()), FULL, 0
    for seconds, awake in stretches:
        estimate.hear(charge, awake, now)
        charge, now = charge - awake * seconds, now + seconds
        assert estimate.left(now) == pytest.approx(charge)


@given(st.lists(st.tuples(st.floats(0, 1e9), st.booleans(), st.floats(0, 1e5)), min_size=1))
def test_no_readings_make_it_negative_or_undefined(readings):
    estimate, now = ChargeEstimate(ControlSettings(wake_cost=5, sleep_drain=0.1)), 0.0
    for reading, awake, gap in readings:
        now += gap
        estimate.hear(reading, awake, now)
        assert 0 <= estimate.left(now) < math.inf


def test_it_counts_on_between_steps():
    assert max(map(abs, errors(lambda charge, _: 100 * math.ceil(charge / 100)))) <= 2


def test_noise_is_averaged_out():
    rng = random.Random(0)
    assert max(map(abs, errors(lambda charge, _: rng.gauss(charge, 30))[100:])) < 30


def test_a_sag_is_allowed_for_once_a_sleep_has_shown_it():
    found = errors(lambda charge, awake: charge - 50 * awake, lambda now: not 200 <= now < 300)
    assert found[100] == pytest.approx(-50)
    assert max(map(abs, found[300:])) <= 2


def test_a_new_battery_is_believed_and_an_unknown_one_forgotten():
    estimate = ChargeEstimate(ControlSettings())
    for now, reading in enumerate([100, 99, 98, 5000]):
        estimate.hear(reading, True, now)
    assert estimate.left(3) == pytest.approx(5000)
    estimate.hear(-1, True, 4)
    assert not estimate.known and estimate.left(4) < 0


def test_a_sleeper_drains_at_the_rate_given():
    estimate = ChargeEstimate(ControlSettings(sleep_drain=0.01))
    estimate.hear(FULL, False, 0)
    assert estimate.left(10_000) == pytest.approx(900)
