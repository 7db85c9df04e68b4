"""Describes what outside programs can rely on, for whichever `sthga_ros` is imported.

test/released/record.py stores these descriptions for a release, and the tests beside it compare
today's with them. A description is a flat mapping, in which each entry is one promise.
"""

import argparse
import ast
import contextlib
import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path

from sthga_ros.resources import share_folder

RELEASES = sorted(
    path.parent for path in (Path(__file__).parents[1] / 'released').glob('*/manual.json')
)
_TYPES = (bool, int, float, str)
_POSITIONAL = ('POSITIONAL_ONLY', 'POSITIONAL_OR_KEYWORD')


def stored(release, name):
    """One of a release's JSON files."""
    return json.loads((release / name).read_text(encoding='utf-8'))


def broken(then, now):
    """A line for each released entry that is gone or different. New entries are no fault."""
    return [
        f'{key}: was {value!r}, is {repr(now[key]) if key in now else "gone"}'
        for key, value in then.items()
        if key not in now or now[key] != value
    ]


def library(names):
    """Describe the documented names, given as `module:name` with the documented members of each."""
    found = {}
    for path, members in names.items():
        module, _, name = path.partition(':')
        try:
            item = getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError):
            continue
        found[path] = 'class' if inspect.isclass(item) else 'function'
        if 'constructed by the library' not in members:
            found.update(signature(path, item))
        fields = (
            {f.name for f in dataclasses.fields(item)} if dataclasses.is_dataclass(item) else ()
        )
        for member in members:
            if inspect.isfunction(method := getattr(item, member, None)):
                found[f'{path}.{member}'] = 'method'
                found.update(signature(f'{path}.{member}', method))
            elif member in fields or hasattr(item, member):
                found[f'{path}.{member}'] = 'attribute'
    return found


def signature(label, function):
    """Every way in which a function may be called: by position, by keyword, and with omissions."""
    found = {}
    parameters = list(inspect.signature(function).parameters.values())
    for position, parameter in enumerate(parameters):
        key, default = f'{label}({parameter.name})', parameter.default
        if parameter.kind.name in _POSITIONAL:
            found[f'{key} position'] = position
        if parameter.kind.name != 'POSITIONAL_ONLY':
            found[f'{key} keyword'] = True
        if default is not parameter.empty:
            found[f'{key} optional'] = True
        if isinstance(default, (int, float, str, type(None))):
            found[f'{key} default'] = default
    found[f'{label} requires'] = [
        p.name for p in parameters if p.default is p.empty and not p.kind.name.startswith('VAR')
    ]
    return found


def commands():
    """Describe each command: its positional arguments, its flags and their choices."""
    from sthga_ros.cli.main import build_parser

    # argparse has no public way to list what a parser accepts.
    (subparsers,) = (a for a in build_parser()._actions if isinstance(a.choices, dict))
    found = {}
    for command, parser in subparsers.choices.items():
        actions = parser._actions
        found[f'{command} requires'] = [a.dest for a in actions if a.required and a.nargs != '*']
        for action in actions:
            choices = action.choices or re.findall(r'[^|]+', _choices_shown(action))
            for flag in action.option_strings or [action.dest]:
                found[f'{command} {flag}'] = 'switch' if action.nargs == 0 else 'value'
                found.update({f'{command} {flag} {choice}': 'choice' for choice in choices})
    return found


def _choices_shown(action: argparse.Action):
    return action.metavar if '|' in (action.metavar or '') else ''


def executables():
    """Describe the programs that colcon and pip install."""
    text = (share_folder() / 'CMakeLists.txt').read_text()
    nodes = re.search(r'set\(nodes\s([^)]*)\)', text)[1].split()
    found = {
        f'lib/sthga_ros/{node}': True
        for node in nodes
        if (Path(importlib.import_module('sthga_ros').__path__[0], 'nodes', f'{node}.py')).exists()
    }
    found.update({f'bin/{name}': True for name in re.findall(r'install_script\((\w+) ', text)})
    return found


def launch_settings(path):
    """The settings classes and the file of defaults that a launch file hands to `describe`.

    The `launch` package is often absent, so only the statements that work without it are run.
    """
    tree, scope = ast.parse(Path(path).read_text()), {}
    (entry,) = (s for s in tree.body if getattr(s, 'name', '') == 'generate_launch_description')
    for statement in [*tree.body, *entry.body]:
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                with contextlib.suppress(ImportError):
                    name = f'{alias.name} as {alias.asname or alias.name}'
                    exec(f'from {statement.module} import {name}', scope)
        elif isinstance(statement, (ast.Assign, ast.AnnAssign)):
            with contextlib.suppress(NameError):
                exec(ast.unparse(statement), scope)
    (call,) = (
        node
        for node in ast.walk(entry)
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith('describe')
    )
    return tuple(eval(ast.unparse(argument), scope) for argument in call.args[:2])


def launch_arguments():
    """Describe the arguments of each launch file, with their types and choices."""
    from sthga_ros.nodes.launching import arguments

    found = {}
    for path in sorted((share_folder() / 'launch').glob('*.launch.py')):
        for name, item in arguments.settings_of(launch_settings(path)[0]).items():
            found[f'{path.name} {name}'] = next(
                t for t in _TYPES if isinstance(item.default, t)
            ).__name__
            found.update({f'{path.name} {name}:={choice}': 'choice' for choice in item.choices})
    return found


def json_keys(value, path='$'):
    """Describe a JSON value: the type at each path. A null promises only that its key exists."""
    found = {f'{path} exists': True}
    if isinstance(value, dict):
        for key, item in value.items():
            found.update(json_keys(item, f'{path}.{key}'))
    elif isinstance(value, list):
        for item in value:
            found.update(json_keys(item, f'{path}[]'))
    if value is not None:
        found[path] = 'number' if type(value) in (int, float) else type(value).__name__
    if path in ('$.format', '$.version'):
        found[f'{path} value'] = value
    return found


def devices(folder):
    """Describe how the devices file in a release's inputs is understood."""
    from sthga_ros.files import SiteSettings, read_site
    from sthga_ros.nodes.devices.config import read_devices

    site = read_site(SiteSettings(sensors=str(folder / 'sensors.csv')))
    found = {}
    for device in read_devices(folder / 'devices.yaml', site):
        for section, values in dataclasses.asdict(device).items():
            for key, value in values.items() if isinstance(values, dict) else [('', values)]:
                found[f'{device.sensor.id} {section} {key}'.strip()] = value
    return json.loads(json.dumps(found))


def node_graph(node, name):
    """Describe a running node's topics, with their quality of service, and its services."""
    found = {}
    if name not in node.get_node_names():
        return found
    for verb, listing, details in (
        (
            'publishes',
            node.get_publisher_names_and_types_by_node,
            node.get_publishers_info_by_topic,
        ),
        (
            'hears',
            node.get_subscriber_names_and_types_by_node,
            node.get_subscriptions_info_by_topic,
        ),
    ):
        for topic, types in listing(name, '/'):
            for end in details(topic):
                if end.node_name == name and topic not in ('/rosout', '/parameter_events'):
                    qualities = {end.qos_profile.reliability.name}
                    if verb == 'hears':
                        qualities.add('RELIABLE')  # Any subscription hears such a publisher.
                    for quality in qualities:
                        durability = end.qos_profile.durability.name
                        found[f'{name} {verb} {topic} {quality} {durability}'] = types[0]
    for service, types in node.get_service_names_and_types_by_node(name, '/'):
        # These come with every node, and differ between distributions.
        if not types[0].startswith(('rcl_interfaces', 'type_description_interfaces')):
            found[f'{name} serves {service}'] = types[0]
    return found


def parameters(probe, name):
    """The parameters of a running node, with their values."""
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    names = probe.call(ListParameters, f'/{name}/list_parameters').result.names
    names = sorted(set(names) - {'start_type_description_service'})
    values = probe.call(GetParameters, f'/{name}/get_parameters', names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def plain(message):
    """A ROS message as JSON data."""
    if hasattr(message, 'get_fields_and_field_types'):
        return {
            name: plain(getattr(message, name)) for name in message.get_fields_and_field_types()
        }
    return message if isinstance(message, (str, int, float)) else [plain(item) for item in message]
