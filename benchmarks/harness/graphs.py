"""Graphs with known domatic numbers, as sites. A vertex senses itself and its neighbours.

A cover set is then a dominating set, and the most disjoint ones are the domatic number.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Sequence
from typing import TypeVar

from benchmarks.harness.cases import Case
from sthga_ros.planning import MeasuredCoverage, Sensor

V = TypeVar('V')


def hypercube(dimension: int, optimum: int) -> Case:
    """Words of that many bits, joined where they differ in one."""
    words = range(2**dimension)
    return _site(f'{dimension}-cube', words, lambda a, b: (a ^ b).bit_count() <= 1, optimum)


def halved_cube(dimension: int, optimum: int) -> Case:
    """Words of that many bits with an even number of ones, joined where they differ in two."""
    words = [word for word in range(2**dimension) if word.bit_count() % 2 == 0]
    return _site(f'halved {dimension}-cube', words, lambda a, b: (a ^ b).bit_count() <= 2, optimum)


def queens(side: int, optimum: int) -> Case:
    """The squares of a board, joined where a queen can move from one to the other."""

    def attacks(a: tuple[int, ...], b: tuple[int, ...]) -> bool:
        across, down = abs(a[0] - b[0]), abs(a[1] - b[1])
        return not across or not down or across == down

    squares = list(itertools.product(range(side), repeat=2))
    return _site(f'{side} x {side} queens', squares, attacks, optimum)


def _site(name: str, vertices: Sequence[V], senses: Callable[[V, V], bool], optimum: int) -> Case:
    """Sensors and targets are shuffled apart, so that their order tells the search nothing."""
    rng = random.Random(0)
    sensors, targets = (rng.sample(vertices, len(vertices)) for _ in range(2))
    measured = MeasuredCoverage.from_pairs(
        (f's{s}', f't{t}')
        for s, sensor in enumerate(sensors)
        for t, target in enumerate(targets)
        if senses(sensor, target)
    )
    return Case(name, list(map(Sensor, measured.seen)), {'measured': measured}, optimum)
