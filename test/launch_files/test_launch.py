"""The launch files under the real `ros2 launch`."""

import os
import shutil
import signal
import subprocess
import time

import pytest

from sthga_ros.nodes.launching import arguments, composition
from support.processes import running

pytestmark = pytest.mark.skipif(
    not shutil.which('ros2'), reason='needs the ros2 command and launch'
)

LAUNCH = ('ros2', 'launch', 'sthga_ros')
SMALL = ('count:=20', 'range:=30', 'window:=false')


def test_every_argument_is_described(ros_env):
    shown = subprocess.check_output([*LAUNCH, 'sim.launch.py', '--show-args'], text=True)
    for name, item in arguments.settings_of(composition.SIM).items():
        assert f"'{name}':\n        {item.description}" in shown


def test_the_simulation_ends_after_its_duration(ros_env):
    with running(*LAUNCH, 'sim.launch.py', *SMALL, 'duration:=3', 'namespace:=fleet') as launch:
        assert launch.wait(300) == 0
    assert 'Summary' in launch.output() and '100.0%' in launch.output()
    assert launch.output().count('finished cleanly') == 2


def test_ctrl_c_ends_every_process_cleanly(ros_env):
    with running(*LAUNCH, 'sim.launch.py', *SMALL, start_new_session=True) as launch:
        while '100.0%' not in launch.output() and launch.poll() is None:
            time.sleep(0.1)
        os.killpg(launch.pid, signal.SIGINT)
        assert launch.wait(60) == 0
    assert 'Traceback' not in launch.output()
    assert launch.output().count('finished cleanly') == 2


def test_the_scheduler_takes_its_namespace_and_parameter_file(ros_env, tmp_path):
    from support.testbed import open_bench

    path = tmp_path / 'own.yaml'
    path.write_text('/**:\n  ros__parameters: {targets: [1, 2], valid_for: 7, frame_id: "1e5"}\n')
    command = (*LAUNCH, 'scheduler.launch.py', 'namespace:=north', f'params_file:={path}')
    with running(*command), open_bench('north') as bench:
        bench.until(lambda: bench.schedule, timeout=120)
    assert (bench.schedule.valid_for, bench.schedule.header.frame_id) == (7, '1e5')


def test_a_node_that_refuses_to_start_fails_the_launch(ros_env):
    with running(*LAUNCH, 'scheduler.launch.py', 'region:=absent.wkt') as launch:
        assert launch.wait(120) == 1
    assert 'absent.wkt' in launch.output() and 'Traceback' not in launch.output()


def test_a_parent_launch_file_can_set_use_sim_time(ros_env, tmp_path):
    from rcl_interfaces.srv import GetParameters

    from support.testbed import open_bench

    parent = tmp_path / 'parent.launch.xml'
    parent.write_text(
        '<launch><set_parameter name="use_sim_time" value="true"/>'
        '<include file="$(find-pkg-share sthga_ros)/launch/scheduler.launch.py">'
        '<arg name="region" value="5x5"/><arg name="namespace" value="north"/></include></launch>'
    )
    with running('ros2', 'launch', parent), open_bench('north') as bench:
        answer = bench.call(GetParameters, 'scheduler/get_parameters', names=['use_sim_time'])
    assert answer.values[0].bool_value


NEIGHBOUR = """<launch>
  <arg name="params_file" default="{file}"/>
  <arg name="use_sim_time" default="false"/>
  <arg name="log_level" default="info"/>
  <log message="theirs: $(var params_file) $(var use_sim_time) $(var log_level)
    $(env ROS_STATIC_PEERS unset)."/>
</launch>"""


@pytest.mark.parametrize('ours_first', [True, False])
def test_it_leaves_a_neighbour_its_defaults_and_ignores_its_file(ros_env, tmp_path, ours_first):
    file = tmp_path / 'nav2_params.yaml'
    file.write_text('map_server:\n  ros__parameters: {yaml_filename: a.yaml, region: nowhere}\n')
    (tmp_path / 'nav2.launch.xml').write_text(NEIGHBOUR.format(file=file))
    includes = [
        f'<include file="{tmp_path}/nav2.launch.xml"/>',
        '<include file="$(find-pkg-share sthga_ros)/launch/sim.launch.py">'
        '<arg name="count" value="20"/></include>',
    ]
    parent = tmp_path / 'parent.launch.xml'
    parent.write_text(
        '<launch><let name="range" value="30"/>'
        f'{"".join(includes[::-1] if ours_first else includes)}</launch>'
    )
    with running('ros2', 'launch', parent, 'duration:=1', 'window:=false') as launch:
        assert launch.wait(300) == 0
    assert f'theirs: {file} false info unset.' in ' '.join(launch.output().split())
    assert '20 sensors' in launch.output() and 'Summary' in launch.output()


def test_a_pushed_namespace_selects_the_section(ros_env, tmp_path):
    from support.testbed import open_bench

    file = tmp_path / 'fleets.yaml'
    file.write_text(
        '/site/north/scheduler:\n  ros__parameters: {region: 5x5, valid_for: 7}\n'
        '/north/scheduler:\n  ros__parameters: {region: 5x5, valid_for: 9}\n'
    )
    parent = tmp_path / 'parent.launch.xml'
    parent.write_text(
        '<launch><group><push-ros-namespace namespace="site"/>'
        '<include file="$(find-pkg-share sthga_ros)/launch/scheduler.launch.py"/></group></launch>'
    )
    command = ('ros2', 'launch', parent, 'namespace:=north', f'params_file:={file}')
    with running(*command), open_bench('site/north') as bench:
        bench.until(lambda: bench.schedule, timeout=240)
    assert bench.schedule.valid_for == 7
