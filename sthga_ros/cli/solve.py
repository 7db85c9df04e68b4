"""`sthga solve`: split a site's sensors into disjoint cover sets."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING, Any

from sthga_ros.cli.console import FAILED, OK, print_json, say
from sthga_ros.cli.flags import (
    SearchSettings,
    Subparsers,
    add_json_flag,
    add_search_flags,
    add_settings,
    add_site_flags,
)
from sthga_ros.cli.steps import describe_holes, load_site, plan_site, uncovered_targets
from sthga_ros.files import Site
from sthga_ros.files.results.output import check_destination
from sthga_ros.files.results.writer import Result, check_output, result_document, write_result
from sthga_ros.search.options import SthgaParameters
from sthga_ros.views.words import count, some

if TYPE_CHECKING:
    from sthga_ros.planning import Plan, Planner


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'solve',
        help='split the sensors into disjoint cover sets',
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
        help='Draw the sets, critical fields and holes: .png, .svg or .pdf.',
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
    result = _result(site, search, planner, plan)
    document = result_document(site, result)
    if not plan.sets:
        document['error'] = describe_holes(site, planner)
        say(f'sthga: error: {document["error"]}')
        _advise(site, plan)
    else:
        for path in args.output:
            write_result(path, site, result)
        if plan.coverage < 1:
            say(f'warning: {describe_holes(site, planner)}')
    for index, ids in result.cut_off.items():
        say(f'warning: in set {index + 1}, these cannot reach the sink: {some(sorted(ids))}')
    if args.plot:
        from sthga_ros.views.plots.plan_plot import plot_plan

        plot_plan(args.plot, site, planner, plan)
    if args.json:
        print_json(document)
    elif plan.sets:
        _print_sets(document, reaches_sink=site.sink is not None and not result.cut_off)
    return OK if plan.sets else FAILED


def _check_destination(path: str, site: Site) -> None:
    """Refuse before the search, which may be long, what would fail or do harm after it."""
    check_destination(path)
    path = os.path.expanduser(path)
    for name in ('sensors', 'region', 'targets', 'measured', 'walls'):
        given = os.path.expanduser(getattr(site.settings, name))
        for source in (given, given.rpartition('#')[0]):
            if os.path.exists(source) and os.path.exists(path) and os.path.samefile(source, path):
                raise ValueError(f'{path} holds the {name}, and will not be overwritten')


def _result(site: Site, search: SearchSettings, planner: Planner, plan: Plan) -> Result:
    from sthga_ros.planning.connectivity import cut_off

    unseen: tuple[str, ...] = ()
    if site.measured and plan.coverage < 1:
        unseen = tuple(site.measured.targets[index] for index in uncovered_targets(planner))
    radio = site.settings.communication_range
    return Result(
        sets=plan.sets,
        upper_bound=plan.upper_bound,
        coverage=plan.coverage,
        fields=len(planner.fields()),
        evaluations=plan.evaluations,
        algorithm=search.algorithm,
        seed=search.seed,
        holes=planner.holes(),
        unseen=unseen,
        cut_off=cut_off(plan.sets, planner.sensors, site.sink, radio) if site.sink else {},
    )


def _advise(site: Site, plan: Plan) -> None:
    if plan.coverage == 0:
        say('Check that the positions and the ranges are in metres, and in one frame.')
        return
    say('--best-effort schedules the rest, and `sthga explain --add N` says where sensors lack.')
    if site.region is not None:
        say('A cell counts only when wholly in range, so a smaller --cell-size may close slivers.')
        if site.walls is not None and not site.settings.clearance:
            say('--clearance leaves out the notches along walls: try one cell of the map.')


def _print_sets(document: dict[str, Any], reaches_sink: bool) -> None:
    sets, bound = document['sets'], document['upper_bound']
    verdict = 'optimal' if len(sets) >= bound else 'a longer search may find more'
    print(f'{count(len(sets), "cover set")}, upper bound {bound}: {verdict}')
    print(f'{count(document["fields"], "field")}, {count(document["evaluations"], "evaluation")}')
    if reaches_sink:
        print('Every set reaches the sink')
    for number, ids in enumerate(sets, 1):
        print(f'set {number} ({len(ids)}): {", ".join(ids)}')
    print(f'spare ({len(document["spare"])}): {", ".join(document["spare"])}'.rstrip())
