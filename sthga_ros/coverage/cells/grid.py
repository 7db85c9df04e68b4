"""The paper's grid over a region (section II-B-3), in tiles of 8 by 8 cells."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, pack, unpack
from sthga_ros.coverage.cells.base import PlacedCells
from sthga_ros.coverage.cells.blocks import pairs, with_cells
from sthga_ros.coverage.cells.raster import SIDE, disc_blocks, fill_rectangle, within_outlines
from sthga_ros.coverage.cells.shape_index import ShapeIndex
from sthga_ros.coverage.geometry.convex import ConvexPolygons, rectangles
from sthga_ros.coverage.geometry.cutting import TOUCHING, cut
from sthga_ros.coverage.geometry.scan import Frame, filled_shares, ring_segments, squares_met
from sthga_ros.coverage.geometry.sensed import Sensed
from sthga_ros.coverage.geometry.walls import Walls

CELLS_PER_RANGE = 8
MAX_CELLS = 4_000_000
MIN_CELL_SIZE = 1e-4
# A cell that overlaps the region by less than this share of its side only touches the border.
_SLIVER = 1e-10

Bounds = tuple[float, float, float, float]


def grid_shape(bounds: Bounds, cell_size: float) -> tuple[int, int]:
    """Columns and rows: floor(L / size) along a side of length L, as in section IV-B."""
    width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
    slack = _rounding(bounds)
    columns = max(1, math.floor(min((width + slack) / cell_size, 1e15) + 1e-9))
    rows = max(1, math.floor(min((height + slack) / cell_size, 1e15) + 1e-9))
    if max(columns, SIDE) * max(rows, SIDE) > MAX_CELLS:
        raise ValueError(
            f'cells of {cell_size:.3g} m cut this {width:.6g} x {height:.6g} m region into '
            f'{columns:,} x {rows:,}, and the limit is {MAX_CELLS:,} cells. Unless the cell size '
            f'is set it is the sensing range over {CELLS_PER_RANGE}: check that the ranges and the '
            'region are in metres, set a larger cell size, or split the region'
        )
    if min(width / columns, height / rows) < MIN_CELL_SIZE:
        raise ValueError(
            f'the cells would be {width / columns:.3g} x {height / rows:.3g} m, and the limit is '
            f'{MIN_CELL_SIZE:g} m a side: check that the ranges and the region are in metres'
        )
    return columns, rows


class Grid(PlacedCells):
    """The squares that touch the interior of a region.

    A sensor covers a square that it senses wholly. Without walls, a sector or footprint also covers
    a square on the border if it senses the square's part in the region.

    Args:
        region: What must be covered.
        bounds: The west, south, east and north of the grid, which holds the region.
        shape: The number of columns and of rows.
        walls: What blocks the line of sight.

    Attributes:
        shape: As given.
        square_area: In square metres.
    """

    def __init__(
        self,
        region: shapely.Geometry,
        bounds: Bounds,
        shape: tuple[int, int],
        walls: Walls | None = None,
    ) -> None:
        self.site, self.walls = region, walls
        self.shape = columns, rows = shape
        width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
        self._frame = Frame(bounds[0], bounds[1], width / columns, height / rows, columns, rows)
        self.square_area = self._frame.dx * self._frame.dy
        masks = np.empty((-(-rows // SIDE), -(-columns // SIDE)), np.int64)
        fill_rectangle(masks, columns, rows)
        self._is_rectangle = region.area == width * height
        if not self._is_rectangle:
            shapely.prepare(region)
            masks &= self._squares_in_region(_rounding(bounds))
        # Tiles wholly outside the region get no number, so that they cost nothing later.
        self._places = np.flatnonzero(masks)
        self._numbers = np.full(masks.shape, -1, np.int32)
        self._numbers.ravel()[self._places] = np.arange(len(self._places), dtype=np.int32)
        self.wanted = masks.ravel()[self._places]
        self.count = int(np.count_nonzero(np.unpackbits(self.wanted.view(np.uint8))))

    @property
    def total_size(self) -> float:
        """The area of the region, in squares."""
        if self._is_rectangle:
            return float(self._frame.columns * self._frame.rows)
        return float(self.site.area / self.square_area)

    def covered_by(self, sensed: Sensed) -> Blocks:
        """The wanted squares that each sensor covers."""
        discs = sensed.x, sensed.y, sensed.radius
        blocks = disc_blocks(self._frame, self._numbers, self.wanted, *discs)
        if not len(sensed.sides):
            return blocks
        blocks = within_outlines(self._frame, self._places, sensed, blocks)
        if self.walls is not None or self._is_rectangle:
            return blocks
        return with_cells(blocks, *self._covered_on_border(sensed))

    def convex_parts(self, cells: Array) -> tuple[ConvexPolygons, Array]:
        """Convex polygons that make up each square's part in the region, and the square of each."""
        if self._is_rectangle or self.walls is not None:
            # Among walls, a square that the border cuts has been replaced by its pieces.
            return self._rectangles(cells), cells
        squares, segments = self._border_segments
        asked = np.sort(cells)
        own = np.isin(squares, asked)
        pieces, owners, _ = self._cut(asked, segments[own], squares[own])
        return pieces, owners

    def cut_along(self, segments: Array) -> tuple[Array, ConvexPolygons]:
        """The squares that walls or the border cut, and their convex pieces in the region.

        Args:
            segments: float64 (n, 2, 2), all of the walls and of the border.
        """
        squares, segments = self._squares_along(segments)
        met = np.unique(squares)
        pieces, owners, is_whole = self._cut(met, segments, squares, halve_gaps=True)
        whole = owners[is_whole]
        return np.setdiff1d(met, whole), pieces.take(np.flatnonzero(~is_whole))

    def shapes(self, cells: Array) -> Array:
        """The whole square of each cell, including any part outside the region."""
        return self._boxes(*self._columns_and_rows(cells), 1, 1)

    def merge(self, cells: Array) -> shapely.Geometry:
        """The part of the region that lies in these cells."""
        if not len(cells):
            return shapely.Polygon()
        # Joining each row's neighbours first keeps the union small.
        columns, rows = self._columns_and_rows(cells)
        stride = self.shape[0] + 1
        order = np.sort(rows * stride + columns)
        firsts = np.flatnonzero(np.diff(order, prepend=-2) != 1)
        rows, columns = np.divmod(order[firsts], stride)
        strips = self._boxes(columns, rows, np.diff(firsts, append=len(order)), 1)
        parts = shapely.get_parts(shapely.union_all(strips).intersection(self.site))
        return shapely.MultiPolygon([part.simplify(0) for part in parts if part.area > 0])

    def _measure(self) -> Array:
        wanted = unpack(self.wanted)
        sizes = wanted.astype(np.float64)
        if not self._is_rectangle:
            columns, rows = self._columns_and_rows(np.flatnonzero(wanted))
            sizes[wanted] = filled_shares(self._frame, self.site)[rows, columns]
        return sizes

    def _covered_on_border(self, sensed: Sensed) -> tuple[Array, Array]:
        """Each pair of a sensor that is no disc, and a border square whose pieces it all covers."""
        index, squares = self._border_pieces
        is_shaped = sensed.outlines[::2, 0] < sensed.outlines[::2, 1]
        sensor, piece = pairs(index.covered_by(sensed._replace(radius=sensed.radius * is_shaped)))
        keys, covered = np.unique(sensor << 32 | squares[piece], return_counts=True)
        square = keys & 0xFFFFFFFF
        whole = covered == squares.searchsorted(square, 'right') - squares.searchsorted(square)
        return keys[whole] >> 32, square[whole]

    @cached_property
    def _border_segments(self) -> tuple[Array, Array]:
        return self._squares_along(ring_segments(self.site))

    @cached_property
    def _border_pieces(self) -> tuple[ShapeIndex, Array]:
        """The pieces of the squares on the border, and the square of each, in rising order."""
        pieces, squares = self.convex_parts(np.unique(self._border_segments[0]))
        return ShapeIndex(pieces), squares

    def _squares_along(self, segments: Array) -> tuple[Array, Array]:
        """Each pair of a wanted square and a segment that touches it."""
        segment, columns, rows = squares_met(self._frame, segments, TOUCHING)
        tiles = self._numbers[rows // SIDE, columns // SIDE].astype(np.int64)
        bits = rows % SIDE * SIDE + columns % SIDE
        wanted = (tiles >= 0) & (self.wanted[tiles] >> bits & 1 == 1)
        return (tiles * TILE + bits)[wanted], segments[segment[wanted]]

    def _cut(
        self, cells: Array, segments: Array, squares: Array, halve_gaps: bool = False
    ) -> tuple[ConvexPolygons, Array, Array]:
        """Cut cells, given in rising order, along segments, each in its own item of `squares`.

        Returns:
            The pieces in the region, the cell of each, and whether it is all of that cell.
        """
        owners = np.searchsorted(cells, squares)
        pieces, sources, is_cut = cut(self._rectangles(cells), segments, owners, halve_gaps)
        inside = np.flatnonzero(shapely.intersects_xy(self.site, *pieces.centres().T))
        return pieces.take(inside), cells[sources[inside]], ~is_cut[sources[inside]]

    def _rectangles(self, cells: Array) -> ConvexPolygons:
        return rectangles(self._bounds(*self._columns_and_rows(cells), 1, 1))

    def _columns_and_rows(self, cells: Array) -> tuple[Array, Array]:
        tile_row, tile_column = np.divmod(self._places[cells // TILE], self._numbers.shape[1])
        return tile_column * SIDE + cells % SIDE, tile_row * SIDE + cells % TILE // SIDE

    def _bounds(self, columns: Array, rows: Array, wide: Array | float, high: float) -> Array:
        """float64 (n, 4): the west, south, east and north of rectangles measured in squares."""
        left, bottom, dx, dy, _, _ = self._frame
        in_squares = np.array((columns, rows, columns + wide, rows + high)).T
        return np.asarray(in_squares * (dx, dy, dx, dy) + (left, bottom, left, bottom))

    def _boxes(self, columns: Array, rows: Array, wide: Array | float, high: float) -> Array:
        return np.asarray(shapely.box(*self._bounds(columns, rows, wide, high).T))

    def _squares_in_region(self, rounding: float) -> Array:
        """int64 (rows of tiles, columns of tiles): the squares that touch the region's interior."""
        frame = self._frame
        sliver = max(_SLIVER, rounding / min(frame.dx, frame.dy))
        inside = filled_shares(frame, self.site) > 1e-6 + 8 * sliver
        # So small an area may be rounding. Where the border passes, geometry decides.
        _, columns, rows = squares_met(frame, ring_segments(self.site), 0.0)
        doubtful = ~inside[rows, columns]
        columns, rows = columns[doubtful], rows[doubtful]
        boxes = self._boxes(columns + sliver, rows + sliver, 1 - 2 * sliver, 1 - 2 * sliver)
        inside[rows, columns] = shapely.intersects(self.site, boxes)
        inside = np.pad(inside, ((0, -frame.rows % SIDE), (0, -frame.columns % SIDE)))
        tiles = inside.reshape(len(inside) // SIDE, SIDE, -1, SIDE).swapaxes(1, 2)
        return pack(tiles).reshape(tiles.shape[:2])


def _rounding(bounds: Bounds) -> float:
    """How far float64 may move a point of the region. It matters far out, as in UTM."""
    return 4 * math.ulp(max(-bounds[0], -bounds[1], bounds[2], bounds[3]))
