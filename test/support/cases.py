"""Deployments with a known optimum: generated ones, and those in ../shared where that exists."""

import csv
import functools
from pathlib import Path
from typing import NamedTuple

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation import deployments

SHARED = Path(__file__).resolve().parents[3] / 'shared'

# The count, range and bound of each row of Tables III and IV, and a seed whose draw has that bound.
_DRAWS = {
    'point1': (90, 22, 30, 1084),
    'point2': (100, 22, 23, 2002),
    'point3': (110, 22, 21, 3064),
    'point4': (120, 22, 35, 4020),
    'point5': (130, 22, 41, 5006),
    'point6': (140, 22, 44, 6007),
    'point7': (150, 22, 42, 7016),
    'area1': (100, 20, 7, 11014),
    'area2': (300, 15, 16, 12012),
    'area3': (300, 20, 32, 13019),
    'area4': (400, 10, 9, 14000),
    'area5': (400, 15, 23, 15007),
    'area6': (500, 8, 7, 16001),
    'area7': (500, 10, 15, 17006),
    'area8': (1000, 5, 5, 18007),
    'area9': (1000, 8, 17, 19027),
}
# The count, range and optimum of two rows of Table VIII.
_TIGHT = {'tight3': (305, 8, 9), 'tight4': (280, 8, 9)}
UNIFORM = list(_DRAWS)
GENERATED = [*_DRAWS, *_TIGHT]


class Case(NamedTuple):
    """Sensors of one range in the 50 x 50 square. With no targets, the square is to be covered."""

    sensors: list
    targets: list | None
    optimum: int

    def rule_arguments(self):
        """What to cover, on the paper's grid, for which the optimum holds."""
        if self.targets:
            return {'targets': self.targets}
        return {'region': deployments.SQUARE, 'cell_size': self.sensors[0].range / 8}


@functools.cache
def case(name):
    """One of `GENERATED`, or of `shared_cases()`."""
    if name in _TIGHT:
        return Case(deployments.tight(*_TIGHT[name], seed=int(name[-1])), None, _TIGHT[name][2])
    if name in _DRAWS:
        count, reach, optimum, seed = _DRAWS[name]
        targets = deployments.targets(10, seed=seed).tolist() if 'point' in name else None
        return Case(deployments.uniform(count, reach, seed=seed), targets, optimum)
    (entry,) = (row for row in _rows('index.csv') if f'shared/{row["sensors"]}' == name)
    sensors = [
        Sensor(row['id'], float(row['x']), float(row['y']), float(row['range']))
        for row in _rows(entry['sensors'])
    ]
    targets = entry['targets'] and [(float(r['x']), float(r['y'])) for r in _rows(entry['targets'])]
    return Case(sensors, targets or None, int(entry['optimum']))


def shared_cases():
    """The names of the reference cases in ../shared; none if it is absent."""
    present = (SHARED / 'cases' / 'index.csv').exists()
    return [f'shared/{row["sensors"]}' for row in _rows('index.csv')] if present else []


def _rows(name):
    with open(SHARED / 'cases' / name, newline='') as file:
        return list(csv.DictReader(file))
