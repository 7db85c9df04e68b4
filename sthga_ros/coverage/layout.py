"""From what the user wants covered, and the sensors present, to cells."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.cells.grid import (
    CELLS_PER_RANGE,
    MAX_CELLS,
    MIN_CELL_SIZE,
    Grid,
    grid_shape,
)
from sthga_ros.coverage.cells.joined import Joined
from sthga_ros.coverage.cells.pieces import Pieces
from sthga_ros.coverage.cells.raster import SIDE
from sthga_ros.coverage.cells.targets import MeasuredTargets, Targets
from sthga_ros.coverage.geometry.overlay import areal
from sthga_ros.coverage.geometry.scan import ring_segments, z_order
from sthga_ros.coverage.geometry.walls import index_walls
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import MAX_LENGTH

# A grid that is finer than the paper's has at most about this many squares in the region.
_MOST_FINE_SQUARES = 400_000
# On such a grid, the sensors would cover at most so many between them if all had the usual range.
_MOST_FINE_SQUARES_COVERED = 100_000_000
# Sensors that outreach a small region get the fine grid of a range of this share of its side.
_LONGEST_FINE_RANGE = 0.25


class Layout:
    """The ground to cover, checked, and how it is cut into cells. It knows no sensors.

    A `CoverRule` holds one, and adds what a set must achieve on it. A `Site` is only what was read
    from files: it gives the arguments for a rule.

    Args:
        region, targets, measured, walls, cell_size: As for `Planner`. Targets beside a region
            become required cells.
        cells_per_range: How many squares span the sensing range when `cell_size` is not given. A
            large region gets fewer, but never fewer than the paper's 8.

    Attributes:
        region: The region less the inside of solid walls, or None.
        points: The targets, float64 (n, 2), or None.
        measured: The measurement, or None.
        walls: The indexed walls, or None.
        needs_ranges: Whether a sensor must have a range or a footprint.
        follows_ranges: Whether the cells depend on the sensors' ranges.

    Raises:
        ValueError: An argument is bad, or two contradict each other.
    """

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | shapely.Geometry | None = None,
        measured: MeasuredCoverage | None = None,
        walls: shapely.Geometry | None = None,
        cell_size: float | None = None,
        cells_per_range: int = CELLS_PER_RANGE,
    ) -> None:
        if (region is None and targets is None) == (measured is None):
            raise ValueError(
                'give exactly one of region, targets and measured, or a region with targets'
            )
        if cell_size is not None and not 0 < cell_size < math.inf:
            raise ValueError(f'cell_size must be a positive number, not {cell_size!r}')
        self.region = region
        self.points = None if targets is None else _checked_points(targets)
        self.measured = measured
        self.walls = index_walls(walls)
        if measured is not None and self.walls is not None:
            raise ValueError('measured coverage has no geometry, so it cannot have walls')
        self.needs_ranges = measured is None
        self.follows_ranges = region is not None and cell_size is None
        self._cell_size, self._cells_per_range = cell_size, cells_per_range
        if region is not None:
            self._bounds = _checked_bounds(region)
            if self.walls is not None:
                self.region = areal(region.difference(self.walls.solid))
                if self.region.is_empty:
                    raise ValueError('solid walls fill the region. Is its outline meant instead?')
            self._area = float(shapely.area(self.region))
        self._targets: Targets | MeasuredTargets | None = None
        if self.points is not None:
            self._targets = Targets(self.points, self.walls, self.region)
        elif measured is not None:
            self._targets = MeasuredTargets(measured)

    @property
    def smallest_cell_size(self) -> float:
        """The side, in metres, below which the region would have more squares than the limit."""
        west, south, east, north = self._bounds
        width, height = east - west, north - south
        return max(math.sqrt(width * height / MAX_CELLS), max(width, height) * SIDE / MAX_CELLS)

    def cell_size(self, reference_range: float | None, sensors: int = 1) -> float | None:
        """The side of a square in metres, for so many sensors of this range.

        None if there is no region, or if the size follows the range and that is None.
        """
        if self.region is None:
            return None
        if self._cell_size or not reference_range:
            return self._cell_size
        usual = max(reference_range / CELLS_PER_RANGE, 1e-300)
        if self._cells_per_range == CELLS_PER_RANGE:
            return usual
        reach = min(reference_range, _LONGEST_FINE_RANGE * math.sqrt(self._area))
        # The count is rounded up to a power of two, so that few joins change the grid.
        covered = 2 ** (sensors - 1).bit_length() * min(math.pi * reference_range**2, self._area)
        square = max(self._area / _MOST_FINE_SQUARES, covered / _MOST_FINE_SQUARES_COVERED)
        affordable = math.sqrt(square)
        allowed = 1.01 * max(self.smallest_cell_size, MIN_CELL_SIZE)
        return min(usual, max(reach / self._cells_per_range, affordable, allowed))

    def cells(
        self, reference_range: float | None, current: Cells | None, sensors: int = 1
    ) -> Cells:
        """The cells for some sensors.

        Args:
            reference_range: Their usual range in metres, or None if there are no sensors.
            current: Cells to return if they still fit.
            sensors: How many there are. Very many make the fine grid of a share coarser.

        Raises:
            ValueError: The cells would be too many or too small, or the walls leave none.
        """
        if self.region is None and self._targets is not None:
            return self._targets
        size = self.cell_size(reference_range, sensors) or math.inf
        shape = grid_shape(self._bounds, size)
        # Until there are sensors to size the cells, cutting them along the walls would be wasted.
        walls = self.walls if size < math.inf else None
        grid = current.grid if isinstance(current, Joined) else current
        if current and isinstance(grid, Grid) and grid.walls is walls:
            # The grid for twice as many sensors will do too, or one coming and going could flip it.
            coarser = self.cell_size(reference_range, 2 * sensors) or math.inf
            if grid.shape == shape or grid.shape == grid_shape(self._bounds, coarser):
                return current
        grid = Grid(self.region, self._bounds, shape, walls)
        targets = [self._targets] if isinstance(self._targets, Targets) else []
        if walls is None:
            return Joined(grid, targets) if targets else grid
        # No sensor could see all of a square that a wall runs through.
        cut, polygons = grid.cut_along(np.concatenate((walls.segments, ring_segments(self.region))))
        if len(cut) == grid.count and not polygons.size:
            raise ValueError('the walls leave nothing of the region to cover')
        pieces = [Pieces(polygons.take(z_order(polygons.centres())), grid)] if polygons.size else []
        return Joined(grid, [*pieces, *targets], cut)


def reference_range(ranges: Sequence[float]) -> float | None:
    """The R of the paper's cell size, from sorted ranges.

    It is the smallest range that is at least half the median, so that a few tiny ones do not count.
    """
    if not ranges:
        return None
    return ranges[bisect.bisect_left(ranges, ranges[len(ranges) // 2] / 2)]


def _checked_bounds(region: object) -> tuple[float, float, float, float]:
    if not isinstance(region, (shapely.Polygon, shapely.MultiPolygon)):
        raise ValueError(
            f'the region must be a polygon or multipolygon, not {type(region).__name__}'
        )
    if not region.is_valid:
        raise ValueError(f'the region is not a valid polygon: {shapely.is_valid_reason(region)}')
    west, south, east, north = region.bounds
    if not (west < east and south < north):
        raise ValueError('the region is empty')
    if max(-west, -south, east, north) > MAX_LENGTH:
        raise ValueError(f'the region reaches beyond {MAX_LENGTH:g} m from the origin')
    return west, south, east, north


def _checked_points(targets: Any) -> Array:
    try:
        first = targets if isinstance(targets, shapely.Geometry) else next(iter(targets), None)
        if isinstance(first, (shapely.Point, shapely.MultiPoint)):
            points = shapely.get_coordinates(targets)
        else:
            points = np.array(targets, np.float64)
    except (TypeError, ValueError):
        raise ValueError('the targets must be (x, y) pairs or shapely points') from None
    if not points.size:
        raise ValueError('there are no targets')
    if points.ndim != 2 or points.shape[1] != 2:
        raise ValueError(f'the targets must be (x, y) pairs, not an array of shape {points.shape}')
    bad = np.flatnonzero(~(np.abs(points) <= MAX_LENGTH).all(axis=1))
    if len(bad):
        raise ValueError(f'target {bad[0]} has no usable position: {points[bad[0]].tolist()}')
    return np.asarray(points)
