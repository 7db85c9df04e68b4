"""Walls, and what they leave in sight of a sensor."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from sthga_ros.coverage.geometry.convex import TOLERANCE, rectangles
from sthga_ros.coverage.geometry.cutting import cut
from sthga_ros.coverage.geometry.overlay import areal, edges, mended
from sthga_ros.coverage.geometry.scan import ring_segments
from sthga_ros.coverage.geometry.sweep import WallIndex

# A sensor this far inside a solid wall is taken to be mounted on its nearest face.
MOUNT_DEPTH = 0.1
# A position that was rounded to centimetres may lie this far behind the wall that it is on.
_ROUNDING = 0.01
# Farther out, float64 is too coarse for the tolerance.
_MAX_COORDINATE = 1e8
# A ray of sight narrower than this angle comes from rounding, not from a gap.
_NEEDLE = 1e-12

Floats = NDArray[np.float64]


class Walls:
    """Lines and solid polygons that block the line of sight.

    Attributes:
        solid: The polygons.
        segments: float64 (n, 2, 2), the straight parts of the lines and of the polygons' outlines,
            split wherever they cross.
    """

    def __init__(self, geometry: shapely.Geometry) -> None:
        parts = _checked_parts(geometry)
        filled = shapely.get_dimensions(parts) == 2
        if isinstance(geometry, (shapely.Polygon, shapely.MultiPolygon)) and geometry.is_valid:
            # As in a map, the outlines do not cross, and the slow overlays can be spared.
            self.solid = shapely.force_2d(geometry)
            self.segments = ring_segments(self.solid)
        else:
            self.solid = areal(shapely.union_all(parts[filled]))
            outlines = shapely.get_rings(shapely.get_parts(self.solid))
            self.segments = edges(shapely.multilinestrings([*parts[~filled], *outlines]))
        self._tree = shapely.STRtree(shapely.linestrings(self.segments))
        shapely.prepare(self.solid)

    @cached_property
    def index(self) -> WallIndex:
        """The segments, indexed for the compiled sweep."""
        return WallIndex(self.segments)

    def may_hold(self, x: Floats, y: Floats) -> NDArray[np.bool_]:
        """Which points are in a wall or near one. A sensor at any other looks from where it is."""
        found = np.asarray(shapely.intersects_xy(self.solid, x, y))
        boxes = shapely.box(x - _ROUNDING, y - _ROUNDING, x + _ROUNDING, y + _ROUNDING)
        found[self._tree.query(boxes)[0]] = True
        return found

    def eyes(self, x: float, y: float, site: shapely.Geometry | None) -> list[tuple[float, float]]:
        """Where a sensor may look from: its place, or just off the wall that it is mounted on.

        There are several when it is exactly between two sides, and none when it is buried.
        """
        place = shapely.Point(x, y)
        has_area = site is not None and shapely.get_dimensions(site) == 2
        astray = has_area and not shapely.intersects_xy(site, x, y)
        touching = len(self._tree.query(place, 'dwithin', _ROUNDING if astray else TOLERANCE / 2))
        if not touching and not shapely.intersects_xy(self.solid, x, y):
            return [(x, y)]
        around = (x - MOUNT_DEPTH, y - MOUNT_DEPTH, x + MOUNT_DEPTH, y + MOUNT_DEPTH)
        near = self.segments[self._tree.query(shapely.box(*around))]
        pieces, _, _ = cut(rectangles(np.array([around])), near, np.zeros(len(near), np.int64))
        sides = pieces.to_shapely()
        away = shapely.distance(sides, place)
        usable = (away <= MOUNT_DEPTH) & ~shapely.intersects(self.solid, shapely.centroid(sides))
        if not usable.any():
            return []
        usable &= away <= away[usable].min() + _ROUNDING
        if has_area and (inside := usable & shapely.intersects(site, sides)).any():
            usable = inside
        usable &= away <= away[usable].min() + 10 * TOLERANCE
        nearest = shapely.get_coordinates(shapely.shortest_line(sides[usable], place))[::2]
        return [(east, north) for east, north in nearest.tolist()]

    def sight(self, eye: tuple[float, float], window: shapely.Polygon) -> shapely.Geometry | None:
        """A polygon that, within a rectangle, holds just what is in sight. None if all is."""
        near = self.segments[self._tree.query(window)] - eye
        if not len(near):
            return None
        # A frame beyond every wall ends the rays that meet none.
        far = 2 * max(np.abs(near).max(), np.abs(shapely.get_coordinates(window) - eye).max())
        frame = far * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
        segments = np.concatenate((near, np.stack((frame, np.roll(frame, -1, axis=0)), axis=1)))
        return mended(shapely.Polygon(_sweep(segments) + eye))


def index_walls(geometry: shapely.Geometry | None) -> Walls | None:
    """Walls from a user's geometry; None if it holds none."""
    if geometry is not None and not isinstance(geometry, shapely.Geometry):
        raise ValueError(f'the walls must be one shapely geometry, not {type(geometry).__name__}')
    return None if geometry is None or geometry.is_empty else Walls(geometry)


def _checked_parts(geometry: shapely.Geometry) -> NDArray[np.object_]:
    parts = shapely.get_parts(geometry)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = shapely.force_2d(parts[~shapely.is_empty(parts)])
    if not (np.abs(shapely.get_coordinates(parts)) <= _MAX_COORDINATE).all():
        raise ValueError(f'the walls must lie within {_MAX_COORDINATE:g} m of the origin')
    dimensions = shapely.get_dimensions(parts)
    if not dimensions.all():
        raise ValueError('the walls must be lines or polygons, not points')
    invalid = parts[(dimensions == 2) & ~shapely.is_valid(parts)]
    if len(invalid):
        raise ValueError(f'a wall is not a valid polygon: {shapely.is_valid_reason(invalid[0])}')
    return np.asarray(parts)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _sweep(segments: Floats) -> Floats:
    """The corners of what the origin sees among segments that surround it and do not cross.

    The segments' ends divide the turn into slices. In each slice one segment is the nearest.
    """
    turn = _cross(segments[:, 0], segments[:, 1])
    segments = np.where((turn < 0)[:, None, None], segments[:, ::-1], segments)
    bearings = np.arctan2(segments[..., 1], segments[..., 0])
    # A segment that is seen end on hides nothing, and rounding may even reverse its ends.
    spread = (bearings[:, 1] - bearings[:, 0]) % (2 * np.pi)
    broad = (spread > 0) & (spread < 1.5 * np.pi)
    start, along = segments[broad, 0], segments[broad, 1] - segments[broad, 0]
    begins, place = np.unique(bearings[broad].ravel(), return_inverse=True)
    ends = np.append(begins[1:], begins[0] + 2 * np.pi)
    first, spans = place[::2], (place[1::2] - place[::2]) % len(begins)

    segment = np.repeat(np.arange(len(start)), spans)
    slices = (np.arange(len(segment)) + (first + spans - np.cumsum(spans))[segment]) % len(begins)
    with np.errstate(divide='ignore', invalid='ignore'):
        slant = _cross(_rays((begins + ends) / 2)[slices], along[segment])
        away = np.nan_to_num(np.abs(_cross(start, along)[segment] / slant), nan=np.inf)
    least = np.full(len(begins), np.inf)
    np.minimum.at(least, slices, away)
    winners = away == least[slices]
    nearest = np.zeros(len(begins), np.int64)
    nearest[slices[winners]] = segment[winners]

    wide = ends - begins > _NEEDLE
    nearest, begins, ends = nearest[wide], begins[wide], ends[wide]
    opens, closes = nearest != np.roll(nearest, 1), nearest != np.roll(nearest, -1)
    # Where a stretch of one segment wraps round the end of the turn, its close comes first.
    picked = np.column_stack((opens, closes)).ravel()
    angles, shown = np.column_stack((begins, ends)).ravel()[picked], np.repeat(nearest, 2)[picked]
    with np.errstate(divide='ignore', invalid='ignore'):
        share = _cross(start[shown], _rays(angles)) / _cross(_rays(angles), along[shown])
    corners = start[shown] + np.clip(np.nan_to_num(share), 0, 1)[:, None] * along[shown]
    apart = np.abs(corners - np.roll(corners, 1, axis=0)).max(axis=1) > TOLERANCE / 100
    return np.asarray(corners[apart] if apart.sum() > 2 else corners)


def _rays(angles: Floats) -> Floats:
    return np.column_stack((np.cos(angles), np.sin(angles)))
