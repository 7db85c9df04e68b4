"""The scheduler with a Gazebo model for each sensor. `--show-args` lists the arguments."""

import shutil
import sys
from pathlib import Path

from launch import Action, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from sthga_ros.files import Site, SiteSettings, read_site
from sthga_ros.nodes.devices.settings import HostSettings
from sthga_ros.nodes.launching import description
from sthga_ros.nodes.launching.arguments import Values
from sthga_ros.nodes.launching.composition import (
    MONITOR,
    SCHEDULER,
    VIEW,
    Process,
    environment,
    process,
    view_processes,
)
from sthga_ros.nodes.options import SimLaunchSettings
from sthga_ros.resources import config_path
from sthga_ros.views.gazebo import WorldSettings, write_world
from sthga_ros.views.gazebo.bridge import buffer_warning
from sthga_ros.views.gazebo.settings import GazeboSettings
from sthga_ros.views.settings import ViewSettings

BRIDGE = (SiteSettings, HostSettings)
NODES = {
    'scheduler': SCHEDULER,
    'gazebo_bridge': BRIDGE,
    'field_monitor': MONITOR,
    'field_view': VIEW,
}


def compose(values: Values) -> list[Process | Action]:
    if not shutil.which('gz'):
        raise ValueError('there is no gz command: install ros-$ROS_DISTRO-ros-gz, and source ROS')
    values = {**values, 'sensors': values.get('sensors') or str(config_path('gazebo.csv'))}
    site = read_site(SiteSettings.pick(values))
    if site.projection:
        values['origin'] = site.projection.origin
    world, bridge = generate(site, values)
    usual = SimLaunchSettings.pick(values)
    local = {'GZ_IP': '127.0.0.1'} if usual.localhost_only else {}
    return [
        *([LogInfo(msg=warning)] if (warning := buffer_warning(site)) else []),
        *(SetEnvironmentVariable(*variable) for variable in local.items()),
        Node(
            package='ros_gz_bridge',
            executable='parameter_bridge',
            namespace=usual.namespace,
            parameters=[{'config_file': ParameterValue(str(bridge), value_type=str)}],
            # It would log four lines for each sensor.
            ros_arguments=['--log-level', 'warn'],
            output='screen',
            on_exit=Shutdown(reason='ros_gz_bridge ended'),
        ),
        process('gazebo_bridge', values, BRIDGE),
        process('scheduler', values, SCHEDULER),
        process('field_monitor', values, MONITOR),
        # The window is Gazebo's, so the flat view only records.
        *view_processes({**values, 'window': 'false'}),
        Node(
            executable=sys.executable,
            exec_name='wait_for_scheduler',
            namespace=usual.namespace,
            arguments=['-m', 'sthga_ros.nodes.gazebo.wait'],
            output='screen',
            on_exit=gazebo(
                world, ViewSettings.pick(values).wants_window, environment(values) | local
            ),
        ),
    ]


def generate(site: Site, values: Values) -> tuple[Path, Path]:
    """Write the site's files. Returns the world to run, and the bridge's configuration."""
    settings = GazeboSettings.pick(values)
    folder = Path(settings.world_folder or description.scratch_folder()).expanduser().resolve()
    own = Path(settings.world).expanduser().resolve()
    # Gazebo would look for a missing file on the internet.
    if settings.world and not own.is_file():
        raise ValueError(f'world: there is no file {own}')
    if settings.world and own == folder / 'world.sdf':
        raise ValueError(f'world: {own} would be overwritten: leave out world_folder')
    world, bridge = write_world(site, WorldSettings.pick(values), folder)
    return own if settings.world else world, bridge


def gazebo(world: Path, window: bool, variables: dict[str, str]) -> Action:
    """The simulator. It starts after this file's scope has ended, so it needs its own variables."""
    # Not ros_gz_sim's launch file, which hands the path to a shell.
    return ExecuteProcess(
        cmd=['gz', 'sim', '-r', *([] if window else ['-s']), str(world)],
        name='gazebo',
        additional_env=variables,
        output='screen',
        on_exit=Shutdown(reason='Gazebo ended'),
    )


def generate_launch_description() -> LaunchDescription:
    kinds = (*SCHEDULER, *MONITOR, *BRIDGE, WorldSettings, GazeboSettings, *VIEW, SimLaunchSettings)
    return description.describe(kinds, 'gazebo.yaml', NODES, compose)
