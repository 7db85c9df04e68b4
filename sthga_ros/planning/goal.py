"""What a scheduler is to cover."""

from __future__ import annotations

import math
from collections.abc import Iterable

import shapely
from numpy.typing import ArrayLike

from sthga_ros.coverage.cells.grid import CELLS_PER_RANGE, MAX_CELLS
from sthga_ros.coverage.cells.raster import SIDE
from sthga_ros.coverage.layout import Layout, reference_range
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.field_map import FieldMap
from sthga_ros.planning.partition import Partition
from sthga_ros.search.options import SthgaParameters
from sthga_ros.search.rng import seeded


class Goal:
    """A checked site without its sensors. The arguments are those of `Planner`.

    Attributes:
        diagonal: That of the site's bounding box, in metres; 0 for measured coverage.
        shortest_range: Sensors of a shorter range would need more cells than the limit.
    """

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | None = None,
        measured: MeasuredCoverage | None = None,
        walls: shapely.Geometry | None = None,
        cell_size: float | None = None,
        k: int = 1,
    ) -> None:
        self.layout = layout = Layout(region, targets, measured, walls, cell_size)
        self.k, self.walls = k, walls
        self.diagonal = self.shortest_range = 0.0
        if measured is not None:
            return
        place = layout.region if layout.points is None else shapely.MultiPoint(layout.points)
        west, south, east, north = shapely.bounds(place).tolist()
        width, height = east - west, north - south
        self.diagonal, self.shortest_range = math.hypot(width, height), 1e-9
        if layout.follows_ranges:
            size = max(math.sqrt(width * height / MAX_CELLS), max(width, height) * SIDE / MAX_CELLS)
            self.shortest_range = CELLS_PER_RANGE * size
        else:
            layout.cells(None, None)  # Refuses a cell size that is too small.

    def field_map(self, seed: int = 0, k: int | None = None) -> FieldMap:
        """A map of this site with no sensors yet, for its own k unless another is given."""
        return FieldMap(self.layout, k or self.k, SthgaParameters(), seeded(seed))

    def partition(self, algorithm: str, seed: int) -> Partition:
        """A partition of this site with no sensors yet."""
        return Partition(self.field_map(seed), algorithm, seed)


def usual_cell_size(sensors: Iterable[Sensor]) -> float | None:
    """The paper's cell size for these sensors. Set it, and the grid outlasts their deaths."""
    reach = reference_range(sorted(sensor.reach for sensor in sensors))
    return reach / CELLS_PER_RANGE if reach else None
