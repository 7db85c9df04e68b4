"""The grid over a region that has walls."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, pack, unpack
from sthga_ros.coverage.cells.base import as_blocks
from sthga_ros.coverage.cells.grid import Bounds, Grid
from sthga_ros.coverage.cells.pieces import Pieces
from sthga_ros.coverage.geometry.cutting import TOLERANCE, areal, edges, halve_gaps
from sthga_ros.coverage.geometry.outline import View, view
from sthga_ros.coverage.geometry.walls import Walls
from sthga_ros.coverage.sensor import Sensor


class Floor(Grid):
    """A grid in which a square that a wall or the border cuts is replaced by its convex pieces.

    No sensor could see all of a square that a wall runs through. Each piece is a cell of its own,
    in extra tiles after those of the squares.
    """

    def __init__(
        self, region: shapely.Geometry, bounds: Bounds, shape: tuple[int, int], walls: Walls
    ) -> None:
        super().__init__(region, bounds, shape)
        self._walls = walls
        self._first_piece = len(self.wanted) * TILE
        lines = shapely.multilinestrings(shapely.get_parts([walls.lines, region.boundary]))
        segments = edges(lines)
        cut_squares, pieces = self._cut_squares(segments)
        probes, origins = halve_gaps(pieces.probes, segments)
        self._pieces = Pieces(probes, pieces.squares[origins])
        whole = np.ones(self._first_piece, bool)
        whole[cut_squares] = False
        extra = pack(np.ones(len(self._pieces.probes), bool))
        self.wanted = np.concatenate((self.wanted & pack(whole), extra))
        self.count += len(self._pieces.probes) - len(cut_squares)
        if not self.count:
            raise ValueError('the walls leave nothing of the region to cover')

    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The squares and pieces that each sensor sees wholly."""
        self._check_workload(sensors)
        return as_blocks(self._seen(view(sensor, self._walls, self.region)) for sensor in sensors)

    def shapes(self, cells: Array) -> Array:
        """The square or piece of each cell."""
        shapes = np.empty(len(cells), object)
        whole = cells < self._first_piece
        shapes[whole] = super().shapes(cells[whole])
        shapes[~whole] = self._pieces.probes[cells[~whole] - self._first_piece]
        return shapes

    def merge(self, cells: Array) -> shapely.Geometry:
        """The part of the region that lies in these cells."""
        whole = cells < self._first_piece
        squares = super().merge(cells[whole])
        if whole.all():
            return squares
        # Pieces are stored shrunk. Growing them again closes the seams between them.
        pieces = shapely.buffer(self.shapes(cells[~whole]), 2 * TOLERANCE, join_style='mitre')
        joined = shapely.union_all([squares, *pieces]).intersection(self.region)
        parts = shapely.get_parts(areal(joined))
        broad = shapely.area(parts) > TOLERANCE * shapely.length(parts)
        return shapely.MultiPolygon((parts[broad] if broad.any() else parts).tolist())

    def _measure(self) -> Array:
        sizes = unpack(self.wanted).astype(np.float64)
        areas = shapely.area(self._pieces.probes) / (self._frame.dx * self._frame.dy)
        sizes.ravel()[self._first_piece :][: len(areas)] = areas
        return sizes

    def _seen(self, sensed: View) -> Array:
        squares, covered = self._squares_near(sensed)
        return np.concatenate((squares[covered], self._pieces.within(sensed) + self._first_piece))
