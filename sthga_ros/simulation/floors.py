"""Seeded floor plans with rooms, shelves and nooks, as occupancy grids."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

RESOLUTION = 0.1
"""The side of a pixel in metres."""

SMALLEST, LARGEST = (10.0, 9.0), (200.0, 200.0)

# Lengths in pixels. The outer wall is thick, so that nooks fit into it.
_OUTER_WALL = 10
_INNER_WALL = 2
_ROOM_WIDTH, _ROOM_DEPTH = 55, 36
_DOOR = 12
_SHELF_LENGTH, _SHELF_DEPTH = (25, 45), 6
_AISLE = 24
_NOOK_WIDTH, _NOOK_DEPTH = (4, 8), (4, 8)
_NOOK_SPACING = 70

Pixels = NDArray[np.bool_]


def floor_plan(width: float = 24.0, height: float = 14.0, *, seed: int = 0) -> Pixels:
    """A hall with rows of shelves and nooks in its walls, and rooms along its north side.

    Args:
        width: From west to east in metres, with the outer walls.
        height: From south to north in metres.
        seed: The same seed gives the same floor.

    Returns:
        bool (rows, columns): which pixels are free. They are `RESOLUTION` wide and all joined, and
        row 0 is in the south. `files.read_occupancy(~free * 100, RESOLUTION)` gives the region and
        the walls.

    Raises:
        ValueError: The floor is too small to hold all that, or too large.
    """
    if not (SMALLEST[0] <= width <= LARGEST[0] and SMALLEST[1] <= height <= LARGEST[1]):
        raise ValueError(
            'a floor must measure from {:g}x{:g} to {:g}x{:g} m'.format(*SMALLEST, *LARGEST)
            + f', not {width:g}x{height:g}'
        )
    rng = np.random.default_rng(seed % 2**64)
    free = np.zeros((round(height / RESOLUTION), round(width / RESOLUTION)), bool)
    inside = free[_OUTER_WALL:-_OUTER_WALL, _OUTER_WALL:-_OUTER_WALL]
    inside[:] = True
    _add_rooms(inside[-_ROOM_DEPTH:], rng)
    _add_shelves(inside[:-_ROOM_DEPTH], rng)
    west_side = free[:-_ROOM_DEPTH].T
    for turned in (free, west_side, west_side[::-1]):
        _add_nooks(turned, rng)
    return free


def _add_rooms(strip: Pixels, rng: np.random.Generator) -> None:
    """Wall a strip off along its first row, and divide it into rooms with a door each."""
    length = strip.shape[1]
    edges = np.linspace(0, length, max(round(length / _ROOM_WIDTH), 2) + 1).astype(int)
    edges[1:-1] += rng.integers(-8, 9, len(edges) - 2)
    strip[:_INNER_WALL] = False
    for west, east in itertools.pairwise(edges):
        if west:
            strip[:, west : west + _INNER_WALL] = False
        door = rng.integers(west + 4, east - _DOOR - 2)
        strip[:_INNER_WALL, door : door + _DOOR] = True


def _add_shelves(hall: Pixels, rng: np.random.Generator) -> None:
    """Stand rows of shelves in a hall, with an aisle round each shelf."""
    depth, length = hall.shape
    rows = max((depth - _AISLE) // (_AISLE + _SHELF_DEPTH), 1)
    for middle in np.linspace(0, depth, rows + 2)[1:-1].astype(int):
        west = _AISLE + rng.integers(8)
        while (east := west + rng.integers(*_SHELF_LENGTH)) < length - _AISLE // 4:
            hall[middle - _SHELF_DEPTH // 2 : middle + _SHELF_DEPTH // 2, west:east] = False
            west = east + _AISLE


def _add_nooks(floor: Pixels, rng: np.random.Generator) -> None:
    """Cut nooks into the outer wall that runs along the first rows."""
    length = floor.shape[1] - 2 * _OUTER_WALL
    stretches = np.linspace(0, length, max(length // _NOOK_SPACING, 1) + 1).astype(int)
    for first, last in itertools.pairwise(stretches + _OUTER_WALL):
        width, depth = rng.integers(*_NOOK_WIDTH), rng.integers(*_NOOK_DEPTH)
        start = rng.integers(first, last - width)
        floor[_OUTER_WALL - depth : _OUTER_WALL, start : start + width] = True
