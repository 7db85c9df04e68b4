"""Settling what each file's coordinates are, and bringing all of them into one frame in metres."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from sthga_ros.files.geometry.projection import Projection, transformer
from sthga_ros.files.settings import SiteSettings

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


def settle(
    parts: dict[str, Located], settings: SiteSettings, reach: float, notes: list[str]
) -> dict[str, Located]:
    """Give each part a known system, or raise a ValueError that says which setting would.

    `reach` is a typical sensing range, or 0.
    """
    stated = _stated_system(settings.coordinates)
    beside_metres = any(_is_plainly_metres(part, reach) for part in parts.values())
    settled = {
        name: _settle_geojson(part, stated, bool(settings.origin), beside_metres, notes)
        if part.system == GEOJSON
        else part
        for name, part in parts.items()
    }
    anchors = [_in_degrees(part).points for part in settled.values() if _is_global(part)]
    if settings.origin:
        origin = Projection.parse(settings.origin)
        anchors.append(np.array([[origin.longitude, origin.latitude]]))
    for name, part in settled.items():
        if part.system in (XY, BARE, WKT):
            trusted = beside_metres and (name != 'sensors' or part.system == XY)
            settled[name] = _settle_plain(part, stated, anchors, notes) or _presume_metres(
                part, not trusted and _may_be_degrees(part, reach)
            )
    return {
        name: replace(part, system=DEGREES) if part.system == 'EPSG:4326' else part
        for name, part in settled.items()
    }


def project(
    parts: dict[str, Located], origin: str, notes: list[str]
) -> tuple[dict[str, shapely.Geometry], Projection | None]:
    """Bring settled parts into metres. Without an `origin`, the first part's middle is taken."""
    projection = Projection.parse(origin) if origin else None
    placed = {name: _in_degrees(part) for name, part in parts.items() if _is_global(part)}
    if placed and projection is None:
        first = next(iter(placed.values()))
        if local := [part for part in parts.values() if not _is_global(part)]:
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


def _stated_system(text: str) -> str:
    word = text.strip().lower().replace('meters', METRES)
    if word in ('auto', METRES, 'latlon', 'lonlat'):
        return word
    if re.fullmatch(r'epsg:\d+', word):
        return word.upper()
    raise ValueError(f'coordinates must be auto, metres, latlon, lonlat or EPSG:n, not {text!r}')


def _is_global(part: Located) -> bool:
    return part.system == DEGREES or part.system.startswith('EPSG')


def _fits_globe(points: Any) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def _span(part: Located) -> float:
    return float(np.ptp(part.points, axis=0).max())


def _is_plainly_metres(part: Located, reach: float) -> bool:
    return part.system == METRES or (
        part.system in (XY, BARE, WKT) and len(part.points) > 1 and not _may_be_degrees(part, reach)
    )


def _may_be_degrees(part: Located, reach: float) -> bool:
    """Whether these would be odd as metres: a huddle far from (0, 0), or lost in one range."""
    points, span = part.points, _span(part)
    apart = np.abs(points).max(axis=1).min()
    if apart <= 1 or not (_fits_globe(points) or _fits_globe(points[:, ::-1])):
        return False

    def finer_than(decimals: int) -> bool:
        return bool(np.mean(np.abs(points - np.round(points, decimals)) > 1e-9) > 0.5)

    if not span:
        # Alone, only as many decimals as a satellite receiver gives are telling.
        return finer_than(4)
    # The names x and y say metres, so it takes more to doubt them.
    named = part.system == XY
    if reach > max(100, 10 * span):
        return not named or (finer_than(2) and (apart > span or reach > 5000))
    if apart <= 5 * span:
        return False
    if finer_than(2):
        return span < (0.5 if named else max(0.5, min(reach, 3.0)))
    return not named and finer_than(1) and reach > 10 * span


def _settle_geojson(
    part: Located, stated: str, has_origin: bool, beside_metres: bool, notes: list[str]
) -> Located:
    fits = _fits_globe(part.points)
    if stated == METRES and not (has_origin and fits):
        return replace(part, system=METRES)
    if stated.startswith('EPSG') and not fits:
        return replace(part, system=stated)
    if stated == 'latlon' and not fits:
        return _as_degrees(part, swap=True)
    if stated == 'auto' and not has_origin:
        if beside_metres and _span(part) > 3:
            notes.append(f'{part.source}: read as metres like the rest, although it is GeoJSON')
            return replace(part, system=METRES)
        if _span(part) > 1 and np.abs(part.points).min(axis=0).max() < 1:
            raise ValueError(
                f'{part.source}: GeoJSON is in degrees, but these positions lie about (0, 0) as '
                'metres would. Give --coordinates metres or --coordinates lonlat'
            )
    if not fits:
        raise ValueError(
            f'{part.source}: GeoJSON holds longitude and latitude, and these are not. Give '
            '--coordinates metres, latlon, or the code of their system, such as EPSG:27700'
        )
    return replace(part, system=DEGREES)


def _settle_plain(
    part: Located, stated: str, anchors: Sequence[Any], notes: list[str]
) -> Located | None:
    """By the setting, or by lying where the rest of the site does; None if neither tells."""
    if stated in ('latlon', 'lonlat'):
        return _as_degrees(part, swap=stated == 'latlon' and part.system != WKT)
    if stated != 'auto':
        return replace(part, system=stated)
    if anchors and (part.points != np.round(part.points)).any():
        known = np.concatenate(anchors)
        middle, slack = np.median(known, axis=0), 1 + np.ptp(known, axis=0).max()
        straight, swapped = (np.abs(p - middle).max() for p in (part.points, part.points[:, ::-1]))
        if min(straight, swapped) < slack:
            order = 'latitude, longitude' if swapped < straight else 'longitude, latitude'
            notes.append(f'{part.source}: read as {order}, which puts it on the site')
            return _as_degrees(part, swap=swapped < straight)
    return None


def _presume_metres(part: Located, doubtful: bool) -> Located:
    if doubtful:
        x, y = part.points[0]
        raise ValueError(
            f'{part.first or part.source}: {x:.10g}, {y:.10g} and the rest may be degrees or '
            'metres. Give --coordinates latlon, lonlat or metres'
            + (', or name the columns, as in --columns id,lat,lon' if part.first else '')
        )
    return replace(part, system=METRES)


def _as_degrees(part: Located, swap: bool) -> Located:
    geometry = shapely.transform(part.geometry, np.fliplr) if swap else part.geometry
    part = replace(part, geometry=geometry, system=DEGREES)
    for point in part.points[~(np.abs(part.points) <= (360, 90)).all(axis=1)][:1]:
        raise ValueError(
            f'{part.source}: latitude {point[1]:g}, longitude {point[0]:g} is not on the globe. '
            'Check --coordinates'
        )
    return part


def _in_degrees(part: Located) -> Located:
    if part.system == DEGREES:
        return part
    convert = transformer(part.system).transform
    geometry = shapely.transform(part.geometry, lambda xy: np.column_stack(convert(*xy.T.tolist())))
    if not _fits_globe(shapely.get_coordinates(geometry)):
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
