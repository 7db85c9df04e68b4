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
from sthga_ros.cli.steps import describe_holes, load_site, plan_site
from sthga_ros.search.options import INCREMENTAL
from sthga_ros.simulation.options import POLICIES, DeviceSettings, LifeSettings, NetworkSettings

if TYPE_CHECKING:
    from sthga_ros.files import Site
    from sthga_ros.simulation.life import Life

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
        help='Ours; all awake; one fixed partition; or a fresh solve at each death.',
    )
    parser.add_argument('--compare', action='store_true', help='Run every policy on one history.')
    parser.add_argument('--plot', metavar='FILE', help='Draw every policy over time.')
    add_json_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Simulate, and print the outcome."""
    from sthga_ros.simulation.life import Scenario, simulate

    values = vars(args)
    search = SearchSettings.pick(values)
    settings = LifeSettings.pick(values), DeviceSettings.pick(values), NetworkSettings.pick(values)
    if args.plot:
        from sthga_ros.views.plots.figure import check_plot

        check_plot(args.plot)
    site = load_site(args)
    if not _is_worth_running(site, search):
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
    lives = {name: simulate(scenario, name, decline=bool(args.plot)) for name in policies}
    if args.plot:
        _plot(args.plot, lives)
    if args.json:
        print_json(_document(args.policy, lives))
    else:
        print(_table(lives))
    return OK


def _is_worth_running(site: Site, search: SearchSettings) -> bool:
    """Say what the run will assume, or why there can be none."""
    planner, plan = plan_site(site, dataclasses.replace(search, algorithm='guided', time_limit=0))
    if plan.coverage < 1:
        hint = '' if search.best_effort else '. --best-effort simulates the rest'
        say(f'sthga: {describe_holes(site, planner)}{hint}')
    if drawn := len(site.sensors) - len(site.endurance):
        say(f'{drawn:,} sensors have no endurance, and draw one: see --endurance-min and -max.')
    if search.algorithm not in INCREMENTAL:
        say(f'{search.algorithm} cannot repair, so only the policies fixed and fresh use it.')
    if site.sink:
        say('Radio links are not simulated. `sthga solve` checks that sets reach the sink.')
    return bool(plan.sets)


def _document(policy: str, lives: Mapping[str, Life]) -> dict[str, Any]:
    def figures(life: Life) -> dict[str, float]:
        return {name: getattr(life, name) for name in ('lifetime', 'covered_time', 'wake_ups')}

    life = lives[policy]
    return {
        'format': FORMAT,
        'version': VERSION,
        'policy': policy,
        **figures(life),
        'bound': life.bound,
        'policies': {name: figures(other) for name, other in lives.items()},
        'slots': [
            {'start': slot.start, 'end': slot.end, 'active': sorted(slot.active)}
            for slot in life.slots
        ],
    }


def _table(lives: Mapping[str, Life]) -> str:
    bound = next(iter(lives.values())).bound
    lines = [
        f"The bound is {bound:,.1f} s: the poorest field's total endurance.",
        f'{"policy":<8}{"lifetime":>14}{"covered in all":>17}{"of the bound":>15}{"wake-ups":>11}',
    ]
    for name, life in lives.items():
        lines.append(
            f'{name:<8}{life.lifetime:>12,.1f} s{life.covered_time:>15,.1f} s'
            f'{life.covered_time / bound:>15.1%}{life.wake_ups:>11,}'
        )
    return '\n'.join(lines)


def _plot(path: str, lives: Mapping[str, Life]) -> None:
    from sthga_ros.views.plots.life_plot import plot_lives

    steps = {
        name: [(slot.start, slot.coverage, slot.alive) for slot in life.slots + life.decline]
        for name, life in lives.items()
    }
    plot_lives(path, steps, next(iter(lives.values())).bound)
