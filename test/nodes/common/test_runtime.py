"""How every node starts and ends."""

import signal
import time

import psutil
import pytest

from sthga_ros.coverage.sensor import Sensor
from support.live import PATIENCE, command, write_table
from support.processes import executable, running


def catches_interrupts(process):
    """Python sets its own handler first, but only ours also catches SIGTERM."""
    with open(f'/proc/{process.pid}/status') as status:
        caught = next(line for line in status if line.startswith('SigCgt')).split()[1]
    return int(caught, 16) >> (signal.SIGTERM - 1) & 1


@pytest.mark.parametrize(
    ('name', 'moment'),
    [
        ('sensor', 0.0),
        ('sensor', 0.4),
        ('scheduler', 1.2),
        ('scheduler', 'Loading the search'),
        ('scheduler', 'Listening'),
        ('sensor_field', 0.5),
        ('sensor_field', '80 sensors'),
    ],
)
def test_ctrl_c_at_any_moment_ends_it_cleanly(ros_env, tmp_path, name, moment):
    """A moment is a line of its log, or seconds of processor time: a busy machine keeps to both."""

    def has_come():
        if isinstance(moment, str):
            return moment in process.output()
        used = sum(psutil.Process(process.pid).cpu_times()[:2])
        return catches_interrupts(process) and (used >= moment or time.monotonic() > began + 10)

    table = write_table(tmp_path / 'a.csv', [Sensor(f's{n}', n, n, 9) for n in range(80)])
    began = time.monotonic()
    with running(*command(name, region='50x50', sensors=table)) as process:
        while not has_come():
            assert process.poll() is None
            time.sleep(0.005)
        # A terminal and a launch file each send one, and impatient people more.
        while process.poll() is None and time.monotonic() < began + PATIENCE:
            process.send_signal(signal.SIGINT)
            time.sleep(0.02)
    assert process.returncode == 0
    assert 'Traceback' not in process.output()


def test_ctrl_c_does_not_wait_for_the_compiler(ros_env, monkeypatch, tmp_path):
    monkeypatch.setenv('NUMBA_CACHE_DIR', str(tmp_path))
    with running(*command('scheduler', region='50x50')) as process:
        while process.poll() is None and not any(tmp_path.rglob('*.nbc')):
            time.sleep(0.05)
    assert process.returncode == 0
    assert 'Traceback' not in process.output()
    assert 'Listening' not in process.output()


@pytest.mark.parametrize(
    'words', [['-p', 'x'], ['--params-file', 'nowhere.yaml'], ['-r', '__ns:=a b']]
)
def test_bad_ros_arguments_end_it_without_a_traceback(ros_env, words):
    with running(executable('sensor'), '--ros-args', *words) as process:
        assert process.wait(PATIENCE) == 2
    assert words[1] in process.output()
    assert 'Traceback' not in process.output()
