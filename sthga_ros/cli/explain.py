"""`sthga explain`: what limits a site's lifetime, and where more sensors would help most."""

from __future__ import annotations

import argparse
import statistics
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sthga_ros.cli.console import OK, print_json, say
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
    user_position,
)
from sthga_ros.files import Site
from sthga_ros.files.results.writer import geometry_document, position_document
from sthga_ros.settings import Settings, setting
from sthga_ros.views.words import area, count, percent, some

if TYPE_CHECKING:
    from sthga_ros.planning.explain import Suggestion, WeakField


@dataclass(frozen=True)
class ExplainSettings(Settings):
    """How much to explain."""

    top: int = setting(5, 'How many of the weakest fields to list.', 1)
    add: int = setting(0, 'Say where this many more sensors would raise the upper bound most.', 0)
    add_range: float = setting(0.0, "Their range in metres. 0: the median of the site's.", 0.0)


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'explain',
        help='show what limits the lifetime, and where to add sensors',
        description='List the fields that limit the lifetime and the sensors that cover them, '
        'and say where more sensors would help most.',
        usage='%(prog)s SENSORS (--region REGION | --targets TARGETS) [--add N] [options]',
    )
    add_settings(parser, ExplainSettings, 'the explanation')
    add_site_flags(parser)
    add_json_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Explain. A site that cannot be covered is explained too."""
    from sthga_ros.planning.explain import suggest_sensors, weakest_fields

    settings = ExplainSettings.pick(vars(args))
    site = load_site(args)
    planner, plan = plan_site(site, SearchSettings(time_limit=0.0))
    fields = planner.fields()
    weakest = weakest_fields(fields, limit=settings.top)
    poorest = []
    if len(site.endurance) == len(site.sensors):
        poorest = weakest_fields(fields, site.endurance, settings.top)
    elif site.endurance:
        say('warning: some sensors have no endurance, so lifetimes are left out')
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
        'lifetime_bound': poorest[0].lifetime if poorest else None,
    }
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
    rate = summary['redundancy_rate']
    print(
        f'Upper bound: {count(plan.upper_bound, "cover set")}, set by {len(fields.critical):,} of '
        f'{count(len(fields), "field")}' + (f'. Redundancy rate: {rate:.2f}' if rate else '')
    )
    if plan.coverage < 1:
        print(describe_holes(site, planner))
    _print_fields('The fields with the fewest sensors', site, weakest)
    if poorest:
        _print_fields('The fields with the least endurance', site, poorest)
    if suggestion:
        _print_suggestion(site, suggestion, settings.add)
    return OK


def _field_document(site: Site, field: WeakField) -> dict[str, Any]:
    names = site.measured.targets if site.measured else None
    return {
        'sensors': list(field.sensors),
        'upper_bound': field.upper_bound,
        'lifetime': field.lifetime,
        'limiting': field.limiting,
        'position': field.point and position_document(site, user_position(site, *field.point)),
        'targets': [names[index] if names else str(index + 1) for index in field.targets],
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
    print(f'\n{title} (* limits the site):')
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
