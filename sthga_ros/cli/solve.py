"""`sthga solve`: split a site's sensors into disjoint cover sets."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING

from sthga_ros.cli.console import FAILED, OK, print_json, say
from sthga_ros.cli.flags import (
    SearchSettings,
    Subparsers,
    add_json_flag,
    add_search_flags,
    add_settings,
    add_site_flags,
)
from sthga_ros.cli.solve_report import describe_result, result_of
from sthga_ros.cli.steps import (
    describe_holes,
    has_cover,
    load_site,
    plan_site,
    say_tiny_area_note,
    warn_of_unreachable,
)
from sthga_ros.files import Site
from sthga_ros.files.results.output import check_destination
from sthga_ros.files.results.writer import check_output, result_document, write_result
from sthga_ros.search.options import SthgaParameters
from sthga_ros.views.words import percent, some

if TYPE_CHECKING:
    from sthga_ros.planning import Plan, Planner


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'solve',
        help='Split the sensors into disjoint cover sets.',
        description='Split the sensors into as many disjoint cover sets as can be found. '
        'Exits with 1 if the site cannot be covered.',
        usage='%(prog)s SENSORS (--region REGION | --targets TARGETS) [options]',
    )
    add_site_flags(parser)
    add_search_flags(parser)
    add_settings(parser, SthgaParameters, 'the parameters of STHGA')
    parser.add_argument(
        '-o',
        '--output',
        action='append',
        default=[],
        metavar='FILE',
        help='Save the result as .json, .csv or .geojson. May be repeated.',
    )
    parser.add_argument(
        '--plot',
        metavar='FILE',
        help='Draw the sets, critical fields, holes and blind spots: .png, .svg or .pdf.',
    )
    add_json_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Solve, save and print."""
    search, parameters = SearchSettings.pick(vars(args)), SthgaParameters.pick(vars(args))
    site = load_site(args)
    for path in args.output:
        check_output(path, site)
        _check_destination(path, site)
    if args.plot:
        from sthga_ros.views.plots.figure import check_plot

        check_plot(args.plot)
    planner, plan = plan_site(site, search, parameters)
    fields = planner.fields()
    result = result_of(site, search, planner, plan, fields)
    holes = describe_holes(site, planner, fields)
    warn_of_unreachable(plan)
    if not plan.sets:
        say(f'sthga: error: {holes}')
    else:
        for path in args.output:
            write_result(path, site, result)
        # Holes that the share allows are part of the report, and no cause for a warning.
        if holes and not has_cover(planner, fields):
            say(f'warning: {holes}')
    say_tiny_area_note(planner, fields)
    if not plan.sets:
        _advise(site, planner, plan)
    for index, ids in result.cut_off.items():
        say(f'warning: in set {index + 1}, these cannot reach the sink: {some(sorted(ids))}')
    if result.cut_off:
        say('--connected adds the relays that a set needs.')
    if args.plot:
        from sthga_ros.views.plots.plan_plot import plot_plan

        plot_plan(args.plot, site, planner, plan)
    if args.json:
        print_json({**result_document(site, result), **({} if plan.sets else {'error': holes})})
    elif plan.sets:
        print(describe_result(site, result))
    return OK if plan.sets else FAILED


def _check_destination(path: str, site: Site) -> None:
    """Refuse before the search, which may be long, what would fail or do harm after it."""
    check_destination(path)
    path = os.path.expanduser(path)
    for name in ('sensors', 'region', 'targets', 'measured', 'walls', 'links'):
        given = os.path.expanduser(getattr(site.settings, name))
        for source in (given, given.rpartition('#')[0]):
            if os.path.exists(source) and os.path.exists(path) and os.path.samefile(source, path):
                raise ValueError(f'{path} holds the {name}, and will not be overwritten')


def _advise(site: Site, planner: Planner, plan: Plan) -> None:
    if plan.coverage == 0:
        say('Check that the positions and the ranges are in metres, and in one frame.')
        if any(sensor.field_of_view for sensor in site.sensors):
            say('Check too which way the sensors face: a yaw and a bearing turn opposite ways.')
        return
    if plan.coverage < site.settings.min_coverage < 1:
        say(f'All the sensors together cover {percent(plan.coverage)}: lower --min-coverage.')
    say('--best-effort schedules the rest, and `sthga explain --add N` says where sensors lack.')
    if site.region is not None:
        if not planner.bound_is_exact():
            say('The holes may be of this grid only: a smaller --cell-size may close them.')
        if site.walls is not None and not site.settings.clearance:
            say('--clearance leaves out the notches along walls: try one cell of the map.')
