"""The bridge against the real turtlesim. A turtle's colour sensor reads the tile beneath it."""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from ament_index_python import get_package_prefix, get_packages_with_prefixes
from geometry_msgs.msg import Twist

from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.turtles.turtle import TILES
from support.live import PATIENCE
from support.processes import executable, running
from support.testbed import ACTIVE, FAILED, SLEEP, open_bench

PACKAGES = get_packages_with_prefixes()
TYPES = 'turtlesim_msgs' if 'turtlesim_msgs' in PACKAGES else 'turtlesim'
needs_turtlesim = pytest.mark.skipif('turtlesim' not in PACKAGES, reason='needs turtlesim')


@pytest.fixture
def start(ros_env, tmp_path, monkeypatch):
    """Starts turtlesim and the bridge on a table, in a namespace, and gives the bench there."""

    def start(table, region='11x11'):
        (tmp_path / 'sensors.csv').write_text(table)
        turtlesim = Path(get_package_prefix('turtlesim'), 'lib/turtlesim/turtlesim_node')
        there = ('--ros-args', '-r', '__ns:=/yard')
        settings = [f'sensors:={tmp_path}/sensors.csv', f'region:={region}', 'range:=4']
        words = [word for setting in settings for word in ('-p', setting)]
        stack.enter_context(running(executable('turtlesim_bridge'), *there, *words))
        stack.enter_context(running(turtlesim, *there))
        return stack.enter_context(open_bench('yard'))

    monkeypatch.setenv('QT_QPA_PLATFORM', 'offscreen')
    with ExitStack() as stack:
        yield start


def expect_tiles(bench, **modes):
    """Wait until each turtle stands on the tile of that mode, or on bare ground."""
    seen = {}
    listeners = [
        bench.node.create_subscription(
            interface(f'{TYPES}/msg/Color'),
            f'{name}/color_sensor',
            lambda colour, name=name: seen.update({name: (colour.r, colour.g, colour.b)}),
            1,
        )
        for name in modes
    ]
    bench.until(lambda: seen == {name: TILES.get(m, (255, 255, 255)) for name, m in modes.items()})
    for listener in listeners:
        bench.node.destroy_subscription(listener)


@needs_turtlesim
def test_turtles_stand_where_the_table_says_and_show_who_is_awake(start):
    bench = start('id,x,y\n007,10,20\nhall east,40,30\n', region='50x50')
    bench.until(lambda: len(bench.poses) == 2)
    assert bench.place('007') == pytest.approx((10, 20), abs=1e-4)
    assert bench.place('hall east') == pytest.approx((40, 30), abs=1e-4)
    expect_tiles(bench, turtle1=ACTIVE, turtle2=ACTIVE)
    bench.order(**{'007': False, 'hall east': True})
    bench.expect(**{'007': SLEEP})
    expect_tiles(bench, turtle1=SLEEP, turtle2=ACTIVE)
    bench.order(**{'007': True, 'hall east': False})
    expect_tiles(bench, turtle1=ACTIVE, turtle2=SLEEP)


@needs_turtlesim
def test_a_driven_turtle_moves_its_sensor_and_leaves_no_tile_behind(start):
    bench = start('id,x,y,range\na,2,5,1\nb,4,5,1\n')
    bench.until(lambda: len(bench.poses) == 2)
    bench.order(a=True, b=False)
    forward = Twist()
    forward.linear.x = 3.0
    bench.stream('turtle1/cmd_vel', forward)
    bench.until(lambda: bench.place('a')[0] > 6)
    forward.linear.x = 0.0
    expect_tiles(bench, turtle1=ACTIVE, turtle2=SLEEP)


@needs_turtlesim
def test_an_awake_turtle_has_its_range_outlined_and_a_sleeper_has_not(start):
    # The outline has the colour of an awake tile. b stands on it, and c and d either side of it.
    bench = start('id,x,y\na,2,5\nb,5.2,7.4\nc,4.9,2.9\nd,6.3,5\n')
    bench.until(lambda: len(bench.poses) == 4)
    bench.order(a=True, b=False, c=False, d=False)
    bench.expect(b=SLEEP, c=SLEEP, d=SLEEP)
    expect_tiles(bench, turtle1=ACTIVE, turtle2=ACTIVE, turtle3=SLEEP, turtle4=SLEEP)
    bench.order(a=False, b=False, c=False, d=False)
    expect_tiles(bench, turtle1=SLEEP, turtle2=SLEEP)
    assert set(bench.poses) == set('abcd')


@needs_turtlesim
def test_a_killed_turtle_is_a_death_and_a_spawned_one_joins(start):
    bench = start('id,x,y\na,2,5\nb,8,5\n')
    bench.expect(a=ACTIVE, b=ACTIVE)
    bench.call(interface(f'{TYPES}/srv/Kill'), 'kill', name='turtle2')
    bench.expect(a=ACTIVE, b=FAILED)
    spawn = interface(f'{TYPES}/srv/Spawn')
    bench.call(spawn, 'spawn', name='turtle2', x=9.0, y=9.0)
    bench.call(spawn, 'spawn', name='leo', x=5.0, y=1.0)
    bench.expect(b=ACTIVE, leo=ACTIVE)
    bench.until(lambda: bench.place('b') == (9, 9) and bench.place('leo') == (5, 1))
    assert bench.poses['leo'].range == 4
    expect_tiles(bench, turtle2=ACTIVE, leo=ACTIVE)


@needs_turtlesim
def test_a_turtle_dies_when_its_endurance_is_spent(start):
    bench = start('id,x,y,endurance\na,2,5,0.5\nb,8,5,900\n')
    bench.expect(a=FAILED, b=ACTIVE)
    expect_tiles(bench, turtle1=FAILED, turtle2=ACTIVE)


@pytest.mark.skipif(TYPES in PACKAGES, reason='needs a ROS 2 without turtlesim')
def test_without_turtlesim_the_bridge_says_what_to_install(ros_env, tmp_path):
    (tmp_path / 'sensors.csv').write_text('id,x,y,range\na,1,1,5\n')
    settings = ('-p', f'sensors:={tmp_path}/sensors.csv', '-p', 'region:=2x2')
    with running(executable('turtlesim_bridge'), '--ros-args', *settings) as bridge:
        assert bridge.wait(60) == 2
    assert 'turtlesim is not installed' in bridge.output()


@needs_turtlesim
@pytest.mark.skipif(not shutil.which('ros2'), reason='needs the ros2 command')
def test_the_launched_schedule_follows_the_turtles_until_ctrl_c(ros_env, monkeypatch):
    monkeypatch.setenv('QT_QPA_PLATFORM', 'offscreen')
    command = ('ros2', 'launch', 'sthga_ros', 'turtlesim.launch.py', 'namespace:=yard')
    with open_bench('yard') as bench, running(*command) as launch:
        bench.until(lambda: bench.schedule and bench.schedule.set_count == 4, PATIENCE)
        teleport = interface(f'{TYPES}/srv/TeleportAbsolute')
        bench.call(teleport, 'turtle1/teleport_absolute', x=5.0, y=5.0)
        bench.until(lambda: bench.schedule.set_count == 3)
        bench.call(interface(f'{TYPES}/srv/Kill'), 'kill', name='turtle2')
        bench.until(lambda: bench.schedule.set_count == 2)
        assert bench.schedule.coverage == 1
    assert launch.returncode == 0
    # Not turtlesim: it aborts when the signal falls at the start of a frame.
    clean = set(re.findall(r'\[(\w+)-\d+\]: process has finished cleanly', launch.output()))
    assert clean >= {'turtlesim_bridge', 'scheduler', 'field_monitor'}
