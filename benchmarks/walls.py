"""What walls cost: a first plan and one move, on a warehouse floor and on ten times as much."""

from __future__ import annotations

import dataclasses
import math
import random
import time
import tracemalloc
from statistics import fmean, median

import numpy as np
import shapely

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import Case
from sthga_ros.coverage.geometry.exact import Verifier
from sthga_ros.files import read_occupancy
from sthga_ros.simulation import deployments, floors

WIDTH, HEIGHT, SENSORS, RANGE = 30.0, 15.0, 300, 6.0
SPECKS = 0.002
SHARE = 0.95
CLOCK = time.process_time


def run(bench: Bench) -> None:
    rows, ratios = [], []
    for scale in bench.progress(bench.pick((1, 10), (0.5,))):
        bare, walled = _floor(scale)
        figures = [_measure(case, bench.pick(5, 1), bench.pick(200, 10)) for case in (bare, walled)]
        segments = shapely.get_num_coordinates(walled.goal['walls'])
        for case, corners, own in zip((bare, walled), (0, segments), figures, strict=True):
            rows.append([case.name, len(case.sensors), int(corners), *own])
        ratios.append([among / without for without, among in zip(*figures, strict=True)])
    header = ('floor', 'sensors', 'wall corners', 'first plan ms', 'mean move ms', 'peak MB')
    bench.table(header, rows)
    bench.goal('A first plan with walls, over one without', ratios[0][0], at_most=5)
    bench.goal('One move with walls, over one without', ratios[0][1], at_most=5)
    lost = _uncredited(_floor(bench.pick(1, 0.5))[1])
    bench.goal(f'Percent of the floor that a set covers uncredited, at {SHARE}', lost, 0, 0.5)


def _floor(scale: float) -> tuple[Case, Case]:
    """The same floor and sensors, without walls and with them."""
    width, height = WIDTH * math.sqrt(scale), HEIGHT * math.sqrt(scale)
    free = floors.floor_plan(width, height, seed=0)
    # A map made by a robot is strewn with single occupied pixels, each of which casts a shadow.
    free &= np.random.default_rng(0).random(free.shape) > SPECKS
    region, walls = read_occupancy(~free * 100, floors.RESOLUTION)
    sensors = deployments.uniform(round(SENSORS * scale), RANGE, region=region, seed=0)
    name = f'{width:.0f} x {height:.0f} m'
    return (
        Case(f'{name}, no walls', sensors, {'region': region}),
        Case(f'{name}, walls', sensors, {'region': region, 'walls': walls}),
    )


def _uncredited(case: Case) -> float:
    """The first set's true share, by the exact checker, less its share on the grid, in percent."""
    plan = case.planner(min_coverage=SHARE).update(case.sensors, max_evaluations=0)
    members = [sensor for sensor in case.sensors if sensor.id in plan.sets[0]]
    return 100 * (Verifier(**case.goal).judge(members).share - plan.shares[0])


def _measure(case: Case, plans: int, moves: int) -> tuple[float, float, float]:
    """Milliseconds for a first plan and for a move, and the megabytes that a first plan needs.

    The search is cut short after the first set, so that the figures are those of the geometry.
    """
    case.planner()  # Loads the kernels.
    tracemalloc.start()
    case.planner(best_effort=True).update(case.sensors, max_evaluations=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    first = []
    for _ in range(plans):
        start = CLOCK()
        planner = case.planner(best_effort=True)
        planner.update(case.sensors, max_evaluations=0)
        first.append(CLOCK() - start)
    rng = random.Random(0)
    moved: list[float] = []
    while len(moved) < moves:
        sensor = rng.choice(case.sensors)
        x, y = sensor.x + rng.uniform(-0.5, 0.5), sensor.y + rng.uniform(-0.5, 0.5)
        if shapely.intersects_xy(case.goal['region'], x, y):
            start = CLOCK()
            planner.update([dataclasses.replace(sensor, x=x, y=y)], max_evaluations=0)
            moved.append(CLOCK() - start)
    return 1000 * median(first), 1000 * fmean(moved), peak / 1e6
