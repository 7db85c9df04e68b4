"""Measures what given sensors cover, apart from any plan."""

from __future__ import annotations

import bisect
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.energy import Energy
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.warm import warm_up
from sthga_ros.search.chromosome import assign, empty


class CoverageMeter:
    """A point counts as covered if one sensor covers it, whatever the goal's k."""

    def __init__(self, goal: CoverRule, sensors: Sequence[Sensor] = ()) -> None:
        warm_up('guided')
        self._map = Partition(goal if goal.k == 1 else goal.replace(k=1)).map
        self.place(sensors)

    @property
    def most(self) -> float:
        """The coverage of all the sensors together."""
        return self._map.coverage

    def place(self, sensors: Sequence[Sensor]) -> None:
        """Add or move sensors."""
        if self._map.change(sensors, ()):
            self._chromosome = empty(self._map.solver.incidence, 1)

    def coverage(self, ids: Collection[str]) -> float:
        """The share of the site that these sensors cover, from 0 to 1."""
        incidence, slots = self._map.solver.incidence, self._map.slots
        genes = np.zeros_like(self._chromosome.genes)
        genes[[slots[name] for name in ids if name in slots]] = 1
        assign(incidence, self._chromosome, genes)
        count = int(self._chromosome.missing[1]) + self._map.solver.uncovered
        return 1.0 - self._map.cells.share(self._chromosome.short[:, 1] | incidence.lacking, count)

    def bound(self, endurance: Mapping[str, float]) -> float:
        """The poorest field's total endurance: no schedule keeps full coverage for longer."""
        supply = np.array([endurance.get(name, 0.0) for name in self._map.ids])
        return Energy(self._map, supply).life

    def life_when_all_awake(self, ends: Mapping[str, float]) -> float:
        """How long coverage would last if each sensor were on from time 0 until its end."""
        order = sorted(ends, key=ends.__getitem__)
        lost = bisect.bisect_left(
            range(len(order) + 1), True, key=lambda dead: self.coverage(order[dead:]) < self.most
        )
        return ends[order[lost - 1]] if 0 < lost <= len(order) else 0.0
