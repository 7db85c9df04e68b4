"""The cases that benchmarks run on: generated with the paper's shapes, or read from a folder."""

from __future__ import annotations

import csv
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import shapely

from benchmarks.harness import published
from benchmarks.harness.bench import Bench, Unavailable
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.planning import Planner, Sensor
from sthga_ros.simulation import deployments

# Sensors, range and optimum: four shapes of Table VIII, and four that are tighter or larger.
TIGHT = (
    (482, 5, 5),
    (427, 5, 5),
    (305, 8, 9),
    (280, 8, 9),
    (340, 5, 5),
    (700, 5, 10),
    (1400, 5, 20),
    (1200, 8, 40),
)
_QUICK_CASES = 2
# The reproduction keeps the paper's own grid.
PAPER_SQUARE = {'region': deployments.SQUARE, 'grid': 'paper'}


@dataclass(frozen=True, eq=False)
class Case:
    """Sensors, what they must cover (as arguments of `Planner`), and the optimum if it is known."""

    name: str
    sensors: Sequence[Sensor]
    goal: dict[str, Any]
    optimum: int | None = None

    def planner(self, **options: Any) -> Planner:
        """A new planner that has no sensors yet."""
        return Planner(**self.goal, **options)

    def upper_bound(self) -> int:
        """Eq. 2; zero if the sensors cannot cover."""
        return self.planner().update(self.sensors, time_limit=0).upper_bound


def cases(bench: Bench, kind: str) -> list[Case]:
    """The 'point', 'area' or 'tight' cases: those of --cases whose names start so, or generated."""
    folder = bench.given('cases')
    if folder is None:
        return [replace(c, goal={**c.goal, 'grid': 'auto'}) for c in generated(bench, kind)]
    with open(folder / 'index.csv', newline='', encoding='utf-8') as index:
        rows = [row for row in csv.DictReader(index) if row['sensors'].startswith(kind)]
    if not rows:
        raise Unavailable(f'{folder} has no {kind} case')
    return [_read(folder, row) for row in bench.pick(rows, rows[:_QUICK_CASES])]


def generated(bench: Bench, kind: str) -> list[Case]:
    """Cases shaped as in Table III ('point'), IV ('area') or `TIGHT`, on the paper's grid."""
    shapes = {'point': published.TABLE_III, 'area': published.TABLE_IV, 'tight': TIGHT}[kind]
    count = bench.pick(len(shapes), _QUICK_CASES)
    return [_generate(kind, index + 1, *shapes[index][:3]) for index in range(count)]


def draws(
    name: str, count: int, reach: float, upper_bound: int, targets: int = 0
) -> Iterator[Case]:
    """Without end, the uniform draws in the 50 x 50 square that have this upper bound."""

    def draw(seed: int) -> Case:
        goal: dict[str, Any] = dict(PAPER_SQUARE)
        if targets:
            goal = {'targets': deployments.targets(targets, seed=seed)}
        return Case(name, deployments.uniform(count, reach, seed=seed), goal, upper_bound)

    # Each shape has seeds of its own, or a smaller case would be part of a larger one.
    every = map(draw, itertools.count(int(1000 * (100 * count + reach))))
    return (case for case in every if case.upper_bound() == upper_bound)


def spread(count: int, seed: int = 0) -> Case:
    """Any number of sensors, at the density and range of the last case of Table IV."""
    last = published.TABLE_IV[-1]
    side = 50 * math.sqrt(count / last.sensors)
    region = shapely.box(0, 0, side, side)
    sensors = deployments.uniform(count, last.range, region=region, seed=seed)
    return Case(f'{count:,} uniform', sensors, {'region': region})


@cache
def _generate(kind: str, number: int, count: int, reach: int, optimum: int) -> Case:
    name = f'{kind}{number}'
    if kind == 'tight':
        sensors = deployments.tight(count, reach, optimum, seed=number)
        return Case(name, sensors, dict(PAPER_SQUARE), optimum)
    return next(draws(name, count, reach, optimum, published.TARGETS if kind == 'point' else 0))


def _read(folder: Path, row: dict[str, str]) -> Case:
    path = folder / row['sensors']
    goal = {'targets': folder / row['targets']} if row.get('targets') else {'region': '50x50'}
    site = read_site(
        SiteSettings.pick({'sensors': str(path), **{k: str(v) for k, v in goal.items()}})
    )
    return Case(path.stem, site.sensors, site.planner_arguments(), int(row['optimum']))
