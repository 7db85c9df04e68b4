"""Waking a device and putting it to sleep, through a topic, a service or its lifecycle."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.devices.settings import SwitchSettings

# Seconds until an order that was refused is given again.
RETRY = 1.0
# Calls whose late answers are still taken.
MAX_OPEN_CALLS = 4
TOWARDS_ACTIVE = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}
TOWARDS_INACTIVE = {State.PRIMARY_STATE_ACTIVE: Transition.TRANSITION_DEACTIVATE}


class _Call(NamedTuple):
    client: Client
    future: Future
    order: int
    answered: Callable[[Any], None]


class Switch:
    """Gives the order in force until it is confirmed, and repeats it in case the device restarts.

    By itself it switches nothing and confirms at once. A subclass overrides `missing` and `send`.

    Attributes:
        on: Whether the device has confirmed that it is awake, since the order last changed.
        lost: Whether the device has been out of reach, or has not answered, for the timeout.
        trouble: What is wrong, or an empty string.
        changed: Called when there is something to report without delay.
    """

    def __init__(self, settings: SwitchSettings) -> None:
        self.settings = settings
        self.on = self.lost = False
        self.trouble = ''
        self.changed: Callable[[], None] = lambda: None
        self._wanted: bool | None = None
        self._was_on = False
        self._orders = 0
        self._now = self._due = self._busy_until = -math.inf
        self._waiting_since = math.inf
        self._calls: list[_Call] = []

    def missing(self) -> str:
        """Why no order can be sent now, or an empty string."""
        return ''

    def send(self, awake: bool) -> None:
        """Give the order without blocking, and see that `settle` is called with the outcome."""
        self.settle(awake)

    def order(self, awake: bool, now: float) -> None:
        """Take the order in force, and send it if that is due."""
        self._now = now
        if awake != self._wanted:
            self._wanted, self._was_on, self.on = awake, self.on, False
            self._orders += 1
            self._due = now
        self._take_answers()
        if missing := self.missing():
            self.on = self._was_on = False
            self.trouble = missing
            self._due = self._busy_until = now
            self._waiting_since = min(self._waiting_since, now)
        # One call at a time, or a server with several threads might obey the older one last.
        elif now >= max(self._due, self._busy_until):
            self._waiting_since = min(self._waiting_since, now)
            self.send(awake)
        self.lost = now - self._waiting_since > self.settings.timeout
        if self.lost and not missing:
            self.on = self._was_on = False
            self.trouble = f'the switch has not answered within {self.settings.timeout:g} s'

    def settle(self, on: bool, trouble: str = '') -> None:
        """Note whether the device is awake after an order, and why not as ordered, if so."""
        self.on, self.trouble = on, trouble
        self._waiting_since = math.inf
        self._due = self._now + (RETRY if trouble else self.settings.repeat or math.inf)

    def _call(self, client: Client, request: Any, answered: Callable[[Any], None]) -> None:
        if len(self._calls) >= MAX_OPEN_CALLS:
            oldest = self._calls.pop(0)
            oldest.client.remove_pending_request(oldest.future)
        self._busy_until = self._now + self.settings.timeout
        future = client.call_async(request)
        self._calls.append(_Call(client, future, self._orders, answered))
        future.add_done_callback(lambda _: self.changed())

    def _take_answers(self) -> None:
        # Not in the futures' callbacks: an executor that shuts down drops those it has queued.
        for call in [call for call in self._calls if call.future.done()]:
            if call is self._calls[-1]:
                self._busy_until = -math.inf
            self._calls.remove(call)
            if call.order == self._orders:
                call.answered(call.future.result())
            else:
                # The device has only just obeyed an order that no longer stands.
                self.on = False
                self._due = self._now
                self._waiting_since = math.inf


class TopicSwitch(Switch):
    """A Bool topic. It has no answer, so all it can confirm is that somebody listens."""

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._publisher = node.create_publisher(Bool, settings.topic, topics.LATCHED)

    def missing(self) -> str:
        """Whether nobody listens."""
        if self._publisher.get_subscription_count():
            return ''
        return f'{self._publisher.topic_name}: nobody subscribes to it as std_msgs/msg/Bool'

    def send(self, awake: bool) -> None:
        """Publish the order."""
        self._publisher.publish(Bool(data=awake))
        self.settle(awake)


class ServiceSwitch(Switch):
    """A SetBool service, whose success is the confirmation."""

    def __init__(self, node: Node, settings: SwitchSettings) -> None:
        super().__init__(settings)
        self._name = node.resolve_service_name(settings.service)
        self._client = node.create_client(SetBool, settings.service)

    def missing(self) -> str:
        """Whether the service is absent."""
        return '' if self._client.service_is_ready() else f'{self._name}: no such SetBool service'

    def send(self, awake: bool) -> None:
        """Call the service."""
        self._call(self._client, SetBool.Request(data=awake), self._answered)

    def _answered(self, response: SetBool.Response) -> None:
        if response.success:
            self._was_on = bool(self._wanted)
            self.settle(self._was_on)
        else:
            verb = 'wake' if self._wanted else 'sleep'
            self.settle(
                self._was_on and not self._wanted,
                f'{self._name}: refused to {verb}: {response.message[:200]!r}',
            )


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
        """Whether the node is absent."""
        ready = self._get.service_is_ready() and self._change.service_is_ready()
        return '' if ready else f'{self._name}: no such managed node'

    def send(self, awake: bool) -> None:
        """Ask the state, from which the transition follows."""
        self._call(self._get, GetState.Request(), self._got_state)

    def _got_state(self, response: GetState.Response) -> None:
        # After a stall several answers come at once, and only the newest may lead to a transition.
        if self._busy_until > -math.inf:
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


def make_switch(node: Node, settings: SwitchSettings) -> Switch:
    """The kind of switch that `settings` names."""
    if settings.topic:
        return TopicSwitch(node, settings)
    return ServiceSwitch(node, settings) if settings.service else LifecycleSwitch(node, settings)
