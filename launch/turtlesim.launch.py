"""The scheduler with a turtle for each sensor. `--show-args` lists the arguments."""

from launch import Action, LaunchDescription
from launch.actions import Shutdown
from launch_ros.actions import Node

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.devices.settings import HostSettings
from sthga_ros.nodes.launching import description
from sthga_ros.nodes.launching.arguments import Values
from sthga_ros.nodes.launching.composition import MONITOR, SCHEDULER, Process, process
from sthga_ros.nodes.options import SimLaunchSettings
from sthga_ros.resources import config_path
from sthga_ros.views import palette

BRIDGE = (SiteSettings, HostSettings)
NODES = {'scheduler': SCHEDULER, 'turtlesim_bridge': BRIDGE, 'field_monitor': MONITOR}


def compose(values: Values) -> list[Process | Action]:
    values = {**values, 'sensors': values.get('sensors') or str(config_path('turtlesim.csv'))}
    read_site(SiteSettings.pick(values)).require_complete()
    colour = zip('rgb', palette.REGION.rgb255, strict=True)
    turtlesim = Node(
        package='turtlesim',
        executable='turtlesim_node',
        namespace=values.get('namespace', ''),
        parameters=[{f'background_{channel}': value for channel, value in colour}],
        # It would log every redrawing.
        ros_arguments=['--log-level', 'warn'],
        output='screen',
        on_exit=Shutdown(reason='turtlesim ended'),
    )
    return [
        turtlesim,
        process('turtlesim_bridge', values, BRIDGE),
        process('scheduler', values, SCHEDULER),
        process('field_monitor', values, MONITOR),
    ]


def generate_launch_description() -> LaunchDescription:
    kinds = (*SCHEDULER, *MONITOR, *BRIDGE, SimLaunchSettings)
    return description.describe(kinds, 'turtlesim.yaml', NODES, compose)
