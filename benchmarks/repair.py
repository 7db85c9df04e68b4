"""How quick and how local a repair is, for deaths, joins and moves, at 1,000 and 100,000."""

from __future__ import annotations

import dataclasses
import itertools
import random
import time
from collections.abc import Callable
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.harness.bench import Bench, number
from benchmarks.harness.cases import Case, cases, spread
from benchmarks.harness.runs import solve, verify
from sthga_ros.planning import Plan, Sensor

FIRST_SOLVE_LIMIT = 120.0
# One wait for a core would outweigh a hundred repairs.
CLOCK = time.process_time

# Given the living sensors and the plan: a sensor, and whether it is to be removed or placed.
Event = Callable[[dict[str, Sensor], Plan, random.Random], tuple[Sensor, bool]]


class Repairs(NamedTuple):
    """One event after another."""

    seconds: list[float]
    changed: list[int]  # other sensors whose place in `plan.sets` changed
    at_bound: int


def run(bench: Bench) -> None:
    events, rows, goals = bench.pick(200, 20), [], []
    sites = ((cases(bench, 'area')[-1], 21, 10), (spread(bench.pick(100_000, 3000)), 3, 100))
    for case, seeds, least_gain in sites:
        first = median(
            solve(case, FIRST_SOLVE_LIMIT, clock=CLOCK, seed=seed).seconds for seed in range(seeds)
        )
        rows.append([case.name, 'first solve', 1000 * first, *[None] * 5])
        for label, event in bench.progress(EVENTS.items()):
            seconds, changed, at_bound = _repair(case, event, events)
            gain = first / fmean(seconds)
            times = [1000 * statistic(seconds) for statistic in (fmean, median, max)]
            rows.append([case.name, label, *times, gain, fmean(changed), at_bound])
            if event is _death:
                goals.append((number(len(case.sensors)), gain, least_gain, changed, at_bound))
    times_header = ('mean ms', 'median ms', 'slowest ms', 'first solve / mean')
    bench.table(('case', 'event', *times_header, 'sensors changed', f'at bound, of {events}'), rows)
    for size, gain, least_gain, _, _ in goals:
        bench.goal(f'A first solve over the mean death, at {size}', gain, least_gain)
    size, _, _, _, at_bound = goals[0]
    bench.goal(f'Deaths repaired to the bound, at {size}', at_bound, events)
    draws = [spread(bench.pick(1000, 200), seed) for seed in range(bench.pick(20, 2))]
    means = [fmean(_repair(case, _death_in_set, events).changed) for case in draws]
    bench.text(
        f'On {len(draws)} draws of {draws[0].name}, a death in a set changes '
        f'{number(fmean(means))} sensors on average, and {number(min(means))} on the best draw.'
    )
    bench.goal('On the worst draw', max(means), at_most=10)


def _repair(case: Case, event: Event, events: int) -> Repairs:
    planner, plan, _ = solve(case, FIRST_SOLVE_LIMIT)
    living, rng = {sensor.id: sensor for sensor in case.sensors}, random.Random(0)
    seconds: list[float] = []
    changed, at_bound = [], 0
    while len(seconds) < events and plan.sets:  # Deaths can use up every set.
        sensor, gone = event(living, plan, rng)
        if gone:
            del living[sensor.id]
        else:
            living[sensor.id] = sensor
        before, start = plan, CLOCK()
        plan = planner.update(removed=[sensor.id]) if gone else planner.update([sensor])
        seconds.append(CLOCK() - start)
        pairs = itertools.zip_longest(before.sets, plan.sets, fillvalue=frozenset[str]())
        moved = {name for old, new in pairs if old is not new for name in old ^ new}
        changed.append(len(moved - {sensor.id}))
        at_bound += len(plan.sets) == plan.upper_bound > 0
    verify(planner.fields(), plan)
    return Repairs(seconds, changed, at_bound)


def _death(living: dict[str, Sensor], _plan: Plan, rng: random.Random) -> tuple[Sensor, bool]:
    return rng.choice(list(living.values())), True


def _death_in_set(living: dict[str, Sensor], plan: Plan, rng: random.Random) -> tuple[Sensor, bool]:
    return living[rng.choice(sorted(rng.choice(plan.sets)))], True


def _move(living: dict[str, Sensor], plan: Plan, rng: random.Random) -> tuple[Sensor, bool]:
    """By up to half the range along each axis."""
    sensor, _ = _death(living, plan, rng)
    x, y = (place + rng.uniform(-0.5, 0.5) * sensor.range for place in (sensor.x, sensor.y))
    return dataclasses.replace(sensor, x=x, y=y), False


def _join(living: dict[str, Sensor], plan: Plan, rng: random.Random) -> tuple[Sensor, bool]:
    sensor, _ = _move(living, plan, rng)
    return dataclasses.replace(sensor, id=f'joined{len(living)}'), False


EVENTS: dict[str, Event] = {
    'death': _death,
    'death in a set': _death_in_set,
    'join': _join,
    'move': _move,
}
