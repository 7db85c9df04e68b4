"""Convex pieces of a grid's squares, as cells."""

from __future__ import annotations

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, pack
from sthga_ros.coverage.cells.base import PlacedCells
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.shape_index import ShapeIndex
from sthga_ros.coverage.geometry.convex import TOLERANCE, ConvexPolygons
from sthga_ros.coverage.geometry.overlay import areal
from sthga_ros.coverage.geometry.sensed import Sensed


class Pieces(PlacedCells):
    """One cell for each of some convex polygons, in their order.

    Args:
        polygons: At least one. They lie in the region, and keep the tolerance from its border.
            Neighbours in the list should lie close together.
        grid: The grid that they were cut from.
    """

    def __init__(self, polygons: ConvexPolygons, grid: Grid) -> None:
        self.walls, self.site = grid.walls, grid.site
        self.polygons, self._square_area = polygons, grid.square_area
        self._index = ShapeIndex(polygons)
        self.count = polygons.size
        self.wanted = pack(np.ones(self.count, bool))

    def covered_by(self, sensed: Sensed) -> Blocks:
        """The pieces that each sensor covers wholly."""
        return self._index.covered_by(sensed)

    def convex_parts(self, cells: Array) -> tuple[ConvexPolygons, Array]:
        """Each piece is its own only part."""
        return self.polygons.take(cells), cells

    def shapes(self, cells: Array) -> Array:
        """The polygon of each piece."""
        return self.polygons.take(cells).to_shapely()

    def merge(self, cells: Array) -> shapely.Geometry:
        """The part of the region that these pieces take up."""
        # Pieces are stored shrunk. Growing them again closes the seams between them.
        grown = shapely.buffer(self.shapes(cells), 2 * TOLERANCE, join_style='mitre')
        return areal(shapely.union_all(grown).intersection(self.site))

    def _measure(self) -> Array:
        sizes = np.zeros(len(self.wanted) * TILE)
        sizes[: self.count] = self.polygons.areas() / self._square_area
        return sizes.reshape(-1, TILE)
