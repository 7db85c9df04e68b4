"""Cutting squares along walls and borders, into convex pieces that none of them crosses."""

from __future__ import annotations

import math

import numpy as np

from sthga_ros.coverage.bits import Array, wide
from sthga_ros.coverage.geometry.convex import (
    TOLERANCE,
    ConvexPolygons,
    Line,
    Output,
    Stack,
    append,
    centre_of,
    line_at,
    meets,
    new_output,
    new_stack,
    split_top,
    start_stack,
    top_of,
)
from sthga_ros.coverage.kernel import kernel, subroutine

# A segment this near a piece lies along one of its sides, since pieces are shrunk by the tolerance.
TOUCHING = 2 * TOLERANCE
# Two walls face each other when the cosine between their normals is below this.
_FACING = -0.7


def cut(
    squares: ConvexPolygons, segments: Array, owners: Array, halve_gaps: bool = False
) -> tuple[ConvexPolygons, Array, Array]:
    """Cut each square along its own segments. The pieces keep the tolerance from every cut.

    Args:
        squares: The polygons to cut.
        segments: float64 (n, 2, 2). One that meets several squares stands once for each.
        owners: int64 (n), the index of the square that each segment is to cut.
        halve_gaps: Also split a piece that lies between two facing segments down its middle. Only
            a sensor in line with a doorway sees both jambs, but each half is seen from a wide
            angle.

    Returns:
        The pieces; for each, the index of its square, in rising order; and for each square,
        whether it was cut at all. One that was not is its own only piece.
    """
    lines = segments.reshape(-1, 4)
    # Long segments first make fewer pieces. The scrambled tie-break keeps the work near n log n on
    # the equal steps of a pixel staircase.
    lengths = np.hypot(*(lines[:, 2:] - lines[:, :2]).T).round(3)
    order = np.lexsort((np.sin(lines @ (129.898, 782.33, 377.19, 0.0)), -lengths, owners))
    firsts = np.searchsorted(owners[order], np.arange(squares.size + 1))
    is_cut = np.zeros(squares.size, bool)
    room = squares.size + len(lines) + 64
    while True:
        out = new_output(room)
        count = _cut(squares, lines[order], firsts, halve_gaps, new_stack(room), out, is_cut)
        if count >= 0:
            return *out.first(count), is_cut
        room *= 4


@kernel
def _cut(
    squares: ConvexPolygons,
    lines: Array,
    firsts: Array,
    halve_gaps: bool,
    stack: Stack,
    out: Output,
    is_cut: Array,
) -> int:
    """Write the pieces and return their number, or -1 without room.

    A part's tag is the first of the square's lines that may still cross it. Past the last line by
    more than one, it says that the part has been halved.
    """
    count = wide(0)
    for square in range(len(is_cut)):
        own = lines[firsts[square] : firsts[square + 1]]
        height = start_stack(stack, squares, square, wide(0))
        while height > 0 and count >= 0:
            span, index = top_of(stack.entries, height)
            part = stack.corners[span]
            while index < len(own) and not meets(line_at(own, index), part, 0.0):
                index += 1
            found, line = False, (0.0, 0.0, 0.0, 0.0)
            if index < len(own):
                found, line = True, line_at(own, index)
            elif halve_gaps and index == len(own):
                found, line = _middle_of_gap(part, own)
            if found:
                is_cut[square] = True
                height = split_top(stack, height, line, TOLERANCE, index + 1)
            else:
                count = append(out, count, part, square)
                height -= 1
        if height < 0 or count < 0:
            return -1
    return count


@subroutine
def _middle_of_gap(piece: Array, walls: Array) -> tuple[bool, Line]:
    """Whether a piece touches two walls that face each other, and the line midway between them."""
    x, y = centre_of(piece)
    for one in range(len(walls)):
        ax, ay, a = _face(line_at(walls, one), piece, x, y)
        for other in range(one if a else 0):
            bx, by, b = _face(line_at(walls, other), piece, x, y)
            if ax * bx + ay * by < _FACING:
                nx, ny = ax - bx, ay - by
                shift = (b - a) / (nx * nx + ny * ny)
                x, y = x + nx * shift, y + ny * shift
                return True, (x, y, x - ny, y + nx)
    return False, (0.0, 0.0, 0.0, 0.0)


@subroutine
def _face(wall: Line, piece: Array, x: float, y: float) -> tuple[float, float, float]:
    """A wall's unit normal towards the point (x, y) of a piece, and its distance from that point.

    All three are 0 unless the wall lies along the piece.
    """
    ax, ay, bx, by = wall
    length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    dx, dy = (bx - ax) / length, (by - ay) / length
    # Without its ends, a wall that only meets the piece at a corner does not count.
    trim = 10 * TOLERANCE
    if not meets((ax + trim * dx, ay + trim * dy, bx - trim * dx, by - trim * dy), piece, TOUCHING):
        return 0.0, 0.0, 0.0
    height = (y - ay) * dx - (x - ax) * dy
    return (-dy, dx, height) if height > 0 else (dy, -dx, -height)
