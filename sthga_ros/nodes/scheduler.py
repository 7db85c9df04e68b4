"""The scheduler node: a managed node around the control code."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
from collections.abc import Sequence
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter

from sthga_ros.control.options import ControlSettings
from sthga_ros.files import SiteSettings
from sthga_ros.nodes.common.parameters import declare, value_of
from sthga_ros.nodes.common.runtime import interruptible, run
from sthga_ros.nodes.options import SchedulerSettings
from sthga_ros.nodes.scheduling.outbox import Outbox
from sthga_ros.nodes.scheduling.site_source import CHANGEABLE, SiteSource
from sthga_ros.nodes.scheduling.worker import Worker
from sthga_ros.planning.warm import warm_up


class Scheduler(LifecycleNode):
    """Schedules while it is active. Each activation is a new run, which recovers the sets."""

    def __init__(self, **options: Any) -> None:
        super().__init__('scheduler', **options)
        self._worker: Worker | None = None
        self._settings = declare(self, SchedulerSettings)
        self._control = declare(self, ControlSettings, ['slot'])
        self._site = SiteSource(self, declare(self, SiteSettings, CHANGEABLE), self._settings)
        self.add_pre_set_parameters_callback(_clearing_the_other_goal)
        self.add_on_set_parameters_callback(self._change_parameters)
        self._refuse_invalid_transitions()
        self.get_logger().info('Loading the search. The first time, it is compiled: half a minute')
        with interruptible():
            warm_up(self._control.algorithm)
        self._outbox = Outbox(self, self._settings.frame_id)
        if self._settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Start listening, and lead unless another scheduler does."""
        try:
            frame_id = self._settings.frame_id
            self._worker = Worker(self, self._control, frame_id, self._site, self._outbox)
        except Exception as error:  # rclpy would swallow it without a word.
            self.get_logger().error(f'Cannot activate: {error!r}')
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Fall silent. Sensors wake when the last schedule runs out."""
        if self._worker is not None:
            self._worker.stop()
            self._worker = None
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_deactivate

    def destroy_node(self) -> None:
        """Stop the worker before its publishers go."""
        self.on_deactivate(None)
        super().destroy_node()

    def _change_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        values = {parameter.name: value_of(parameter) for parameter in parameters}
        site = {name: values[name] for name in CHANGEABLE if name in values}
        if not any(site.values()) and not any(self.get_parameter(name).value for name in site):
            site = {}  # Loading a file of parameters also sets those that are empty already.
        control = self._control
        try:
            if None in values.values():
                raise ValueError('a parameter cannot be deleted')
            simulated = self.get_parameter('use_sim_time').value
            if values.get('use_sim_time', simulated) != simulated:
                raise ValueError('use_sim_time can only be set at the start')
            if 'slot' in values:
                control = dataclasses.replace(control, slot=values['slot'])  # type: ignore[arg-type]
            if site:
                # Reading a large map takes seconds, on the thread that hears the sensors.
                with self._worker.pause if self._worker else contextlib.nullcontext():
                    self._site.change(site)
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._control = control
        if self._worker is not None:
            self._worker.slot = control.slot
        return SetParametersResult(successful=True)

    def _refuse_invalid_transitions(self) -> None:
        """rclpy lets the request for a transition that is not available end the process."""
        service = self._service_change_state
        change_state = service.callback

        def checked(request: ChangeState.Request, response: ChangeState.Response) -> Any:
            available = [transition[0] for transition in self._state_machine.available_transitions]
            if request.transition.label or request.transition.id in available:
                return change_state(request, response)
            self.get_logger().warning(f'Transition {request.transition.id} is not available now')
            return response

        service.callback = checked


def _clearing_the_other_goal(parameters: list[Parameter]) -> list[Parameter]:
    """A region replaces targets and the reverse, so that the parameters say what is in force."""
    given = {parameter.name: parameter.value for parameter in parameters}
    if not any(given.get(name) for name in CHANGEABLE):
        return parameters
    return parameters + [Parameter(name, value='') for name in CHANGEABLE if name not in given]


def main(args: Sequence[str] | None = None) -> int:
    """Run a scheduler until Ctrl-C."""
    # By default a thread that wants the interpreter waits up to 5 ms for it, at every handoff.
    sys.setswitchinterval(0.001)
    return run(lambda: [Scheduler()], args)
