"""Choosing places for a few more sensors, so that they make up each cell's shortfall."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.cells.blocks import cell_numbers
from sthga_ros.coverage.layout import Layout
from sthga_ros.coverage.sensor import Sensor

# How many places are tried. Each costs much more among walls.
_PLACES, _PLACES_AMONG_WALLS = 3000, 500
_PAIRS = 2_000_000  # of a place and a cell that it covers
_SWAPS = 300
_ROUNDS = 3


def place(
    layout: Layout, cells: Cells, shortfall: Array, count: int, reach: float
) -> tuple[Array, bool]:
    """Up to `count` positions for discs, and whether they make up the whole shortfall.

    This is a set multicover problem, so the answer is a good one and not a proven best.

    Args:
        layout: The site.
        cells: Its cells.
        shortfall: For each cell number, how many more sensors it needs.
        count: How many sensors there are to add.
        reach: Their range.
    """
    short = np.flatnonzero(shortfall)
    rng = np.random.default_rng(0)
    budget = _budget(layout, cells, reach)
    sample = cells.shapes(rng.permutation(short)[:budget])
    if layout.region is not None:
        sample = shapely.intersection(sample, layout.region)
    sample = sample[~shapely.is_empty(sample)]
    spots = shapely.get_coordinates(shapely.point_on_surface(sample))
    fresh = np.vstack((spots[: budget // 3], _lattice(spots, reach, budget // 2)))
    if layout.region is None:
        fresh = np.vstack((fresh, _touching_two(spots[: math.isqrt(budget)], reach)))

    places = np.empty((0, 2))
    covers: list[Array] = []
    best: list[int] = []
    least = int(shortfall.sum())
    for _ in range(_ROUNDS):
        fresh = _allowed(layout, np.unique(fresh.round(3), axis=0))
        blocks = cells.blocks([Sensor('new', x, y, reach) for x, y in fresh.tolist()])
        for index in range(len(fresh)):
            numbers = cell_numbers(blocks, index)
            covers.append(np.searchsorted(short, numbers[shortfall[numbers] > 0]))
        places = np.vstack((places, fresh))
        chosen, left = _choose(covers, shortfall[short], count, rng)
        if (left, len(chosen)) < (least, len(best)):
            best, least = chosen, left
        if not least or not chosen:
            break
        fresh = _recentred(places[chosen], spots, sample)
    return places[best], not least


def _budget(layout: Layout, cells: Cells, reach: float) -> int:
    most = _PLACES if layout.walls is None else _PLACES_AMONG_WALLS
    if layout.region is not None:
        area = layout.region.area
    else:
        area = np.ptp(np.asarray(layout.points), axis=0).prod()
    disc = math.pi * reach**2
    return int(np.clip(_PAIRS / (cells.count * disc / max(area, disc)), 30, most))


def _lattice(spots: Array, reach: float, most: int) -> Array:
    """The finest lattice of at most so many points about the spots."""
    for steps in (8, 6, 4, 3, 2, 1):
        step = reach / steps
        squares = np.unique((spots / step).round(), axis=0)
        if len(squares) > most:
            continue
        offsets = np.indices((2 * steps + 1,) * 2).reshape(2, -1).T - steps
        offsets = offsets[np.hypot(*offsets.T) <= steps]
        around = np.unique((squares[:, None] + offsets) @ [1, 1j])
        if len(around) <= most:
            return np.column_stack((around.real, around.imag)) * step
    return np.empty((0, 2))


def _touching_two(points: Array, reach: float) -> Array:
    """Centres of circles through two of the points. Any disc can slide to one and lose none."""
    # A millimetre is kept in hand, because positions are rounded.
    radius = reach - 1e-3
    one, other = (points[index] for index in np.triu_indices(len(points), 1))
    apart = np.hypot(*(other - one).T)
    near = (apart > 0) & (apart <= 2 * radius)
    middle, chord = (one + other)[near] / 2, (other - one)[near]
    aside = chord[:, ::-1] * (1, -1) * np.sqrt((radius / apart[near]) ** 2 - 0.25)[:, None]
    return np.vstack((middle, middle + aside, middle - aside))


def _recentred(places: Array, spots: Array, shapes: Array) -> Array:
    """For each place, the centre of the least circle round the shapes that are nearest to it."""
    nearest = np.linalg.norm(spots[:, None] - places, axis=2).argmin(axis=1)
    groups = [shapely.geometrycollections(shapes[nearest == i]) for i in np.unique(nearest)]
    circles = shapely.minimum_bounding_circle(groups)
    return np.asarray(shapely.get_coordinates(shapely.centroid(circles)))


def _allowed(layout: Layout, places: Array) -> Array:
    if layout.region is not None:
        return np.asarray(places[shapely.intersects_xy(layout.region, *places.T)])
    if layout.walls is not None:
        return np.asarray(places[~shapely.intersects_xy(layout.walls.solid, *places.T)])
    return places


def _choose(
    covers: Sequence[Array], needs: Array, count: int, rng: np.random.Generator
) -> tuple[list[int], int]:
    """The places that leave the least shortfall, and that shortfall. A place may repeat.

    After a greedy start, one sensor at a time moves, and cells that stay short gain weight.
    """
    best: tuple[list[int], int] = ([], int(needs.sum()))
    if not any(map(len, covers)):
        return best
    owner = np.repeat(np.arange(len(covers)), [len(cover) for cover in covers])
    cell = np.concatenate(covers)
    by_cell = owner[np.argsort(cell, kind='stable')]
    takers = np.bincount(cell, minlength=len(needs))
    firsts = np.cumsum(takers) - takers
    left, weight = needs.copy(), np.ones(len(needs))
    chosen: list[int] = []
    barred, work = -1, 0
    for _ in range(count + 2 * _SWAPS):
        lacking = np.flatnonzero((left > 0) & (takers > 0))
        if not len(lacking) or len(chosen) == count:
            # On a hopeless problem most cells stay short, and swaps are slow and gain little.
            if len(chosen) == 1 or work > 10 * _PAIRS:
                break
            weight[lacking] += 1
            losses = [weight[covers[i]][left[covers[i]] >= 0].sum() for i in chosen[:-1]]
            if not len(lacking):
                count = len(chosen) - 1
            barred = chosen.pop(int(np.argmin(losses)))
            left[covers[barred]] += 1
        else:
            spans = takers[lacking]
            pairs = np.repeat(firsts[lacking] + spans - np.cumsum(spans), spans)
            pairs += np.arange(len(pairs))
            work += len(pairs)
            gains = np.bincount(by_cell[pairs], np.repeat(weight[lacking], spans), len(covers))
            if barred >= 0:
                gains[barred] = min(gains[barred], 0.5)
            chosen.append(int(np.argmax(gains + rng.random(len(gains)) / 4)))
            left[covers[chosen[-1]]] -= 1
        remaining = int(left.clip(0).sum())
        if (remaining, len(chosen)) < (best[1], len(best[0])):
            best = (chosen.copy(), remaining)
    return best
