"""The sensors of a site, the cells that they cover and their chromosome, changed together."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Collection, Iterator, Sequence
from operator import attrgetter

import numpy as np
import shapely

from sthga_ros.coverage.bits import NO_BLOCKS, Array, Blocks, check_block_count, unpack
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.fields import Fields, snapshot
from sthga_ros.coverage.incidence import build, gather
from sthga_ros.coverage.layout import reference_range
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.search.options import SthgaParameters
from sthga_ros.search.solver import Solver

_FEW = 32


class FieldMap:
    """Changes are local until the room for them runs out; then the arrays are packed anew.

    Attributes:
        slots: The slot of each living sensor.
        sensors: The sensor in each slot, living or not. Only ever appended to, or replaced.
        ids: Their ids.
    """

    cells: Cells
    solver: Solver

    def __init__(self, rule: CoverRule, parameters: SthgaParameters, rng: Array) -> None:
        self.rule, self.layout, self.rng = rule, rule.layout, rng
        self._k, self._parameters = rule.k, parameters
        self.slots: dict[str, int] = {}
        self.sensors: list[Sensor] = []
        self.ids: list[str] = []
        self.started = False
        self._ranges: list[float] = []

    @property
    def coverage(self) -> float:
        """The share of the site that the living sensors cover."""
        return 1.0 - self.cells.share(self.solver.incidence.lacking, self.solver.uncovered)

    def change(self, sensors: Sequence[Sensor], removed: Collection[str]) -> bool:
        """Remove, then add or move; return whether that was news. A ValueError changes nothing."""
        slots = self.slots
        if slots and sensors:
            sensors = [s for s in sensors if s.id in removed or not self._has(s)]
        ids = list(map(attrgetter('id'), sensors))
        origins = [slots.get(name, -1) for name in ids] if slots else []
        gone = {slots[name] for name in removed if name in slots}
        gone.update(origins)
        gone.discard(-1)
        if self.started and not sensors and not gone:
            return False
        old, new = [self.sensors[slot].reach for slot in gone], self._checked_ranges(sensors)
        self._swap_ranges(old, new)
        try:
            current = self.cells if self.started else None
            cells = self.layout.cells(reference_range(self._ranges), current)
            self._apply(cells, list(sensors), ids, origins, sorted(gone))
        except ValueError:
            self._swap_ranges(new, old)
            raise
        return True

    def living(self) -> Living:
        """The ids of the sensors that are alive now."""
        return Living(self.ids, self.solver.incidence.alive.tobytes())

    def living_sensors(self) -> dict[str, Sensor]:
        """A copy of the living sensors, by id."""
        return {name: self.sensors[slot] for name, slot in self.slots.items()}

    def fields(self) -> Fields:
        """The fields as they are now."""
        return snapshot(self.cells, self.solver.incidence, self.ids)

    def holes(self) -> shapely.Geometry:
        """What the living sensors cannot cover."""
        return self.cells.merge(np.flatnonzero(unpack(self.solver.incidence.lacking)))

    def fillers(self, sensors: Sequence[Sensor]) -> list[Sensor]:
        """Those of these absent sensors that may cover part of a hole."""
        blocks = self.cells.blocks(sensors)
        useful = np.flatnonzero(blocks.mask & self.solver.incidence.lacking[blocks.tile])
        owners = set((np.searchsorted(blocks.start, useful, 'right') - 1).tolist())
        # A shorter range brings a finer grid, on which the present one says nothing.
        shortest = min(self._ranges[:1], default=np.inf) if self.layout.follows_ranges else 0.0
        return [s for index, s in enumerate(sensors) if index in owners or s.reach < shortest]

    def _has(self, sensor: Sensor) -> bool:
        return sensor.id in self.slots and self.sensors[self.slots[sensor.id]] == sensor

    def _checked_ranges(self, sensors: Sequence[Sensor]) -> list[float]:
        ranges = [sensor.reach if sensor.footprint else sensor.range for sensor in sensors]
        if self.layout.needs_ranges and 0.0 in ranges:
            raise ValueError(f'sensor {sensors[ranges.index(0.0)].id!r} has no range or footprint')
        return ranges

    def _swap_ranges(self, old: list[float], new: list[float]) -> None:
        """Keep the ranges sorted. The grid follows from them, whatever the order of updates."""
        if not self.layout.follows_ranges:
            return
        for reach in old:
            del self._ranges[bisect.bisect_right(self._ranges, reach) - 1]
        if len(new) > _FEW:
            self._ranges += new
            self._ranges.sort()
        else:
            for reach in new:
                bisect.insort(self._ranges, reach)

    def _apply(
        self, cells: Cells, new: list[Sensor], ids: list[str], origins: list[int], gone: list[int]
    ) -> None:
        same_cells = self.started and cells is self.cells
        if not (same_cells and self.slots):
            self._repack(cells, new, ids, origins, gone, None)
            return
        blocks = cells.blocks(new) if new else NO_BLOCKS
        first = len(self.ids)
        if not self.solver.change(
            np.array(gone, np.int64), blocks, first, np.array(origins, np.int64)
        ):
            self._repack(cells, new, ids, origins, gone, blocks)
            return
        for slot in gone:
            del self.slots[self.ids[slot]]
        if new:
            self.slots.update(zip(ids, itertools.count(first)))
            self.sensors += new
            self.ids += ids
        # A death raises the bound too, when the poorest field is left with no sensor at all.
        if self.solver.outgrown:
            self._repack(cells, [], [], [], [], NO_BLOCKS)

    def _repack(
        self,
        cells: Cells,
        new: list[Sensor],
        ids: list[str],
        origins: list[int],
        gone: list[int],
        blocks: Blocks | None,
    ) -> None:
        """Build fresh arrays that keep every gene. `blocks` are those of `new`, if cells stay."""
        staying = sorted(set(self.slots.values()).difference(gone))
        sensors = [self.sensors[slot] for slot in staying] + new
        if blocks is None:
            blocks = cells.blocks(sensors) if sensors else NO_BLOCKS
        else:
            blocks = gather(self.solver.incidence, np.array(staying, np.int64), blocks)
            check_block_count(len(blocks.tile))
        highest = int(self.solver.genes.max()) if self.slots else 0
        solver = Solver(build(cells.wanted, blocks, self._k), self._parameters, self.rng, highest)
        if self.slots:
            former = np.array(staying + origins, np.int64)
            genes = np.zeros_like(solver.genes)
            genes[: len(former)] = np.where(former >= 0, self.solver.genes[former], 0)
            solver.assign(genes)
        self.cells, self.solver, self.sensors, self.started = cells, solver, sensors, True
        self.ids = [self.ids[slot] for slot in staying] + ids
        self.slots = dict(zip(self.ids, itertools.count()))


class Living:
    """The ids that were alive at one moment, without the cost of listing them."""

    def __init__(self, ids: list[str], alive: bytes) -> None:
        self._ids, self._alive = ids, alive

    def __iter__(self) -> Iterator[str]:
        return itertools.compress(self._ids, self._alive)
