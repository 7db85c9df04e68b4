"""`sthga simulate`: a network's whole life in virtual time, without ROS."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sthga_ros.cli.console import FAILED, OK, print_json, say
from sthga_ros.cli.flags import (
    SearchSettings,
    Subparsers,
    add_json_flag,
    add_settings,
    add_site_flags,
)
from sthga_ros.cli.steps import (
    describe_blind_spots,
    describe_holes,
    has_cover,
    load_site,
    plan_site,
    say_tiny_area_note,
    warn_of_unreachable,
)
from sthga_ros.files.results.writer import blind_spot_document, geometry_document
from sthga_ros.search.options import INCREMENTAL
from sthga_ros.simulation.contradictions import life_contradictions
from sthga_ros.simulation.options import POLICIES, DeviceSettings, LifeSettings, NetworkSettings
from sthga_ros.views.words import share_range

if TYPE_CHECKING:
    from sthga_ros.files import Site
    from sthga_ros.simulation.life import Scenario
    from sthga_ros.simulation.outcome import Life
    from sthga_ros.simulation.unwatched import Unwatched

FORMAT = 'sthga-life'
VERSION = 1


def add_parser(subparsers: Subparsers) -> None:
    """Add the `simulate` command."""
    parser = subparsers.add_parser(
        'simulate',
        help="Run a network's whole life in virtual time.",
        description="Run the scheduler's control code over a whole life, in virtual time.",
    )
    add_site_flags(parser)
    add_settings(parser, SearchSettings, 'the search', skip=['max_evaluations'])
    add_settings(parser, LifeSettings, 'the life')
    add_settings(parser, DeviceSettings, 'the sensors')
    add_settings(parser, NetworkSettings, 'the network')
    parser.add_argument(
        '--policy',
        choices=POLICIES,
        default=POLICIES[0],
        help='The scheduler; all awake; one fixed partition; or a fresh solve at each death. '
        'Default: sthga.',
    )
    parser.add_argument('--compare', action='store_true', help='Run every policy on one history.')
    parser.add_argument('--plot', metavar='FILE', help='Draw every policy over time.')
    add_json_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Simulate, and print the outcome."""
    from sthga_ros.simulation.life import Scenario

    values = vars(args)
    search = SearchSettings.pick(values)
    settings = LifeSettings.pick(values), DeviceSettings.pick(values), NetworkSettings.pick(values)
    if args.plot:
        from sthga_ros.views.plots.figure import check_plot

        check_plot(args.plot)
    for text in life_contradictions(*settings[:2]):
        say(f'warning: {text}')
    site = load_site(args)
    if obstacle := _check_site(site, search):
        say(f'sthga: error: {obstacle}')
        if args.json:
            print_json({'error': obstacle})
        return FAILED
    scenario = Scenario(
        site.sensors,
        site.planner_arguments(),
        site.endurance,
        *settings,
        search.algorithm,
        search.seed,
        search.time_limit,
    )
    policies = POLICIES if args.compare or args.plot else (args.policy,)
    lives = {name: _simulate(scenario, name, decline=bool(args.plot)) for name in policies}
    life = lives[args.policy]
    unwatched, ceiling = _unwatched(site, life), _ceiling(scenario, lives)
    if args.plot:
        _plot(args.plot, site, lives, unwatched)
    if args.json:
        print_json(_document(site, args.policy, lives, unwatched, ceiling))
    else:
        print(_table(site, lives, ceiling))
        if site.settings.min_coverage < 1 and life.intervals:
            shares = [
                interval.coverage for interval in life.intervals if interval.end > interval.start
            ] or [0.0]
            print(f'Under {args.policy}, the awake sensors cover {share_range(shares)} of the site')
            print(*describe_blind_spots(unwatched.spots, lambda time: f'{time:,.1f} s'), sep='\n')
    return OK


def _simulate(scenario: Scenario, policy: str, decline: bool) -> Life:
    """Simulate one policy, with a progress bar if standard error is a terminal."""
    from tqdm import tqdm

    from sthga_ros.simulation.life import simulate

    shape = '{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}'
    with tqdm(
        total=1.0, desc=policy, bar_format=shape, leave=False, delay=0.5, disable=None
    ) as bar:
        return simulate(scenario, policy, decline, lambda done: bar.update(done - bar.n))


def _check_site(site: Site, search: SearchSettings) -> str:
    """Say what the run will assume. Returns why there can be none, or else an empty text."""
    planner, plan = plan_site(site, dataclasses.replace(search, algorithm='guided', time_limit=0))
    fields = planner.fields()
    warn_of_unreachable(plan)
    say_tiny_area_note(planner, fields)
    if not has_cover(planner, fields):
        holes = describe_holes(site, planner, fields)
        if not plan.sets:
            return holes + ('' if search.best_effort else '. --best-effort simulates the rest')
        say(f'warning: {holes}')
    if drawn := len(site.sensors) - len(site.endurance):
        say(f'{drawn:,} sensors have no endurance, and draw one: see --endurance-min and -max.')
    if search.algorithm not in INCREMENTAL:
        say(f'{search.algorithm} cannot repair, so only the policies fixed and fresh use it.')
    if planner.rule.radio and not planner.rule.connected:
        say('The sink has no effect here without --connected.')
    return ''


def _ceiling(scenario: Scenario, lives: Mapping[str, Life]) -> float:
    """The lowest ceiling that is proved. A tighter one than the bound is sought only if needed."""
    from sthga_ros.simulation.life import ceiling

    life = lives.get('sthga')
    bound = next(iter(lives.values())).bound
    if life is None or life.cut_short or life.covered_time >= 0.99 * bound:
        return bound
    proved = ceiling(scenario)
    return proved if proved < bound * (1 - 1e-6) else bound


def _unwatched(site: Site, life: Life) -> Unwatched:
    from sthga_ros.coverage.rule import CoverRule
    from sthga_ros.simulation.unwatched import find_unwatched

    rule = CoverRule(**site.planner_arguments())
    intervals = [(interval.end - interval.start, interval.active) for interval in life.intervals]
    return find_unwatched(rule, site.sensors, intervals)


def _document(
    site: Site, policy: str, lives: Mapping[str, Life], unwatched: Unwatched, ceiling: float
) -> dict[str, Any]:
    def figures(life: Life) -> dict[str, float]:
        names = ('lifetime', 'covered_time', 'wake_ups', 'holes', 'hole_time')
        return {name: getattr(life, name) for name in names}

    life = lives[policy]
    return {
        'format': FORMAT,
        'version': VERSION,
        'policy': policy,
        **figures(life),
        'bound': life.bound,
        'ceiling': ceiling,
        'cut_short': life.cut_short,
        'min_coverage': site.settings.min_coverage,
        'connected': site.settings.connected,
        **blind_spot_document(unwatched.spots),
        'never_watched_place': geometry_document(site.to_user(unwatched.place)),
        'policies': {name: figures(other) for name, other in lives.items()},
        'slots': [
            {
                'start': interval.start,
                'end': interval.end,
                'active': sorted(interval.active),
                'share': interval.coverage,
            }
            for interval in life.intervals
        ],
    }


def _table(site: Site, lives: Mapping[str, Life], ceiling: float) -> str:
    bound = next(iter(lives.values())).bound
    cause = "the poorest field's total endurance"
    if site.settings.min_coverage < 1 or site.settings.connected:
        cause = 'no schedule that keeps this rule lasts longer'
    lines = [
        f'The bound is {bound:,.1f} s: {cause}.',
        f'{"policy":<8}{"lifetime":>14}{"covered in all":>17}{"of the bound":>15}{"wake-ups":>11}',
    ]
    if ceiling < bound:
        lines.insert(1, f'That is out of reach: no schedule can pass {ceiling:,.1f} s.')
    for name, life in lives.items():
        lines.append(
            f'{name:<8}{life.lifetime:>12,.1f} s{life.covered_time:>15,.1f} s'
            f'{life.covered_time / bound:>15.1%}{life.wake_ups:>11,}'
        )
    for name, life in lives.items():
        if life.holes:
            holes = 'one hole was' if life.holes == 1 else f'{life.holes:,} holes were'
            lines.append(f'Under {name}, {holes} open for {life.hole_time:,.1f} s in all.')
    if any(life.cut_short for life in lives.values()):
        lines.append('The run ended at its time limit, and not with the batteries: see --duration.')
    return '\n'.join(lines)


def _plot(path: str, site: Site, lives: Mapping[str, Life], unwatched: Unwatched) -> None:
    from sthga_ros.views.plots.life_plot import plot_lives
    from sthga_ros.views.scene import Scene

    steps = {
        name: [
            (interval.start, interval.coverage, interval.alive)
            for interval in life.intervals + life.decline
        ]
        for name, life in lives.items()
    }
    place = unwatched.place if site.settings.min_coverage < 1 else None
    plot_lives(path, steps, next(iter(lives.values())).bound, Scene.of(site), place)
