"""Convex polygons as plain arrays, and the compiled tests and cuts on them.

A polygon is float64 (corners, 2), anticlockwise. A segment or a line is four numbers: the x and y
of its start, then of its end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.kernel import inline, subroutine

# Shapes and walls are followed to within this many metres. Each piece is shrunk by as much, so
# that rounding never decides whether a piece that ends at a wall is in front of it or behind.
TOLERANCE = 1e-6

Line = tuple[float, float, float, float]


class ConvexPolygons(NamedTuple):
    """Polygon i has the corners from start[i] up to start[i + 1]. One corner alone is a point."""

    start: Array  # int64 (polygons + 1)
    corners: Array  # float64 (corners, 2)

    @property
    def size(self) -> int:
        """How many polygons there are."""
        return len(self.start) - 1

    def take(self, indices: Array) -> ConvexPolygons:
        """The polygons at these indices, in that order."""
        counts = self.start[indices + 1] - self.start[indices]
        start = np.concatenate(([0], np.cumsum(counts)))
        picked = np.repeat(self.start[indices] - start[:-1], counts) + np.arange(start[-1])
        return ConvexPolygons(start, self.corners[picked])

    def centres(self) -> Array:
        """float64 (polygons, 2): the mean of each one's corners, which lies inside it."""
        sums = np.add.reduceat(self.corners, self.start[:-1])
        return np.asarray(sums / np.diff(self.start)[:, None])

    def areas(self) -> Array:
        """float64 (polygons): the area of each, in square metres."""
        firsts = self.start[:-1]
        # Measured from each first corner, the sides at it add nothing, and far sites stay exact.
        x, y = (self.corners - np.repeat(self.corners[firsts], np.diff(self.start), axis=0)).T
        return np.asarray(np.add.reduceat(x * np.roll(y, -1) - y * np.roll(x, -1), firsts) / 2)

    def to_shapely(self) -> Array:
        """One shapely polygon for each."""
        if not self.size:
            return np.empty(0, object)
        owner = np.repeat(np.arange(self.size), np.diff(self.start))
        return np.asarray(shapely.polygons(shapely.linearrings(self.corners, indices=owner)))


NO_POLYGONS = ConvexPolygons(np.zeros(1, np.int64), np.empty((0, 2)))


def rectangles(bounds: Array) -> ConvexPolygons:
    """Rectangles from float64 (n, 4) of west, south, east and north, shrunk by the tolerance."""
    shrunk = bounds + (TOLERANCE, TOLERANCE, -TOLERANCE, -TOLERANCE)
    corners = shrunk.take([0, 1, 2, 1, 2, 3, 0, 3], axis=1).reshape(-1, 2)
    return ConvexPolygons(np.arange(0, len(corners) + 1, 4), corners)


def concatenate(groups: Sequence[ConvexPolygons]) -> ConvexPolygons:
    """The polygons of each group in turn."""
    if len(groups) == 1:
        return groups[0]
    counts = np.concatenate([[0], *(np.diff(group.start) for group in groups)])
    return ConvexPolygons(np.cumsum(counts), np.concatenate([group.corners for group in groups]))


@inline
def line_at(lines: Array, index: int) -> Line:
    """One row of a float64 (n, 4) array."""
    return lines[index, 0], lines[index, 1], lines[index, 2], lines[index, 3]


@subroutine
def centre_of(polygon: Array) -> tuple[float, float]:
    """The mean of a polygon's corners."""
    x = y = 0.0
    for corner in range(len(polygon)):
        x += polygon[corner, 0]
        y += polygon[corner, 1]
    return x / len(polygon), y / len(polygon)


@subroutine
def bounds_of(polygon: Array) -> Line:
    """The west, south, east and north of a polygon."""
    west = south = math.inf
    east = north = -math.inf
    for corner in range(len(polygon)):
        x, y = polygon[corner, 0], polygon[corner, 1]
        west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
    return west, south, east, north


@subroutine
def distance_to(segment: Line, x: float, y: float) -> float:
    """How far a point is from a segment."""
    ax, ay, bx, by = segment
    dx, dy = bx - ax, by - ay
    along = ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy + 1e-300)
    along = min(max(along, 0.0), 1.0)
    east, north = x - ax - along * dx, y - ay - along * dy
    return math.sqrt(east * east + north * north)


@subroutine
def meets(segment: Line, polygon: Array, slack: float) -> bool:
    """Whether a segment meets a polygon whose sides are moved out by `slack` metres."""
    ax, ay, bx, by = segment
    first, last = 0.0, 1.0
    px, py = polygon[-1, 0], polygon[-1, 1]
    for corner in range(len(polygon)):
        dx, dy = polygon[corner, 0] - px, polygon[corner, 1] - py
        margin = slack * math.sqrt(dx * dx + dy * dy)
        a = dx * (ay - py) - dy * (ax - px) + margin
        b = dx * (by - py) - dy * (bx - px) + margin
        if a < 0 and b < 0:
            return False
        if a < 0:
            first = max(first, a / (a - b))
        elif b < 0:
            last = min(last, a / (a - b))
        px, py = polygon[corner, 0], polygon[corner, 1]
    return first <= last


@subroutine
def left_part(polygon: Array, line: Line, gap: float, out: Array) -> int:
    """Write the part of a polygon that is more than `gap` metres to the left of a line.

    Returns:
        How many corners were written to `out`, which needs room for twice the polygon's. 0 if
        nothing is left.
    """
    ax, ay, bx, by = line
    length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    nx, ny = (ay - by) / length, (bx - ax) / length
    count = 0
    px, py = polygon[-1, 0], polygon[-1, 1]
    before = (px - ax) * nx + (py - ay) * ny - gap
    for corner in range(len(polygon)):
        x, y = polygon[corner, 0], polygon[corner, 1]
        height = (x - ax) * nx + (y - ay) * ny - gap
        if (before > 0) != (height > 0):
            share = before / (before - height)
            out[count, 0], out[count, 1] = px + share * (x - px), py + share * (y - py)
            count += 1
        if height > 0:
            out[count, 0], out[count, 1] = x, y
            count += 1
        px, py, before = x, y, height
    # A side that is all rounding error has no direction, and would mislead `meets`.
    kept = 0
    px, py = out[count - 1, 0], out[count - 1, 1]
    for corner in range(count):
        x, y = out[corner, 0], out[corner, 1]
        if abs(x - px) + abs(y - py) > TOLERANCE / 4:
            out[kept, 0], out[kept, 1] = x, y
            kept += 1
        px, py = x, y
    return kept if kept > 2 else 0


class Stack(NamedTuple):
    """The parts of a polygon that still wait to be cut, the newest last."""

    entries: Array  # int64 (room, 3): a part's first corner, the one after its last, and a tag
    corners: Array  # float64 (room, 2)


def new_stack(room: int) -> Stack:
    """An empty stack for about so many parts."""
    return Stack(np.empty((room, 3), np.int64), np.empty((16 * room, 2)))


@subroutine
def start_stack(stack: Stack, polygons: ConvexPolygons, index: int, tag: int) -> int:
    """Make one polygon the only part on a stack. Returns the height: 1, or -1 without room."""
    first, count = polygons.start[index], polygons.start[index + 1] - polygons.start[index]
    if count > len(stack.corners):
        return -1
    for corner in range(count):
        stack.corners[corner, 0] = polygons.corners[first + corner, 0]
        stack.corners[corner, 1] = polygons.corners[first + corner, 1]
    stack.entries[0, 0], stack.entries[0, 1], stack.entries[0, 2] = 0, count, tag
    return 1


@inline
def top_of(entries: Array, height: int) -> tuple[slice, int]:
    """Where the corners of the newest part stand on a stack of this height, and the part's tag."""
    return slice(entries[height - 1, 0], entries[height - 1, 1]), entries[height - 1, 2]


@subroutine
def split_top(stack: Stack, height: int, line: Line, gap: float, tag: int) -> int:
    """Replace the newest part by what lies more than `gap` metres to either side of a line.

    Returns:
        The new height of the stack, or -1 if it has no room.
    """
    polygon = stack.corners[top_of(stack.entries, height)[0]]
    free = stack.entries[height - 1, 1]
    if height == len(stack.entries) or free + 4 * len(polygon) > len(stack.corners):
        return -1
    height -= 1
    for _ in range(2):
        count = left_part(polygon, line, gap, stack.corners[free:])
        if count:
            stack.entries[height, 0], stack.entries[height, 1] = free, free + count
            stack.entries[height, 2] = tag
            height, free = height + 1, free + count
        line = line[2], line[3], line[0], line[1]
    return height


class Output(NamedTuple):
    """Room for the pieces that a kernel cuts polygons into."""

    start: Array  # int64 (room + 1), as in ConvexPolygons
    corners: Array  # float64 (room, 2)
    source: Array  # int64 (room), the index of the polygon that each piece is from

    def first(self, count: int) -> tuple[ConvexPolygons, Array]:
        """The pieces written so far, and the source of each."""
        start = self.start[: count + 1]
        return ConvexPolygons(start, self.corners[: start[-1]]), self.source[:count]


def new_output(room: int) -> Output:
    """Room for about so many pieces."""
    return Output(np.zeros(room + 1, np.int64), np.empty((6 * room, 2)), np.empty(room, np.int64))


@subroutine
def append(out: Output, count: int, polygon: Array, source: int) -> int:
    """Write a piece after the `count` before it. Returns their new number, or -1 without room."""
    first = out.start[count]
    if count == len(out.source) or first + len(polygon) > len(out.corners):
        return -1
    for corner in range(len(polygon)):
        out.corners[first + corner, 0] = polygon[corner, 0]
        out.corners[first + corner, 1] = polygon[corner, 1]
    out.start[count + 1], out.source[count] = first + len(polygon), source
    return count + 1
