"""Measures what given sensors cover, apart from any plan."""

from __future__ import annotations

import bisect
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array, unpack
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.field_map import FieldMap
from sthga_ros.planning.life.energy import Energy
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.warm import warm_up
from sthga_ros.search.chromosome import assign, complete_sets_of, empty


class CoverageMeter:
    """Judges any group of sensors by the cover rule, except that k is taken to be 1.

    Where sets must be connected, a sensor counts only if it reaches the sink through the group.

    Args:
        rule: What counts as a cover.
        sensors: Those that may be asked about. `place` adds more.
    """

    def __init__(self, rule: CoverRule, sensors: Sequence[Sensor] = ()) -> None:
        warm_up('guided', rule.layout.walls is not None)
        self.rule = rule
        self._map = FieldMap(rule if rule.k == 1 else rule.replace(k=1))
        self.place(sensors)

    @property
    def most(self) -> float:
        """The share of the site that all the sensors together cover."""
        return self._map.coverage

    @property
    def has_cover(self) -> bool:
        """Whether all the sensors together meet the rule."""
        return not self._map.solution.uncovered

    @property
    def sizes(self) -> Array:
        """float64 (cells): the share of the site that each cell makes up."""
        cells = self._map.cells
        return np.asarray(cells.sizes().ravel() / cells.total_size)

    def place(self, sensors: Sequence[Sensor]) -> None:
        """Add or move sensors. The cells may change with that."""
        if self._map.change(sensors, ()):
            self._chromosome = empty(self._map.incidence, 1)

    def is_cover(self, ids: Collection[str]) -> bool:
        """Whether these sensors meet the rule or, if no group can, cover all that any can."""
        self._load(ids)
        complete = complete_sets_of(self._map.incidence, self._chromosome)[1]
        return bool(complete) or self._covers_the_rest_jointly()

    def coverage(self, ids: Collection[str]) -> float:
        """The share of the site that these sensors cover, from 0 to 1."""
        blind = self._blind(ids)
        count = int(np.count_nonzero(unpack(blind[blind != 0])))
        return 1.0 - self._map.cells.share(blind, count)

    def watched(self, ids: Collection[str]) -> Array:
        """bool (cells): those that these sensors cover."""
        return unpack(self._map.cells.wanted & ~self._blind(ids)).ravel()

    def fields(self) -> Fields:
        """The fields of all the sensors."""
        return self._map.fields()

    def place_of(self, cells: Array) -> shapely.Geometry:
        """Where the cells that a bool array marks lie: polygons of a region, or target points."""
        return self._map.cells.merge(np.flatnonzero(cells & unpack(self._map.cells.wanted).ravel()))

    def bound(self, endurance: Mapping[str, float]) -> float:
        """Seconds beyond which no schedule keeps a cover awake, given each sensor's endurance."""
        # The cells of this meter must stay as they are, so those of a copy are divided further.
        copy = Partition(self._map.rule)
        copy.change(list(self._map.living_sensors().values()), ())
        copy.refine_by(np.array([endurance.get(name, 0.0) + 1e-6 for name in copy.ids]))
        return Energy(copy, np.array([endurance.get(name, 0.0) for name in copy.ids])).life

    def life_when_all_awake(self, ends: Mapping[str, float]) -> float:
        """How long coverage would last if each sensor were on from time 0 until its end."""
        order = sorted(ends, key=ends.__getitem__)
        lost = bisect.bisect_left(
            range(len(order) + 1), True, key=lambda dead: not self.is_cover(order[dead:])
        )
        return ends[order[lost - 1]] if 0 < lost <= len(order) else 0.0

    def _load(self, ids: Collection[str]) -> None:
        indices = self._map.indices
        genes = np.zeros_like(self._chromosome.genes)
        genes[[indices[name] for name in ids if name in indices]] = 1
        assign(self._map.incidence, self._chromosome, genes)

    def _blind(self, ids: Collection[str]) -> Array:
        self._load(ids)
        lacking = self._map.incidence.lacking
        if self._covers_the_rest_jointly():
            return lacking
        return np.asarray(self._chromosome.short[:, 1] | lacking)

    def _covers_the_rest_jointly(self) -> bool:
        """Whether the loaded sensors miss cells, but cover each of those between them.

        A scheduler divides cells as its sensors die, so its covers may not be covers of our cells.
        """
        short = self._chromosome.short[:, 1]
        if not self._map.rule.refines or not short.any():
            return False
        return self._map.probe(self._chromosome.genes == 1).has_blind_point(short) is False
