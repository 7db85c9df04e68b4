"""`sthga explain`: what limits a site's lifetime, and where more sensors would help most."""

from __future__ import annotations

import argparse
import dataclasses
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sthga_ros.cli.console import OK, print_json, say
from sthga_ros.cli.explain_shares import parse_shares, share_table
from sthga_ros.cli.flags import (
    SearchSettings,
    Subparsers,
    add_json_flag,
    add_settings,
    add_site_flags,
)
from sthga_ros.cli.steps import (
    describe_holes,
    describe_point,
    describe_targets,
    load_site,
    plan_site,
    target_names,
    user_position,
    warn_of_unreachable,
)
from sthga_ros.files import Site
from sthga_ros.files.results.writer import geometry_document, position_document
from sthga_ros.settings import Settings, setting
from sthga_ros.views.words import area, asked_share, count, percent, some

if TYPE_CHECKING:
    from sthga_ros.coverage.rule import CoverRule
    from sthga_ros.planning.explain import Suggestion, WeakField


@dataclass(frozen=True)
class ExplainSettings(Settings):
    """How much to explain."""

    top: int = setting(5, 'How many of the weakest fields to list.', 1)
    add: int = setting(0, 'Say where this many more sensors would raise the upper bound most.', 0)
    add_range: float = setting(0.0, "Their range in metres. 0: the median of the site's.", 0.0)
    shares: str = setting(
        '100%,99%,98%,95%,90%', 'The values of --min-coverage to compare, or none.'
    )
    time_limit: float = setting(0.5, 'Seconds for the search at each of them.', 0.0)


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'explain',
        help='Show what limits the lifetime, and what would raise it.',
        description='List the fields that limit the lifetime and the sensors that cover them, '
        'show what a lower share of the site would gain, and say where more sensors would '
        'help most.',
        usage='%(prog)s SENSORS (--region REGION | --targets TARGETS) [--add N] [options]',
    )
    add_settings(parser, ExplainSettings, 'the explanation')
    add_site_flags(parser)
    parser.add_argument(
        '--plot',
        metavar='FILE',
        help='Draw the sets and the lifetime against the share: .png, .svg or .pdf.',
    )
    add_json_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Explain. A site that cannot be covered is explained too."""
    from sthga_ros.planning.explain import suggest_sensors, weakest_fields
    from sthga_ros.planning.trade_off import compare_shares

    settings = ExplainSettings.pick(vars(args))
    shares = parse_shares(settings.shares)
    if args.plot:
        from sthga_ros.views.plots.figure import check_plot

        check_plot(args.plot)
        if not shares:
            raise ValueError('--plot draws the shares, so it cannot go with --shares none')
    site = load_site(args)
    planner, plan = plan_site(site, SearchSettings(time_limit=0.0))
    warn_of_unreachable(plan)
    rule, fields = planner.rule, planner.fields()
    endurances = site.endurance if len(site.endurance) == len(site.sensors) else None
    if site.endurance and not endurances:
        say('warning: some sensors have no endurance, so lifetimes are left out')
    weakest = weakest_fields(fields, limit=settings.top)
    poorest = weakest_fields(fields, endurances, settings.top) if endurances else []
    life = poorest[0].lifetime if poorest else None
    # Under these rules, the weakest field alone does not set the bounds.
    is_default = rule.min_coverage == 1 and not rule.connected
    outcomes = []
    if shares or (endurances and not is_default):
        outcomes = compare_shares(
            rule,
            site.sensors,
            [*shares, rule.min_coverage],
            endurances,
            time_limit=settings.time_limit,
        )
    if not is_default:
        own = [o.lifetime_bound for o in outcomes if o.min_coverage == rule.min_coverage]
        life = own[0] if own else None
        weakest = _limiting_under(rule, weakest, lambda f: f.upper_bound <= plan.upper_bound)
        poorest = _limiting_under(rule, poorest, lambda f: (f.lifetime or 0) <= (life or 0) + 1e-6)
    suggestion = None
    if settings.add:
        reach = settings.add_range or statistics.median(sensor.reach for sensor in site.sensors)
        # Measured sensors have no range, and should be told that they have no geometry either.
        suggestion = suggest_sensors(planner, settings.add, reach or 1.0)
    summary = {
        'upper_bound': plan.upper_bound,
        'coverage': plan.coverage,
        'fields': len(fields),
        'critical_fields': len(fields.critical),
        'redundancy_rate': planner.redundancy_rate(),
        'lifetime_bound': life,
        'min_coverage': rule.min_coverage,
        'shares': [dataclasses.asdict(outcome) for outcome in outcomes],
    }
    if args.plot:
        from sthga_ros.views.plots.share_plot import plot_shares

        plot_shares(args.plot, outcomes)
    if args.json:
        print_json(
            {
                **summary,
                'weakest_fields': [_field_document(site, field) for field in weakest],
                'poorest_fields': [_field_document(site, field) for field in poorest],
                'suggestion': suggestion and _suggestion_document(site, suggestion),
            }
        )
        return OK
    cause = f'set by {len(fields.critical):,} of {count(len(fields), "field")}'
    if not is_default:
        cause = f'each covering {asked_share(rule.min_coverage)} of the site'
        cause += ' and reaching the sink' if rule.connected else ''
    rate = summary['redundancy_rate']
    print(
        f'Upper bound: {count(plan.upper_bound, "cover set")}, {cause}'
        + (f'. Redundancy rate: {rate:.2f}' if rate else '')
    )
    if holes := describe_holes(site, planner, fields):
        print(holes)
    _print_fields('The fields with the fewest sensors', site, weakest)
    if poorest:
        _print_fields('The fields with the least endurance', site, poorest)
    if shares:
        print(f'\n{share_table(outcomes)}')
    if suggestion:
        _print_suggestion(site, suggestion, settings.add)
    return OK


def _limiting_under(
    rule: CoverRule, fields: list[WeakField], is_at_bound: Callable[[WeakField], bool]
) -> list[WeakField]:
    """Call a field limiting only if every set must cover it, and it allows just the bound."""

    def is_required(field: WeakField) -> bool:
        return rule.min_coverage == 1 or (rule.layout.region is not None and bool(field.targets))

    return [dataclasses.replace(f, limiting=is_required(f) and is_at_bound(f)) for f in fields]


def _field_document(site: Site, field: WeakField) -> dict[str, Any]:
    return {
        'sensors': list(field.sensors),
        'upper_bound': field.upper_bound,
        'lifetime': field.lifetime,
        'limiting': field.limiting,
        'position': field.point and position_document(site, user_position(site, *field.point)),
        'targets': target_names(site, field.targets),
        'geometry': geometry_document(site.to_user(field.geometry)),
    }


def _suggestion_document(site: Site, suggestion: Suggestion) -> dict[str, Any]:
    return {
        'upper_bound': suggestion.upper_bound_after,
        'coverage': suggestion.coverage_after,
        'sensors': [
            {
                'id': sensor.id,
                **position_document(site, user_position(site, sensor.x, sensor.y)),
                'range': sensor.range,
            }
            for sensor in suggestion.sensors
        ],
    }


def _print_fields(title: str, site: Site, fields: list[WeakField]) -> None:
    legend = ' (* limits the site)' if any(field.limiting for field in fields) else ''
    print(f'\n{title}{legend}:')
    for field in fields:
        if field.targets or field.point is None:
            where = describe_targets(site, field.targets, limit=2)
        else:
            where = f'{area(field.geometry.area)} at {describe_point(site, *field.point)}'
        allows = (
            count(field.upper_bound, 'set')
            if field.lifetime is None
            else f'{field.lifetime:,.0f} s'
        )
        covered = some(field.sensors, 50) or 'no sensor'
        print(f'{"*" if field.limiting else " "} {allows}: {where}, covered by {covered}')


def _print_suggestion(site: Site, suggestion: Suggestion, asked: int) -> None:
    before, after = suggestion.upper_bound_before, suggestion.upper_bound_after
    added = count(len(suggestion.sensors), 'more sensor')
    if after > before:
        print(f'\n{added} would raise the upper bound from {before} to {after}:')
    elif suggestion.coverage_after > suggestion.coverage_before:
        print(
            f'\n{added} would raise the coverage from {percent(suggestion.coverage_before)} '
            f'to {percent(suggestion.coverage_after)}:'
        )
    else:
        print(
            f'\nFound no way to raise the bound with {count(asked, "sensor")}. These come nearest:'
        )
    for sensor in suggestion.sensors:
        print(
            f'  {sensor.id} at {describe_point(site, sensor.x, sensor.y)}, range {sensor.range:g} m'
        )
