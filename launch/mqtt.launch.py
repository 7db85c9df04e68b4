"""The scheduler and the bridge, for MQTT devices. `--show-args` lists the arguments."""

from launch import LaunchDescription

from sthga_ros.files import SiteSettings
from sthga_ros.nodes.devices.config import read_placement
from sthga_ros.nodes.launching import description
from sthga_ros.nodes.launching.arguments import Values
from sthga_ros.nodes.launching.composition import SCHEDULER, Process, process
from sthga_ros.nodes.mqtt.mapping import read_mapped
from sthga_ros.nodes.mqtt.settings import BridgeSettings, BrokerSettings
from sthga_ros.nodes.options import LaunchSettings

BRIDGE = (BrokerSettings, BridgeSettings, SiteSettings)
NODES = {'scheduler': SCHEDULER, 'mqtt_bridge': BRIDGE}


def compose(values: Values) -> list[Process]:
    site = read_placement(SiteSettings.pick(values))
    # A mistake found here stops the launch before any device is switched.
    read_mapped(BridgeSettings.pick(values).devices, site)
    if site.projection:
        values = {**values, 'origin': site.projection.origin}
    return [process('scheduler', values, SCHEDULER), process('mqtt_bridge', values, BRIDGE)]


def generate_launch_description() -> LaunchDescription:
    kinds = (*BRIDGE, *SCHEDULER, LaunchSettings)
    return description.describe(kinds, 'scheduler.yaml', NODES, compose)
