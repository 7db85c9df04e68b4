"""The paper's grid over a region (section II-B-3), in tiles of 8 by 8 cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks, pack, unpack
from sthga_ros.coverage.cells.base import Cells, as_blocks, column, discs, splice
from sthga_ros.coverage.cells.pieces import Pieces
from sthga_ros.coverage.cells.raster import SIDE, disc_blocks, fill_rectangle
from sthga_ros.coverage.geometry.cutting import TOLERANCE, cut, edges, polygons
from sthga_ros.coverage.geometry.outline import View, view
from sthga_ros.coverage.geometry.scan import Frame, filled_shares
from sthga_ros.coverage.sensor import Sensor

CELLS_PER_RANGE = 8
MAX_CELLS = 4_000_000
# Sectors, footprints and walls are tested cell by cell, so they have a limit of their own.
MAX_SHAPED_CELLS = 100_000_000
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


class Grid(Cells):
    """The cells that touch the interior of a region.

    A disc covers the cells that are wholly in its range. A sector or footprint also covers a cell
    on the border if it holds the cell's part in the region.
    """

    def __init__(self, region: shapely.Geometry, bounds: Bounds, shape: tuple[int, int]) -> None:
        self.region = region
        self.shape = columns, rows = shape
        width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
        self._frame = Frame(bounds[0], bounds[1], width / columns, height / rows, columns, rows)
        masks = np.empty((-(-rows // SIDE), -(-columns // SIDE)), np.int64)
        fill_rectangle(masks, columns, rows)
        self._is_rectangle = region.area == width * height
        if not self._is_rectangle:
            self._drop_cells_outside(masks, _rounding(bounds))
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
        return float(self.region.area / (self._frame.dx * self._frame.dy))

    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The wanted cells that each sensor covers wholly."""
        x, y, radius, shaped = discs(sensors)
        blocks = disc_blocks(self._frame, self._numbers, self.wanted, x, y, radius)
        if not shaped:
            return blocks
        others = [sensors[index] for index in shaped]
        self._check_workload(others)
        return splice(blocks, shaped, as_blocks(self._seen(view(s, None, None)) for s in others))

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
        parts = shapely.get_parts(shapely.union_all(strips).intersection(self.region))
        return shapely.MultiPolygon([part.simplify(0) for part in parts if part.area > 0])

    def _measure(self) -> Array:
        wanted = unpack(self.wanted[: len(self._places)])
        sizes = wanted.astype(np.float64)
        if not self._is_rectangle:
            columns, rows = self._columns_and_rows(np.flatnonzero(wanted))
            sizes[wanted] = filled_shares(self._frame, self.region)[rows, columns]
        return sizes

    def _seen(self, sensed: View) -> Array:
        """The cells that lie in a view."""
        squares, covered = self._squares_near(sensed)
        on_border, pieces = self._border
        if len(on_border):
            place = np.searchsorted(on_border, squares).clip(max=len(on_border) - 1)
            doubtful = ~covered & (on_border[place] == squares)
            if doubtful.any():
                held = pieces.squares[pieces.within(sensed)]
                asked = squares[doubtful]
                covered[doubtful] = _occurrences(held, asked) == _occurrences(pieces.squares, asked)
        return np.asarray(squares[covered])

    @cached_property
    def _border(self) -> tuple[Array, Pieces]:
        return self._cut_squares(edges(self.region.boundary))

    def _cut_squares(self, segments: Array) -> tuple[Array, Pieces]:
        """The wanted cells that segments meet, in rising order, and their pieces in the region."""
        tree = shapely.STRtree(shapely.linestrings(segments))
        tiles = self._boxes(
            *self._columns_and_rows(np.arange(len(self._places)) * TILE), SIDE, SIDE
        )
        met = np.unique(tree.query(tiles, 'intersects')[0])
        cells = (met[:, None] * TILE + np.arange(TILE))[unpack(self.wanted[met])]
        boxes = self._boxes(*self._columns_and_rows(cells), 1, 1)
        box, segment = tree.query(boxes, 'intersects')
        touched, firsts = np.unique(box, return_index=True)
        groups = np.split(segments[segment], firsts[1:])
        found = [
            list(cut(boxes[i].bounds, group)) for i, group in zip(touched, groups, strict=False)
        ]
        probes = polygons([corners for pieces in found for corners in pieces])
        squares = np.repeat(cells[touched], [len(pieces) for pieces in found])
        shapely.prepare(self.region)
        inside = shapely.intersects(self.region, shapely.point_on_surface(probes))
        return cells[touched], Pieces(probes[inside], squares[inside])

    def _squares_near(self, sensed: View) -> tuple[Array, Array]:
        """The wanted squares about a view, and for each whether it lies wholly in the view."""
        left, bottom, dx, dy, width, height = self._frame
        west, south, east, north = sensed.bounds
        across = _indices(west - left, east - left, dx, width)
        up = _indices(south - bottom, north - bottom, dy, height)
        # A square lies in the view if its centre does and the view's edge passes nowhere near.
        crossed = np.zeros((len(up), len(across)), bool)
        if crossed.size:
            window = self._boxes(across[0] - 1, up[0] - 1, len(across) + 2, len(up) + 2).item()
            edge = shapely.clip_by_rect(sensed.polygon.boundary, *window.bounds)
            x, y = shapely.get_coordinates(shapely.segmentize(edge, min(dx, dy) / 4)).T
            for shift in (-0.13, 0.13):
                near_column = np.floor((x - left) / dx + shift).astype(int) - across[0]
                for lift in (-0.13, 0.13):
                    near_row = np.floor((y - bottom) / dy + lift).astype(int) - up[0]
                    crossed[near_row.clip(0, len(up) - 1), near_column.clip(0, len(across) - 1)] = 1
        columns, rows = np.meshgrid(across, up)
        tile = self._numbers[rows // SIDE, columns // SIDE].astype(np.int64)
        bit = rows % SIDE * SIDE + columns % SIDE
        wanted = (tile >= 0) & (self.wanted[tile] >> bit & 1 == 1)
        columns, rows = columns[wanted], rows[wanted]
        x, y = left + (columns + 0.5) * dx, bottom + (rows + 0.5) * dy
        covered = np.hypot(abs(x - sensed.x) + dx / 2, abs(y - sensed.y) + dy / 2) <= sensed.radius
        covered[covered] = shapely.intersects_xy(sensed.polygon, x[covered], y[covered])
        test = covered & crossed[wanted]
        half_x, half_y = dx / 2 - TOLERANCE, dy / 2 - TOLERANCE
        probes = shapely.box(x[test] - half_x, y[test] - half_y, x[test] + half_x, y[test] + half_y)
        covered[test] = shapely.covers(sensed.polygon, probes)
        return (tile * TILE + bit)[wanted], covered

    def _check_workload(self, sensors: Sequence[Sensor]) -> None:
        _, _, dx, dy, columns, rows = self._frame
        span = 2 * column(sensors, 'reach')
        total = int((np.minimum(span / dx, columns) * np.minimum(span / dy, rows)).sum())
        if total > MAX_SHAPED_CELLS:
            raise ValueError(
                f'the sensors reach about {total:,} cells between them, and with sectors, '
                f'footprints or walls the limit is {MAX_SHAPED_CELLS:,}. Use a larger cell size'
            )

    def _columns_and_rows(self, cells: Array) -> tuple[Array, Array]:
        tile_row, tile_column = np.divmod(self._places[cells // TILE], self._numbers.shape[1])
        return tile_column * SIDE + cells % SIDE, tile_row * SIDE + cells % TILE // SIDE

    def _boxes(self, columns: Array, rows: Array, wide: Array | float, high: float) -> Array:
        left, bottom, dx, dy, _, _ = self._frame
        return np.asarray(
            shapely.box(
                left + columns * dx,
                bottom + rows * dy,
                left + (columns + wide) * dx,
                bottom + (rows + high) * dy,
            )
        )

    def _drop_cells_outside(self, masks: Array, rounding: float) -> None:
        shapely.prepare(self.region)
        columns, rows = np.meshgrid(*(np.arange(count) * SIDE for count in masks.shape[::-1]))
        tiles = self._boxes(columns, rows, SIDE, SIDE)
        touching = shapely.intersects(self.region, tiles)
        masks[~touching] = 0
        border = touching & ~shapely.contains_properly(self.region, tiles)
        up, across = np.divmod(np.arange(TILE), SIDE)
        sliver = max(_SLIVER, rounding / min(self._frame[2:4]))
        side = 1 - 2 * sliver
        cells = self._boxes(
            columns[border][:, None] + across + sliver,
            rows[border][:, None] + up + sliver,
            side,
            side,
        )
        masks[border] &= pack(shapely.intersects(self.region, cells))


def _rounding(bounds: Bounds) -> float:
    """How far float64 may move a point of the region. It matters far out, as in UTM."""
    return 4 * math.ulp(max(-bounds[0], -bounds[1], bounds[2], bounds[3]))


def _indices(low: float, high: float, size: float, count: int) -> Array:
    """The cells along one axis that meet an interval."""
    return np.arange(max(math.floor(low / size), 0), min(math.floor(high / size) + 1, count))


def _occurrences(ordered: Array, values: Array) -> Array:
    return np.searchsorted(ordered, values, 'right') - np.searchsorted(ordered, values)
