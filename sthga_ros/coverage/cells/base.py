"""What must be covered, cut into cells: squares of a grid, or target points."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array, Blocks, unpack
from sthga_ros.coverage.cells.blocks import concatenate
from sthga_ros.coverage.geometry.convex import ConvexPolygons
from sthga_ros.coverage.geometry.sensed import Sensed, sensed_by
from sthga_ros.coverage.geometry.walls import Walls
from sthga_ros.coverage.sensor import Sensor

# However small a hole is, rounding must not make the coverage read as full.
_TRACE = 1e-12
# What a sensor sees among walls takes much memory, so only this many are worked out at a time.
_BATCH = 256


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


class PlacedCells(Cells):
    """Cells that have a place, so that geometry says who covers them.

    Attributes:
        walls: What blocks the line of sight.
        site: The region, or else the targets. It decides which side a sensor on a wall looks to.
    """

    walls: Walls | None
    site: shapely.Geometry

    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The wanted cells that each sensor covers wholly."""
        if self.walls is None or len(sensors) <= _BATCH:
            return self.covered_by(self.sensed_by(sensors))
        firsts = range(0, len(sensors), _BATCH)
        return concatenate(self.blocks(sensors[first : first + _BATCH]) for first in firsts)

    def sensed_by(self, sensors: Sequence[Sensor]) -> Sensed:
        """What these sensors sense among the walls of this site."""
        return sensed_by(sensors, self.walls, self.site)

    @abstractmethod
    def covered_by(self, sensed: Sensed) -> Blocks:
        """The wanted cells that each sensor covers wholly."""

    @abstractmethod
    def convex_parts(self, cells: Array) -> tuple[ConvexPolygons, Array]:
        """Convex polygons that make up what these cells hold of the site, and the cell of each."""
