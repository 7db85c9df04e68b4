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
from sthga_ros.coverage.cells.floor import Floor
from sthga_ros.coverage.cells.grid import CELLS_PER_RANGE, Grid, grid_shape
from sthga_ros.coverage.cells.targets import MeasuredTargets, Targets
from sthga_ros.coverage.geometry.cutting import areal
from sthga_ros.coverage.geometry.walls import index_walls
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import MAX_LENGTH


class Layout:
    """A checked region, list of targets or measurement. The arguments are those of `Planner`.

    Attributes:
        region: The region less the inside of solid walls, or None.
        points: The targets, float64 (n, 2), or None.
        measured: The measurement, or None.
        walls: The indexed walls, or None.
    """

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | shapely.Geometry | None = None,
        measured: MeasuredCoverage | None = None,
        walls: shapely.Geometry | None = None,
        cell_size: float | None = None,
    ) -> None:
        if (region is not None) + (targets is not None) + (measured is not None) != 1:
            raise ValueError('give exactly one of region, targets and measured')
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
        self._cell_size = cell_size
        self._fixed: Cells | None = None
        if self.points is not None:
            self._fixed = Targets(self.points, self.walls)
        elif measured is not None:
            self._fixed = MeasuredTargets(measured)
        else:
            self._bounds = _checked_bounds(region)
            if region is not None and self.walls is not None:
                self.region = areal(region.difference(self.walls.solid))
                if self.region.is_empty:
                    raise ValueError('solid walls fill the region. Is its outline meant instead?')

    def cells(self, reference_range: float | None, current: Cells | None) -> Cells:
        """The cells for sensors of this range (None: no sensors); `current` if they still fit."""
        if self._fixed is not None:
            return self._fixed
        size = self._cell_size or (reference_range or math.inf) / CELLS_PER_RANGE
        shape = grid_shape(self._bounds, max(size, 1e-300))
        # Until there are sensors to size the cells, cutting them along the walls would be wasted.
        walls = self.walls if size < math.inf else None
        kind = Grid if walls is None else Floor
        if isinstance(current, Grid) and current.shape == shape and type(current) is kind:
            return current
        if walls is not None:
            return Floor(self.region, self._bounds, shape, walls)
        return Grid(self.region, self._bounds, shape)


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
