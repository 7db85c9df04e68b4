"""The public face, used as a gateway or another simulator would use it."""

import dataclasses
import inspect
import math
import queue
import re
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import shapely

from sthga_ros.control import Mode, Schedule, Scheduler, Status
from sthga_ros.control.options import RULE_ARGUMENTS
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.planning import Sensor
from sthga_ros.planning.life.job import Job
from support.crowds import TARGETS, flagged, twins


def drive(start, seconds=60.0, **parameters):
    """Obedient sensors report once a second. Returns each schedule, with the time since `start`."""
    scheduler = Scheduler(targets=TARGETS, **parameters)
    awake = {sensor.id: True for sensor in twins()}
    scheduler.hear_poses(twins(), start)
    now, next_report, sent = start, start, []
    while now < start + seconds:
        if now >= next_report:
            scheduler.hear_statuses([Status(name, Mode(on)) for name, on in awake.items()], now)
            next_report += 1.0
        if schedule := scheduler.step(now):
            sent.append((now - start, schedule))
            awake = dict(zip(schedule.sensor_ids, schedule.active, strict=True))
        assert scheduler.next_event > now
        now = min(next_report, scheduler.next_event)
    return sent


@pytest.mark.parametrize('start', [-1000.0, 0.1, 1.8e9, 1e12])
def test_the_same_turns_are_taken_wherever_the_clock_starts(start):
    def turns(sent):
        return list({one.revision: sorted(flagged(one)) for _, one in sent}.values())

    usual, shifted = drive(0.0, slot=7.5), drive(start, slot=7.5)
    assert len(turns(usual)) > 10
    assert turns(shifted) == turns(usual)
    assert shifted[0][0] == pytest.approx(usual[0][0], abs=1e-3)


def examples():
    page = (Path(__file__).parents[2] / 'docs/reference/scheduler.md').read_text()
    return re.findall(r'```(?:python|text)\n(.*?)```', page, re.S)


def test_the_example_of_the_manual_prints_what_it_says(capsys):
    code, printed, _ = examples()
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_the_real_time_example_repairs_while_the_executor_is_busy_and_then_frees_it(monkeypatch):
    planning, inbox, names, sent = threading.Event(), queue.Queue(), {}, []

    def plan_until_closed(job):
        planning.set()
        while not job.abandoned():
            time.sleep(0.001)

    def obey(schedule):
        sent.append(schedule)
        if 'a0' not in schedule.index:
            inbox.put(None)
        elif planning.wait(60):
            inbox.put(Status('a0', Mode.FAILED))

    monkeypatch.setattr(Job, 'run', plan_until_closed)
    exec(examples()[2], names)
    for sensor in twins():
        inbox.put(Status(sensor.id, Mode.ACTIVE, 900.0))
    names['serve'](twins(), inbox, obey, targets=TARGETS, listen=0, status_timeout=600)
    assert (sent[0].set_count, sent[-1].set_count) == (3, 2)


def test_each_run_has_an_id_of_its_own():
    assert Scheduler(targets=TARGETS).id != Scheduler(targets=TARGETS).id


def test_every_argument_of_the_rule_is_taken():
    assert set(RULE_ARGUMENTS) == set(inspect.signature(CoverRule).parameters)
    region = shapely.box(0, 0, 5, 5)
    scheduler = Scheduler(region=region, k=2, cell_size=0.0, communication_range=0.0, slot=9)
    assert (scheduler.rule.k, scheduler.settings.slot) == (2, 9.0)


@pytest.mark.parametrize(
    ('arguments', 'error', 'words'),
    [
        ({}, ValueError, 'region'),
        ({'targets': TARGETS, 'status_timout': 3}, TypeError, "Did you mean 'status_timeout'"),
        ({'targets': TARGETS, 'slot': -1}, ValueError, 'slot must be at least'),
        ({'region': '50x50'}, ValueError, "not the text '50x50'"),
        ({'targets': TARGETS, 'connected': True}, ValueError, 'need a sink'),
        ({'k': 2, 'rule': CoverRule(targets=TARGETS)}, ValueError, 'a rule or k, not both'),
    ],
    ids=['no site', 'misspelt', 'out of range', 'text', 'no sink', 'two rules'],
)
def test_a_bad_argument_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        Scheduler(**arguments)


@pytest.mark.parametrize(
    ('call', 'words'),
    [
        (lambda one: one.step(9.0), 'never run backwards'),
        (lambda one: one.step(math.nan), 'finite number'),
        (lambda one: one.step(None), 'finite number'),
        (lambda one: one.hear_poses([('a', 1, 2, 3)], 10.0), 'Sensor objects'),
        (lambda one: one.hear_statuses(Status('a', Mode.ACTIVE), 10.0), 'list of Status'),
        (lambda one: one.hear_statuses([Status('a', 'active')], 10.0), 'a Mode'),
        (lambda one: one.set_slot(0), 'slot must be'),
        (lambda one: one.set_rule(None), 'must be a CoverRule'),
    ],
)
def test_a_bad_call_is_named_and_does_no_harm(call, words):
    scheduler = Scheduler(targets=TARGETS, listen=0)
    scheduler.hear_poses(twins(), 10.0)
    scheduler.hear_statuses([Status(sensor.id, Mode.ACTIVE) for sensor in twins()], 10.0)
    with pytest.raises(ValueError, match=words):
        call(scheduler)
    assert scheduler.step(10.0).set_count == 3


def test_settings_that_work_against_each_other_are_warned_of():
    (warning,) = Scheduler(targets=TARGETS, slot=2, wake_cost=1).take_warnings()
    assert 'wake_cost' in warning


def test_it_listens_until_it_is_given_a_rule():
    scheduler = Scheduler(wait_for_rule=True, listen=0)
    scheduler.hear_poses(twins(), 5.0)
    scheduler.hear_statuses([Status(sensor.id, Mode.ACTIVE) for sensor in twins()], 5.0)
    assert scheduler.step(5.0) is None
    assert scheduler.next_event > 5.0
    scheduler.set_rule(CoverRule(targets=TARGETS))
    assert scheduler.next_event == 5.0
    assert scheduler.step(5.0).set_count == 3


def test_it_tells_of_its_sensors_sets_and_holes():
    scheduler = Scheduler(targets=TARGETS, listen=0)
    scheduler.hear_poses([Sensor('a', 0, 0, 3), Sensor('b', 10, 0, 3)], 0.0)
    scheduler.hear_statuses([Status('a', Mode.ACTIVE, 90.0), Status('b', Mode.ACTIVE, 70.0)], 0.0)
    scheduler.step(0.0)
    before = scheduler.snapshot()
    scheduler.hear_statuses([Status('b', Mode.FAILED)], 1.0)
    scheduler.step(1.0)
    after, states = scheduler.snapshot(), scheduler.sensor_states()
    assert (before.sets, before.life_left, before.sensors_alive) == (({'a', 'b'},), 70.0, 2)
    assert (after.has_cover, after.coverage, list(after.sensors)) == (False, 0.5, ['a'])
    assert after.holes_key != before.holes_key
    assert shapely.get_coordinates(scheduler.holes()).tolist() == [[10, 0]]
    assert (states['a'].endurance, states['b'].mode) == (pytest.approx(89), Mode.FAILED)


def test_it_stands_by_while_it_hears_another_scheduler():
    scheduler, rival = Scheduler(targets=TARGETS), Schedule('other', term=5)
    for second in range(20):
        scheduler.hear_schedule(dataclasses.replace(rival, revision=second), second)
        assert scheduler.step(second) is None
    assert scheduler.snapshot().leader == 'other'
    first = next(filter(None, map(scheduler.step, range(20, 26))))
    assert first.term > 5
    assert first.revision > 19


def test_the_settings_and_the_sensors_side_load_no_numba():
    code = (
        'import sys, sthga_ros.control.options; from sthga_ros.control import Follower, Status; '
        'sys.exit("numba" in sys.modules)'
    )
    assert subprocess.run([sys.executable, '-c', code], check=False).returncode == 0
