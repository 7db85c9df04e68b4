"""Switching a device through a std_srvs/SetBool service."""

from __future__ import annotations

from rclpy.node import Node
from std_srvs.srv import SetBool

from sthga_ros.nodes.devices.settings import SwitchSettings
from sthga_ros.nodes.devices.switch import Switch


class ServiceSwitch(Switch):
    """A SetBool service, whose success is the confirmation."""

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._name = node.resolve_service_name(settings.service)
        self._client = node.create_client(SetBool, settings.service)

    def missing(self) -> str:
        """A message if the service is absent."""
        return '' if self._client.service_is_ready() else f'{self._name}: no such SetBool service'

    def send(self, awake: bool) -> None:
        """Call the service."""
        self._call(self._client, SetBool.Request(data=awake), self._answered)

    def _answered(self, response: SetBool.Response) -> None:
        self._settle_by_answer(self._name, response.success, response.message)
