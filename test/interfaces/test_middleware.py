"""An RMW_IMPLEMENTATION that is not installed."""

import pytest

from sthga_ros.interfaces.middleware import check_middleware
from sthga_ros.interfaces.steps import RosUnavailable
from support.processes import executable, running


def test_a_middleware_passes_only_if_a_prefix_or_the_library_path_has_it(tmp_path):
    index = tmp_path / 'share/ament_index/resource_index/rmw_typesupport'
    index.mkdir(parents=True)
    (index / 'rmw_zenoh_cpp').touch()
    (tmp_path / 'librmw_own_cpp.so').touch()
    paths = {'AMENT_PREFIX_PATH': str(tmp_path), 'LD_LIBRARY_PATH': str(tmp_path)}
    for name in ('', 'rmw_zenoh_cpp', 'rmw_own_cpp'):
        check_middleware({**paths, 'RMW_IMPLEMENTATION': name})
    with pytest.raises(RosUnavailable, match=r'rmw_zenoh_cpp.*ros-humble-rmw-absent-cpp'):
        check_middleware({**paths, 'RMW_IMPLEMENTATION': 'rmw_absent_cpp', 'ROS_DISTRO': 'humble'})


@pytest.mark.parametrize('command', [('scheduler',), ('sthga', 'sim')], ids=' '.join)
def test_a_node_and_the_simulation_say_what_to_do_about_it(ros_env, monkeypatch, command):
    monkeypatch.setenv('RMW_IMPLEMENTATION', 'rmw_absent_cpp')
    with running(*(command if command[1:] else [executable(*command)])) as process:
        assert process.wait(120) == 1
    assert 'rmw_absent_cpp, which is not installed' in process.output()
    assert 'Traceback' not in process.output()
