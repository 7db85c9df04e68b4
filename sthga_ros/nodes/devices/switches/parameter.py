"""Switching a device through boolean parameters of its driver's node."""

from __future__ import annotations

from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.node import Node

from sthga_ros.nodes.devices.settings import SwitchSettings
from sthga_ros.nodes.devices.switch import Switch


class ParameterSwitch(Switch):
    """Parameters that are all true while the device is awake, and all false while it sleeps.

    They are read first, and only those that differ are set: realsense-ros takes any write as a
    reason to reconfigure its camera.
    """

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._name = node.resolve_service_name(settings.node)
        self._get = node.create_client(GetParameters, f'{settings.node}/get_parameters')
        self._set = node.create_client(SetParameters, f'{settings.node}/set_parameters')

    def missing(self) -> str:
        """A message if the node is absent."""
        ready = self._get.service_is_ready() and self._set.service_is_ready()
        return '' if ready else f'{self._name}: no such node with parameters'

    def send(self, awake: bool) -> None:
        """Read the parameters, from which follows what to set."""
        self._call(self._get, GetParameters.Request(names=self.settings.parameters), self._got)

    def _got(self, response: GetParameters.Response) -> None:
        if self._call_open:
            return
        names, values = self.settings.parameters, response.values
        # If any name is not declared, rclcpp answers with no values at all.
        if len(values) != len(names):
            self.settle(False, f'{self._name}: it has no parameter {" or ".join(names)}')
            return
        for name, value in zip(names, values, strict=True):
            if value.type != ParameterType.PARAMETER_BOOL:
                self.settle(False, f'{self._name}: it has no boolean parameter {name}')
                return
        self._was_on = all(value.bool_value for value in values)
        self.on = self.on and self._was_on
        wanted = ParameterValue(type=ParameterType.PARAMETER_BOOL, bool_value=bool(self._wanted))
        changes = [
            Parameter(name=name, value=wanted)
            for name, value in zip(names, values, strict=True)
            if value.bool_value != wanted.bool_value
        ]
        if changes:
            self._call(self._set, SetParameters.Request(parameters=changes), self._was_set)
        else:
            self.settle(self._was_on)

    def _was_set(self, response: SetParameters.Response) -> None:
        refusals = [result.reason for result in response.results if not result.successful]
        # One stream that has stopped is enough to make it blind.
        self._was_on = self._was_on and len(refusals) == len(self.settings.parameters)
        self._settle_by_answer(self._name, not refusals, '; '.join(refusals))
