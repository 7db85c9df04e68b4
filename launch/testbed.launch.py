"""The scheduler and the adapter, for existing devices. `--show-args` lists the arguments."""

from launch import LaunchDescription

from sthga_ros.files import SiteSettings
from sthga_ros.nodes.devices.config import read_devices, read_placement
from sthga_ros.nodes.devices.settings import AdapterSettings, HostSettings
from sthga_ros.nodes.launching import description
from sthga_ros.nodes.launching.arguments import Values
from sthga_ros.nodes.launching.composition import SCHEDULER, Process, process
from sthga_ros.nodes.options import LaunchSettings

ADAPTER = (AdapterSettings, SiteSettings, HostSettings)
NODES = {'scheduler': SCHEDULER, 'adapter': ADAPTER}


def compose(values: Values) -> list[Process]:
    site = read_placement(SiteSettings.pick(values))
    # A mistake found here stops the launch before any device is switched.
    read_devices(AdapterSettings.pick(values).devices, site, site.settings.range)
    if site.projection:
        values = {**values, 'origin': site.projection.origin}
    return [process('scheduler', values, SCHEDULER), process('adapter', values, ADAPTER)]


def generate_launch_description() -> LaunchDescription:
    kinds = (*ADAPTER, *SCHEDULER, LaunchSettings)
    return description.describe(kinds, 'scheduler.yaml', NODES, compose)
