"""Switching a device through one service that starts it and another that stops it."""

from __future__ import annotations

import math
from time import monotonic
from typing import Any

from rclpy.client import Client
from rclpy.node import Node

from sthga_ros.nodes.devices.discovery import GUESS_AFTER, LOOK_UP_PERIOD, discovery_server
from sthga_ros.nodes.devices.settings import COMMAND_TYPES, SwitchSettings
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.devices.switch import Switch

# Real seconds for a new client to find its server, before another type is tried.
TIME_TO_CONNECT = 2.0


class _Command:
    """The client of a service that is a std_srvs Empty or Trigger, whichever its server offers."""

    def __init__(self, node: Node, name: str, stated_type: str) -> None:
        self.name = node.resolve_service_name(name)
        self.client: Client | None = None
        self._node = node
        self._given_name = name
        self._types = (stated_type,) if stated_type else COMMAND_TYPES
        self._type = self._wrong_type = ''
        self._look_up_at = -math.inf
        self._guess_at = monotonic() + GUESS_AFTER
        if stated_type:
            self._connect(stated_type)

    def missing(self) -> str:
        """Why the service cannot be called now, or an empty string."""
        if self.client is not None and self.client.service_is_ready():
            return ''
        if monotonic() >= self._look_up_at:
            self._look_up()
        expected = ' or '.join(self._types)
        if self._wrong_type:
            return f'{self.name}: its type is {self._wrong_type}, not {expected}'
        return f'{self.name}: no such service of the type {expected}'

    def _look_up(self) -> None:
        self._look_up_at = monotonic() + LOOK_UP_PERIOD
        # The graph lists the types of clients too, this one among them.
        listed = dict(self._node.get_service_names_and_types()).get(self.name, [])
        others = [kind for kind in listed if kind != self._type]
        usable = [kind for kind in others if kind in self._types]
        self._wrong_type = others[0] if others and not usable else ''
        if usable:
            self._connect(usable[0])
        elif not self._type and discovery_server() and monotonic() >= self._guess_at:
            self._connect(self._types[0])

    def _connect(self, kind: str) -> None:
        if self.client is not None:
            self._node.destroy_client(self.client)
            self.client, self._type = None, ''
        try:
            self.client = self._node.create_client(interface(kind), self._given_name)
        except RuntimeError:
            # This process has a client of that name with another type.
            self._wrong_type = 'already another one in this adapter'
            return
        self._type = kind
        self._look_up_at = monotonic() + TIME_TO_CONNECT


class ServicePairSwitch(Switch):
    """Two services, `wake` and `sleep`. An Empty's answer or a Trigger's success confirms.

    rplidar_ros restarts its scan at every start_motor. So the order to wake is repeated only if
    the settings ask for repeats, the services have been away, or the device is seen not to sense.
    """

    # depthai-ros replaces its services each time that it starts its camera.
    MAY_BE_MISSING = 1.0

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._commands = {
            True: _Command(node, settings.wake, settings.type),
            False: _Command(node, settings.sleep, settings.type),
        }
        self._last_exchange = -math.inf

    def missing(self) -> str:
        """A message if either service is absent."""
        wake, sleep = (command.missing() for command in self._commands.values())
        return wake or sleep

    def send(self, awake: bool) -> None:
        """Call the service for this order."""
        client = self._commands[awake].client
        assert client is not None
        self._last_exchange = self._now
        self._call(client, client.srv_type.Request(), self._answered)

    def wake_again(self, now: float) -> None:
        """Call `wake` again once the last call has had its time. An Empty hides a failure."""
        if now - self._last_exchange > self.settings.timeout:
            self._due = now

    def _answered(self, response: Any) -> None:
        self._last_exchange = self._now
        self._settle_by_answer(
            self._commands[bool(self._wanted)].name,
            getattr(response, 'success', True),
            getattr(response, 'message', ''),
        )

    def _repeat_period(self) -> float:
        return 0.0 if self._wanted and self.settings.repeat < 0 else super()._repeat_period()
