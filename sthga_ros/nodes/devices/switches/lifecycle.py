"""Switching a device by activating and deactivating its managed node."""

from __future__ import annotations

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.node import Node

from sthga_ros.nodes.devices.settings import SwitchSettings
from sthga_ros.nodes.devices.switch import Switch

TOWARDS_ACTIVE = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}
TOWARDS_INACTIVE = {State.PRIMARY_STATE_ACTIVE: Transition.TRANSITION_DEACTIVATE}


class LifecycleSwitch(Switch):
    """A managed node, which is awake in the state active.

    Its state is asked before each transition, as an invalid one can kill an rclpy node.
    """

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._name = settings.lifecycle
        self._get = node.create_client(GetState, f'{self._name}/get_state')
        self._change = node.create_client(ChangeState, f'{self._name}/change_state')

    def missing(self) -> str:
        """A message if the node is absent."""
        ready = self._get.service_is_ready() and self._change.service_is_ready()
        return '' if ready else f'{self._name}: no such managed node'

    def send(self, awake: bool) -> None:
        """Ask the state, from which the transition follows."""
        self._call(self._get, GetState.Request(), self._got_state)

    def _got_state(self, response: GetState.Response) -> None:
        if self._call_open:
            return
        state = response.current_state
        active = state.id == State.PRIMARY_STATE_ACTIVE
        steps = TOWARDS_ACTIVE if self._wanted else TOWARDS_INACTIVE
        if state.id in steps:
            self._was_on = active
            self.on = self.on and active
            request = ChangeState.Request(transition=Transition(id=steps[state.id]))
            self._call(self._change, request, self._changed_state)
        elif active or state.id in TOWARDS_ACTIVE:
            self.settle(active)
        else:
            self.settle(False, f'{self._name}: it is in the state {state.label!r}')

    def _changed_state(self, response: ChangeState.Response) -> None:
        if response.success:
            self.send(bool(self._wanted))
        else:
            towards = 'active' if self._wanted else 'inactive'
            self.settle(self._was_on, f'{self._name}: a transition towards {towards} failed')
