"""What must be covered, cut into cells: squares of a grid, or target points."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, unpack
from sthga_ros.coverage.sensor import Sensor

# However small a hole is, rounding must not make the coverage read as full.
_TRACE = 1e-12


class Cells(ABC):
    """Cells in tiles of 64. Cell number c is bit c % 64 of tile c // 64.

    Attributes:
        wanted: int64 (tiles), the cells of each tile that must be covered.
        count: How many those are.
    """

    wanted: Array
    count: int
    _sizes: Array | None = None

    @property
    def required(self) -> Array:
        """bool (tiles): the tiles of the points that every set must cover, whatever its share."""
        return np.zeros(len(self.wanted), bool)

    def sizes(self) -> Array:
        """float64 (tiles, 64): how much of the site each cell makes up, never overstated.

        The unit is one whole square of the grid, or one target. A required cell has size 0.
        The array is shared between callers, who must not change it.
        """
        if self._sizes is None:
            self._sizes = self._measure()
        return self._sizes

    @property
    def total_size(self) -> float:
        """The true size of the site, in the unit of `sizes`."""
        return float(self.count)

    @abstractmethod
    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The wanted cells that each sensor covers wholly."""

    @abstractmethod
    def shapes(self, cells: Array) -> Array:
        """One shapely geometry for each cell number."""

    def share(self, masks: Array, count: int) -> float:
        """How much of the site's area or targets, from 0 to 1, some cells make up.

        Args:
            masks: int64 (tiles), the cells.
            count: How many those are.

        Returns:
            0 only for no cells. A required cell, or one too small to show, counts as a trace.
        """
        if count in (0, self.count):
            return count / self.count
        tiles = np.flatnonzero(masks)
        size = self.sizes()[tiles][unpack(masks[tiles])].sum()
        return float(min(max(size / self.total_size, _TRACE), 1.0))

    def merge(self, cells: Array) -> shapely.Geometry:
        """The place that these cells take up, as one geometry."""
        return shapely.union_all(self.shapes(cells))

    def target_indices(self, cells: Array) -> Array:
        """Where these cells stand in the list of targets; empty for an area."""
        return np.empty(0, np.int64)

    def _measure(self) -> Array:
        """Work out `sizes`."""
        return unpack(self.wanted).astype(np.float64)


def column(sensors: Sequence[Sensor], name: str) -> Array:
    """One attribute of every sensor, as float64."""
    return np.fromiter(map(attrgetter(name), sensors), np.float64, len(sensors))


def discs(sensors: Sequence[Sensor]) -> tuple[Array, Array, Array, list[int]]:
    """The x, y and radius of the disc that holds what each sensor is sure to sense.

    The last item lists the sensors that are not discs. Their radius is given as 0.
    """
    radius = column(sensors, 'range')
    shaped = []
    for index in [i for i, s in enumerate(sensors) if s.footprint or s.field_of_view or s.margin]:
        sensor = sensors[index]
        radius[index] = max(sensor.range - sensor.margin, 0.0)
        if not sensor.is_disc:
            radius[index] = 0.0
            shaped.append(index)
    return column(sensors, 'x'), column(sensors, 'y'), radius, shaped


def as_blocks(covered: Iterable[Array]) -> Blocks:
    """Blocks from the cell numbers that each sensor covers."""
    tiles, masks = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for cells in covered:
        tile, place = np.unique(cells // TILE, return_inverse=True)
        mask = np.zeros(len(tile), np.int64)
        np.bitwise_or.at(mask, place, np.int64(1) << cells % TILE)
        tiles.append(tile)
        masks.append(mask)
    start = np.cumsum([len(tile) for tile in tiles]).astype(np.uint32)
    return Blocks(start, np.concatenate(tiles).astype(np.uint32), np.concatenate(masks))


def cell_numbers(blocks: Blocks, index: int) -> Array:
    """The cells that one sensor covers."""
    own = slice(blocks.start[index], blocks.start[index + 1])
    block, bit = np.nonzero(unpack(blocks.mask[own]))
    return np.asarray(blocks.tile[own].astype(np.int64)[block] * TILE + bit)


def shifted(blocks: Blocks, tiles: int) -> Blocks:
    """The same blocks, for cells that are numbered after this many other tiles."""
    return Blocks(blocks.start, blocks.tile + np.uint32(tiles), blocks.mask)


def combine(one: Blocks, other: Blocks) -> Blocks:
    """For each sensor, its blocks in `one` and then those in `other`. They must share no tile."""
    if not len(other.tile):
        return one
    places = np.repeat(one.start[1:].astype(np.int64), np.diff(other.start))
    return Blocks(
        one.start + other.start,
        np.insert(one.tile, places, other.tile),
        np.insert(one.mask, places, other.mask),
    )


def splice(blocks: Blocks, indices: list[int], more: Blocks) -> Blocks:
    """Give the sensors at these rising indices, which have no blocks yet, those of `more`."""
    counts = np.diff(blocks.start)
    counts[indices] = np.diff(more.start)
    places = np.repeat(blocks.start[indices].astype(np.int64), counts[indices])
    return Blocks(
        np.concatenate(([0], np.cumsum(counts))).astype(np.uint32),
        np.insert(blocks.tile, places, more.tile),
        np.insert(blocks.mask, places, more.mask),
    )
