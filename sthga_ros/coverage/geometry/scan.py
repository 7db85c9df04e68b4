"""Where segments and points fall on a grid, and how much of each square a polygon fills."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array

# Item i is i with a zero put between each two of its binary digits.
_SPREAD_BITS = (np.arange(1024)[:, None] >> np.arange(10) & 1) @ 4 ** np.arange(10)


class Frame(NamedTuple):
    """A grid: its lower left corner and the sides of a square in metres, and its extent."""

    left: float
    bottom: float
    dx: float
    dy: float
    columns: int
    rows: int


def ring_segments(area: shapely.Geometry) -> Array:
    """The sides of polygons as float64 (n, 2, 2), each with the inside on its left."""
    rings, polygon = shapely.get_rings(shapely.get_parts(area), return_index=True)
    is_outer = np.diff(polygon, prepend=-1) > 0
    points, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    segments = np.stack((points[:-1], points[1:]), axis=1)[joined]
    backwards = (shapely.is_ccw(rings) != is_outer)[ring[:-1][joined]]
    segments[backwards] = segments[backwards, ::-1]
    return np.asarray(segments[(segments[:, 0] != segments[:, 1]).any(axis=1)])


def squares_met(frame: Frame, segments: Array, slack: float) -> tuple[Array, Array, Array]:
    """Each square that a segment comes within `slack` metres of, along either axis.

    Returns:
        The index of the segment, the column and the row, with one item for each such pair.
    """
    scaled = _in_squares(frame, segments)
    segment, row, parts = _split(scaled, 1, frame.rows, slack / frame.dy)
    part, column, _ = _split(parts, 0, frame.columns, slack / frame.dx)
    return segment[part], column, row[part]


def filled_shares(frame: Frame, area: shapely.Geometry) -> Array:
    """float64 (rows, columns): the share of each square that polygons within the grid fill."""
    scaled = _in_squares(frame, ring_segments(area)).clip(0, (frame.columns, frame.rows))
    _, row, parts = _split(scaled, 1, frame.rows, 0.0)
    part, column, parts = _split(parts, 0, frame.columns + 1, 0.0)
    # A side that runs down opens the polygon to all that lies east of it; one that runs up ends it.
    fall = parts[:, 0, 1] - parts[:, 1, 1]
    west_of_side = parts[:, :, 0].mean(axis=1) - column
    steps = np.zeros((frame.rows, frame.columns + 2))
    np.add.at(steps, (row[part], column), fall * (1 - west_of_side))
    np.add.at(steps, (row[part], column + 1), fall * west_of_side)
    return np.cumsum(steps, axis=1, out=steps)[:, : frame.columns].clip(0, 1)


def z_order(points: Array) -> Array:
    """The indices that put points (n, 2) along a Z-shaped curve, on which neighbours stay close."""
    offsets = points - points.min(axis=0)
    steps = (offsets * (1023 / (offsets.max() or 1.0))).astype(np.int64)
    return np.argsort(_SPREAD_BITS[steps] @ (1, 2), kind='stable')


def group_bounds(points: Array, firsts: Array) -> Array:
    """float64 (groups, 4): the west, south, east and north of the points from each first on."""
    lowest, highest = np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)
    return np.concatenate((lowest, highest), axis=1)


def _in_squares(frame: Frame, segments: Array) -> Array:
    return np.asarray((segments - (frame.left, frame.bottom)) / (frame.dx, frame.dy))


def _split(segments: Array, axis: int, count: int, slack: float) -> tuple[Array, Array, Array]:
    """Cut segments into their parts in the unit bands 0 to `count` - 1, each widened by `slack`.

    Returns:
        For each part, the index of its segment, its band and its two ends.
    """
    ends = segments[:, :, axis]
    first = np.floor(ends.min(axis=1) - slack).clip(0, count).astype(np.int64)
    last = np.floor(ends.max(axis=1) + slack).clip(-1, count - 1).astype(np.int64)
    spans = (last - first + 1).clip(0)
    index = np.repeat(np.arange(len(segments)), spans)
    band = np.arange(len(index)) + (first + spans - np.cumsum(spans))[index]
    ends, start = ends[index], segments[index, :1]
    clipped = ends.clip(band[:, None] - slack, band[:, None] + 1 + slack)
    length = ends[:, 1:] - ends[:, :1]
    along = np.tile([0.0, 1.0], (len(index), 1))
    np.divide(clipped - ends[:, :1], length, out=along, where=length != 0)
    return index, band, start + along[:, :, None] * (segments[index, 1:] - start)
