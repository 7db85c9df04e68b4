"""The sensors of a site, the cells that they cover and their chromosome, changed together."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Collection, Iterator, Sequence
from operator import attrgetter

import numpy as np
import shapely

from sthga_ros.coverage.bits import MAX_BLOCKS, NO_BLOCKS, Array, Blocks, check_block_count, unpack
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.cells.blocks import combine, spread, without_empty
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.joined import Joined
from sthga_ros.coverage.cells.refined import Refined
from sthga_ros.coverage.fields import Fields, snapshot
from sthga_ros.coverage.incidence import Incidence, build, gather, room_for
from sthga_ros.coverage.layout import reference_range
from sthga_ros.coverage.links import reaching_sink
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.coverage.share import EVERY_CELL, WHOLE_CELL, Share, share_of
from sthga_ros.planning.network import Network
from sthga_ros.planning.probe import Discs, Probe
from sthga_ros.planning.refinement import Refinement, Revision, revision_by_weight
from sthga_ros.search.solution import Solution

_FEW = 32


class FieldMap:
    """Changes are local until the room for them runs out; then the arrays are packed anew.

    Attributes:
        indices: The index of each living sensor.
        sensors: The sensor in each index, living or not. Only ever appended to, or replaced.
        ids: Their ids.
        cut_off: Where sets must be connected, the living sensors that have no path to the sink.
            They count as covering nothing.
    """

    cells: Cells
    solution: Solution

    def __init__(self, rule: CoverRule) -> None:
        self.rule, self.layout = rule, rule.layout
        self.cut_off: frozenset[str] = frozenset()
        self._share = EVERY_CELL
        self._network = Network(rule.radio if rule.connected else None)
        self.indices: dict[str, int] = {}
        self.sensors: list[Sensor] = []
        self.ids: list[str] = []
        self.started = False
        self._ranges: list[float] = []
        self._refinement = Refinement(rule.k) if rule.refines else None
        self._discs = Discs()

    @property
    def incidence(self) -> Incidence:
        """The rule and the sensors as arrays, valid until the next change."""
        return self.solution.incidence

    @property
    def coverage(self) -> float:
        """The share of the site that the living sensors cover."""
        incidence, count = self.incidence, self.solution.uncovered
        if incidence.share.needed:
            count = int(np.count_nonzero(unpack(incidence.lacking[incidence.lacking != 0])))
        return 1.0 - self.cells.share(incidence.lacking, count)

    def shares(self, numbers: Sequence[int]) -> tuple[float, ...]:
        """The share of the site that each of these complete sets covers, never overstated."""
        share = self.incidence.share
        if not share.needed:
            return (self.coverage,) * len(numbers)
        covered = share.allowance + share.needed - self.solution.draft.blind[list(numbers)]
        shares = covered / (self.cells.total_size * WHOLE_CELL)
        return tuple(shares.clip(self.rule.min_coverage, 1.0).tolist())

    def change(self, sensors: Sequence[Sensor], removed: Collection[str]) -> bool:
        """Remove, then add or move; return whether that was news. A ValueError changes nothing."""
        indices = self.indices
        if indices and sensors:
            sensors = [s for s in sensors if s.id in removed or not self._has(s)]
        ids = list(map(attrgetter('id'), sensors))
        origins = [indices.get(name, -1) for name in ids] if indices else []
        gone = {indices[name] for name in removed if name in indices}
        gone.update(origins)
        gone.discard(-1)
        if self.started and not sensors and not gone:
            return False
        old, new = [self.sensors[index].reach for index in gone], self._checked_ranges(sensors)
        self._swap_ranges(old, new)
        gone_ids, cut_off = [self.ids[index] for index in gone], self.cut_off
        try:
            current = self.cells if self.started else None
            cells = self.layout.cells(reference_range(self._ranges), current, len(self._ranges))
            self._apply(cells, list(sensors), ids, origins, sorted(gone))
        except ValueError:
            self._swap_ranges(new, old)
            raise
        if self.rule.connected:
            self._follow_sink()
        incidence, share = self.incidence, self._share
        if share.needed and self._share_applies(incidence, share) != bool(incidence.share.needed):
            self._repack(self.cells, [], [], [], [], NO_BLOCKS)
        if self._refinement is not None:
            if cells is not current or cut_off != self.cut_off:
                self._refinement.forget()
            self._refine(self._refinement, gone_ids, sensors)
        return True

    def probe(self, among: Array | None = None) -> Probe:
        """A look inside the cells of a region, valid until the next change.

        Args:
            among: bool (sensors). Only these count, and only as far as they reach the sink.
        """
        incidence = self.incidence
        counted = incidence.alive if among is None else incidence.alive & among
        counted = (counted & reaching_sink(incidence.links, counted))[: len(self.sensors)]
        return Probe(self._area_cells, incidence, self.sensors, self._discs, counted)

    def refine_by(self, weights: Array) -> None:
        """Divide cells until the least total weight of a cell's sensors is that of a point.

        Nothing happens unless the rule refines the grid. The sensors' indices may change.

        Args:
            weights: float64, one above 0 for each index in use, such as the endurance.
        """
        if self.rule.refines and (revision := revision_by_weight(self.probe(), weights)):
            self._revise(revision)

    def bound_is_exact(self) -> bool:
        """Whether the upper bound is proved for the site itself, and not only for its cells."""
        bound, k = self.solution.upper_bound, self.rule.k
        if self.layout.region is None or bound >= len(self.indices) // k:
            return True
        incidence = self.incidence
        by_cells = max(1, int(incidence.least.min()) // k)
        if self.rule.min_coverage < 1:
            # While the share can be reached, `least` is that of the targets beside the region.
            return bool(incidence.share.needed) and bound == by_cells
        if 0 < bound < by_cells:
            return True  # The neighbours of the sink set the bound.
        poorest, _ = self.probe().poorest()
        return poorest.point is not None and poorest.supply // k <= bound

    def lack_of_cover_is_exact(self) -> bool:
        """Whether it is proved that the living sensors contain no cover of the site itself."""
        lacking = self.incidence.lacking
        if not self.solution.uncovered or self.layout.region is None or not self.indices:
            return bool(self.solution.uncovered)
        if self.rule.min_coverage < 1:
            return bool(lacking[self.cells.required].any())
        return self.probe().has_blind_point(lacking) is True

    def living(self) -> Living:
        """The ids of the sensors that are alive now."""
        return Living(self.ids, self.incidence.alive.tobytes())

    def living_sensors(self) -> dict[str, Sensor]:
        """A copy of the living sensors, by id."""
        return {name: self.sensors[index] for name, index in self.indices.items()}

    def fields(self) -> Fields:
        """The fields as they are now."""
        return snapshot(self.cells, self.incidence, self.ids)

    def holes(self) -> shapely.Geometry:
        """What the living sensors cannot cover."""
        return self.cells.merge(np.flatnonzero(unpack(self.incidence.lacking)))

    def fillers(self, sensors: Sequence[Sensor]) -> list[Sensor]:
        """Those of these absent sensors that may cover part of a hole."""
        blocks = self.cells.blocks(sensors)
        useful = np.flatnonzero(blocks.mask & self.incidence.lacking[blocks.tile])
        owners = set((np.searchsorted(blocks.start, useful, 'right') - 1).tolist())
        if self._refinement is not None:
            owners.update(self._refinement.may_fill_a_hole(self._area_cells, sensors).nonzero()[0])
        # A shorter range brings a finer grid, on which the present one says nothing.
        shortest = min(self._ranges[:1], default=np.inf) if self.layout.follows_ranges else 0.0
        found = [s for index, s in enumerate(sensors) if index in owners or s.reach < shortest]
        # Any sensor may be the relay that one of those, or one that is cut off, is waiting for.
        return list(sensors) if self.rule.connected and (found or self.cut_off) else found

    @property
    def _area_cells(self) -> Grid | Joined:
        assert isinstance(self.cells, (Grid, Joined)), 'the site has no region'
        return self.cells

    def _refine(self, refinement: Refinement, gone: list[str], new: Sequence[Sensor]) -> None:
        """After a change, divide the cells that hide a cover or a set."""
        if self.cut_off:
            new = [sensor for sensor in new if sensor.id not in self.cut_off]
        refinement.note(self._area_cells, gone, new)
        solution = self.solution
        if not refinement.is_settled(solution.incidence, solution.upper_bound, solution.uncovered):
            for revision in refinement.revisions(self.probe):
                self._revise(revision)

    def _revise(self, revision: Revision) -> None:
        """Go over to other cells on the same grid, unless that would pass the limit on blocks."""
        cells, incidence = revision.cells, self.incidence
        living = incidence.alive.nonzero()[0]
        affected = np.isin(living, revision.affected, kind='table')
        blocks = gather(incidence, living, NO_BLOCKS)
        outdated = np.repeat(affected, np.diff(blocks.start))
        sensors = [self.sensors[index] for index in living[affected].tolist()]
        if revision.only_pieces and sensors:
            assert isinstance(cells, Refined)
            outdated &= blocks.tile >= len(cells.plain.wanted)
            fresh = cells.piece_blocks(sensors)
        else:
            fresh = self._blocks(cells, sensors)
        blocks.mask[outdated] = 0
        np.bitwise_and(blocks.mask, cells.wanted.take(blocks.tile, mode='clip'), out=blocks.mask)
        fresh = spread(fresh, affected.nonzero()[0], len(living))
        blocks = combine(without_empty(blocks), fresh, 0)
        if len(blocks.tile) <= MAX_BLOCKS:
            self._rebuild(cells, living.tolist(), [], [], [], blocks)

    def _follow_sink(self) -> None:
        """Add anew the sensors that have lost or regained their path to the sink."""
        incidence = self.incidence
        lost = np.flatnonzero(incidence.alive & ~reaching_sink(incidence.links, incidence.alive))
        before, self.cut_off = self.cut_off, frozenset(self.ids[index] for index in lost.tolist())
        ids = sorted(name for name in before ^ self.cut_off if name in self.indices)
        if ids:
            gone = [self.indices[name] for name in ids]
            sensors = [self.sensors[index] for index in gone]
            self._apply(self.cells, sensors, ids, [-1] * len(ids), sorted(gone))

    @staticmethod
    def _share_applies(incidence: Incidence, share: Share) -> bool:
        """Whether the living sensors contain a cover. If not, sets must cover all that they can."""
        if incidence.lacking[share.unit == 0].any():
            return False
        if incidence.share.needed:
            return bool(incidence.share.allowance[0] >= 0)
        covered = unpack(incidence.wanted & ~incidence.lacking)
        return bool(share.sizes.sum(where=covered, dtype=np.int64) >= share.needed)

    def _blocks(self, cells: Cells, sensors: Sequence[Sensor]) -> Blocks:
        """What these sensors cover: nothing, for those that are cut off."""
        heard = [s for s in sensors if s.id not in self.cut_off] if self.cut_off else sensors
        blocks = cells.blocks(heard) if heard else NO_BLOCKS
        if len(heard) == len(sensors):
            return blocks
        before = np.cumsum([0, *(sensor.id not in self.cut_off for sensor in sensors)])
        return blocks._replace(start=blocks.start[before])

    def _has(self, sensor: Sensor) -> bool:
        return sensor.id in self.indices and self.sensors[self.indices[sensor.id]] == sensor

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
        if not (same_cells and self.indices):
            self._repack(cells, new, ids, origins, gone, None)
            return
        blocks, network = self._blocks(cells, new), self._network.extended(self.sensors, new)
        first, room = len(self.ids), len(self.solution.genes)
        if network is not self._network and first + len(new) <= room:
            self.solution.relink(network.links(room))
        if not self.solution.change(
            np.array(gone, np.int64), blocks, first, np.array(origins, np.int64)
        ):
            self._repack(cells, new, ids, origins, gone, blocks)
            return
        self._network = network
        for index in gone:
            del self.indices[self.ids[index]]
        if new:
            self.indices.update(zip(ids, itertools.count(first)))
            self.sensors += new
            self.ids += ids
        # A death raises the bound too, when the poorest field is left with no sensor at all.
        if self.solution.outgrown:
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
        staying = sorted(set(self.indices.values()).difference(gone))
        if blocks is None:
            blocks = self._blocks(cells, [self.sensors[index] for index in staying] + new)
        else:
            blocks = gather(self.incidence, np.array(staying, np.int64), blocks)
            check_block_count(len(blocks.tile))
        self._rebuild(cells, staying, new, ids, origins, blocks)

    def _rebuild(
        self,
        cells: Cells,
        staying: list[int],
        new: list[Sensor],
        ids: list[str],
        origins: list[int],
        blocks: Blocks,
    ) -> None:
        """Build the arrays from the blocks of the sensors that stay, and then of the new ones."""
        same_sensors = not new and len(staying) == len(self.sensors)
        sensors = self.sensors if same_sensors else [self.sensors[index] for index in staying] + new
        highest = int(self.solution.genes.max()) if self.indices else 0
        same_cells = self.started and cells is self.cells
        share = self._share if same_cells else share_of(cells, self.rule.min_coverage)
        network = Network(self._network.radio).extended([], sensors)
        links = network.links(room_for(len(sensors)))
        incidence = build(cells.wanted, blocks, self.rule.k, share, links)
        if share.needed and not self._share_applies(incidence, share):
            incidence = build(cells.wanted, blocks, self.rule.k, EVERY_CELL, links)
        solution = Solution(incidence, highest)
        if highest:
            former = np.array(staying + origins, np.int64)
            genes = np.zeros_like(solution.genes)
            genes[: len(former)] = np.where(former >= 0, self.solution.genes[former], 0)
            solution.assign(genes)
        self.cells, self.solution, self.sensors, self.started = cells, solution, sensors, True
        self._share, self._network = share, network
        if not same_sensors:
            self.ids = [self.ids[index] for index in staying] + ids
            self.indices = dict(zip(self.ids, itertools.count()))


class Living:
    """The ids that were alive at one moment, without the cost of listing them."""

    def __init__(self, ids: list[str], alive: bytes) -> None:
        self._ids, self._alive = ids, alive

    def __iter__(self) -> Iterator[str]:
        return itertools.compress(self._ids, self._alive)
