"""The quick batch of fault histories, and proof that each rule's check can fail."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import pytest

from sthga_ros.control.follower import Follower
from sthga_ros.control.leader.handover import Handover
from sthga_ros.control.leader.leadership import Leadership
from sthga_ros.control.leader.membership import Membership
from sthga_ros.control.leader.quick_repair import QuickRepair
from sthga_ros.control.leader.relay_release import RelayRelease
from sthga_ros.control.leader.stand_ins import StandIns
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes
from sthga_ros.planning.partition import Partition
from support.crowds import running
from support.history import History
from support.rules import Violation

COMMAND = [sys.executable, str(Path(__file__).parents[1] / 'histories.py')]


PLAIN = {'share': False, 'connected': False}
EXACT = {**PLAIN, 'gauges': False, 'outages': False, 'orders': False}
RULES = {
    'every point': PLAIN,
    'share': {'share': True, 'connected': False},
    'connected': {'share': False, 'connected': True},
    'both': {'share': True, 'connected': True},
}


@pytest.mark.parametrize('rule', RULES)
def test_the_six_rules_hold_through_faults(rule):
    first = 25 * list(RULES).index(rule)
    for seed in range(first, first + 25):
        try:
            History(seed, **RULES[rule]).play()
        except Violation as violation:
            flags = ' '.join(f'--{"no-" * (not on)}{name}' for name, on in RULES[rule].items())
            pytest.fail(f'{violation}. See ./run python test/histories.py --replay {seed} {flags}')


@pytest.mark.parametrize('seed', [336, 6382, 7150, 8155, 9967, 11869, 21426, 23682, 24895])
def test_the_six_rules_hold_in_rare_histories(seed):
    assert History(seed, **EXACT).play().schedules


@pytest.mark.parametrize('seed', [1038, 1457])
def test_nobody_is_written_off_in_rare_connected_histories(seed):
    assert History(seed, gauges=False, outages=False, orders=False).play().schedules


def test_a_report_through_a_relay_that_has_not_reported_yet_proves_no_other_link():
    assert History(30475).play().schedules


def test_a_sensor_that_went_to_sleep_unheard_gets_the_longest_check_in():
    assert History(305).play().schedules


def test_a_dead_sensor_behind_a_dead_relay_gets_one_timeout_from_its_new_path():
    assert History(3717).play().schedules


def test_a_history_replays_whatever_the_hash_seed():
    traces = [
        subprocess.run(
            [*COMMAND, '--replay', '99'],
            env={**os.environ, 'PYTHONHASHSEED': hash_seed},
            capture_output=True,
            check=True,
            text=True,
        ).stdout
        for hash_seed in '12'
    ]
    assert traces[0] == traces[1]
    assert traces[0].count('revision') > 5


def caught(rule, words, **kind):
    """Whether some history makes the checker say, in these words, that the rule is broken."""
    for seed in range(300):
        try:
            History(seed, **{**EXACT, **kind}).play()
        except Violation as violation:
            if violation.rule == rule and words in str(violation):
                return True
    return False


def falsify(monkeypatch, change):
    """Have the scheduler publish its schedules with the fields that `change` returns."""
    step = Leadership.step

    def false_step(self, *arguments):
        schedule = step(self, *arguments)
        return schedule and dataclasses.replace(schedule, **change(schedule))

    monkeypatch.setattr(Leadership, 'step', false_step)


def test_a_handover_that_does_not_wait_for_active_is_caught(monkeypatch):
    monkeypatch.setattr(Handover, '_has_confirmed', lambda *_: True)
    assert caught(3, 'said ACTIVE')


def test_such_a_handover_is_also_caught_by_the_hole_that_it_opens(monkeypatch):
    monkeypatch.setattr(Handover, '_has_confirmed', lambda *_: True)
    monkeypatch.setattr('support.rules.ScheduleRules._check_order', lambda *_: None)
    assert caught(2, 'a hole at')


def test_a_set_with_a_blind_point_is_caught(monkeypatch):
    def rob_a_set(schedule):
        numbers = list(schedule.cover_set)
        if numbers.count(2) > 1:
            numbers[numbers.index(2)] = 0
        return {'cover_set': numbers}

    falsify(monkeypatch, rob_a_set)
    assert caught(1, 'is blind')


def test_a_death_noticed_a_second_late_is_caught(monkeypatch):
    hear_status = Roster.hear_status

    def lenient(self, *arguments):
        record = hear_status(self, *arguments)
        if record:
            record.deadline += 1.0
        return record

    monkeypatch.setattr(Roster, 'hear_status', lenient)
    fleet = running()
    fleet.kill(min(fleet.awake), silently=True)
    with pytest.raises(Violation, match='rule 2.*a hole at'):
        fleet.run(7)


def test_a_sensor_that_sleeps_on_past_its_schedule_is_caught(monkeypatch):
    hear = Follower.hear

    def trusting(self, schedule, now):
        return hear(self, dataclasses.replace(schedule, valid_for=schedule.valid_for + 1), now)

    monkeypatch.setattr(Follower, 'hear', trusting)
    assert caught(4, 'without a valid order')


def test_a_spent_sensor_that_is_not_used_to_close_a_hole_is_caught(monkeypatch):
    monkeypatch.setattr(Membership, '_use_spent', lambda *_: False)
    assert caught(5, 'could be covered')


def test_a_hole_that_is_not_owned_up_to_is_caught(monkeypatch):
    falsify(monkeypatch, lambda schedule: {'coverage': 1.0})
    assert caught(5, 'coverage 1.0 with 0 sets')


def test_a_redundant_member_is_caught(monkeypatch):
    def pad_a_set(schedule):
        last = schedule.set_count * (schedule.set_count != schedule.active_set)
        return {'cover_set': [number or last for number in schedule.cover_set]}

    falsify(monkeypatch, pad_a_set)
    assert caught(6, 'does not need')


def plan_with(monkeypatch, change):
    """Have the scheduler plan under its rule with the arguments that `change` returns."""

    def partition(rule, *arguments, **options):
        return Partition(rule.replace(**change(rule)), *arguments)

    monkeypatch.setattr('sthga_ros.control.scheduler.Partition', partition)


def test_a_set_that_falls_short_of_its_share_is_caught(monkeypatch):
    plan_with(monkeypatch, lambda rule: {'min_coverage': rule.min_coverage - 0.1})
    assert caught(1, 'covers only', share=True)


def test_a_set_that_holds_more_than_its_share_needs_is_caught(monkeypatch):
    plan_with(monkeypatch, lambda rule: {'min_coverage': 1.0})
    assert caught(6, 'does not need', share=True)
    assert caught(5, '', share=True)


@pytest.mark.parametrize('rule', ['share', 'connected'])
def test_a_hasty_handover_is_caught_by_its_hole_under_each_rule(monkeypatch, rule):
    monkeypatch.setattr(Handover, '_has_confirmed', lambda *_: True)
    monkeypatch.setattr('support.rules.ScheduleRules.check', remember_only)
    assert caught(2, 'a hole at', **RULES[rule])


def remember_only(rules, schedule, now):
    rules.views[schedule.scheduler_id].last = schedule


def test_a_set_without_its_relays_is_caught(monkeypatch):
    plan_with(monkeypatch, lambda rule: {'connected': False})
    assert caught(1, 'is cut off from the sink', connected=True)


def test_a_relay_that_sleeps_before_those_behind_it_is_caught(monkeypatch):
    may_sleep = RelayRelease.may_sleep

    def relays_first(self, relieved, staying, now):
        free = may_sleep(self, relieved, staying, now)
        return relieved - free or free

    monkeypatch.setattr(RelayRelease, 'may_sleep', relays_first)
    assert caught(3, 'the relays of', connected=True)


def test_writing_off_those_that_cannot_be_heard_is_caught(monkeypatch):
    monkeypatch.setattr(Routes, '_later_deadline', lambda self, record, now: now)
    assert caught(5, 'written off', connected=True)


def test_an_outage_that_nobody_covers_for_is_caught(monkeypatch):
    monkeypatch.setattr(StandIns, 'cover', lambda self, members, silent, now: members - silent)
    monkeypatch.setattr('support.rules.ScheduleRules.check', remember_only)
    assert caught(2, 'a hole at', outages=True)


def test_a_quick_repair_that_keeps_a_robbed_set_is_caught(monkeypatch):
    def careless(self, members):
        before = self._rotation.members
        return tuple(members if one == before else one - members for one in self._partition.sets())

    monkeypatch.setattr(QuickRepair, '_sets_with', careless)
    assert caught(1, '')


def test_spares_that_are_left_awake_are_caught(monkeypatch):
    falsify(monkeypatch, lambda schedule: {'active': [True] * len(schedule.active)})
    assert caught(6, 'not settled')
