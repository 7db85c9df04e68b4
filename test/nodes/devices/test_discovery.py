"""The adapter behind a real Fast DDS Discovery Server on loopback, and when it finds nothing."""

import sys
from pathlib import Path

import pytest
from rclpy.utilities import get_rmw_implementation_identifier

from sthga_ros.nodes.devices import discovery
from support.processes import running
from support.testbed import open_bench

needs_fast_dds = pytest.mark.skipif(
    'fast' not in get_rmw_implementation_identifier(), reason='needs Fast DDS'
)


@needs_fast_dds
def test_behind_a_discovery_server_types_are_found_whether_stated_or_not(ros_env, tmp_path):
    command = (sys.executable, '-m', 'support.discovery_server', tmp_path)
    with running(*command, cwd=Path(__file__).parents[2]) as scenario:
        assert scenario.wait(500) == 0


@pytest.fixture
def lone_node(ros_env):
    discovery.discovery_server.cache_clear()
    with open_bench() as bench:
        yield bench.node
    discovery.discovery_server.cache_clear()


@needs_fast_dds
def test_the_advice_names_a_client_profile(lone_node, tmp_path, monkeypatch):
    profile = tmp_path / 'client.xml'
    profile.write_text('<discoveryProtocol>CLIENT</discoveryProtocol>')
    monkeypatch.setenv('FASTRTPS_DEFAULT_PROFILES_FILE', str(profile))
    assert str(profile) in discovery.advice(lone_node)


def test_the_advice_names_the_domain_or_the_zenoh_router(lone_node, ros_env, monkeypatch):
    monkeypatch.setattr(
        discovery, 'get_rmw_implementation_identifier', lambda: 'rmw_cyclonedds_cpp'
    )
    assert f'ROS_DOMAIN_ID={ros_env} ' in discovery.advice(lone_node)
    monkeypatch.setattr(discovery, 'get_rmw_implementation_identifier', lambda: 'rmw_zenoh_cpp')
    assert 'rmw_zenohd' in discovery.advice(lone_node)
