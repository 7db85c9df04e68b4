"""Loads the kernels ahead of time, so that no repair ever waits for one."""

from __future__ import annotations

from functools import cache

import shapely

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition
from sthga_ros.search.options import INCREMENTAL, Budget, SthgaParameters
from sthga_ros.search.run import Run
from sthga_ros.search.sthga import sthga
from sthga_ros.search.transitions import Critical, Forward, Guided, Mixed


@cache
def warm_up(algorithm: str, walls: bool = False) -> None:
    """Load the kernels that an algorithm needs, and with `walls` those for the line of sight.

    Raises:
        ValueError: The algorithm needs a library that is not installed.
    """
    if algorithm not in INCREMENTAL:
        from sthga_ros.search import baselines

        baselines.prepare(algorithm)
    _rehearse()
    _rehearse_geometry()
    if walls:
        _rehearse_walls()


@cache
def _rehearse() -> None:
    """Run every kernel of `guided` and `paper` once, on a tiny site of each kind."""
    sensors = [Sensor(name, 0.5, 0.5, 8.0) for name in 'abc']
    # Each of these senses two of three targets. The bound is out of reach, so every stage runs.
    corners = [(100.0, 0.0), (110.0, 0.0), (105.0, 9.0)]
    sensors += [Sensor('d', 105, 0, 6), Sensor('e', 102.5, 4.5, 6), Sensor('f', 107.5, 4.5, 6)]
    for rule in (
        CoverRule(region=shapely.box(0, 0, 1, 1)),
        CoverRule(targets=corners),
        CoverRule(targets=corners, connected=True, sink=(105, 3), communication_range=9),
    ):
        partition = Partition(rule)
        partition.change(sensors, ())
        partition.change((), ['a'])
        partition.fields()
        solution = partition.map.solution
        run = Run(solution, solution.goal, SthgaParameters(), partition.rng, Budget(None, None))
        steps = sthga(run, [Mixed(), Forward(), Critical(), Guided(patience=1, rebuilding=1)])
        while run.generation < 2 and solution.count < solution.goal:
            next(steps)
        solution.give_up_trial()
        solution.assign(solution.genes)
        partition.sets()


@cache
def _rehearse_geometry() -> None:
    """Run the kernels for sectors, borders and divided cells: two cameras share a triangle."""
    cameras = [Sensor(str(yaw), 0.3, 0.3, 8.0, yaw, 4.0) for yaw in (0.0, 3.0)]
    Partition(CoverRule(shapely.Polygon([(0, 0), (1, 0), (0, 1)]))).change(cameras, ())


@cache
def _rehearse_walls() -> None:
    room = shapely.box(0, 0, 1, 1)
    Partition(CoverRule(room, walls=room.boundary)).change([Sensor('a', 0.5, 0.5, 8.0)], ())
