"""The messages and executables of whichever install the tests run in."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from sthga_ros.interfaces.first_use import RosUnavailable, executable_command, prepare_ros
from support.processes import executable

ROOT = Path(__file__).resolve().parents[2]
NODES = sorted(
    path.stem for path in ROOT.glob('sthga_ros/nodes/*.py') if '\ndef main(' in path.read_text()
)

ROUND_TRIP = """
from rclpy.serialization import deserialize_message, serialize_message
from sthga_ros.msg import Schedule
from sthga_ros.srv import SelectSensors
from sthga_ros import settings
print(deserialize_message(serialize_message(Schedule(revision=7)), Schedule).revision)
"""


def test_without_ros_the_error_names_both_ways_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, 'rclpy', None)
    with pytest.raises(RosUnavailable, match=r'setup\.bash.*\[ros\]'):
        prepare_ros()


@pytest.mark.parametrize('in_checkout', [False, True])
def test_messages_import_even_where_the_sources_shadow_the_build(ros_env, tmp_path, in_checkout):
    folder = ROOT if in_checkout else tmp_path
    assert subprocess.check_output([sys.executable, '-c', ROUND_TRIP], cwd=folder) == b'7\n'


def test_every_node_is_installed_as_an_executable_and_nothing_else_is(ros_env):
    folder = Path(executable_command('scheduler')[-1]).parent
    assert folder.samefile(Path(executable('scheduler')).parent)
    assert sorted(path.name for path in folder.iterdir() if os.access(path, os.X_OK)) == NODES


def test_launch_files_and_config_are_in_the_share_folder(ros_env):
    from ament_index_python import get_package_share_path

    share = get_package_share_path('sthga_ros')
    assert (share / 'launch/sim.launch.py').is_file()
    assert (share / 'config/sim.yaml').is_file()


def start_scheduler_after(code, folder):
    """Start the real executable, with the code run when it first imports shapely."""
    (folder / 'shapely.py').write_text(code)
    environment = {**os.environ, 'PYTHONPATH': f'{folder}:{os.environ["PYTHONPATH"]}'}
    command = executable_command('scheduler')
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_import_ends_an_executable_quietly(ros_env, tmp_path, number):
    result = start_scheduler_after(f'import signal; signal.raise_signal({number:d})', tmp_path)
    assert (result.returncode, result.stderr) == (0, '')


def test_a_missing_dependency_is_named_without_a_traceback(ros_env, tmp_path):
    result = start_scheduler_after('import no_such_library', tmp_path)
    assert result.returncode == 1
    assert 'no_such_library' in result.stderr
    assert 'Traceback' not in result.stderr
