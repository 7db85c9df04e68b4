"""The polygon that is in sight of a point among walls, by a compiled angular sweep.

The exact checker does not use this: it has a sweep of its own in `walls`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, wide
from sthga_ros.coverage.geometry.convex import distance_to, line_at
from sthga_ros.coverage.geometry.scan import group_bounds, z_order
from sthga_ros.coverage.kernel import inline, kernel, subroutine

# How many neighbouring segments share a bounding box in the index.
_GROUP = 16
# A ray of sight narrower than this bearing comes from rounding, not from a gap.
_NEEDLE = 1e-12
# About 10 MB of polygons are remembered.
_MOST_KNOWN_SIDES = 300_000


class _Segments(NamedTuple):
    """Wall segments that do not cross, ordered so that each run of 16 lies close together."""

    segments: Array  # float64 (n, 4)
    boxes: Array  # float64 (runs, 4), the west, south, east and north of each run


class _Scratch(NamedTuple):
    """Working memory for one point. Segment i has the ends 2i and 2i + 1, anticlockwise."""

    near: Array  # float64 (segments, 4), the segments in range, relative to the point
    bearing: Array  # float64 (ends)
    order: Array  # int64 (ends), the ends by rising bearing
    slice_of: Array  # int64 (ends + 1), the slice of the turn that begins at each end
    begins: Array  # float64 (slices + 1), the bearing at which each slice begins
    ray: Array  # float64 (slices, 2), the direction through its middle
    distance: Array  # float64 (slices), how far along that ray the nearest segment is
    nearest: Array  # int64 (slices), that segment


class WallIndex:
    """Finds what is in sight among walls, and remembers its latest answers.

    Args:
        segments: float64 (n, 2, 2), walls that do not cross each other.
    """

    def __init__(self, segments: Array) -> None:
        ordered = segments[z_order(segments.mean(axis=1))] if len(segments) else segments
        boxes = group_bounds(ordered.reshape(-1, 2), np.arange(0, 2 * len(ordered), 2 * _GROUP))
        self._segments = _Segments(ordered.reshape(-1, 4), boxes)
        self._known: dict[tuple[float, ...], Array] = {}
        self._known_sides = 0

    def in_sight(self, eyes: Array, reach: Array) -> list[Array]:
        """For each point, a polygon that holds just what is in sight of it within its reach.

        Args:
            eyes: float64 (n, 2), the points. None may lie on a wall.
            reach: float64 (n), in metres.

        Returns:
            The sides of each polygon, as float64 (sides, 4). It has none if no wall is in reach.
        """
        if self._known_sides > _MOST_KNOWN_SIDES:
            self._known, self._known_sides = {}, 0
        known, keys = self._known, list(zip(*eyes.T.tolist(), reach.tolist(), strict=True))
        if new := [index for index, key in enumerate(keys) if key not in known]:
            start, sides = _sweep(self._segments, eyes[new], reach[new])
            for index, first, end in zip(new, start, start[1:], strict=False):
                known[keys[index]] = sides[first:end].copy()
            self._known_sides += len(sides) + 10 * len(new)
        return [known[key] for key in keys]


def _sweep(walls: _Segments, eyes: Array, reach: Array) -> tuple[list[int], Array]:
    """Where the sides of each point's polygon start, with their end last; and those sides."""
    segments = len(walls.segments) + 4
    floats, ints = np.empty((3, 2 * segments + 1)), np.empty((3, 2 * segments + 1), np.int64)
    near, ray = np.empty((segments, 4)), np.empty((2 * segments, 2))
    scratch = _Scratch(near, floats[0], ints[0], ints[1], floats[1], ray, floats[2], ints[2])
    start = np.zeros(len(eyes) + 1, np.int64)
    sides = np.empty((4 * segments + 512 * len(eyes), 4))
    done = 0
    while (done := _sweep_all(walls, eyes, reach, done, scratch, start, sides)) < len(eyes):
        sides = np.concatenate((sides, np.empty_like(sides)))
    return start.tolist(), sides[: start[-1]]


@kernel
def _sweep_all(
    walls: _Segments,
    eyes: Array,
    reach: Array,
    first: int,
    scratch: _Scratch,
    start: Array,
    sides: Array,
) -> int:
    """Write the polygons from point `first` on. Returns the first that there was no room for."""
    for index in range(first, len(eyes)):
        x, y, used = eyes[index, 0], eyes[index, 1], start[index]
        count = _gather(walls, x, y, reach[index], scratch)
        if used + 4 * count > len(sides):
            return index
        if count:
            slices = _slice_turn(2 * count, scratch)
            _find_nearest(count, slices, scratch)
            used += _trace(slices, x, y, scratch, sides[used:])
        start[index + 1] = used
    return len(eyes)


@inline
def _bearing(x: float, y: float) -> float:
    """A number from 0 up to 4 that rises with the angle of a direction, and is cheaper."""
    rise = y / (abs(x) + abs(y))
    if x < 0:
        return 2 - rise
    return rise if rise >= 0 else (4 + rise if 4 + rise < 4 else 0.0)


@inline
def _direction(bearing: float) -> tuple[float, float]:
    """The inverse of `_bearing`, for up to two turns. The result is not of unit length."""
    if bearing >= 4:
        bearing -= 4
    if 1 <= bearing < 3:
        return abs(2 - bearing) - 1, 2 - bearing
    rise = bearing if bearing < 1 else bearing - 4
    return 1 - abs(rise), rise


@subroutine
def _keep(ax: float, ay: float, bx: float, by: float, count: int, scratch: _Scratch) -> int:
    """Add a segment to the `count` that are near, unless it is seen end on. Returns the count."""
    if ax * by < ay * bx:
        ax, ay, bx, by = bx, by, ax, ay
    first, last = _bearing(ax, ay), _bearing(bx, by)
    # Rounding may even reverse the ends of a segment that is seen end on.
    if not 0 < (last - first if last >= first else last - first + 4) < 3:
        return count
    near = scratch.near
    near[count, 0], near[count, 1], near[count, 2], near[count, 3] = ax, ay, bx, by
    scratch.bearing[2 * count], scratch.bearing[2 * count + 1] = first, last
    return count + 1


@subroutine
def _gather(walls: _Segments, x: float, y: float, reach: float, scratch: _Scratch) -> int:
    """List the segments in reach and a frame round them. Returns their number; 0 without walls."""
    count, far = wide(0), reach
    for group in range(len(walls.boxes)):
        west, south, east, north = line_at(walls.boxes, group)
        if max(west - x, x - east, south - y, y - north) > reach:
            continue
        for index in range(group * _GROUP, min((group + 1) * _GROUP, len(walls.segments))):
            ax, ay, bx, by = line_at(walls.segments, index)
            if distance_to((ax, ay, bx, by), x, y) <= reach:
                ax, ay, bx, by = ax - x, ay - y, bx - x, by - y
                count = _keep(ax, ay, bx, by, count, scratch)
                far = max(far, abs(ax), abs(ay), abs(bx), abs(by))
    # The frame ends the rays that meet no wall.
    ax = ay = 2 * far
    for _ in range(4 if count else 0):
        count = _keep(ax, ay, -ay, ax, count, scratch)
        ax, ay = -ay, ax
    return count


@subroutine
def _slice_turn(ends: int, scratch: _Scratch) -> int:
    """Divide the turn into slices at the bearings of the segments' ends. Returns their number."""
    bearing, order, slice_of = scratch.bearing, scratch.order, scratch.slice_of
    # A bucket sort, finished by insertion. Until it is done, `slice_of` holds the buckets' places.
    slice_of[: ends + 1] = 0
    for end in range(ends):
        slice_of[min(int(bearing[end] * ends / 4), ends - 1) + 1] += 1
    for bucket in range(ends):
        slice_of[bucket + 1] += slice_of[bucket]
    for end in range(ends):
        bucket = min(int(bearing[end] * ends / 4), ends - 1)
        order[slice_of[bucket]] = end
        slice_of[bucket] += 1
    for place in range(1, ends):
        end = order[place]
        while place and bearing[order[place - 1]] > bearing[end]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = end
    slices = 0
    for place in range(ends):
        end = order[place]
        if not slices or bearing[end] > scratch.begins[slices - 1]:
            scratch.begins[slices] = bearing[end]
            slices += 1
        slice_of[end] = slices - 1
    scratch.begins[slices] = scratch.begins[0] + 4
    return slices


@subroutine
def _find_nearest(count: int, slices: int, scratch: _Scratch) -> None:
    """Find the nearest segment in each slice. Segments do not cross, so one is nearest all over."""
    ray, distance = scratch.ray, scratch.distance
    for index in range(slices):
        middle = (scratch.begins[index] + scratch.begins[index + 1]) / 2
        ray[index, 0], ray[index, 1] = _direction(middle)
        distance[index], scratch.nearest[index] = np.inf, 0
    for segment in range(count):
        ax, ay, bx, by = line_at(scratch.near, segment)
        dx, dy = bx - ax, by - ay
        height = abs(ax * dy - ay * dx)
        index, last = scratch.slice_of[2 * segment], scratch.slice_of[2 * segment + 1]
        while index != last:
            slant = abs(ray[index, 0] * dy - ray[index, 1] * dx)
            if height < distance[index] * slant:
                distance[index], scratch.nearest[index] = height / slant, segment
            index = index + 1 if index + 1 < slices else 0


@subroutine
def _trace(slices: int, x: float, y: float, scratch: _Scratch, sides: Array) -> int:
    """Write the sides of the polygon along the nearest segments. Returns their number."""
    count, shown = 0, -1
    for index in range(slices):
        begin, end = scratch.begins[index], scratch.begins[index + 1]
        if end - begin <= _NEEDLE:
            continue
        if scratch.nearest[index] != shown:
            shown = scratch.nearest[index]
            east, north = _hit(scratch.near, shown, begin)
            sides[count, 0], sides[count, 1] = x + east, y + north
            count += 2
        east, north = _hit(scratch.near, shown, end)
        sides[count - 1, 0], sides[count - 1, 1] = x + east, y + north
    for index in range(count):
        following = index + 1 if index + 1 < count else 0
        sides[index, 2], sides[index, 3] = sides[following, 0], sides[following, 1]
    return count


@inline
def _hit(segments: Array, index: int, bearing: float) -> tuple[float, float]:
    """Where a ray from the origin meets a segment."""
    ax, ay, bx, by = line_at(segments, index)
    east, north = _direction(bearing)
    share = (ax * north - ay * east) / (east * (by - ay) - north * (bx - ax))
    share = min(share, 1.0) if share > 0 else 0.0
    return ax + share * (bx - ax), ay + share * (by - ay)
