"""Dividing convex polygons until each piece is as well covered as the poorest point in them.

The supply of a point is the total weight of the sensors that sense it, and that of a piece the
total weight of those that sense all of it. With weights of 1, both are degrees. A piece that has
less supply than every point found so far is split, and its halves are looked at in turn. That is a
branch and bound: it ends with the least supply of any point, and with pieces that all have as much.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, wide
from sthga_ros.coverage.geometry.convex import (
    TOLERANCE,
    ConvexPolygons,
    Line,
    Output,
    Stack,
    append,
    bounds_of,
    centre_of,
    line_at,
    new_output,
    new_stack,
    split_top,
    start_stack,
    top_of,
)
from sthga_ros.coverage.geometry.sensed import (
    Sensed,
    encloses,
    encloses_point,
    in_disc,
    select_sides,
    sides_of,
)
from sthga_ros.coverage.kernel import inline, kernel, subroutine

# The first splits halve a piece, which still serves after a sensor has moved a little. Later ones
# follow a sensor's edge, which settles an overlap however narrow it is.
_HALVINGS = 4
# Beyond these, for one polygon, a piece is left as it is.
_MOST_DEPTH, _MOST_SPLITS = 60, 2000
_NO_LINE = (0.0, 0.0, 0.0, 0.0)


class Poorest(NamedTuple):
    """The least supply in some polygons.

    Attributes:
        supply: Rounded down to a whole number of steps. Pieces can be cut that all have this much.
        point: A point that has no more; None if the division gave up before it found one.
    """

    supply: float
    point: tuple[float, float] | None


class _Search(NamedTuple):
    """The arguments and the working memory of one division."""

    step: float
    enough: float  # the search ends once the least supply is down to this
    each: Array  # float64 (polygons, 3), a `poorest` for each polygon alone; or empty
    poorest: Array  # float64 (3): the least supply so far, and the x and y of its point or nan
    sensed: Sensed
    weights: Array
    partial: Sensed  # the sensors that sense only a part of the present polygon
    partial_weights: Array


def poorest_point(
    polygons: ConvexPolygons,
    sensed: Sensed,
    weights: Array,
    step: float,
    known: Poorest,
    enough: float,
) -> Poorest:
    """Look for a point with less supply than a known one.

    Args:
        polygons: Where to look.
        sensed: The sensors that reach any of them.
        weights: float64, one for each of those sensors.
        step: Supplies are rounded down to a multiple of this, unless it is 0.
        known: The poorest point so far. It is returned if the polygons hold no poorer one.
        enough: Stop as soon as the supply is no more than this.
    """
    search = _new_search(sensed, weights, step, known.supply, enough)
    _divide(polygons, search, new_stack(2 * _MOST_DEPTH), new_output(0))
    supply, x, y = search.poorest.tolist()
    return known if supply == known.supply else Poorest(supply, None if math.isnan(x) else (x, y))


def poorest_of_each(polygons: ConvexPolygons, sensed: Sensed, degree: int) -> Array:
    """Look in each polygon for a point that fewer than `degree` sensors sense.

    Returns:
        float64 (polygons, 3). Where there is none, a row begins with `degree`. Otherwise it has 0
        and the point's x and y, which are nan if the division gave up.
    """
    each = np.tile((degree, math.nan, math.nan), (polygons.size, 1))
    search = _new_search(sensed, np.ones(len(sensed.x)), degree, degree, 0.0)._replace(each=each)
    _divide(polygons, search, new_stack(2 * _MOST_DEPTH), new_output(0))
    return each


def pieces_with_supply(
    polygons: ConvexPolygons, sensed: Sensed, weights: Array, supply: float
) -> tuple[ConvexPolygons, Array]:
    """Divide polygons in which no point has less than a supply into pieces that all have it.

    Returns:
        The pieces, and for each the index of its polygon.
    """
    room = 16 * polygons.size + 64
    while True:
        search, out = _new_search(sensed, weights, 0, supply, -1.0), new_output(room)
        count = _divide(polygons, search, new_stack(2 * _MOST_DEPTH), out)
        if count >= 0:
            return out.first(count)
        room *= 4


def sensing(sensed: Sensed, points: Array) -> Array:
    """bool (points, sensors): who senses each of float64 (n, 2) points, or is within rounding."""
    found = np.empty((len(points), len(sensed.x)), bool)
    _mark_sensing(sensed, np.ascontiguousarray(points), found)
    return found


def _new_search(
    sensed: Sensed, weights: Array, step: float, supply: float, enough: float
) -> _Search:
    partial = Sensed(*map(np.empty_like, sensed))
    poorest, each = np.array([supply, math.nan, math.nan]), np.empty((0, 3))
    return _Search(
        float(step), float(enough), each, poorest, sensed, weights, partial, np.empty_like(weights)
    )


@kernel
def _mark_sensing(sensed: Sensed, points: Array, out: Array) -> None:
    for point in range(len(points)):
        for sensor in range(len(sensed.x)):
            out[point, sensor] = _senses_point(sensed, sensor, points[point, 0], points[point, 1])


@kernel
def reaching(polygons: ConvexPolygons, discs: Array, out: Array) -> None:
    """Set the flag in `out` of each disc that may meet a polygon. `discs` is x, y and radius."""
    x, y, radius = discs[0], discs[1], discs[2]
    for index in range(len(polygons.start) - 1):
        box = bounds_of(polygons.corners[polygons.start[index] : polygons.start[index + 1]])
        for disc in range(len(out)):
            out[disc] |= _disc_meets(box, x[disc], y[disc], radius[disc])


@inline
def _disc_meets(box: Line, x: float, y: float, radius: float) -> bool:
    east, north = max(box[0] - x, x - box[2], 0.0), max(box[1] - y, y - box[3], 0.0)
    return east * east + north * north <= (radius + TOLERANCE) ** 2


@kernel
def _divide(polygons: ConvexPolygons, search: _Search, stack: Stack, out: Output) -> int:
    """Lower `search.poorest`, and write the pieces unless `out` has no room at all.

    Returns their number, or -1 if the room ran out.
    """
    count = wide(0)
    for index in range(len(polygons.start) - 1):
        if len(search.each):
            search.poorest[0] = search.each[index, 0]
        elif search.poorest[0] <= search.enough:
            break
        count = _divide_one(polygons, index, search, stack, out, count)
        if count < 0:
            break
        for item in range(3 if len(search.each) else 0):
            search.each[index, item] = search.poorest[item]
    return count


@subroutine
def _divide_one(
    polygons: ConvexPolygons, index: int, search: _Search, stack: Stack, out: Output, count: int
) -> int:
    """Divide one polygon. A part's tag on the stack is its depth."""
    polygon = polygons.corners[polygons.start[index] : polygons.start[index + 1]]
    common, partials = _sort_sensors(polygon, search)
    poorest, splits = search.poorest, 0
    height = start_stack(stack, polygons, index, wide(0))
    if height < 0:
        _note(common, math.nan, math.nan, search)
        return append(out, count, polygon, index) if len(out.source) else count
    while height > 0 and count >= 0 and poorest[0] > search.enough:
        span, depth = top_of(stack.entries, height)
        piece = stack.corners[span]
        supply = common + _supply_of_piece(piece, partials, search)
        # After the centre come the corners, since the poorest point of a cell is often in one.
        for corner in range(-1, 0 if depth else len(piece)):
            if supply < poorest[0]:
                x, y = centre_of(piece) if corner < 0 else (piece[corner, 0], piece[corner, 1])
                _note(common + _supply_of_point(x, y, partials, search), x, y, search)
        if supply < poorest[0] and depth < _MOST_DEPTH and splits < _MOST_SPLITS:
            line, gap = _choose_line(piece, partials if depth >= _HALVINGS else wide(0), search)
            raised = split_top(stack, height, line, gap, depth + 1)
            if raised >= 0:
                height, splits = raised, splits + 1
                continue
        _note(supply, math.nan, math.nan, search)
        height -= 1
        if len(out.source):
            count = append(out, count, piece, index)
    return count


@inline
def _note(supply: float, x: float, y: float, search: _Search) -> None:
    """Keep a supply and its point, if that is the poorest so far."""
    if supply < search.poorest[0]:
        # Without a step, the slack allows for the order in which the weights are added.
        step = search.step
        search.poorest[0] = np.floor(supply / step) * step if step else supply * (1 - 1e-12)
        search.poorest[1], search.poorest[2] = x, y


@subroutine
def _sort_sensors(polygon: Array, search: _Search) -> tuple[float, int]:
    """Fill `search.partial` for one polygon, with only the sides that matter there.

    Returns the supply of the whole polygon, and the number of partial sensors.
    """
    sensed, partial, box = search.sensed, search.partial, bounds_of(polygon)
    common, count, used = 0.0, wide(0), wide(0)
    for sensor in range(len(sensed.x)):
        x, y, radius = sensed.x[sensor], sensed.y[sensor], sensed.radius[sensor]
        if not (radius > 0 and _disc_meets(box, x, y, radius)):
            continue
        hidden, end = False, used
        for which in range(2):
            sides = sensed.sides[sides_of(sensed.outlines, 2 * sensor + which)]
            partial.outlines[2 * count + which, 0] = end
            if len(sides):
                inside, crossing = encloses(sides, polygon)
                hidden |= not inside and crossing < 0
                if crossing >= 0:
                    end += select_sides(sides, box, partial.sides[end:])
            partial.outlines[2 * count + which, 1] = end
        if hidden:
            continue
        if end == used and in_disc(polygon, x, y, radius):
            common += search.weights[sensor]
        else:
            partial.x[count], partial.y[count], partial.radius[count] = x, y, radius
            search.partial_weights[count] = search.weights[sensor]
            count, used = count + 1, end
    return common, count


@subroutine
def _senses_point(sensed: Sensed, sensor: int, x: float, y: float) -> bool:
    """In doubt it does, so that a point's supply is never understated."""
    reach = sensed.radius[sensor] + TOLERANCE / 2
    if (x - sensed.x[sensor]) ** 2 + (y - sensed.y[sensor]) ** 2 > reach * reach:
        return False
    for outline in range(2 * sensor, 2 * sensor + 2):
        sides = sensed.sides[sides_of(sensed.outlines, outline)]
        if len(sides) and not encloses_point(sides, x, y):
            return False
    return True


@subroutine
def _supply_of_point(x: float, y: float, partials: int, search: _Search) -> float:
    supply = 0.0
    for sensor in range(partials):
        if _senses_point(search.partial, sensor, x, y):
            supply += search.partial_weights[sensor]
    return supply


@subroutine
def _supply_of_piece(piece: Array, partials: int, search: _Search) -> float:
    partial, supply = search.partial, 0.0
    for sensor in range(partials):
        covered = in_disc(piece, partial.x[sensor], partial.y[sensor], partial.radius[sensor])
        for outline in range(2 * sensor, 2 * sensor + 2):
            sides = partial.sides[sides_of(partial.outlines, outline)]
            covered = covered and (not len(sides) or encloses(sides, piece)[0])
        if covered:
            supply += search.partial_weights[sensor]
    return supply


@subroutine
def _choose_line(piece: Array, partials: int, search: _Search) -> tuple[Line, float]:
    """A line to split a piece along, and the gap to leave on either side of it.

    It is an edge of a sensor that senses the piece's centre but not all of it, if one will do.
    Otherwise it halves the longer side of the piece's bounding box.
    """
    partial = search.partial
    x, y = centre_of(piece)
    for sensor in range(partials):
        if not _senses_point(partial, sensor, x, y):
            continue
        for outline in range(2 * sensor, 2 * sensor + 2):
            sides = partial.sides[sides_of(partial.outlines, outline)]
            crossing = encloses(sides, piece)[1]
            if crossing >= 0 and _has_direction(line_at(sides, crossing)):
                return line_at(sides, crossing), TOLERANCE
        chord = _chord(piece, partial.x[sensor], partial.y[sensor], partial.radius[sensor])
        ax, ay, bx, by = chord
        if _has_direction(chord) and (bx - ax) * (y - ay) > (by - ay) * (x - ax):
            return chord, TOLERANCE
    west, south, east, north = bounds_of(piece)
    x, y = (west + east) / 2, (south + north) / 2
    return ((x, y, x, y + 1) if east - west > north - south else (x, y, x + 1, y)), 0.0


@inline
def _has_direction(line: Line) -> bool:
    return abs(line[2] - line[0]) + abs(line[3] - line[1]) > TOLERANCE / 4


@subroutine
def _chord(piece: Array, x: float, y: float, radius: float) -> Line:
    """From where a piece's border leaves a disc to where it comes back, anticlockwise.

    The corners in the disc are then on the left. Both ends are the same if there is no such line.
    """
    corners, left = len(piece), False
    ax = ay = 0.0
    for turn in range(2 * corners):
        px, py = piece[turn % corners, 0] - x, piece[turn % corners, 1] - y
        qx, qy = piece[(turn + 1) % corners, 0] - x, piece[(turn + 1) % corners, 1] - y
        before, after = px * px + py * py - radius * radius, qx * qx + qy * qy - radius * radius
        if (before > 0) != left or (after > 0) == left:
            continue
        dx, dy = qx - px, qy - py
        square, along = dx * dx + dy * dy, px * dx + py * dy
        root = math.sqrt(max(along * along - square * before, 0.0))
        share = ((-root if left else root) - along) / square
        if left:
            return ax, ay, x + px + share * dx, y + py + share * dy
        ax, ay, left = x + px + share * dx, y + py + share * dy, True
    return _NO_LINE
