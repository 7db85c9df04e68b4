"""Settings and fixtures for every test."""

import fcntl
import importlib.util
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    'sthga', derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile('sthga')

TESTS = Path(__file__).resolve().parent

# Above 101 the DDS ports reach Linux's ephemeral range; the low ids are those that people pick.
DOMAIN_IDS = range(20, 102)

# Only an absent ROS 2 is a reason to skip: a broken one, or unbuildable messages, must fail.
HAS_ROS = importlib.util.find_spec('rclpy') is not None
NO_ROS = 'needs ROS 2, and rclpy was not found'


# What --quick runs: the cheap tests of each layer that needs no ROS.
QUICK = (
    'cli/test_check.py',
    'cli/test_main.py',
    'cli/test_solve.py',
    'control/leader/test_election.py',
    'control/leader/test_handover.py',
    'control/leader/test_membership.py',
    'control/test_follower.py',
    'control/test_scheduler.py',
    'files',
    'planning/test_planner.py',
    'search/test_sthga.py',
    'simulation/test_device.py',
    'test_package.py',
    'test_settings.py',
)


def pytest_addoption(parser):
    parser.addoption('--quick', action='store_true', help='run the tests that take under a minute')


def pytest_configure(config):
    if config.getoption('quick') and config.args_source != pytest.Config.ArgsSource.ARGS:
        config.args = [str(TESTS / name) for name in QUICK]


class ModuleWithoutRos(pytest.Module):
    def collect(self):
        pytest.skip(NO_ROS, allow_module_level=True)


def pytest_pycollect_makemodule(module_path, parent):
    """Skip test/nodes/ without importing it, so that its files may import ROS at the top."""
    if TESTS / 'nodes' in module_path.resolve().parents and not HAS_ROS:
        return ModuleWithoutRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture
def ros_env(monkeypatch, tmp_path_factory):
    """Keep the test's DDS traffic on this machine, in a domain of its own. Gives the domain id."""
    yield from own_domain(monkeypatch, tmp_path_factory)


@pytest.fixture(scope='module')
def module_ros_env(tmp_path_factory):
    """The same, for nodes that the tests of a file share."""
    with pytest.MonkeyPatch.context() as monkeypatch:
        yield from own_domain(monkeypatch, tmp_path_factory)


def own_domain(monkeypatch, tmp_path_factory):
    if not HAS_ROS:
        pytest.skip(NO_ROS)
    locks = Path(tempfile.gettempdir(), f'sthga_ros-domains-{os.getuid()}')
    locks.mkdir(exist_ok=True)
    paths = {domain: locks / str(domain) for domain in DOMAIN_IDS}
    # Longest unused first, so that no straggler of the previous test is heard.
    for domain in sorted(paths, key=lambda d: paths[d].stat().st_mtime if paths[d].exists() else 0):
        with open(paths[domain], 'a') as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            paths[domain].touch()
            monkeypatch.setenv('ROS_DOMAIN_ID', str(domain))
            monkeypatch.setenv('ROS_AUTOMATIC_DISCOVERY_RANGE', 'LOCALHOST')
            monkeypatch.setenv('ROS_LOG_DIR', str(tmp_path_factory.mktemp('ros_log')))
            for name in ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER', 'ROS_LOCALHOST_ONLY'):
                monkeypatch.delenv(name, raising=False)
            yield domain
            return
    pytest.fail(f'other test runs hold every ROS domain id (see {locks})')
