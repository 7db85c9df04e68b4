"""Programs and files made for a release keep working. record.py says how to add a release."""

import csv
import importlib.util
import json
import shlex
import shutil

import pytest
import yaml

from sthga_ros.files.results.saved import read_result
from sthga_ros.nodes.devices.settings import AUTOMATIC
from sthga_ros.nodes.launching import arguments, composition
from sthga_ros.resources import share_folder
from support import released
from support.cli import sthga
from support.released import RELEASES, broken, json_keys, stored

each_release = pytest.mark.parametrize('release', RELEASES, ids=lambda path: path.name)


def each(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert paths
    return pytest.mark.parametrize('path', paths, ids=lambda p: f'{p.parents[1].name}-{p.name}')


@each_release
def test_the_library_keeps_its_names_and_arguments(release):
    now = released.library(stored(release, 'manual.json')['library'])
    assert broken(stored(release, 'library.json'), now) == []


@each_release
@pytest.mark.parametrize('part', ['commands', 'executables', 'launch_arguments'])
def test_the_programs_keep_their_names_and_arguments(release, part):
    assert broken(stored(release, f'{part}.json'), getattr(released, part)()) == []


@each('[ms][sr][gv]/*')
def test_a_message_or_service_is_the_same_to_the_byte(path):
    assert (share_folder() / path.parent.name / path.name).read_bytes() == path.read_bytes()


@each('printed/*.json')
def test_a_command_keeps_its_exit_code_and_json_keys(path, monkeypatch):
    release, then = path.parents[1], json.loads(path.read_text())
    monkeypatch.chdir(release)
    done = sthga(*shlex.split(stored(release, 'manual.json')['commands'][path.stem]), '--json')
    assert done.code == then['code'], done.err
    assert broken(json_keys(then['out']), json_keys(done.json)) == []


@each('results/*')
def test_a_stored_result_opens_whole_and_is_still_valid(path, monkeypatch):
    release = path.parents[1]
    monkeypatch.chdir(release)
    then, now = stored(release, f'results/{path.stem}.json'), read_result(str(path), '', [])
    assert (list(now.sets.values()), now.spare, now.k) == (then['sets'], then['spare'], then['k'])
    done = sthga('check', path, *shlex.split(stored(release, 'manual.json')['sites'][path.stem]))
    assert done.code == 0, done.out + done.err


@each('results/*')
def test_a_result_that_is_saved_today_has_the_released_keys_and_columns(
    path, tmp_path, monkeypatch
):
    monkeypatch.chdir(path.parents[1])
    site = stored(path.parents[1], 'manual.json')['sites'][path.stem]
    assert sthga('solve', *shlex.split(site), '-o', tmp_path / path.name).code == 0
    then, now = (file.read_text(encoding='utf-8-sig') for file in (path, tmp_path / path.name))
    if path.suffix == '.csv':
        then, now = (next(csv.reader(text.splitlines())) for text in (then, now))
        assert now[: len(then)] == then
    else:
        assert broken(json_keys(json.loads(then)), json_keys(json.loads(now))) == []


@each_release
def test_a_devices_file_means_what_it_meant(release):
    now = released.devices(release / 'inputs')
    # A `repeat` that is not stated is left to the switch, whose default needs ROS to import.
    if importlib.util.find_spec('rclpy'):
        from sthga_ros.nodes.devices.switch import REPEAT as repeat
    else:
        repeat = 2.0
    now.update({key: repeat for key in now if key.endswith('repeat') and now[key] == AUTOMATIC})
    assert broken(stored(release, 'devices.json'), now) == []


@each('config/*.yaml')
def test_a_launch_file_takes_a_released_parameter_file_whole(path):
    kinds, defaults = released.launch_settings(share_folder() / f'launch/{path.stem}.launch.py')
    nodes = {'scheduler': composition.SCHEDULER}
    values = arguments.choose(kinds, defaults, {'params_file': str(path)}, nodes, pytest.fail)
    assert broken(yaml.safe_load(path.read_text())['/**']['ros__parameters'], values) == []


@each_release
def test_serialised_messages_are_read_as_they_were_written(release, ros_env):
    from rclpy.serialization import deserialize_message

    from sthga_ros import msg

    for then in stored(release, 'messages.json').values():
        message = deserialize_message(bytes.fromhex(then['bytes']), getattr(msg, then['type']))
        assert released.plain(message) == then['fields']


@each_release
def test_the_nodes_take_their_released_parameters_and_keep_their_topics(release, ros_env, tmp_path):
    from support.live import PATIENCE
    from support.probe import Probe
    from support.processes import executable, running

    shutil.copytree(release / 'inputs', tmp_path / 'inputs')
    graph, probe = stored(release, 'graph.json'), Probe('release')
    try:
        for path in sorted(release.glob('parameters/*.yaml')):
            name = path.stem
            promised = {key: kind for key, kind in graph.items() if key.split()[0] == name}
            command = (executable(name), '--ros-args', '--params-file', path)
            with running(*command, cwd=tmp_path) as process:

                def missing(name=name, promised=promised):
                    return broken(promised, released.node_graph(probe.node, name))

                try:
                    probe.until(lambda p=process: p.poll() is not None or not missing(), PATIENCE)
                finally:
                    assert missing() == []
                then = yaml.safe_load(path.read_text())[f'/{name}']['ros__parameters']
                assert broken(then, released.parameters(probe, name)) == []
    finally:
        probe.close()
