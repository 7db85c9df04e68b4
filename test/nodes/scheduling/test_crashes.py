"""Processes that are killed, and schedulers that stand in for each other."""

import signal

import pytest
import shapely

from sthga_ros.simulation import deployments
from support.handmade import HALVES, Handmade
from support.live import assert_covered, flagged, places, write_table


def test_a_restarted_scheduler_reassigns_at_most_one_sensor_in_a_hundred(live, tmp_path):
    sensors = deployments.uniform(1000, 8.0, seed=2)
    ids = {sensor.id for sensor in sensors}
    live.watch_statuses()
    scheduler = live.scheduler(region='50x50', valid_for=4)
    live.start('sensor_field', sensors=write_table(tmp_path / 'sensors.csv', sensors))

    def applied():
        schedule = live.settle(ids)
        echoed = {name: status.cover_set for name, status in live.statuses.items()}
        current = {status.revision for status in live.statuses.values()} == {schedule.revision}
        return current and schedule.set_count == schedule.upper_bound and echoed == places(schedule)

    live.until(applied)
    before = live.schedule
    live.stop(scheduler)
    live.until(lambda: live.awake == ids)

    live.scheduler(region='50x50', seed=7, listen=2)
    live.until(lambda: live.schedule.scheduler_id != before.scheduler_id and applied())
    after = live.schedule
    assert len(places(before).items() - places(after).items()) <= len(sensors) / 100
    assert after.revision > before.revision
    assert_covered([after], sensors, deployments.SQUARE)
    live.until(lambda: live.awake == flagged(live.schedule))


def test_of_two_schedulers_one_leads_and_the_other_takes_over(live):
    fleet = Handmade(live.node, HALVES)
    # A rival counts as gone after 40% of valid_for, which no hiccup of the machine should reach.
    processes = {
        name: live.scheduler(f'__node:={name}', region='20x10', valid_for=8, seed=seed)
        for seed, name in enumerate(('one', 'two'))
    }

    def agreed():
        roles = sorted(health['role'] for health in live.health.values())
        waiting = any('Standing by' in health['message'] for health in live.health.values())
        return roles == ['leader', 'standby'] and waiting and live.report['role'] == 'leader'

    live.until(lambda: agreed())
    leader = live.settle(fleet.living, 3).scheduler_id
    first = len(live.schedules)
    live.until(lambda: len(live.schedules) > first + 2)
    assert {schedule.scheduler_id for schedule in live.schedules[first:]} == {leader}

    live.stop(processes[leader[:3]])
    live.until(lambda: live.schedule.scheduler_id != leader)
    live.settle(fleet.living, 3)
    assert all({name[:4] for name in awake} == {'west', 'east'} for awake in fleet.history)


def test_a_killed_sensor_process_is_replaced_and_taken_back(live):
    def start(name):
        return live.start('sensor', f'__node:={name}', x=5, y=5, range=9, report_period=0.2)

    live.watch_statuses()
    live.scheduler(region='10x10', status_timeout=2)
    processes = {name: start(name) for name in ('a', 'b')}
    (victim,) = flagged(live.settle('ab', 2))
    live.stop(processes.pop(victim))
    assert flagged(live.settle(processes, 1)) == set(processes)
    live.until(lambda: set(processes) <= live.awake)
    start(victim)
    live.settle('ab', 2)


@pytest.mark.parametrize(('valid_for', 'reliable'), [(60, True), (60, False), (4, True)])
def test_a_scheduler_that_was_stopped_blames_nobody_for_the_silence(live, valid_for, reliable):
    fleet = Handmade(live.node, HALVES, reliable)
    scheduler = live.scheduler(region='20x10', status_timeout=5, valid_for=valid_for)
    live.settle(fleet.living, 3)
    live.expect_report(sensors_awake='2')
    first, repairs = len(live.schedules) - 1, live.report['repairs']
    scheduler.send_signal(signal.SIGSTOP)
    try:
        live.wait(6)
    finally:
        scheduler.send_signal(signal.SIGCONT)
    live.await_reports(4)
    assert (live.report['sensors_alive'], live.report['repairs']) == ('6', repairs)
    assert {len(schedule.sensor_ids) for schedule in live.schedules[first:]} == {6}
    assert_covered(live.schedules[first:], HALVES, shapely.box(0, 0, 20, 10))
