"""Tidying what shapely's overlays return."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray


def edges(lines: shapely.Geometry) -> NDArray[np.float64]:
    """The straight segments of lines, as (n, 2, 2). They are split wherever they cross."""
    noded = shapely.union_all(
        shapely.simplify(shapely.get_parts(lines), 0, preserve_topology=False)
    )
    points, line = shapely.get_coordinates(shapely.get_parts(noded), return_index=True)
    segments = np.stack((points[:-1], points[1:]), axis=1)[line[:-1] == line[1:]]
    return np.asarray(segments[(segments[:, 0] != segments[:, 1]).any(axis=1)])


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
