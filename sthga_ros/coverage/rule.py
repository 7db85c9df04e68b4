"""What counts as a cover: the one value that every part of the product asks."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

import shapely
from numpy.typing import ArrayLike

from sthga_ros.coverage.cells.grid import CELLS_PER_RANGE
from sthga_ros.coverage.layout import Layout, reference_range
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.radio import Radio, radio_from
from sthga_ros.coverage.sensor import Sensor

MAX_K = 64
GRIDS = ('auto', 'refined', 'paper')
# A set is credited only with whole cells, so under a share the rim of each blind spot is lost too.
# A finer grid than the paper's keeps that loss small.
CELLS_PER_RANGE_UNDER_A_SHARE = 32
# Among walls the blind spots are long, thin shadows, which are mostly rim.
CELLS_PER_RANGE_AMONG_WALLS = 192


class CoverRule:
    """The conditions that a set of sensors must meet to be a cover set. It holds no sensors.

    The arguments are those of `Planner`, which documents them.

    Attributes:
        layout: The region, the targets or the measurement, with the walls.
        k: How many sensors of a set must sense a point for it to count as covered.
        min_coverage: The share of the region's area, or of the targets, that a set must cover.
        radio: The sink and the links, if they were given.
        connected: Whether every member of a set must reach the sink through that set.
        refines: Whether cells are divided where they would hide a cover or a set.
        walls: The walls as they were given.
        diagonal: That of the site's bounding box, in metres; 0 for measured coverage.
        shortest_range: Sensors of a shorter range would need more cells than the limit.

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
        k: int = 1,
        *,
        min_coverage: float = 1.0,
        connected: bool = False,
        sink: tuple[float, float] | str | None = None,
        communication_range: float | None = None,
        links: Iterable[tuple[str, str]] | None = None,
        grid: str = 'auto',
    ) -> None:
        _check_values(k, min_coverage, grid)
        self.k, self.min_coverage, self.connected = int(k), float(min_coverage), bool(connected)
        self.radio: Radio | None = radio_from(sink, communication_range, links, self.connected)
        fineness = CELLS_PER_RANGE
        if min_coverage < 1 and grid != 'paper':
            fineness = (
                CELLS_PER_RANGE_UNDER_A_SHARE if walls is None else CELLS_PER_RANGE_AMONG_WALLS
            )
        self.layout = Layout(region, targets, measured, walls, cell_size, fineness)
        asks_to_refine = grid == 'refined' or (grid == 'auto' and cell_size is None)
        self.refines = asks_to_refine and region is not None and min_coverage == 1
        self.walls = walls
        self._arguments: dict[str, Any] = {
            'region': region,
            'targets': self.layout.points,
            'measured': measured,
            'walls': walls,
            'cell_size': cell_size,
            'k': k,
            'min_coverage': min_coverage,
            'connected': connected,
            'sink': sink,
            'communication_range': communication_range,
            'links': self.radio.links if self.radio else None,
            'grid': grid,
        }
        self.diagonal = self.shortest_range = 0.0
        if measured is None:
            self._measure_site()

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that give this rule, to `CoverRule` or to `Planner`."""
        return dict(self._arguments)

    def replace(self, **changes: Any) -> CoverRule:
        """A rule like this one, with some of its arguments changed."""
        return CoverRule(**{**self._arguments, **changes})

    def with_fixed_cells(self, sensors: Iterable[Sensor]) -> CoverRule:
        """This rule with the cell size that it gives these sensors, which then outlasts deaths."""
        if not self.layout.follows_ranges:
            return self
        ranges = sorted(sensor.reach for sensor in sensors)
        cell_size = self.layout.cell_size(reference_range(ranges), len(ranges))
        grid = 'paper' if self._arguments['grid'] == 'paper' else 'refined'
        return self.replace(cell_size=cell_size, grid=grid)

    def _measure_site(self) -> None:
        layout = self.layout
        corners = [] if layout.points is None else [layout.points.min(0), layout.points.max(0)]
        if layout.region is not None:
            corners += [layout.region.bounds[:2], layout.region.bounds[2:]]
        xs, ys = zip(*corners, strict=True)
        self.diagonal, self.shortest_range = math.hypot(max(xs) - min(xs), max(ys) - min(ys)), 1e-9
        if layout.follows_ranges:
            self.shortest_range = CELLS_PER_RANGE * layout.smallest_cell_size
        else:
            layout.cells(None, None)  # Refuses a cell size that is too small.


def _check_values(k: Any, min_coverage: Any, grid: Any) -> None:
    if not (isinstance(k, numbers.Integral) and 1 <= int(k) <= MAX_K):
        raise ValueError(f'k must be a whole number from 1 to {MAX_K}, not {k!r}')
    if not (isinstance(min_coverage, numbers.Real) and 0 < float(min_coverage) <= 1):
        raise ValueError(f'min_coverage must be above 0 and at most 1, not {min_coverage!r}')
    if grid not in GRIDS:
        raise ValueError(f'grid must be one of {", ".join(GRIDS)}, not {grid!r}')
