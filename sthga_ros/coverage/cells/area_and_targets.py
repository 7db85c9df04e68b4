"""A region together with targets that every set must cover."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, Blocks
from sthga_ros.coverage.cells.base import Cells, combine, shifted
from sthga_ros.coverage.sensor import Sensor


class AreaAndTargets(Cells):
    """The cells of a region, followed by one required cell for each target.

    Attributes:
        area: The cells of the region. They keep their numbers.
    """

    def __init__(self, area: Cells, targets: Cells) -> None:
        self.area, self._targets = area, targets
        self._first_target = len(area.wanted) * TILE
        self.wanted = np.concatenate((area.wanted, targets.wanted))
        self.count = area.count + targets.count

    @property
    def required(self) -> Array:
        """The tiles of the targets."""
        return np.arange(len(self.wanted)) >= len(self.area.wanted)

    @property
    def total_size(self) -> float:
        """The area of the region, in squares."""
        return self.area.total_size

    def blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """The cells of the region, and the targets, that each sensor covers."""
        targets = shifted(self._targets.blocks(sensors), len(self.area.wanted))
        return combine(self.area.blocks(sensors), targets)

    def shapes(self, cells: Array) -> Array:
        """The polygon or the point of each cell."""
        shapes = np.empty(len(cells), object)
        in_area = cells < self._first_target
        shapes[in_area] = self.area.shapes(cells[in_area])
        shapes[~in_area] = self._targets.shapes(self._among_targets(cells))
        return shapes

    def merge(self, cells: Array) -> shapely.Geometry:
        """Polygons, points, or a collection of both if the cells are of both kinds."""
        area = self.area.merge(cells[cells < self._first_target])
        points = self._targets.merge(self._among_targets(cells))
        if points.is_empty or area.is_empty:
            return area if points.is_empty else points
        return shapely.GeometryCollection([area, points])

    def target_indices(self, cells: Array) -> Array:
        """Where the targets among these cells stand in the list of targets."""
        return self._targets.target_indices(self._among_targets(cells))

    def _measure(self) -> Array:
        return np.vstack((self.area.sizes(), np.zeros((len(self._targets.wanted), TILE))))

    def _among_targets(self, cells: Array) -> Array:
        return np.asarray(cells[cells >= self._first_target] - self._first_target)
