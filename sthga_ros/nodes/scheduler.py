"""The scheduler node: a managed node around `sthga_ros.control.Scheduler`."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
import threading
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter

from sthga_ros.control.options import ControlSettings
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.files import Site, SiteSettings
from sthga_ros.nodes.common.compat import refuse_unavailable_transitions
from sthga_ros.nodes.common.parameters import declare, value_of
from sthga_ros.nodes.common.runtime import interruptible, run
from sthga_ros.nodes.common.site_source import CHANGEABLE, SiteSource
from sthga_ros.nodes.options import SchedulerSettings
from sthga_ros.nodes.scheduling.outbox import Outbox
from sthga_ros.nodes.scheduling.worker import Configuration, Worker
from sthga_ros.planning.warm import warm_up
from sthga_ros.views.scene import Scene


class SchedulerNode(LifecycleNode):
    """Schedules while it is active. Each activation is a new run, which recovers the sets."""

    def __init__(self, **options: Any) -> None:
        super().__init__('scheduler', **options)
        self._worker: Worker | None = None
        # Maps arrive on a thread of their own, and parameters and transitions on the executor's.
        self._changing = threading.Lock()
        self._settings = declare(self, SchedulerSettings)
        control = declare(self, ControlSettings, ['slot'])
        self._configuration = Configuration(control, None, Scene())
        site = declare(self, SiteSettings, CHANGEABLE)
        self._site = SiteSource(self, site, self._settings, self._take_site)
        self.add_on_set_parameters_callback(self._change_parameters)
        refuse_unavailable_transitions(self)
        self.get_logger().info('Loading the search. The first time, it is compiled: about a minute')
        with interruptible():
            warm_up(control.algorithm, bool(site.walls))
        self._outbox = Outbox(self, self._settings.frame_id)
        if self._settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Start listening, and lead unless another scheduler does."""
        try:
            with self._changing:
                self._worker = Worker(self, self._configuration, self._settings, self._outbox)
        except Exception as error:  # rclpy would swallow it without a word.
            self.get_logger().error(f'Cannot activate: {error!r}')
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Stop publishing. Sensors wake when the last schedule runs out."""
        with self._changing:
            worker, self._worker = self._worker, None
        if worker is not None:
            worker.stop()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_deactivate

    def destroy_node(self) -> None:
        """Stop the worker before its publishers go."""
        self.on_deactivate(None)
        super().destroy_node()

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """Also empty the region or the targets that these replace. Both services come here."""
        replaced = self._site.replaced_by({one.name: one.value for one in parameter_list})
        emptied = [Parameter(name, value='') for name in replaced]
        return super().set_parameters_atomically([*parameter_list, *emptied])

    def _change_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        values = {parameter.name: value_of(parameter) for parameter in parameters}
        control = self._configuration.settings
        try:
            if None in values.values():
                raise ValueError('a parameter cannot be deleted')
            simulated = self.get_parameter('use_sim_time').value
            if values.get('use_sim_time', simulated) != simulated:
                raise ValueError('use_sim_time can only be set at the start')
            if 'slot' in values:
                control = dataclasses.replace(control, slot=values['slot'])  # type: ignore[arg-type]
            if site := {name: values[name] for name in CHANGEABLE if name in values}:
                # Reading a large map takes seconds, on the thread that hears the sensors.
                with self._worker.paused() if self._worker else contextlib.nullcontext():
                    self._site.change(site)
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._configure(settings=control)
        return SetParametersResult(successful=True)

    def _take_site(self, site: Site) -> None:
        if site.has_goal:
            self._configure(rule=CoverRule(**site.planner_arguments()), scene=Scene.of(site))

    def _configure(self, **changes: Any) -> None:
        with self._changing:
            self._configuration = self._configuration._replace(**changes)
            if self._worker is not None:
                self._worker.configure(self._configuration)


def main(args: Sequence[str] | None = None) -> int:
    """Run a scheduler until Ctrl-C."""
    # By default a thread that wants the interpreter waits up to 5 ms for it, at every handoff.
    sys.setswitchinterval(0.001)
    return run(lambda: [SchedulerNode()], args)
