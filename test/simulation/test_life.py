"""Whole lives, under each policy and each fault."""

import collections
import itertools

import pytest

from sthga_ros.simulation.life import Scenario, simulate
from sthga_ros.simulation.options import POLICIES, DeviceSettings, LifeSettings, NetworkSettings
from support import cases
from support.crowds import TARGETS, scattered, twins
from support.geometry import blind_points

ENDURANCE = {'a0': 100.0, 'a1': 300.0, 'b0': 250.0, 'b1': 200.0}


def field(**settings):
    sensors, ground = scattered(24, 10, 8)
    groups = [kind.pick(settings) for kind in (LifeSettings, DeviceSettings, NetworkSettings)]
    return Scenario(sensors, {'region': ground.site['region']}, {}, *groups)


def test_each_policy_lasts_as_long_as_can_be_worked_out_by_hand():
    scenario = Scenario(twins(2), {'targets': TARGETS}, ENDURANCE)
    lives = {policy: simulate(scenario, policy).lifetime for policy in POLICIES}
    assert lives['awake'] == 250
    # Each pair lasts as long as its weaker member, and there are two ways to pair them.
    assert round(lives['fixed']) in (100 + 200, 100 + 250)
    assert lives['fresh'] == lives['sthga'] == pytest.approx(400)


def test_the_policies_rank_as_expected_on_one_history():
    lives = {policy: simulate(field(), policy) for policy in POLICIES}
    awake, fixed, fresh, ours = (
        lives[name].lifetime for name in ('awake', 'fixed', 'fresh', 'sthga')
    )
    assert awake < fixed < fresh <= ours + 1e-6
    assert len({life.bound for life in lives.values()}) == 1
    assert lives['awake'].wake_ups == 0


@pytest.mark.parametrize('policy', POLICIES)
def test_the_intervals_are_unbroken_covers_within_every_battery(policy):
    scenario = field(endurance_min=500, endurance_max=500)
    life, used = simulate(scenario, policy), collections.Counter()
    assert (life.intervals[0].start, life.intervals[-1].end) == (0, life.lifetime)
    assert all(one.end == other.start for one, other in itertools.pairwise(life.intervals))
    for interval in life.intervals:
        active = [sensor for sensor in scenario.sensors if sensor.id in interval.active]
        assert not blind_points(active, scenario.site['region'], samples=100)
        used.update(dict.fromkeys(interval.active, interval.end - interval.start))
    assert max(used.values()) <= 500 + 1e-6


@pytest.mark.parametrize('name', ['area1', 'tight4'])
def test_a_faultless_life_reaches_the_bound_with_about_one_wake_up_a_sensor(name):
    sensors = cases.case(name).sensors
    life = simulate(Scenario(sensors, cases.case(name).rule_arguments()))
    assert 0.995 <= life.lifetime / life.bound <= 1 + 1e-9
    assert life.wake_ups < 2 * len(sensors)


@pytest.mark.parametrize(
    ('fault', 'least'),
    [
        ({'sleep_drain': 0.01}, 0.9),
        ({'wake_cost': 2, 'wake_delay': 2}, 0.97),
        ({'loss': 0.3, 'delay': 0.5, 'report_period': 3}, 0.93),
        ({'check_in': 60}, 0.95),
    ],
    ids=str,
)
def test_a_fault_that_can_be_foreseen_opens_no_hole_until_near_the_bound(fault, least):
    life = simulate(field(**fault))
    assert least < life.lifetime / life.bound < 1


@pytest.mark.parametrize('policy', ['fixed', 'fresh'])
def test_the_simpler_policies_are_not_tripped_up_by_delay(policy):
    life = simulate(field(delay=0.5), policy)
    assert life.lifetime > 0.5 * life.bound


def test_silent_failures_open_short_holes():
    life = simulate(field(failure_rate=1, report_period=3))
    holes = [interval for interval in life.intervals if interval.coverage < 1]
    assert holes
    assert holes[0].start == life.lifetime < life.covered_time < life.bound
    assert sum(hole.end - hole.start for hole in holes) <= 5 * 3 * len(holes)


def test_the_decline_spends_what_is_left_on_as_much_as_can_be_covered():
    life = simulate(Scenario(twins(2), {'targets': TARGETS}, ENDURANCE), decline=True)
    assert {interval.coverage for interval in life.decline} == {0.5, 0.0}
    assert life.decline[-1].start == pytest.approx(450)


def test_the_same_seed_gives_the_same_life():
    scenario = field(loss=0.1, endurance_min=30, endurance_max=100, report_period=2)
    assert simulate(scenario) == simulate(scenario)


def test_a_life_that_could_not_end_is_refused():
    with pytest.raises(ValueError, match="'a0': endurance must be finite"):
        simulate(Scenario(twins(1), {'targets': TARGETS}, {'a0': -1}))


def test_an_unknown_policy_is_refused():
    with pytest.raises(ValueError, match='policy must be one of'):
        simulate(field(), 'best')


@pytest.mark.parametrize('supply', [{}, {'day_length': 1000}], ids=['dock', 'sun'])
def test_sensors_that_recharge_are_used_again_without_flapping(supply):
    life = simulate(field(recharge=0.6, report_period=5, **supply))
    assert life.cut_short and life.lifetime == pytest.approx(3 * life.bound)
    assert life.wake_ups < 5 * simulate(field(reserve=0.25)).wake_ups


def test_faulty_gauges_of_every_kind_at_once_cost_little():
    faults = {'gauge_excess': 0.1, 'gauge_step': 0.1, 'gauge_noise': 0.03, 'gauge_sag': 0.05}
    life = simulate(field(gauge_mix=0.5, **faults))
    assert life.lifetime > 0.85 * life.bound and life.covered_time > 0.95 * life.bound
    assert simulate(field(gauge_mix=0.5, reserve=0, **faults)).lifetime < 0.6 * life.bound
