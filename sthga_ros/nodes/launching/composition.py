"""Which nodes a launch file or `sthga sim` starts, and with what. Needs neither ROS nor numba."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.options import ControlSettings
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.launching.arguments import Kinds, Nodes, Values, values_for
from sthga_ros.nodes.launching.parameter_file import write_parameters
from sthga_ros.nodes.options import (
    FieldSettings,
    FrameSettings,
    ListenerSettings,
    MonitorSettings,
    SchedulerSettings,
    SimLaunchSettings,
)
from sthga_ros.resources import config_path
from sthga_ros.simulation.contradictions import fleet_contradictions
from sthga_ros.simulation.options import DeviceSettings
from sthga_ros.views.settings import ViewSettings

# The settings classes of each node.
SCHEDULER: Kinds = (SiteSettings, ControlSettings, SchedulerSettings)
FIELD: Kinds = (FieldSettings, SiteSettings, DeviceSettings, FollowerSettings)
VIEW: Kinds = (ViewSettings, SiteSettings, ListenerSettings)
MONITOR: Kinds = (SiteSettings, ListenerSettings, MonitorSettings)

SIM: Kinds = (*FIELD, *SCHEDULER, ViewSettings, SimLaunchSettings)
SIM_NODES: Nodes = {'scheduler': SCHEDULER, 'sensor_field': FIELD, 'field_view': VIEW}


@dataclass(frozen=True)
class Process:
    """One of this package's executables, to be started.

    Attributes:
        executable: Its name, which is also that of its node.
        parameters: Its ROS parameters.
        essential: Whether everything ends when it ends.
    """

    executable: str
    parameters: Values
    essential: bool = True

    def write_parameters(self, folder: Path) -> Path:
        """Write its ROS parameter file in that folder, and return the path."""
        path = folder / f'{self.executable}.yaml'
        write_parameters(path, self.parameters or {'use_sim_time': False})  # It may not be empty.
        return path


def process(executable: str, values: Values, kinds: Kinds, essential: bool = True) -> Process:
    """A process that gets those of `values` that belong to these settings classes."""
    return Process(executable, values_for(executable, values, kinds), essential)


def view_processes(values: Values) -> list[Process]:
    """The live view, if there is a window to show or a recording to make."""
    view = process('field_view', values, VIEW, essential=False)
    return [view] if ViewSettings.pick(view.parameters).wanted else []


def sim_processes(values: Values) -> list[Process]:
    """The simulation: a scheduler, a field of sensors that prints the status, and the view."""
    values = {**values, 'monitor': True}
    site = read_site(SiteSettings.pick(values))
    if site.sensors:
        site.require_complete()
    if site.projection:
        values['origin'] = site.projection.origin
    nodes = [process('scheduler', values, SCHEDULER), process('sensor_field', values, FIELD)]
    control, field = ControlSettings.pick(nodes[0].parameters), nodes[1].parameters
    following, device = FollowerSettings.pick(field), DeviceSettings.pick(field)
    for text in fleet_contradictions(control, following, device):
        print(f'warning: {text}', file=sys.stderr)
    return nodes + view_processes(values)


def environment(values: Values) -> dict[str, str]:
    """The variables that keep a simulation on this machine, unless it is asked to leave it."""
    if not SimLaunchSettings.pick(values).localhost_only:
        return {}
    off = os.environ.get('ROS_AUTOMATIC_DISCOVERY_RANGE') == 'OFF'
    variables = {
        'ROS_AUTOMATIC_DISCOVERY_RANGE': 'OFF' if off else 'LOCALHOST',
        'ROS_STATIC_PEERS': '',
        'ROS_DISCOVERY_SERVER': '',
    }
    if os.environ.get('ROS_DISTRO') == 'humble':
        # Humble knows only this one, and later distributions warn that it is deprecated.
        variables['ROS_LOCALHOST_ONLY'] = '1'
    return variables


def rviz_arguments(values: Values) -> list[str]:
    """The arguments of `rviz2`."""
    return ['-d', str(config_path('sthga.rviz')), '-f', FrameSettings.pick(values).frame_id]
