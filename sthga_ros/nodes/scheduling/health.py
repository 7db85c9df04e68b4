"""The scheduler's report on /diagnostics."""

from __future__ import annotations

import math

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from sthga_ros.control import Snapshot
from sthga_ros.nodes.scheduling.site_source import Task
from sthga_ros.planning.connectivity import cut_off


class Health:
    """Turns a scheduler's state into a diagnostic status.

    Attributes:
        repair_time: Seconds from the news of the last repaired loss until its schedule was sent.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self.repair_time = math.nan
        self._checked: object = None
        self._cut_off: list[int] = []

    def status(self, scheduler_id: str, state: Snapshot, task: Task | None) -> DiagnosticStatus:
        """OK, WARN when the last set is in use or a set cannot reach the sink, ERROR with holes."""
        values: dict[str, object] = {
            'role': 'leader' if state.leading else 'standby',
            'sensors_alive': state.sensors_alive,
            'sensors_awake': state.sensors_awake,
            'warnings': state.warnings,
        }
        if task is None:
            level, text = DiagnosticStatus.WARN, 'Waiting for a region or targets'
        elif not state.leading:
            leader = state.leader
            level, text = (
                DiagnosticStatus.OK,
                f'Standing by for {leader}' if leader else 'Listening',
            )
        else:
            sets, covered = state.sets, state.has_cover
            values.update(
                coverage=f'{state.coverage:.6g}',
                set_count=len(sets) * covered,
                upper_bound=state.upper_bound,
                repairs=state.repairs,
                repair_time=_seconds(self.repair_time),
                life_left=_seconds(state.life_left),
            )
            level, text = DiagnosticStatus.OK, f'Covered, by {len(sets)} sets in turn'
            if len(sets) == 1:
                level, text = DiagnosticStatus.WARN, 'Covered, by the last set'
            if task.sink and task.communication_range:
                if self._checked != (task, state.revision):
                    found = cut_off(sets, state.sensors, task.sink, task.communication_range)
                    self._checked = (task, state.revision)
                    self._cut_off = [index + 1 for index in sorted(found)]
                values['sets_cut_off'] = len(self._cut_off)
                if self._cut_off:
                    listed = ', '.join(map(str, self._cut_off[:20]))
                    level, text = DiagnosticStatus.WARN, f'Cut off from the sink: set {listed}'
            if not state.sensors:
                level, text = DiagnosticStatus.ERROR, 'No sensor is available'
            elif not covered:
                percent = math.floor(1000 * state.coverage) / 10
                level, text = DiagnosticStatus.ERROR, f'Only {percent:g}% can be covered'
        return DiagnosticStatus(
            level=level,
            name=self._name,
            message=text,
            hardware_id=scheduler_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )


def _seconds(value: float) -> str:
    return f'{value:.6g}' if math.isfinite(value) else 'unknown'
