"""A region's cells when they are of several kinds: squares, pieces of squares and targets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, unpack
from sthga_ros.coverage.cells.base import PlacedCells
from sthga_ros.coverage.cells.blocks import combine, without_empty
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.pieces import Pieces
from sthga_ros.coverage.cells.targets import Targets
from sthga_ros.coverage.geometry.convex import TOLERANCE, ConvexPolygons, concatenate
from sthga_ros.coverage.geometry.sensed import Sensed

_NO_CELLS = np.empty(0, np.int64)


class Joined(PlacedCells):
    """The tiles of a grid, followed by those of further parts. Targets among them are required.

    Args:
        grid: The squares.
        more: The further parts.
        replaced: The numbers of cells that are no longer wanted, since pieces stand for them.

    Attributes:
        grid, more, replaced: As given.
    """

    def __init__(
        self, grid: Grid, more: Sequence[Pieces | Targets], replaced: Array = _NO_CELLS
    ) -> None:
        self.walls, self.site = grid.walls, grid.site
        self.grid, self.more, self.replaced = grid, tuple(more), replaced
        self._parts: tuple[PlacedCells, ...] = (grid, *more)
        self._first_tiles = np.cumsum([0] + [len(part.wanted) for part in self._parts]).tolist()
        self.wanted = np.concatenate([part.wanted for part in self._parts])
        np.bitwise_xor.at(self.wanted, replaced // TILE, np.int64(1) << replaced % TILE)
        self.count = sum(part.count for part in self._parts) - len(replaced)

    @cached_property
    def required(self) -> Array:
        """The tiles of the targets."""
        are_targets = [isinstance(part, Targets) for part in self._parts]
        return np.repeat(are_targets, np.diff(self._first_tiles))

    @property
    def total_size(self) -> float:
        """The area of the region, in squares."""
        return self.grid.total_size

    def covered_by(self, sensed: Sensed) -> Blocks:
        """The wanted cells of every part that each sensor covers wholly."""
        blocks = self.grid.covered_by(sensed)
        for part, first_tile in zip(self.more, self._first_tiles[1:], strict=False):
            blocks = combine(blocks, part.covered_by(sensed), first_tile)
        np.bitwise_and(blocks.mask, self.wanted.take(blocks.tile), out=blocks.mask)
        return without_empty(blocks)

    def convex_parts(self, cells: Array) -> tuple[ConvexPolygons, Array]:
        """The convex parts of these cells, of which there must be at least one."""
        polygons, owners = [], []
        for part, _, own, first in self._by_part(cells):
            found, owner = part.convex_parts(own)
            polygons.append(found)
            owners.append(owner + first)
        return concatenate(polygons), np.concatenate(owners)

    def shapes(self, cells: Array) -> Array:
        """The square, piece or point of each cell."""
        shapes = np.empty(len(cells), object)
        for part, chosen, own, _ in self._by_part(cells):
            shapes[chosen] = part.shapes(own)
        return shapes

    def merge(self, cells: Array) -> shapely.Geometry:
        """Polygons, points, or a collection of both if the cells are of both kinds."""
        merged = [part.merge(own) for part, _, own, _ in self._by_part(cells)]
        points = [geometry for geometry in merged if isinstance(geometry, shapely.MultiPoint)]
        areas = [geometry for geometry in merged if not isinstance(geometry, shapely.MultiPoint)]
        if not areas:
            return points[0] if points else shapely.Polygon()
        polygons = shapely.get_parts(shapely.union_all(areas))
        broad = shapely.area(polygons) > TOLERANCE * shapely.length(polygons)
        area = shapely.MultiPolygon((polygons[broad] if broad.any() else polygons).tolist())
        return shapely.GeometryCollection([area, *points]) if points else area

    def target_indices(self, cells: Array) -> Array:
        """Where the targets among these cells stand in the list of targets."""
        found = [part.target_indices(own) for part, _, own, _ in self._by_part(cells)]
        return np.concatenate([_NO_CELLS, *found])

    def _measure(self) -> Array:
        sizes = np.vstack([part.sizes() for part in self._parts])
        sizes[~unpack(self.wanted) | self.required[:, None]] = 0.0
        return sizes

    def _by_part(self, cells: Array) -> Iterator[tuple[PlacedCells, Array, Array, int]]:
        """Each part with some of these cells: which, their numbers in it, and its first number."""
        for part, first_tile in zip(self._parts, self._first_tiles, strict=False):
            first = first_tile * TILE
            chosen = (cells >= first) & (cells < first + len(part.wanted) * TILE)
            if chosen.any():
                yield part, chosen, cells[chosen] - first, first
