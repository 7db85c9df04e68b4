"""`sthga check`: verify a saved result against a site, by exact geometry."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sthga_ros.cli.console import FAILED, OK, print_json, say
from sthga_ros.cli.flags import SearchSettings, Subparsers, add_json_flag, add_site_flags
from sthga_ros.cli.steps import (
    describe_point,
    describe_targets,
    load_site,
    plan_site,
    user_position,
)
from sthga_ros.files import Site
from sthga_ros.files.results.saved import SavedResult, read_result
from sthga_ros.files.results.writer import position_document
from sthga_ros.views.words import area, count, percent, some

if TYPE_CHECKING:
    from sthga_ros.coverage.geometry.exact import Blind

Problem = dict[str, Any]

# Metres by which the outline of a blind spot may pass that of the cells it lies in.
_SLACK = 1e-5


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'check',
        help='verify a saved result by exact geometry',
        description='Verify that the sets of a result are disjoint, and that each covers the '
        'site with no blind point. Exits with 1 if not.',
        usage='%(prog)s RESULT SENSORS (--region REGION | --targets TARGETS) [options]',
    )
    parser.add_argument('result', metavar='RESULT', help='A result: JSON, GeoJSON or a table.')
    add_site_flags(parser)
    parser.add_argument(
        '--best-effort',
        action='store_true',
        help='Allow the blind points that all the sensors together leave.',
    )
    add_json_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Check, and print what is wrong."""
    notes: list[str] = []
    saved = read_result(args.result, args.encoding or '', notes)
    for note in notes:
        say(note)
    site = load_site(args)
    if args.k is None:
        site = dataclasses.replace(site, settings=dataclasses.replace(site.settings, k=saved.k))
    listed = set(saved.spare).union(*saved.sets.values())
    if absent := [sensor.id for sensor in site.sensors if sensor.id not in listed]:
        say(f'warning: the result does not list {count(len(absent), "sensor")}: {some(absent)}')
    problems = [
        *_check_ids(saved, site),
        *_check_coverage(saved, site, args.best_effort),
        *_check_radio(saved, site),
    ]
    k = site.settings.k
    if args.json:
        print_json(
            {'valid': not problems, 'set_count': len(saved.sets), 'k': k, 'problems': problems}
        )
    elif problems:
        print(*(problem['message'] for problem in problems), sep='\n')
        print(f'Not valid: {count(len(problems), "problem")}')
    else:
        what = 'all that can be covered' if args.best_effort else 'the whole site'
        print(
            f'Valid: {count(len(saved.sets), "disjoint set")}, each covering {what}'
            + (f' {k} times' if k > 1 else '')
            + (' and reaching the sink' if site.sink else '')
        )
    return FAILED if problems else OK


def _check_ids(saved: SavedResult, site: Site) -> Iterator[Problem]:
    if not saved.sets:
        yield {'kind': 'empty', 'message': 'the result holds no set'}
    homes: dict[str, list[str]] = {}
    for number, ids in {**saved.sets, 0: saved.spare}.items():
        for name in ids:
            homes.setdefault(name, []).append(f'set {number}' if number else 'the spares')
    known = {sensor.id for sensor in site.sensors}
    if unknown := [name for name in homes if name not in known]:
        message = f'the site has no sensor {some(map(repr, unknown))}'
        yield {'kind': 'unknown', 'sensors': unknown, 'message': message}
    for name, places in homes.items():
        if len(places) > 1:
            message = f'sensor {name!r} is listed more than once: in {some(places)}'
            yield {'kind': 'repeated', 'sensors': [name], 'message': message}


def _check_coverage(saved: SavedResult, site: Site, best_effort: bool) -> Iterator[Problem]:
    from sthga_ros.coverage.geometry.exact import Verifier

    arguments = site.planner_arguments()
    verifier = Verifier(
        **{name: arguments[name] for name in ('region', 'targets', 'measured', 'walls', 'k')}
    )
    sensors = {sensor.id: sensor for sensor in site.sensors}
    blinds = {
        number: blind
        for number, ids in saved.sets.items()
        if (blind := verifier.blind(sensors[name] for name in ids if name in sensors))
    }
    if blinds and best_effort:
        blinds = _avoidable(blinds, site, verifier.blind(site.sensors))
    elif blinds and len(blinds) == len(saved.sets) and verifier.blind(site.sensors):
        say('All the sensors together leave blind points too. --best-effort allows those.')
    for number, blind in blinds.items():
        problem: Problem = {'kind': 'blind', 'set': number, 'share': blind.share}
        if blind.point:
            problem['position'] = position_document(site, user_position(site, *blind.point))
        if blind.targets or blind.point is None:
            where = (
                f'{count(len(blind.targets), "target")}: {describe_targets(site, blind.targets)}'
            )
        else:
            where = (
                f'{percent(blind.share)} of the region ({area(blind.area)}), '
                f'as at {describe_point(site, *blind.point)}'
            )
        yield {**problem, 'message': f'set {number} is blind to {where}'}


def _avoidable(blinds: dict[int, Blind], site: Site, common: Blind | None) -> dict[int, Blind]:
    """Those blind spots that reach beyond what no plan could cover."""
    if site.region is None:
        allowed = set(common.targets if common else ())
        return {number: blind for number, blind in blinds.items() if set(blind.targets) - allowed}
    # A plan gives up whole cells, which reach a little further than the exact blind spots.
    planner, _ = plan_site(site, SearchSettings(time_limit=0.0))
    given_up = planner.holes().buffer(_SLACK)
    return {
        number: blind for number, blind in blinds.items() if not given_up.covers(blind.geometry)
    }


def _check_radio(saved: SavedResult, site: Site) -> Iterator[Problem]:
    if site.sink is None:
        return
    from sthga_ros.planning.connectivity import cut_off

    sensors = {sensor.id: sensor for sensor in site.sensors}
    numbers = list(saved.sets)
    sets = [sensors.keys() & saved.sets[number] for number in numbers]
    for index, ids in cut_off(sets, sensors, site.sink, site.settings.communication_range).items():
        message = f'in set {numbers[index]}, these cannot reach the sink: {some(sorted(ids))}'
        yield {'kind': 'cut_off', 'set': numbers[index], 'sensors': sorted(ids), 'message': message}
