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
    target_names,
    user_position,
)
from sthga_ros.files import Site
from sthga_ros.files.results.saved import SavedResult, read_result
from sthga_ros.files.results.writer import position_document
from sthga_ros.views.words import area, asked_share, count, percent, share_range, some

if TYPE_CHECKING:
    from sthga_ros.coverage.geometry.exact import Blind, Verdict, Verifier

Problem = dict[str, Any]

# Metres by which the outline of a blind spot may pass that of the cells it lies in.
_SLACK = 1e-5


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'check',
        help='Verify a saved result by exact geometry.',
        description='Verify that the sets of a result are disjoint, and that each is a cover: '
        'of every point, unless --min-coverage is given. Exits with 1 if not.',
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
    from sthga_ros.coverage.geometry.exact import Verifier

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
    verifier = Verifier(**site.planner_arguments())
    rule, sensors = verifier.rule, {sensor.id: sensor for sensor in site.sensors}
    if saved.connected and rule.radio is None:
        say('warning: the result is of connected sets. Give --sink and the radio to check that')
    verdicts = {
        number: verifier.judge(sensors[name] for name in ids if name in sensors)
        for number, ids in saved.sets.items()
    }
    blind = list(_check_coverage(verdicts, verifier, site, args.best_effort))
    if blind and args.min_coverage is None and saved.min_coverage < 1:
        # A result may not weaken its own check.
        say(f'The result was made with --min-coverage {saved.min_coverage:g}. Give that here too.')
    problems = [*_check_ids(saved, site), *blind, *_check_radio(verdicts)]
    if args.json:
        print_json(
            {
                'valid': not problems,
                'set_count': len(saved.sets),
                'k': rule.k,
                'min_coverage': rule.min_coverage,
                'shares': [verdict.share for verdict in verdicts.values()],
                'problems': problems,
            }
        )
    elif problems:
        print(*(problem['message'] for problem in problems), sep='\n')
        print(f'Not valid: {count(len(problems), "problem")}')
    else:
        print(_describe_valid(list(verdicts.values()), verifier, args.best_effort))
    return FAILED if problems else OK


def _describe_valid(verdicts: list[Verdict], verifier: Verifier, best_effort: bool) -> str:
    rule, what = verifier.rule, 'the whole site'
    if rule.min_coverage < 1:
        what = f'at least {asked_share(rule.min_coverage)} of the site'
        if rule.layout.region is not None and rule.layout.points is not None:
            what += ' and every target'
    if best_effort:
        what = 'all that can be covered' if rule.min_coverage == 1 else f'{what}, or what can be'
    text = (
        f'Valid: {count(len(verdicts), "disjoint set")}, each covering {what}'
        + (f' {rule.k} times' if rule.k > 1 else '')
        + (' and reaching the sink' if rule.radio else '')
    )
    if rule.min_coverage < 1:
        text += f'\nThe sets cover {share_range([verdict.share for verdict in verdicts])}'
    return text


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


def _check_coverage(
    verdicts: dict[int, Verdict], verifier: Verifier, site: Site, best_effort: bool
) -> Iterator[Problem]:
    faulty = {n: v for n, v in verdicts.items() if v.missed_targets or not v.meets_share}
    if faulty and (best_effort or len(faulty) == len(verdicts)):
        rule, usable = verifier.rule, list(site.sensors)
        if rule.connected and rule.radio:
            cut_off = rule.radio.cut_off(usable)
            usable = [sensor for sensor in usable if sensor.id not in cut_off]
        together = verifier.judge(usable)
        if best_effort:
            faulty = _without_unavoidable(faulty, together, site)
        elif together.missed_targets or not together.meets_share:
            say('All the sensors together leave blind points too. --best-effort allows those.')
    for number, verdict in faulty.items():
        if verdict.blind and not verdict.meets_share:
            yield _blind_problem(number, verdict.blind, site)
        if missed := verdict.missed_targets:
            where = f'{count(len(missed), "target")}: {describe_targets(site, missed)}'
            yield {
                'kind': 'blind',
                'set': number,
                'share': len(missed) / len(site.targets),
                'position': position_document(site, user_position(site, *site.targets[missed[0]])),
                'targets': target_names(site, missed),
                'message': f'set {number} is blind to {where}',
            }


def _blind_problem(number: int, blind: Blind, site: Site) -> Problem:
    """The problem of a set that covers too little of the region, or too few of the targets."""
    problem: Problem = {'kind': 'blind', 'set': number, 'share': blind.share}
    if blind.point:
        problem['position'] = position_document(site, user_position(site, *blind.point))
    if site.region is None or blind.point is None:
        problem['targets'] = target_names(site, blind.targets)
        where = f'{count(len(blind.targets), "target")}: {describe_targets(site, blind.targets)}'
    else:
        where = (
            f'{percent(blind.share)} of the region ({area(blind.area)}), '
            f'as at {describe_point(site, *blind.point)}'
        )
    if (share := site.settings.min_coverage) < 1:
        where += f'. It must cover {asked_share(share)}'
    return {**problem, 'message': f'set {number} is blind to {where}'}


def _without_unavoidable(
    verdicts: dict[int, Verdict], together: Verdict, site: Site
) -> dict[int, Verdict]:
    """The verdicts, less the faults that no plan could avoid. `together` judges all the sensors."""
    hopeless = set(together.blind.targets if together.blind else ())
    given_up = None
    if site.region is not None:
        # A plan gives up whole cells, which reach a little further than the exact blind spots.
        planner, _ = plan_site(site, SearchSettings(time_limit=0.0))
        given_up = planner.holes().buffer(_SLACK)

    def is_unavoidable(blind: Blind) -> bool:
        if given_up is None:
            return hopeless.issuperset(blind.targets)
        return bool(given_up.covers(blind.geometry))

    return {
        number: dataclasses.replace(
            verdict,
            meets_share=verdict.meets_share or not verdict.blind or is_unavoidable(verdict.blind),
            missed_targets=tuple(t for t in verdict.missed_targets if t not in hopeless),
        )
        for number, verdict in verdicts.items()
    }


def _check_radio(verdicts: dict[int, Verdict]) -> Iterator[Problem]:
    for number, verdict in verdicts.items():
        if ids := sorted(verdict.cut_off):
            message = f'in set {number}, these cannot reach the sink: {some(ids)}'
            yield {'kind': 'cut_off', 'set': number, 'sensors': ids, 'message': message}
