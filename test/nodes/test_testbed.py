"""Follows docs/guides/testbed.md: its commands are read from the page and run on its example."""

import shlex
import shutil
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from PIL import Image

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.convert import sensor_from
from sthga_ros.resources import config_path
from support.cli import sthga
from support.geometry import blind_points
from support.live import PATIENCE, flagged, members
from support.processes import executable, running
from support.testbed import ACTIVE, FAILED, open_bench

GUIDE = (Path(__file__).parents[2] / 'docs/guides/testbed.md').read_text()
EXAMPLE = config_path('testbed')
LAUNCH = 'ros2 launch sthga_ros testbed.launch.py params_file:=params.yaml'
needs_ros2 = pytest.mark.skipif(not shutil.which('ros2'), reason='needs the ros2 command')


def from_guide(command):
    """The words of a command that must stand in the guide just so."""
    assert {f'    {command}', f'$ {command}'} & set(GUIDE.splitlines())
    return shlex.split(command)


@pytest.fixture
def stack(ros_env, monkeypatch):
    monkeypatch.chdir(EXAMPLE)
    with ExitStack() as stack:
        yield stack


def start_devices(stack, *more):
    script = from_guide('python3 pretend_devices.py')[1]
    return stack.enter_context(running(sys.executable, script, *more))


def start_nodes(stack, *more):
    """The scheduler and the adapter, as `ros2 run` would start them."""
    processes = []
    for name in ('scheduler', 'adapter'):
        words = from_guide(f'ros2 run sthga_ros {name} --ros-args --params-file params.yaml')
        processes.append(stack.enter_context(running(executable(name), *words[4:], *more)))
    return processes


def awake(bench):
    return {name for name, mode in bench.modes.items() if mode == ACTIVE}


def settle(bench, sensors, sets):
    """Wait until one of that many sets is on by itself, and return its number."""

    def settled():
        schedule = bench.schedule
        return (
            schedule
            and (len(schedule.sensor_ids), schedule.set_count) == (sensors, sets)
            and awake(bench) == flagged(schedule) == members(schedule, schedule.active_set)
        )

    bench.until(settled, PATIENCE)
    return bench.schedule.active_set


def stop(bench, *processes):
    for process in processes:
        process.send_signal(signal.SIGINT)
    bench.until(lambda: None not in [process.poll() for process in processes])
    for process in processes:
        assert process.returncode == 0
        assert 'Traceback' not in process.output()
        assert 'process has died' not in process.output()


def publish_floor(publisher, unknown_columns=0):
    """Publish the floor plan as a map server would, less so many columns on its left."""
    cells = np.where(np.asarray(Image.open(EXAMPLE / 'floor.pgm'))[::-1], 0, 100)
    cells[:, :unknown_columns] = -1
    grid = OccupancyGrid(data=cells.ravel().tolist())
    grid.header.frame_id = 'map'
    grid.info.height, grid.info.width = cells.shape
    grid.info.resolution = 0.25
    grid.info.origin.position.x = grid.info.origin.position.y = -0.25
    publisher.publish(grid)


def test_the_site_gives_the_sets_that_the_guide_says(stack):
    words = from_guide('sthga solve sensors.csv --region floor.yaml --walls region')
    assert len(sthga(*words[1:], '--json').json['sets']) == 2
    assert GUIDE.split('```yaml\n')[1].split('```')[0] in (EXAMPLE / 'devices.yaml').read_text()


def test_the_example_takes_turns_with_no_hole_and_ends_with_all_awake(stack):
    site = read_site(SiteSettings(region='floor.yaml', walls='region'))
    bench = stack.enter_context(open_bench())
    devices = start_devices(stack)
    nodes = start_nodes(stack, '-p', 'slot:=1')
    settle(bench, 9, 3)
    groups, turns = set(), set()

    def all_have_had_a_turn():
        groups.add(frozenset(awake(bench)))
        if awake(bench) == members(bench.schedule, bench.schedule.active_set):
            turns.add(bench.schedule.active_set)
        return len(turns) == 3

    bench.until(all_have_had_a_turn)
    for group in groups:
        sensors = [sensor_from(bench.poses[name]) for name in group]
        assert not blind_points(sensors, site.region, walls=site.walls)
    stop(bench, *nodes)
    stop(bench, devices)
    last_words = dict(
        line.split()[-3::2] for line in devices.output().splitlines() if ' is ' in line
    )
    assert last_words == {name: 'on' for name in bench.modes if name != 'rover'}


def test_two_fleets_with_the_same_ids_do_not_interfere(stack):
    benches, devices = {}, {}
    for name in ('east', 'west'):
        benches[name] = stack.enter_context(open_bench(name))
        devices[name] = start_devices(stack, '--ros-args', '-r', f'__ns:=/{name}')
        start_nodes(stack, '-r', f'__ns:=/{name}')
    east, west = benches.values()
    settle(east, 9, 3)
    settle(west, 9, 3)
    assert east.schedule.scheduler_id != west.schedule.scheduler_id
    west.reports.clear()
    stop(east, devices['east'])
    east.until(lambda: set(east.modes.values()) == {FAILED} and east.schedule.coverage == 0)
    # The west has not been listened to meanwhile, so let three more rounds of reports come in.
    west.wait_for_reports('rover', 3)
    settle(west, 9, 3)
    assert FAILED not in {status.mode for status in west.reports}


def test_the_sets_follow_a_map_that_changes(stack):
    bench = stack.enter_context(open_bench())
    start_devices(stack)
    start_nodes(stack, '-p', 'region_topic:=/map', '-p', "region:=''")
    maps = bench.node.create_publisher(OccupancyGrid, '/map', topics.LATCHED)

    def in_sets():
        return set(bench.schedule.sensor_ids) - members(bench.schedule, 0)

    publish_floor(maps, unknown_columns=42)
    bench.until(lambda: bench.schedule and in_sets() == {'store_1', 'store_2', 'rover'}, PATIENCE)
    active_set = settle(bench, 9, 3)
    assert len(members(bench.schedule, active_set)) == 1
    publish_floor(maps)
    bench.until(lambda: len(in_sets()) == 9)
    active_set = settle(bench, 9, 3)
    assert len(members(bench.schedule, active_set)) == 3


@needs_ros2
def test_the_launch_file_runs_the_example_in_a_namespace_on_a_map_topic(stack):
    bench = stack.enter_context(open_bench('east'))
    start_devices(stack, *from_guide('python3 pretend_devices.py --ros-args -r __ns:=/east')[2:])
    words = (
        from_guide(f'{LAUNCH} namespace:=east') + from_guide(f'{LAUNCH} region_topic:=/map')[-1:]
    )
    launch = stack.enter_context(running(*words))
    publish_floor(bench.node.create_publisher(OccupancyGrid, '/map', topics.LATCHED))
    settle(bench, 9, 3)
    stop(bench, launch)


@needs_ros2
def test_a_missing_devices_file_fails_the_launch(stack):
    launch = stack.enter_context(running(*from_guide(LAUNCH), 'devices:=absent.yaml'))
    assert launch.wait(PATIENCE) != 0
    assert 'cannot read absent.yaml' in launch.output()
