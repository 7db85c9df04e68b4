"""Shapes as the line segments and triangles that a 3-D viewer takes."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from sthga_ros.views.live.raster import Raster

_MAX_RECTANGLES = 2000


def lines_of(shapes: Any) -> Any:
    """An array of the lines among these geometries and the rings of their polygons."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[~shapely.is_empty(parts)]
    return np.concatenate((parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts)))


def segments(shapes: Any) -> Any:
    """The ends of every edge of these geometries, two by two, as an array (2 n, 2)."""
    points, line = shapely.get_coordinates(lines_of(shapes), return_index=True)
    return np.stack((points[:-1], points[1:]), axis=1)[line[:-1] == line[1:]].reshape(-1, 2)


def triangles(raster: Raster, mask: Any) -> Any:
    """The corners of triangles that fill these pixels, three by three, as an array (3 n, 2).

    A pattern that is too fine for a small message is sampled more coarsely.
    """
    step = 1
    while len(boxes := _rectangles(mask[::step, ::step])) > _MAX_RECTANGLES:
        step += 1
    corners = boxes[:, [0, 1, 2, 1, 2, 3, 0, 1, 2, 3, 0, 3]].reshape(-1, 2)
    return corners * step * raster.resolution + (raster.west, raster.south)


def _rectangles(mask: Any) -> Any:
    """West, south, east and north of each run of pixels, joined with equal runs above it."""
    rows, columns = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    runs = np.column_stack((columns[::2], rows[::2], columns[1::2], rows[::2] + 1))
    runs = runs[np.lexsort((runs[:, 1], runs[:, 2], runs[:, 0]))]
    opens = np.ones(len(runs), bool)
    opens[1:] = (runs[1:] - runs[:-1] != (0, 1, 0, 1)).any(axis=1)
    return np.column_stack((runs[opens, :3], runs[np.roll(opens, -1), 3]))
