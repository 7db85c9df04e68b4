"""The kinds of switch that drivers offer."""

from __future__ import annotations

from rclpy.node import Node

from sthga_ros.nodes.devices.settings import SwitchSettings
from sthga_ros.nodes.devices.switch import Switch
from sthga_ros.nodes.devices.switches.lifecycle import LifecycleSwitch
from sthga_ros.nodes.devices.switches.parameter import ParameterSwitch
from sthga_ros.nodes.devices.switches.service import ServiceSwitch
from sthga_ros.nodes.devices.switches.service_pair import ServicePairSwitch
from sthga_ros.nodes.devices.switches.topic import TopicSwitch


def make_switch(node: Node, settings: SwitchSettings) -> Switch:
    """The kind of switch that `settings` names, with its publisher or clients on `node`."""
    if settings.topic:
        return TopicSwitch(node, settings)
    if settings.service:
        return ServiceSwitch(node, settings)
    if settings.lifecycle:
        return LifecycleSwitch(node, settings)
    if settings.wake:
        return ServicePairSwitch(node, settings)
    if settings.node:
        return ParameterSwitch(node, settings)
    # With `subscribe` there is nothing to send: the device's `DataEvidence` comes and goes.
    return Switch(settings)
