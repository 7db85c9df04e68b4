"""Builds the description of a launch file. Only those import this, as it needs `launch`."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch_ros.actions import Node

from sthga_ros.nodes.launching import arguments, composition
from sthga_ros.nodes.launching.arguments import Kinds, Nodes, Values
from sthga_ros.nodes.launching.composition import Process
from sthga_ros.nodes.options import LaunchSettings, SimLaunchSettings


def describe(
    kinds: Kinds, defaults: str, nodes: Nodes, compose: Callable[[Values], Iterable[Any]]
) -> LaunchDescription:
    """A launch description with one argument for each setting of these kinds.

    It has a scope of its own: a file that includes it sees none of its arguments' defaults, and
    none of the environment variables that it sets.

    Args:
        kinds: Settings classes, among them `LaunchSettings` or `SimLaunchSettings`.
        defaults: The file in config/ whose values hold unless `params_file` or an argument says
            otherwise.
        nodes: The name and the settings classes of each node that `params_file` may address.
        compose: From the checked values, gives each `Process` or launch action to start.
    """
    known, shipped = arguments.settings_of(kinds), arguments.shipped_values(defaults)

    def start(context: LaunchContext) -> list[Any]:
        configurations = context.launch_configurations
        given = {name: configurations[name] for name in known if configurations[name] != ''}
        warn, outer = get_logger('sthga_ros').warning, configurations.get('ros_namespace', '')
        values = arguments.choose(kinds, defaults, given, nodes, warn, outer)
        variables = composition.environment(values) if SimLaunchSettings in kinds else {}
        actions = [SetEnvironmentVariable(*variable) for variable in variables.items()]
        for item in compose(values):
            actions.append(_node(item, values) if isinstance(item, Process) else item)
        settings = LaunchSettings.pick(values)
        if settings.rviz:
            actions.append(
                Node(
                    package='rviz2',
                    executable='rviz2',
                    namespace=settings.namespace,
                    arguments=composition.rviz_arguments(values),
                    parameters=[{'use_sim_time': settings.use_sim_time}],
                )
            )
        return actions

    # An argument is empty unless given, so that it does not hide the value in `params_file`.
    declared = [
        DeclareLaunchArgument(
            name, default_value='', description=item.help(shipped.get(name, item.default))
        )
        for name, item in known.items()
    ]
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=start)])])


def scratch_folder() -> Path:
    """A new folder, which is removed when the launch ends."""
    folder = tempfile.mkdtemp(prefix='sthga-launch-')
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _node(process: Process, values: Values) -> Node:
    def end_all(event: ProcessExited, context: LaunchContext) -> Shutdown:
        # Only an exception gives the launch an exit code other than 0.
        if event.returncode > 0 and not context.is_shutdown:
            raise RuntimeError(f'{process.executable} failed: its own message is above')
        return Shutdown(reason=f'{process.executable} ended')

    settings = LaunchSettings.pick(values)
    return Node(
        package='sthga_ros',
        executable=process.executable,
        namespace=settings.namespace,
        # In the file that launch would write from a dict, the text 1e5 becomes a number.
        parameters=[process.write_parameters(scratch_folder())] if process.parameters else [],
        ros_arguments=['--log-level', settings.log_level],
        output='screen',
        on_exit=end_all if process.essential else None,
    )
