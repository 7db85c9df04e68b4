"""What the middleware lets a node discover, and what to check when it discovers nothing."""

from __future__ import annotations

import functools
import os
import re
from pathlib import Path

from rclpy.node import Node
from rclpy.utilities import get_rmw_implementation_identifier

# Real seconds between two questions to the ROS graph about one name.
LOOK_UP_PERIOD = 0.5
# Real seconds for which the graph is given the chance to show a type, before one is guessed.
GUESS_AFTER = 1.0

_FILE_VARIABLES = (
    'FASTDDS_DEFAULT_PROFILES_FILE',
    'FASTRTPS_DEFAULT_PROFILES_FILE',
    'FASTDDS_ENVIRONMENT_FILE',
)
_DEFAULT_FILES = ('DEFAULT_FASTDDS_PROFILES.xml', 'DEFAULT_FASTRTPS_PROFILES.xml')
_NAMES_A_SERVER = re.compile(r'<discoveryProtocol>\s*(SUPER_)?CLIENT|"ROS_DISCOVERY_SERVER"')


@functools.cache
def discovery_server() -> str:
    """Where this process is told to use a Fast DDS Discovery Server, or an empty string.

    Such a server tells its client only of the topics and services that the client uses itself.
    It goes by their names alone, so a subscription of any type makes the graph show the true one.
    """
    if 'fast' not in get_rmw_implementation_identifier():
        return ''
    if servers := os.environ.get('ROS_DISCOVERY_SERVER'):
        return f'ROS_DISCOVERY_SERVER={servers}'
    for name in (*(os.environ.get(variable, '') for variable in _FILE_VARIABLES), *_DEFAULT_FILES):
        try:
            if _NAMES_A_SERVER.search(Path(name).read_text(errors='replace')):
                return name
        except OSError:
            continue
    return ''


def advice(node: Node) -> str:
    """What to check when the ROS graph, as `node` sees it, lacks the devices."""
    alone = len(node.get_node_names()) <= 1
    lead = 'No other node is visible. ' if alone else ''
    if server := discovery_server():
        if alone:
            return f'{lead}Check that the Discovery Server is running and within reach ({server})'
        return (
            f'Check that the device uses the same Discovery Server ({server}). '
            'If it does, state the type, or set ROS_SUPER_CLIENT=TRUE'
        )
    middleware = get_rmw_implementation_identifier()
    if 'zenoh' in middleware:
        return (
            f'{lead}Check that a Zenoh router is running (ros2 run rmw_zenoh_cpp rmw_zenohd) and '
            f"is connected to the device's, and that the device uses {middleware} too"
        )
    domain = os.environ.get('ROS_DOMAIN_ID') or '0'
    local = (
        os.environ.get('ROS_AUTOMATIC_DISCOVERY_RANGE') in ('LOCALHOST', 'OFF')
        or os.environ.get('ROS_LOCALHOST_ONLY') == '1'
    )
    return (
        f'{lead}Check that the device uses ROS_DOMAIN_ID={domain} and {middleware}, and set '
        'ROS_DISCOVERY_SERVER if it uses a Discovery Server'
        + ('. Discovery is limited to this machine' if local else '')
    )
