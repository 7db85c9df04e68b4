"""Seeded deployments: uniform, clustered, and tight ones with a known optimum."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.cells.grid import CELLS_PER_RANGE, grid_shape
from sthga_ros.coverage.sensor import Sensor

SQUARE = shapely.box(0, 0, 50, 50)
MAX_SENSORS = 1_000_000

# Positions are rounded before they are judged, so a file holds exactly what was built.
_DECIMALS = 4
# Drawing gives up on a region that fewer than one point in this many falls in.
_DRAWS_PER_POINT = 10_000
# How many places are compared for each sensor of a tight cover. More gives smaller covers.
_EFFORTS = (1, 1, 2, 4, 8, 12, 16, 24, 32, *[64] * 40)
# Keeps a cell on the very edge of a range from being judged differently by the planner.
_TOLERANCE = 1e-9


def uniform(
    count: int, sensing_range: float, *, region: shapely.Geometry = SQUARE, seed: int = 0
) -> list[Sensor]:
    """Sensors dropped evenly over a region, as in section IV. They may fail to cover it."""
    _check(count, region, sensing_range)
    return _sensors(_scatter(count, region, _generator(seed)), sensing_range)


def clustered(
    count: int,
    sensing_range: float,
    *,
    region: shapely.Geometry = SQUARE,
    seed: int = 0,
    clusters: int = 5,
    background: float = 0.5,
) -> list[Sensor]:
    """Sensors in Gaussian clusters, but for a share `background` that is dropped evenly."""
    _check(count, region, sensing_range)
    if not 1 <= clusters <= MAX_SENSORS:
        raise ValueError(f'clusters must be from 1 to {MAX_SENSORS:,}, not {clusters!r}')
    if not 0 <= background <= 1:
        raise ValueError(f'background must be from 0 to 1, not {background!r}')
    rng = _generator(seed)
    centres = _scatter(clusters, region, rng)
    spread = math.sqrt(region.area / clusters) / 4
    even = _scatter(round(count * background), region, rng)
    gathered = _inside(
        count - len(even), region, lambda size: rng.normal(rng.choice(centres, size), spread)
    )
    return _sensors(rng.permutation(np.concatenate((even, gathered))), sensing_range)


def tight(
    count: int, sensing_range: float, sets: int, *, region: shapely.Geometry = SQUARE, seed: int = 0
) -> list[Sensor]:
    """Sensors in a rectangle that form `sets` disjoint cover sets on the paper's grid, and no more.

    They are a shuffled union of small random covers. Just one sensor of each covers the
    south-west cell, so `sets` is the upper bound too. The fewer the sensors, the harder the case.
    """
    _check(count, region, sensing_range)
    if not region.equals(region.envelope):
        raise ValueError('a tight deployment needs a rectangular region')
    if not 1 <= sets <= count:
        raise ValueError(f'sets must be from 1 to the number of sensors, not {sets!r}')
    rng = _generator(seed)
    builder = _CoverBuilder(region, sensing_range, rng)
    covers: list[Array] = []
    left, level = count, 0
    for to_build in range(sets, 0, -1):
        while len(cover := builder.build(_EFFORTS[level])) > left // to_build:
            level += 1
            if level == len(_EFFORTS):
                raise ValueError(
                    f'{count} sensors of range {sensing_range:g} are too few for {sets} cover '
                    f'sets of this region: use about {(len(cover) + 1) * sets}, or fewer sets'
                )
        covers.append(cover)
        left -= len(cover)
        level = max(0, level - 2)
    spares = builder.away_from_corner(left, region.bounds)
    return _sensors(rng.permutation(np.concatenate((*covers, spares))), sensing_range)


def targets(count: int, *, region: shapely.Geometry = SQUARE, seed: int = 0) -> Array:
    """Points (count, 2) spread evenly, and independently of the sensors with the same seed."""
    _check(count, region)
    return _scatter(count, region, _generator(seed, stream=1))


class _CoverBuilder:
    """Draws covers of a rectangle that hold no redundant sensor."""

    def __init__(self, region: shapely.Geometry, reach: float, rng: np.random.Generator) -> None:
        self._region, self._reach, self._rng = region, reach, rng
        west, south, east, north = region.bounds
        self._shape = columns, rows = grid_shape(region.bounds, reach / CELLS_PER_RANGE)
        self._edges = np.linspace(west, east, columns + 1), np.linspace(south, north, rows + 1)

    def build(self, effort: int) -> Array:
        """Cover each bare cell from the best of `effort` random places, then thin the cover."""
        counts = np.zeros(self._shape, np.int32)
        # Growing outwards from one cell leaves fewer slivers to fill than a random order does.
        offsets = np.indices(self._shape).reshape(2, -1).T - self._rng.integers(self._shape)
        order = np.argsort((offsets**2).sum(axis=1), kind='stable')
        chosen = []
        for cell in (0, *order.tolist()):
            column, row = divmod(cell, self._shape[1])
            while not counts[column, row]:
                places = self._places_near(column, row, effort)
                window = self._window(column, row)
                covered = self._farthest(places, window) <= self._reach * (1 - _TOLERANCE)
                useful = covered[:, column - window[0].start, row - window[1].start]
                gains = (covered & (counts[window] == 0)).sum(axis=(1, 2)) * useful
                if gains.any():
                    best = gains.argmax()
                    counts[window] += covered[best]
                    chosen.append((places[best], window, covered[best].copy()))
        kept = []
        for place, window, cells in chosen:
            if counts[window][cells].min() > 1:
                counts[window] -= cells
            else:
                kept.append(place)
        return np.array(kept)

    def away_from_corner(self, count: int, bounds: tuple[float, ...]) -> Array:
        """Places within `bounds` that do not cover the south-west cell."""

        def draw(size: int) -> Array:
            places = self._rng.uniform(bounds[:2], bounds[2:], (size, 2)).round(_DECIMALS)
            distance = self._farthest(places, (slice(0, 1), slice(0, 1))).ravel()
            return places[distance > self._reach * (1 + _TOLERANCE)]

        return _inside(count, self._region, draw)

    def _places_near(self, column: int, row: int, count: int) -> Array:
        centre = np.array([self._edges[0][column], self._edges[1][row]])
        low = np.maximum(centre - self._reach, self._region.bounds[:2])
        high = np.minimum(centre + self._reach, self._region.bounds[2:])
        if column or row:
            return self.away_from_corner(count, (*low, *high))
        return _scatter(count, shapely.box(*low, *high), self._rng)

    def _window(self, column: int, row: int) -> tuple[slice, slice]:
        """Every cell that a sensor near this one can cover."""
        half = 2 * CELLS_PER_RANGE
        return slice(max(0, column - half), column + half), slice(max(0, row - half), row + half)

    def _farthest(self, places: Array, window: tuple[slice, slice]) -> Array:
        """The distance from each place to the farthest corner of each cell in the window."""
        x, y = (
            np.maximum(place[:, None] - edges[:-1][span], edges[1:][span] - place[:, None])
            for place, edges, span in zip(places.T, self._edges, window, strict=True)
        )
        return np.asarray(np.sqrt(x[:, :, None] ** 2 + y[:, None, :] ** 2))


def _check(count: int, region: shapely.Geometry, sensing_range: float = 1.0) -> None:
    if not 1 <= count <= MAX_SENSORS:
        raise ValueError(f'the count must be from 1 to {MAX_SENSORS:,}, not {count!r}')
    if not 0 < sensing_range < math.inf:
        raise ValueError(f'the range must be a positive number, not {sensing_range!r}')
    if not (isinstance(region, shapely.Geometry) and region.is_valid and region.area > 0):
        raise ValueError('the region must be a valid polygon that is not empty')


def _generator(seed: int, stream: int = 0) -> np.random.Generator:
    return np.random.default_rng([stream, seed % 2**64])


def _scatter(count: int, region: shapely.Geometry, rng: np.random.Generator) -> Array:
    bounds = region.bounds
    return _inside(count, region, lambda size: rng.uniform(bounds[:2], bounds[2:], (size, 2)))


def _inside(count: int, region: shapely.Geometry, draw: Callable[[int], Array]) -> Array:
    """The first `count` drawn points that lie in the region."""
    found, total, drawn = [np.empty((0, 2))], 0, 0
    while total < count:
        if drawn > _DRAWS_PER_POINT * (total + 10):
            raise ValueError(
                'found no place for a sensor: the region is too thin, or the range too long for it'
            )
        size = min(max(count, drawn), MAX_SENSORS)
        points = draw(size).round(_DECIMALS)
        found.append(points[shapely.intersects_xy(region, points[:, 0], points[:, 1])])
        total += len(found[-1])
        drawn += size
    return np.concatenate(found)[:count]


def _sensors(points: Array, sensing_range: float) -> list[Sensor]:
    return [Sensor(f's{i}', x, y, sensing_range) for i, (x, y) in enumerate(points.tolist())]
