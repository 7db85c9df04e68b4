"""Looking inside the cells of a region, at what the sensors sense point by point.

The supply of a point or a cell is the total weight of the sensors that cover it. Unless weights are
given each is 1, and the supply is the degree.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, unpack
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.joined import Joined
from sthga_ros.coverage.geometry import subdivision
from sthga_ros.coverage.geometry.convex import ConvexPolygons
from sthga_ros.coverage.geometry.sensed import Sensed, column
from sthga_ros.coverage.geometry.subdivision import Poorest
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.search.prices import cell_supply

# The poorest few cells usually hold the poorest point, and rule out most of the others.
_FIRST_BATCH = 8
_LARGEST_BATCH = 4096

# Given a supply, the numbers of the covered cells that have less, and their supplies.
CellsBelow = Callable[[float], tuple[Array, Array]]


class Discs:
    """The position and reach of each sensor in a list that only grows, as arrays."""

    def __init__(self) -> None:
        self._sensors: Sequence[Sensor] = ()
        self._columns = np.empty((3, 0))

    def of(self, sensors: Sequence[Sensor]) -> Array:
        """float64 (3, sensors): x, y and reach. A list that was given before is not read again."""
        if sensors is not self._sensors:
            self._sensors, self._columns = sensors, np.empty((3, 0))
        if new := sensors[self._columns.shape[1] :]:
            reach = np.array([s.reach if s.footprint else s.range for s in new])
            columns = [column(new, 'x'), column(new, 'y'), reach]
            self._columns = np.concatenate((self._columns, columns), axis=1)
        return self._columns


class Probe:
    """Answers questions about the points in a region's cells, for the sensors of one moment.

    Args:
        cells: The cells.
        incidence: Who covers which of them.
        sensors: The sensor of each index in `incidence`.
        discs: Keeps their positions between probes.
        counted: bool (sensors), those that count as sensing.
    """

    def __init__(
        self,
        cells: Grid | Joined,
        incidence: Incidence,
        sensors: Sequence[Sensor],
        discs: Discs,
        counted: Array,
    ) -> None:
        self.cells, self.incidence, self.sensors = cells, incidence, sensors
        self._discs, self._counted = discs, counted

    def reaching(self, polygons: ConvexPolygons) -> Array:
        """The rising indices of the counted sensors that may reach any of these polygons."""
        near = np.zeros(len(self.sensors), bool)
        subdivision.reaching(polygons, self._discs.of(self.sensors), near)
        return (near & self._counted).nonzero()[0]

    def sensing(self, point: tuple[float, float]) -> list[Sensor]:
        """The counted sensors that sense a point."""
        points = np.array([point])
        near, sensed = self._sensed_near(ConvexPolygons(np.arange(2), points))
        return [self.sensors[index] for index in near[subdivision.sensing(sensed, points)[0]]]

    def area_cells(self, masks: Array) -> Array:
        """The numbers of the cells in int64 (tiles) masks, without the targets."""
        tiles = (masks * ~self.cells.required).nonzero()[0]
        tile, bit = unpack(masks[tiles]).nonzero()
        return np.asarray(tiles[tile] * TILE + bit)

    def blind_points(self, numbers: Array) -> tuple[Array, Array, bool]:
        """Look in some cells, at least one, for points that fewer than k sensors sense.

        Returns:
            The cells that hold one, or that could not be settled; float64 (n, 2), a point in each;
            and whether any of those points is proved to be blind.
        """
        parts, owners = self.cells.convex_parts(numbers)
        found = subdivision.poorest_of_each(parts, self._sensed_near(parts)[1], self.incidence.k)
        short = (found[:, 0] < self.incidence.k).nonzero()[0]
        blind, first = np.unique(owners[short], return_index=True)
        points = found[short[first], 1:]
        points = np.where(np.isnan(points), parts.corners[parts.start[short[first]]], points)
        return blind, points, not np.isnan(found[short, 1]).all()

    def has_blind_point(self, masks: Array) -> bool | None:
        """Whether some holes, as int64 (tiles), hold a target or a point with fewer than k sensors.

        None if that could not be settled.
        """
        if masks[self.cells.required].any():
            return True
        numbers, in_doubt = self.area_cells(masks), False
        for batch in _batches(len(numbers)):
            blind, _, proved = self.blind_points(numbers[batch])
            if proved:
                return True
            in_doubt |= len(blind) > 0
        return None if in_doubt else False

    def poorest(self, weights: Array | None = None) -> tuple[Poorest, Array]:
        """The poorest point of all the cells that any sensor covers, targets included.

        Args:
            weights: float64 (sensors), all above 0. Without them, supplies are degrees, rounded
                down to a multiple of k.

        Returns:
            That point, and the cells that have less supply than it.
        """
        lowest, below = self._degrees() if weights is None else self._supplies(weights)
        enough = _rounded(lowest, self.incidence.k if weights is None else 0)
        poorest, limit = Poorest(math.inf, None), math.nextafter(lowest, math.inf)
        numbers, supplies = (items[:_FIRST_BATCH] for items in below(limit))
        if len(numbers):
            poorest = self._poorest_in(numbers, supplies, weights, poorest, enough)
        if poorest.supply <= enough or not len(numbers):
            return poorest, numbers[:0]
        first, size = len(numbers), 4 * _FIRST_BATCH
        numbers, supplies = below(poorest.supply)
        order = np.argsort(supplies, kind='stable')
        numbers, supplies = numbers[order], supplies[order]
        while first < (end := int(supplies.searchsorted(poorest.supply))):
            batch = slice(first, min(first + size, end))
            poorest = self._poorest_in(numbers[batch], supplies[batch], weights, poorest, enough)
            first, size = batch.stop, min(4 * size, _LARGEST_BATCH)
        return poorest, numbers[:end]

    def pieces(
        self, numbers: Array, supply: float, weights: Array | None = None
    ) -> tuple[ConvexPolygons, Array]:
        """Divide cells in which no point has less than `supply` into pieces that all have it.

        Returns:
            The pieces, and the cell that each is from.
        """
        parts, owners = self.cells.convex_parts(numbers)
        near, sensed = self._sensed_near(parts)
        own = np.ones(len(near)) if weights is None else weights[near]
        pieces, sources = subdivision.pieces_with_supply(parts, sensed, own, supply)
        return pieces, owners[sources]

    def _poorest_in(
        self, numbers: Array, supplies: Array, weights: Array | None, known: Poorest, enough: float
    ) -> Poorest:
        """The poorer of a known point and the poorest in some cells, given by rising supply."""
        step = self.incidence.k if weights is None else 0
        is_target = self.cells.required[numbers // TILE]
        if is_target.any():
            # A target is a point, so its cell's supply is its own.
            supply = _rounded(float(supplies[is_target][0]), step)
            x, y = self.cells.convex_parts(numbers[is_target][:1])[0].corners[0].tolist()
            known = Poorest(supply, (x, y)) if supply < known.supply else known
            numbers = numbers[~is_target]
            if not len(numbers):
                return known
        parts, _ = self.cells.convex_parts(numbers)
        near, sensed = self._sensed_near(parts)
        own = np.ones(len(near)) if weights is None else weights[near]
        return subdivision.poorest_point(parts, sensed, own, step, known, enough)

    def _sensed_near(self, polygons: ConvexPolygons) -> tuple[Array, Sensed]:
        near = self.reaching(polygons)
        return near, self.cells.sensed_by([self.sensors[index] for index in near.tolist()])

    def _degrees(self) -> tuple[float, CellsBelow]:
        incidence = self.incidence

        def below(limit: float) -> tuple[Array, Array]:
            tiles = (incidence.least < limit).nonzero()[0]
            planes = unpack(incidence.degree[tiles]).reshape(len(tiles), -1, TILE)
            degrees = (1 << np.arange(planes.shape[1])) @ planes
            tile, bit = ((degrees > 0) & (degrees < limit)).nonzero()
            return tiles[tile] * TILE + bit, degrees[tile, bit]

        return float(incidence.least.min()), below

    def _supplies(self, weights: Array) -> tuple[float, CellsBelow]:
        padded = np.zeros(len(self.incidence.alive))
        padded[: len(weights)] = weights
        supplies = cell_supply(self.incidence, padded).ravel()
        supplies[supplies == 0] = math.inf

        def below(limit: float) -> tuple[Array, Array]:
            numbers = (supplies < limit).nonzero()[0]
            return numbers, supplies[numbers]

        return float(supplies.min()), below


def _batches(count: int) -> Iterator[slice]:
    first, size = 0, _FIRST_BATCH
    while first < count:
        yield slice(first, first + size)
        first, size = first + size, min(4 * size, _LARGEST_BATCH)


def _rounded(supply: float, step: int) -> float:
    return supply // step * step if step else supply
