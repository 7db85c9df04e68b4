"""A first solve and a repair under a share and with connected sets, beside CP-SAT."""

from __future__ import annotations

import random
import time
from dataclasses import replace
from statistics import fmean, median

from benchmarks.harness.bench import Bench, Unavailable
from benchmarks.harness.cases import Case, spread
from benchmarks.harness.runs import solve
from sthga_ros.coverage.geometry.exact import Verifier
from sthga_ros.planning import Plan, Planner
from sthga_ros.search import baselines
from sthga_ros.simulation import deployments

SHARE, RADIO, SENSORS_PER_TARGET = 0.98, 6.0, 5
CLOCK = time.process_time


def run(bench: Bench) -> None:
    try:
        baselines.prepare('mip')
    except ValueError as error:
        raise Unavailable(error) from None
    from benchmarks.harness.rival import most_sets

    limit, rival_limit, deaths = bench.pick((1.0, 10.0, 100), (0.1, 0.2, 5))
    areas, rivals, ratios = [], [], {}
    for count in bench.progress(bench.pick((1_000, 10_000), (100,))):
        area = spread(count)
        plain = 0.0
        for case in _under_each_rule(area):
            first = solve(case, None, 0).seconds
            planner, plan, seconds = solve(case, limit)
            found = (len(plan.sets), plan.upper_bound, 1000 * first, 1000 * seconds)
            times, kept = _repairs(case, planner, plan, deaths)
            areas.append((case.name, count, *found, median(times), fmean(times), kept))
            plain = plain or median(times)
            ratios[case.name, count] = median(times) / plain
        targets = deployments.targets(count // SENSORS_PER_TARGET, region=area.goal['region'])
        for case in _under_each_rule(area, targets=targets, region=None):
            planner, plan, seconds = solve(case, limit)
            _verify(case, plan)
            theirs = most_sets(case, planner.fields(), len(plan.sets), rival_limit)
            rivals.append((case.name, count, plan.upper_bound, len(plan.sets), seconds, theirs))
    bench.text(f'On an area, with a time limit of {limit:g} s and then {deaths} deaths in a set:')
    first_solve = ('sets', 'bound', 'first set ms', 'solve ms')
    bench.table(('rule', 'N', *first_solve, 'median repair ms', 'mean ms', 'sets after'), areas)
    for name in dict.fromkeys(name for name, _ in ratios if name != 'plain'):
        worst = max(ratio for (rule, _), ratio in ratios.items() if rule == name)
        bench.goal(f'The median repair under {name}, over a plain one', worst, at_most=5)
    bench.text(
        f'On one target for every {SENSORS_PER_TARGET} sensors. CP-SAT is asked for no more sets '
        f'than ours, and has the better of {rival_limit:g} s with its defaults and as long tuned:'
    )
    bench.table(('rule', 'N', 'bound', 'our sets', 'our seconds', "CP-SAT's sets"), rivals)


def _under_each_rule(area: Case, **changes: object) -> list[Case]:
    sink = area.goal['region'].centroid.coords[0]
    rules = {
        'plain': {},
        f'a share of {SHARE:.0%}': {'min_coverage': SHARE},
        f'a radio of {RADIO:g} m': {'connected': True, 'sink': sink, 'communication_range': RADIO},
    }
    return [
        replace(area, name=name, goal={**area.goal, **changes, **rule})
        for name, rule in rules.items()
    ]


def _repairs(case: Case, planner: Planner, plan: Plan, deaths: int) -> tuple[list[float], int]:
    """The milliseconds of each death's update, and the sets that are left in the end."""
    rng, times = random.Random(0), []
    for _ in range(deaths):
        dead, start = rng.choice(sorted(rng.choice(plan.sets))), CLOCK()
        plan = planner.update(removed=[dead])
        times.append(1000 * (CLOCK() - start))
    _verify(case, plan)
    return times, len(plan.sets)


def _verify(case: Case, plan: Plan) -> None:
    """Refuse to report a plan whose first or last set is no cover by exact geometry."""
    verifier = Verifier(**case.goal)
    for members in plan.sets[:1] + plan.sets[-1:]:
        if not verifier.judge(one for one in case.sensors if one.id in members).is_cover:
            raise AssertionError(f'a set is no cover under {case.name}')
