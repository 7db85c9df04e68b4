import math
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from nav_msgs.msg import OccupancyGrid
from PIL import ImageGrab

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.msg import SensorPose, SensorPoseArray, SensorStatus, SensorStatusArray
from sthga_ros.nodes.common import convert, topics
from sthga_ros.views.palette import SENSED, UNCOVERED
from support.handmade import grid_of
from support.live import PATIENCE, write_table
from support.pictures import frames_of, where
from support.processes import executable, running
from support.testbed import ACTIVE, FAILED, open_bench


@pytest.fixture
def bench(ros_env, monkeypatch):
    monkeypatch.delenv('DISPLAY', raising=False)
    with open_bench() as bench:
        yield bench


@pytest.fixture
def display(bench, monkeypatch):
    pytest.importorskip('tkinter')
    if not shutil.which('Xvfb'):
        pytest.skip('needs Xvfb')
    command = ['Xvfb', '-displayfd', '1', '-screen', '0', '800x600x24', '-nolisten', 'tcp']
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        name = f':{server.stdout.readline().strip()}'
        monkeypatch.setenv('DISPLAY', name)
        yield name
        server.terminate()


@contextmanager
def field_view(**settings):
    flags = [word for name, value in settings.items() for word in ('-p', f'{name}:={value}')]
    with running(executable('field_view'), '--ros-args', '-p', 'region:=20x20', *flags) as view:
        yield view


def report_one_sensor(bench):
    """Keep reporting a sensor that covers everything, among bad entries. Gives its status."""
    status = SensorStatus(id='a', mode=ACTIVE)
    poses = [SensorPose(id='bad', range=math.nan), convert.pose_message(Sensor('a', 10, 10, 15))]
    bench.stream(topics.POSE, SensorPoseArray(sensors=poses))
    bench.stream(topics.STATUS, SensorStatusArray(sensors=[SensorStatus(), status]))
    return status


def mostly(image, colour):
    return where(image, colour).sum() > 150_000


def on_screen(bench, display, colour):
    bench.until(lambda: bench.wait(0.2) or mostly(ImageGrab.grab(xdisplay=display), colour))


def test_the_window_and_the_recording_follow_the_field(bench, display, tmp_path):
    status = report_one_sensor(bench)
    with field_view(record=tmp_path / 'a.gif', status_timeout=60) as view:
        on_screen(bench, display, SENSED)
        status.mode = FAILED
        on_screen(bench, display, UNCOVERED)
        assert not list(tmp_path.iterdir())
    assert view.returncode == 0
    assert 'Traceback' not in view.output()
    frames = frames_of(tmp_path / 'a.gif')
    assert mostly(frames[0][0], SENSED)
    assert mostly(frames[-1][0], UNCOVERED)


def test_it_records_with_no_display_and_saves_on_sigterm(bench, tmp_path):
    table = write_table(tmp_path / 'a.csv', [Sensor('a', 10, 10, 15)])
    statuses = [SensorStatus(id='a', mode=ACTIVE), SensorStatus()]
    bench.stream(topics.STATUS, SensorStatusArray(sensors=statuses))
    with field_view(record=tmp_path / 'a.gif', sensors=table, status_timeout=600) as view:
        bench.until(lambda: 'Ignored' in view.output(), PATIENCE)
        view.send_signal(signal.SIGTERM)
        assert view.wait(60) == 0
    assert mostly(frames_of(tmp_path / 'a.gif')[-1][0], SENSED)


def test_it_follows_the_map_on_region_topic(bench, tmp_path):
    table = write_table(tmp_path / 'a.csv', [Sensor('a', 2, 5, 6)])
    statuses = [SensorStatus(id='a', mode=ACTIVE), SensorStatus()]
    bench.stream(topics.STATUS, SensorStatusArray(sensors=statuses))
    maps = bench.node.create_publisher(OccupancyGrid, 'map', topics.LATCHED)
    settings = {'region': "''", 'region_topic': 'map', 'walls': 'region', 'status_timeout': 600}
    with field_view(record=tmp_path / 'a.gif', sensors=table, **settings) as view:
        for columns, area in ((4, '40.0 m2'), (20, '200.0 m2')):
            maps.publish(grid_of(range(columns)))
            bench.until(lambda: area in view.output(), PATIENCE)  # noqa: B023
        bench.until(lambda: 'Ignored' in view.output())
    last = frames_of(tmp_path / 'a.gif')[-1][0]
    # The sensor covers about 37% of the second map, and all of the first.
    assert 1.4 < where(last, UNCOVERED).sum() / where(last, SENSED).sum() < 2


@pytest.mark.parametrize(
    ('settings', 'code', 'message'),
    [
        ({}, 0, 'nothing to show'),
        ({'window': 'true'}, 2, 'cannot open a window'),
        ({'record': 'no/such/folder.gif'}, 2, 'no such folder'),
    ],
)
def test_it_ends_at_once_and_says_why_when_it_cannot_show_anything(bench, settings, code, message):
    with field_view(**settings) as view:
        assert view.wait(60) == code
    assert message in view.output()
    assert 'Traceback' not in view.output()
