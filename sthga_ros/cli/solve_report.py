"""What `sthga solve` makes of a plan: the result to save, and the text to print."""

from __future__ import annotations

from typing import TYPE_CHECKING

import shapely

from sthga_ros.cli.flags import SearchSettings
from sthga_ros.cli.steps import describe_blind_spots, target_names, uncovered_targets
from sthga_ros.files import Site
from sthga_ros.files.results.writer import Result
from sthga_ros.views.words import count, percent, share_range

if TYPE_CHECKING:
    from sthga_ros.planning import Fields, Plan, Planner


def result_of(
    site: Site, search: SearchSettings, planner: Planner, plan: Plan, fields: Fields
) -> Result:
    """Gather all that is saved or printed of a plan. `fields` are those of the planner."""
    from sthga_ros.planning.blind_spots import BlindSpots
    from sthga_ros.planning.set_report import SetReport

    rule = planner.rule
    spots, place, relays = None, shapely.Polygon(), frozenset[str]()
    if plan.sets and (rule.min_coverage < 1 or rule.connected):
        report = SetReport(rule, fields)
        spots, place = report.blind_spots(plan.sets), report.blind_place(*plan.sets)
        relays = relays.union(*map(report.relays, plan.sets))
    elif plan.sets:
        spots = BlindSpots(1.0 - plan.coverage, 0.0, 0.0, 0.0, fields.degrees < fields.k)
    return Result(
        sets=plan.sets,
        upper_bound=plan.upper_bound,
        coverage=plan.coverage,
        fields=len(fields),
        evaluations=plan.evaluations,
        algorithm=search.algorithm,
        seed=search.seed,
        holes=planner.holes(),
        unseen=tuple(target_names(site, uncovered_targets(fields))) if site.measured else (),
        cut_off=_cut_off(planner, plan),
        generations=plan.generations,
        optimal=0 < len(plan.sets) >= plan.upper_bound and planner.bound_is_exact(),
        shares=plan.shares,
        blind_spots=spots,
        never_watched_place=place,
        relays=relays,
        unreachable=plan.cut_off,
    )


def describe_result(site: Site, result: Result) -> str:
    """The text that `solve` prints for a result with at least one set."""
    sets, is_partial = result.sets, site.settings.min_coverage < 1
    verdict = 'optimal' if result.optimal else 'optimal on this grid'
    if len(sets) < result.upper_bound:
        verdict = 'a longer search may find more'
    effort = [count(result.fields, 'field'), count(result.evaluations, 'evaluation')]
    if result.generations:
        effort.append(count(result.generations, 'generation'))
    lines = [
        f'{count(len(sets), "cover set")}, upper bound {result.upper_bound}: {verdict}',
        ', '.join(effort),
    ]
    if is_partial and result.blind_spots:
        lines.append(f'Each set covers {share_range(result.shares)} of the site')
        lines += describe_blind_spots(result.blind_spots, lambda n: count(round(n), 'turn'))
    if (site.sink or site.links) and not result.cut_off:
        relays = f', with {count(len(result.relays), "relay")} in all' if result.relays else ''
        lines.append(f'Every set reaches the sink{relays}')
    rank = {sensor.id: index for index, sensor in enumerate(site.sensors)}

    def listed(ids: frozenset[str]) -> str:
        return ', '.join(sorted(ids, key=rank.__getitem__))

    for index, ids in enumerate(sets):
        share = f', {percent(result.shares[index])}' if is_partial else ''
        relays = f'; relays: {listed(ids & result.relays)}' if ids & result.relays else ''
        lines.append(f'set {index + 1} ({len(ids)}{share}): {listed(ids - result.relays)}{relays}')
    spare = frozenset(rank).difference(*sets)
    return '\n'.join([*lines, f'spare ({len(spare)}): {listed(spare)}'.rstrip()])


def _cut_off(planner: Planner, plan: Plan) -> dict[int, frozenset[str]]:
    """For the index of each set that has any, its members with no path to the sink."""
    from sthga_ros.planning.connectivity import cut_off

    radio = planner.rule.radio
    if radio is None:
        return {}
    sensors = planner.sensors
    if not isinstance(radio.sink, str):
        return cut_off(plan.sets, sensors, radio.sink, radio.communication_range)
    found = (radio.cut_off(sensors[name] for name in ids) for ids in plan.sets)
    return {index: ids for index, ids in enumerate(found) if ids}
