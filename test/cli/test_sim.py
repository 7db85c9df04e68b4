import os
import re
import signal
import time

import pytest

from sthga_ros.nodes.launching import arguments, composition
from support.cli import sthga
from support.processes import running

SMALL = ('count:=20', 'range:=30', 'window:=false')


def chosen(**given):
    return arguments.choose(composition.SIM, 'sim.yaml', given, composition.SIM_NODES, pytest.fail)


@pytest.mark.parametrize(
    ('word', 'cause'),
    [
        ('duration=5', 'name:=value'),
        ('duraton:=5', 'did you mean duration'),
        ('slot:=soon', 'slot must be a finite number'),
        ('endurance_min:=99', 'must not exceed endurance_max'),
        ('namespace:=a b', 'not a valid ROS namespace'),
        ('sensors:=absent.csv', 'absent.csv'),
        ('params_file:=absent.yaml', 'absent.yaml'),
    ],
)
def test_a_bad_setting_is_named_before_anything_starts(word, cause):
    done = sthga('sim', word)
    assert done.code == 2 and cause in done.err


def test_an_argument_beats_the_params_file_which_beats_the_shipped_one(tmp_path):
    path = tmp_path / 'own.yaml'
    path.write_text('scheduler:\n  ros__parameters: {slot: 7, count: 9, targets: [[1, 2]]}\n')
    values = chosen(params_file=str(path), count='5')
    assert (values['count'], values['slot'], values['report_period']) == (5, 7.0, 0.25)
    assert values['targets'] == '[[1, 2]]' and 'region' not in values


def test_the_example_site_is_not_assumed_for_a_table_of_sensors(tmp_path):
    assert not {'region', 'range'} & chosen(sensors='own.csv').keys()


def test_the_simulation_stays_on_localhost_unless_asked(monkeypatch):
    monkeypatch.setenv('ROS_AUTOMATIC_DISCOVERY_RANGE', 'SUBNET')
    assert composition.environment(chosen())['ROS_AUTOMATIC_DISCOVERY_RANGE'] == 'LOCALHOST'
    assert composition.environment(chosen(localhost_only='false')) == {}


def test_a_whole_life_ends_by_itself_and_beats_leaving_every_sensor_on(ros_env):
    fast = ('endurance_min:=2', 'endurance_max:=3', 'slot:=1', 'failure_rate:=0')
    with running('sthga', 'sim', *SMALL, *fast, 'status_timeout:=4', 'valid_for:=10') as sim:
        assert sim.wait(300) == 0
    output = sim.output()
    lasted, all_on = (float(number) for number in re.findall(r'lasted ([\d.]+) s', output))
    after_holes = re.search(r'leaves ([\d.]+) s covered', output)
    assert (float(after_holes[1]) if after_holes else lasted) > all_on > 0
    assert len(set(re.findall(r'^ +\d+s +\d+ +\d+ +([1-9]) ', output, re.M))) > 1, 'sets take turns'
    assert 'died: s' in output and 'Traceback' not in output


def test_a_table_with_odd_ids_runs_for_its_duration(ros_env, tmp_path):
    table = tmp_path / 'my sensors.csv'
    table.write_text('id,x,y\n007,1,1\n"a: b",2,2\n1e5,3,3\na/b,3,1\na_b,1,3\n')
    site = (f'sensors:={table}', 'region:=4x4', 'range:=9', 'namespace:=fleet/one')
    with running('sthga', 'sim', *site, 'duration:=2', 'failure_rate:=0', 'window:=false') as sim:
        assert sim.wait(300) == 0
    assert re.search(r' 5 +\d +\d +5/5 ', sim.output()) and 'not used up' in sim.output()


@pytest.mark.parametrize('moment', ['Loading', '100.0%'])
def test_ctrl_c_ends_everything_quietly(ros_env, moment):
    with running('sthga', 'sim', *SMALL, start_new_session=True) as sim:
        while moment not in sim.output() and sim.poll() is None:
            time.sleep(0.05)
        os.killpg(sim.pid, signal.SIGINT)
        assert sim.wait(60) == 0
    assert 'Traceback' not in sim.output()
    assert moment == 'Loading' or 'Summary' in sim.output()
