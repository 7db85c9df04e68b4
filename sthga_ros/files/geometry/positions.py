"""Geometry in a file's own coordinates, and bringing all of it into one frame in metres."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from sthga_ros.files.geometry.projection import Projection, transformer

# What coordinates are known to be. The only other kind is an EPSG code.
METRES = 'metres'
DEGREES = 'degrees'
# What they are presumed to be: degrees by the standard, metres by the names x and y, or unknown.
GEOJSON = 'geojson'
XY = 'xy'
BARE = 'bare'
# Unknown too, but with the longitude first if it is in degrees.
WKT = 'wkt'

# At this distance from the origin the projection stretches lengths by 2.6%.
MAX_DISTANCE = 2_500e3
_EARTH_RADIUS = 6_371e3
# Edges that are straight in degrees are curves in metres.
_EDGE_DEGREES = 0.01


@dataclass(frozen=True)
class Located:
    """Geometry as a file gave it. In degrees, x is the longitude.

    Attributes:
        source: The file or the setting, for messages.
        system: One of the constants above, or `EPSG:n`.
        first: Where its first position stands, for messages.
    """

    source: str
    geometry: shapely.Geometry
    system: str
    first: str = ''

    @property
    def points(self) -> Any:
        """All its coordinates, as an array of n by 2."""
        return shapely.get_coordinates(self.geometry)


def project(
    parts: dict[str, Located], origin: str, notes: list[str]
) -> tuple[dict[str, shapely.Geometry], Projection | None]:
    """Bring parts whose systems are known into one frame in metres.

    Args:
        parts: The region, the sensors and so on, by name.
        origin: The `lat,lon` that becomes (0, 0); '' for the middle of the first part on the globe.
        notes: Receives the origin.

    Returns:
        The geometries by name, and the projection if there is one.

    Raises:
        ValueError: Metres and degrees are mixed with no origin, or the site is too wide.
    """
    projection = Projection.parse(origin) if origin else None
    placed = {name: in_degrees(part) for name, part in parts.items() if is_global(part)}
    if placed and projection is None:
        first = next(iter(placed.values()))
        if local := [part for part in parts.values() if not is_global(part)]:
            raise ValueError(
                f'{first.source} is on the globe, but {local[0].source} is in metres. Give '
                '--origin LAT,LON to say where (0, 0) lies, or --coordinates if one is misjudged'
            )
        projection = _centred_on(first.points)
    geometries = {name: part.geometry for name, part in parts.items()}
    if projection is not None and placed:
        geometries.update({name: _project(part, projection) for name, part in placed.items()})
        farthest = max(np.hypot(*shapely.get_coordinates(geometries[n]).T).max() for n in placed)
        stretch = (farthest / _EARTH_RADIUS) ** 2 / 6
        notes.append(
            f'projected to metres about the origin {projection.origin}'
            + (f'; far from it, distances are up to {stretch:.1%} long' if stretch > 1e-3 else '')
        )
    return geometries, projection


def is_global(part: Located) -> bool:
    """Whether its system ties it to the globe."""
    return part.system == DEGREES or part.system.startswith('EPSG')


def fits_globe(points: Any) -> bool:
    """Whether these pairs could be longitudes and latitudes."""
    return bool((np.abs(points) <= (180, 90)).all())


def in_degrees(part: Located) -> Located:
    """A part that is on the globe, in longitude and latitude."""
    if part.system == DEGREES:
        return part
    convert = transformer(part.system).transform
    geometry = shapely.transform(part.geometry, lambda xy: np.column_stack(convert(*xy.T.tolist())))
    if not fits_globe(shapely.get_coordinates(geometry)):
        raise ValueError(f'{part.source}: these are not positions in {part.system}')
    return replace(part, geometry=geometry, system=DEGREES)


def _centred_on(points: Any) -> Projection:
    # Counted from one of the points, so that a site may lie across the 180th meridian.
    start = points[0, 0]
    east = (points[:, 0] - start + 180) % 360 - 180
    longitude = (start + (east.min() + east.max()) / 2 + 180) % 360 - 180
    latitude = (points[:, 1].min() + points[:, 1].max()) / 2
    return Projection(round(float(latitude), 6), round(float(longitude), 6))


def _project(part: Located, projection: Projection) -> shapely.Geometry:
    def convert(points: Any) -> Any:
        longitudes, latitudes = points.T.tolist()
        return np.column_stack(projection.to_metres(latitudes, longitudes))

    distances = np.hypot(*convert(part.points).T)
    if not distances.max() <= MAX_DISTANCE:
        odd = part.points[np.abs(part.points - np.median(part.points, axis=0)).sum(axis=1).argmax()]
        raise ValueError(
            f'{part.source}: the site reaches {distances.max() / 1e3:,.0f} km from its origin, and '
            f'the limit is {MAX_DISTANCE / 1e3:,.0f} km. Check latitude {odd[1]:g}, longitude '
            f'{odd[0]:g}; if the positions are metres, give --coordinates metres'
        )
    geometry = part.geometry
    if shapely.get_dimensions(geometry) > 0:
        geometry = shapely.transform(geometry, lambda xy: _unwrap(xy, projection.longitude))
        geometry = shapely.segmentize(geometry, _EDGE_DEGREES)
    return shapely.transform(geometry, convert)


def _unwrap(points: Any, middle: float) -> Any:
    return points - np.outer(np.round((points[:, 0] - middle) / 360), (360, 0))
