"""The scheduler's report on /diagnostics. docs/reference/topics.md lists its keys."""

from __future__ import annotations

import math
from collections.abc import Collection

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from sthga_ros.control import Snapshot
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.planning.connectivity import cut_off

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_MOST_LISTED = 20


class Health:
    """Turns a scheduler's state into a diagnostic status.

    Args:
        name: That of the status.

    Attributes:
        repair_time: Seconds from the news of the last repaired loss until its schedule was sent.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self.repair_time = math.nan
        self._checked: object = None
        self._cut_off: list[int] = []

    def status(
        self, scheduler_id: str, state: Snapshot, rule: CoverRule | None
    ) -> DiagnosticStatus:
        """The status of a scheduler in this state. `rule` is None while it has none."""
        values: dict[str, object] = {
            'role': 'leader' if state.leading else 'standby',
            'sensors_alive': state.sensors_alive,
            'sensors_awake': state.sensors_awake,
            'warnings': state.warnings,
        }
        if rule is None:
            level, text = WARN, 'Waiting for a region or targets'
        elif not state.leading:
            level, text = OK, f'Standing by for {state.leader}' if state.leader else 'Listening'
        else:
            sets_cut_off = self._sets_cut_off(state, rule)
            values.update(self._leader_values(state, rule, sets_cut_off))
            level, text = _verdict(state, rule, sets_cut_off)
        return DiagnosticStatus(
            level=level,
            name=self._name,
            message=text,
            hardware_id=scheduler_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )

    def _leader_values(
        self, state: Snapshot, rule: CoverRule, sets_cut_off: list[int]
    ) -> dict[str, object]:
        values: dict[str, object] = {
            'coverage': f'{state.coverage:.6g}',
            'min_coverage': f'{rule.min_coverage:.6g}',
            'active_share': f'{state.active_share:.6g}',
            'set_count': len(state.sets) if state.has_cover else 0,
            'upper_bound': state.upper_bound,
            'generations': state.generations,
            'sensors_silent': len(state.silent),
            'repairs': state.repairs,
            'repair_time': _seconds(self.repair_time),
            'life_left': _seconds(state.life_left),
        }
        if rule.radio:
            values['sets_cut_off'] = len(sets_cut_off)
        if rule.connected:
            values['sensors_cut_off'] = len(state.cut_off)
        return values

    def _sets_cut_off(self, state: Snapshot, rule: CoverRule) -> list[int]:
        """The sets, counted from 1, in which somebody has no path to the sink."""
        if rule.radio is None or rule.connected:
            return []
        if self._checked != (checked := (rule, state.sets, state.changes)):
            self._checked, self._cut_off = checked, _find_cut_off(state, rule.radio)
        return self._cut_off


def _find_cut_off(state: Snapshot, radio: Radio) -> list[int]:
    if isinstance(radio.sink, str):
        members = ([state.sensors[name] for name in ids] for ids in state.sets)
        return [number for number, sensors in enumerate(members, 1) if radio.cut_off(sensors)]
    found = cut_off(state.sets, state.sensors, radio.sink, radio.communication_range)
    return [index + 1 for index in sorted(found)]


def _verdict(state: Snapshot, rule: CoverRule, sets_cut_off: list[int]) -> tuple[bytes, str]:
    """The level and the message for a leader: the worst that is true of it."""
    if not state.sensors:
        return ERROR, 'No sensor is available'
    if len(state.cut_off) == len(state.sensors):
        return ERROR, 'Nobody reaches the sink'
    unheard = f'No path to the sink from {_listed(state.cut_off)}' if state.cut_off else ''
    if not state.has_cover:
        return ERROR, '. '.join(filter(None, (_shortfall(state.coverage, rule), unheard)))
    if state.silent:
        return WARN, f'Covering for sensors that fell silent together: {_listed(state.silent)}'
    if unheard:
        return WARN, unheard
    if sets_cut_off:
        return WARN, f'Cut off from the sink: set {_listed(sets_cut_off)}'
    if len(state.sets) == 1:
        return WARN, 'Covered, by the last set'
    return OK, f'Covered, by {len(state.sets)} sets in turn'


def _shortfall(coverage: float, rule: CoverRule) -> str:
    if coverage >= rule.min_coverage and rule.layout.points is not None:
        return 'A target that every set must cover cannot be covered'
    text = f'Only {math.floor(1000 * coverage) / 10:g}% can be covered'
    if rule.min_coverage < 1:
        text += f', and min_coverage is {100 * rule.min_coverage:g}%'
    return text


def _listed(items: Collection[str] | Collection[int]) -> str:
    more = len(items) - _MOST_LISTED
    shown = ', '.join(map(str, sorted(items)[:_MOST_LISTED]))
    return f'{shown} and {more:,} more' if more > 0 else shown


def _seconds(value: float) -> str:
    return f'{value:.6g}' if math.isfinite(value) else 'unknown'
