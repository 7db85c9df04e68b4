"""Fault histories in which sensors take orders, and proof that their checks can fail."""

import pytest

from sthga_ros.control.orders import OrderFollower
from sthga_ros.control.orders.in_force import ScheduleInForce
from support.history import History
from support.rules import Violation

PLAIN = {'share': False, 'gauges': False, 'outages': False, 'orders': True}


@pytest.mark.parametrize('seed', [*range(6), 7, 47, 137])
def test_the_six_rules_hold_for_sensors_that_take_orders(seed):
    assert History(seed, **PLAIN).play().orders


def count_from_arrival(monkeypatch):
    monkeypatch.setattr(OrderFollower, '_sent_at', lambda self, token, now: now)


def overlook_the_flag(monkeypatch):
    entry = ScheduleInForce.entry
    monkeypatch.setattr(
        ScheduleInForce, 'entry', lambda *call: entry(*call)._replace(flagged=False)
    )


def obey_overtaken_orders(monkeypatch):
    monkeypatch.setattr(OrderFollower, '_supersedes', lambda *_: True)


@pytest.mark.parametrize(
    ('harm', 'rules'),
    [(count_from_arrival, {4}), (overlook_the_flag, {3}), (obey_overtaken_orders, {2, 4})],
)
def test_the_checker_notices_a_broken_order(harm, rules, monkeypatch):
    harm(monkeypatch)
    with pytest.raises(Violation) as caught:
        for seed in range(60):
            History(seed, connected=False, **PLAIN).play()
    assert caught.value.rule in rules
