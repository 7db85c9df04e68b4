"""Cutting a square along walls and borders, into convex pieces that none of them crosses."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

# Shapes and walls are followed to within this many metres. Each piece is shrunk by as much, so
# that rounding never decides whether a piece that ends at a wall is in front of it or behind.
TOLERANCE = 1e-6
# Two walls face each other when the cosine between their normals is below this.
_FACING = -0.7

Corners = list[tuple[float, float]]


def edges(lines: shapely.Geometry) -> NDArray[np.float64]:
    """The straight segments of lines, as (n, 2, 2). They are split wherever they cross."""
    noded = shapely.union_all(
        shapely.simplify(shapely.get_parts(lines), 0, preserve_topology=False)
    )
    points, line = shapely.get_coordinates(shapely.get_parts(noded), return_index=True)
    segments = np.stack((points[:-1], points[1:]), axis=1)[line[:-1] == line[1:]]
    return np.asarray(segments[(segments[:, 0] != segments[:, 1]).any(axis=1)])


def cut(bounds: Sequence[float], segments: NDArray[np.float64]) -> Iterator[Corners]:
    """The convex pieces that segments (n, 2, 2) leave of a rectangle, shrunk by the tolerance."""
    west, south = bounds[0] + TOLERANCE, bounds[1] + TOLERANCE
    east, north = bounds[2] - TOLERANCE, bounds[3] - TOLERANCE
    # Long segments first make fewer pieces. The scrambled tie-break keeps the work near
    # n log n on the equal steps of a pixel staircase.
    ordered = sorted(segments.tolist(), key=lambda s: (round(math.dist(*s), 3), hash(tuple(s[0]))))
    stack = [([(west, south), (east, south), (east, north), (west, north)], ordered)]
    while stack:
        corners, remaining = stack.pop()
        remaining = [segment for segment in remaining if _crosses(segment, corners)]
        if not remaining:
            yield corners
            continue
        start, end = remaining.pop()
        stack += [(side, remaining) for side in _sides(corners, start, end)]


def halve_gaps(
    probes: NDArray[np.object_], segments: NDArray[np.float64]
) -> tuple[NDArray[np.object_], NDArray[np.int64]]:
    """Split each piece that lies between two facing walls down its middle.

    Only a sensor in line with a doorway sees both jambs, but each half is seen from a wide angle.

    Returns:
        The pieces, and for each the index of the one that it comes from.
    """
    along = segments[:, 1] - segments[:, 0]
    along /= np.hypot(*along.T)[:, None]
    # Without their ends, segments that only meet a piece at a corner do not count.
    trimmed = segments + 10 * TOLERANCE * np.stack((along, -along), axis=1)
    tree = shapely.STRtree(shapely.linestrings(trimmed))
    piece, wall = tree.query(probes, 'dwithin', 2 * TOLERANCE)
    centres = shapely.get_coordinates(shapely.centroid(probes))
    normals = along[wall, ::-1] * (-1, 1)
    heights = ((centres[piece] - segments[wall, 0]) * normals).sum(axis=1)
    faces = np.column_stack((normals * np.sign(heights)[:, None], np.abs(heights))).tolist()
    touching: dict[int, list[list[float]]] = {}
    for index, face in zip(piece.tolist(), faces, strict=True):
        touching.setdefault(index, []).append(face)

    halves: list[Corners] = []
    sources: list[int] = []
    for index, own in touching.items():
        for (ax, ay, a), (bx, by, b) in itertools.combinations(own, 2):
            if ax * bx + ay * by < _FACING:
                # The line of the points that are equally far from both walls.
                nx, ny = ax - bx, ay - by
                x, y = centres[index] + np.array((nx, ny)) * (b - a) / (nx * nx + ny * ny)
                corners = list(probes[index].exterior.coords)[:-1]
                sides = _sides(corners, [x, y], [x - ny, y + nx])
                halves += sides
                sources += [index] * len(sides)
                break
    whole = np.delete(np.arange(len(probes)), sources)
    origins = np.concatenate((whole, np.array(sources, np.int64)))
    order = np.argsort(origins, kind='stable')
    return np.concatenate((probes[whole], polygons(halves)))[order], origins[order]


def polygons(pieces: Sequence[Corners]) -> NDArray[np.object_]:
    """One shapely polygon for each piece."""
    if not pieces:
        return np.empty(0, object)
    owner = np.repeat(np.arange(len(pieces)), [len(corners) for corners in pieces])
    rings = shapely.linearrings([corner for corners in pieces for corner in corners], indices=owner)
    return np.asarray(shapely.polygons(rings))


def areal(geometry: shapely.Geometry) -> shapely.Geometry:
    """The polygons of a geometry, without the lines and points that an overlay leaves."""
    if isinstance(geometry, (shapely.Polygon, shapely.MultiPolygon)):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(parts[shapely.area(parts) > 0].tolist())


def mended(polygon: shapely.Geometry) -> shapely.Geometry:
    """A polygon without the hairline self-crossings that rounding can give it."""
    if polygon.is_valid:
        return polygon
    try:
        return areal(shapely.make_valid(polygon))
    except shapely.errors.GEOSException:
        # GEOS gives up when a ring has collapsed to a line.
        return polygon.buffer(0)


def _crosses(segment: list[list[float]], corners: Corners) -> bool:
    """Whether a segment meets a convex polygon whose corners run anticlockwise."""
    (ax, ay), (bx, by) = segment
    first, last = 0.0, 1.0
    px, py = corners[-1]
    for qx, qy in corners:
        a = (qx - px) * (ay - py) - (qy - py) * (ax - px)
        b = (qx - px) * (by - py) - (qy - py) * (bx - px)
        if a < 0 and b < 0:
            return False
        if a < 0:
            first = max(first, a / (a - b))
        elif b < 0:
            last = min(last, a / (a - b))
        px, py = qx, qy
    return first <= last


def _sides(corners: Corners, start: list[float], end: list[float]) -> list[Corners]:
    both = _left_part(corners, start, end), _left_part(corners, end, start)
    return [side for side in both if len(side) > 2]


def _left_part(corners: Corners, start: list[float], end: list[float]) -> Corners:
    """The part of a convex polygon that is more than the tolerance to the left of a line."""
    length = math.dist(start, end)
    nx, ny = (start[1] - end[1]) / length, (end[0] - start[0]) / length
    heights = [(x - start[0]) * nx + (y - start[1]) * ny - TOLERANCE for x, y in corners]
    kept: Corners = []
    for index, (x, y) in enumerate(corners):
        before, height = heights[index - 1], heights[index]
        if (before > 0) != (height > 0):
            px, py = corners[index - 1]
            share = before / (before - height)
            kept.append((px + share * (x - px), py + share * (y - py)))
        if height > 0:
            kept.append((x, y))
    # A side that is all rounding error has no direction, and would mislead `_crosses`.
    return [p for index, p in enumerate(kept) if math.dist(p, kept[index - 1]) > TOLERANCE / 4]
