"""`sthga sim`: the nodes of sim.launch.py, for machines that have no `launch`."""

from __future__ import annotations

import argparse
import os
import shutil
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

from sthga_ros.cli.console import FAILED, say
from sthga_ros.cli.flags import Subparsers
from sthga_ros.cli.sim_mqtt import over_mqtt
from sthga_ros.cli.supervisor import Child, supervise
from sthga_ros.interfaces.first_use import RosUnavailable, executable_command, prepare_ros
from sthga_ros.nodes.launching import arguments, composition
from sthga_ros.nodes.options import LaunchSettings

_DEFAULTS = 'sim.yaml'


def add_parser(subparsers: Subparsers) -> None:
    """Add the `sim` command."""
    shipped = arguments.shipped_values(_DEFAULTS)
    lines = [
        textwrap.fill(
            f'  {name:<21} {item.help(shipped.get(name, item.default))}',
            100,
            subsequent_indent=' ' * 24,
        )
        for name, item in arguments.settings_of(composition.SIM).items()
    ]
    parser = subparsers.add_parser(
        'sim',
        help='Run the live simulation on ROS 2.',
        description='Run a scheduler and simulated sensors on ROS 2, as sim.launch.py does.',
        epilog='\n'.join(['settings:', *lines]).replace('%', '%%'),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument('settings', nargs='*', metavar='name:=value', help='See below.')
    parser.add_argument(
        '--mqtt',
        action='store_true',
        help='The sensors speak MQTT, through the bridge and a broker on loopback.',
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Start the nodes, and wait until they end or Ctrl-C."""
    given = _parse(args.settings)
    values = arguments.choose(composition.SIM, _DEFAULTS, given, composition.SIM_NODES, _warn)
    nodes = composition.sim_processes(values)
    if not args.mqtt:
        return _start(nodes, values)
    with over_mqtt(nodes) as mqtt_nodes:
        return _start(mqtt_nodes, values)


def _start(nodes: list[composition.Process], values: arguments.Values) -> int:
    launch = LaunchSettings.pick(values)
    if launch.rviz and not shutil.which('rviz2'):
        raise ValueError('rviz:=true needs rviz2, which is not installed here')
    try:
        prepare_ros()
        commands = [executable_command(node.executable) for node in nodes]
    except RosUnavailable as error:
        say(f'sthga: error: {error}')
        return FAILED
    if launch.rviz:
        nodes.append(composition.process('rviz2', values, (), essential=False))
        commands.append(['rviz2', *composition.rviz_arguments(values)])
    shared = ['--ros-args', '--log-level', launch.log_level]
    shared += ['-r', '__ns:=/' + launch.namespace.strip('/')]
    with tempfile.TemporaryDirectory(prefix='sthga-sim-') as folder:
        children = []
        for node, command in zip(nodes, commands, strict=True):
            command = [*command, *shared, '--params-file', str(node.write_parameters(Path(folder)))]
            children.append(Child(node.executable, command, node.essential))
        return supervise(children, {**os.environ, **composition.environment(values)})


def _warn(text: str) -> None:
    say(f'sthga: warning: {text}')


def _parse(words: Sequence[str]) -> dict[str, str]:
    given = {}
    for word in words:
        name, mark, value = word.partition(':=')
        if not (name and mark):
            raise ValueError(f'{word!r} is not of the form name:=value, such as duration:=20')
        given[name] = value
    return given
