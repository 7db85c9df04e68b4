"""The paper's three rivals: MCMCC, GAMDSC and MC-MIP. See docs/reference/baselines.md."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cache

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.fields import Fields
from sthga_ros.search.baselines.instance import Instance, from_lists
from sthga_ros.search.options import ALGORITHMS, INCREMENTAL, Budget

Solver = Callable[[Instance, int, Budget], Array]


@cache
def prepare(name: str) -> Solver:
    """Load and compile a baseline, so that no time limit pays for that.

    Raises:
        ValueError: There is no such baseline, or the library that it needs is absent.
    """
    if name not in ALGORITHMS or name in INCREMENTAL:
        raise ValueError(f'{name!r} is not a baseline')
    try:
        solver: Solver = importlib.import_module(f'{__name__}.{name}').solve
    except ModuleNotFoundError as error:
        if not str(error.name).startswith('ortools'):
            raise
        raise ValueError(
            'the mip algorithm needs OR-Tools, which is not installed: run `pip install ortools`, '
            'or install sthga-ros with its [mip] extra'
        ) from None
    # The bound of a triangle is out of reach, so every step of a search runs.
    triangle = from_lists(np.array([0, 2, 4, 6]), np.array([0, 1, 1, 2, 0, 2]), 3, 1)
    solver(triangle, 0, Budget(None, 200))
    return solver


def solve(name: str, fields: Fields, seed: int, budget: Budget) -> Array:
    """One gene for each of `fields.sensor_ids`: 0 for a spare, or one of the complete sets 1 to c.

    Fields that no sensor covers are ignored. If the budget ends before the first set is complete,
    all the sensors together are that set.
    """
    solver = prepare(name)
    sensors = len(fields.sensor_ids)
    if not len(fields.members):
        return np.zeros(sensors, np.int32)
    genes = solver(from_lists(fields.start, fields.members, sensors, fields.k), seed, budget)
    return genes if genes.any() else np.ones(sensors, np.int32)
