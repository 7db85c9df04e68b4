"""Deciding whether coordinates are metres or degrees, where their file does not say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from sthga_ros.files.geometry.positions import (
    BARE,
    DEGREES,
    GEOJSON,
    METRES,
    WKT,
    XY,
    Located,
    fits_globe,
    in_degrees,
    is_global,
)
from sthga_ros.files.geometry.projection import Projection
from sthga_ros.files.settings import SiteSettings


def decide_systems(
    parts: dict[str, Located], settings: SiteSettings, reach: float, notes: list[str]
) -> dict[str, Located]:
    """Give each part a known system, or raise a ValueError that says which setting would.

    `reach` is a typical sensing range, or 0.
    """
    stated = _stated_system(settings.coordinates)
    beside_metres = any(_is_plainly_metres(part, reach) for part in parts.values())
    decided = {
        name: _decide_geojson(part, stated, bool(settings.origin), beside_metres, notes)
        if part.system == GEOJSON
        else part
        for name, part in parts.items()
    }
    known_places = [in_degrees(part).points for part in decided.values() if is_global(part)]
    if settings.origin:
        origin = Projection.parse(settings.origin)
        known_places.append(np.array([[origin.longitude, origin.latitude]]))
    for name, part in decided.items():
        if part.system not in (XY, BARE, WKT):
            continue
        known = _decide_plain(part, stated, known_places, notes)
        if known is None:
            trusted = beside_metres and (name != 'sensors' or part.system == XY)
            if not trusted and _may_be_degrees(part, reach):
                raise _ask_for_system(part)
            _check_wide_area(part, list(parts.values()), reach, notes)
        decided[name] = known or replace(part, system=METRES)
    return {
        name: replace(part, system=DEGREES) if part.system == 'EPSG:4326' else part
        for name, part in decided.items()
    }


def _stated_system(text: str) -> str:
    word = text.strip().lower().replace('meters', METRES)
    if word in ('auto', METRES, 'latlon', 'lonlat'):
        return word
    if re.fullmatch(r'epsg:\d+', word):
        return word.upper()
    raise ValueError(f'coordinates must be auto, metres, latlon, lonlat or EPSG:n, not {text!r}')


def _span(part: Located) -> float:
    return float(np.ptp(part.points, axis=0).max())


def _is_plainly_metres(part: Located, reach: float) -> bool:
    return part.system == METRES or (
        part.system in (XY, BARE, WKT) and len(part.points) > 1 and not _may_be_degrees(part, reach)
    )


def _may_be_degrees(part: Located, reach: float) -> bool:
    """Whether these would be odd as metres: a tight group far from (0, 0), or lost in one range."""
    points, span = part.points, _span(part)
    apart = np.abs(points).max(axis=1).min()
    if apart <= 1 or not (fits_globe(points) or fits_globe(points[:, ::-1])):
        return False

    if not span:
        # Alone, only as many decimals as a satellite receiver gives are telling.
        return _is_finer(points, 4)
    # The names x and y say metres, so it takes more to doubt them.
    named = part.system == XY
    if reach > max(100, 10 * span):
        return not named or (_is_finer(points, 2) and (apart > span or reach > 5000))
    if apart <= 5 * span:
        return False
    if _is_finer(points, 2):
        return span < (0.5 if named else max(0.5, min(reach, 3.0)))
    return not named and _is_finer(points, 1) and reach > 10 * span


def _is_finer(points: Any, decimals: int) -> bool:
    """Whether most of these numbers have more decimals than that."""
    return bool(np.mean(np.abs(points - np.round(points, decimals)) > 1e-9) > 0.5)


def _lies_like_a_country(part: Located, reach: float) -> bool:
    """Whether these could be degrees over a wide area: on the globe, and well away from (0, 0)."""
    points, span = part.points, _span(part)
    apart = np.abs(points).max(axis=1).min()
    on_globe = fits_globe(points) or fits_globe(points[:, ::-1])
    return bool(on_globe and apart > max(span, 1) and (reach > span or apart > 3 * span))


def _check_wide_area(part: Located, parts: list[Located], reach: float, notes: list[str]) -> None:
    """Degrees that span a country look much like metres in a room, but for their many decimals.

    Raises a ValueError if they have those, and otherwise warns if one range would span them all.
    """
    if not _span(part) or not all(
        other.system != METRES and _lies_like_a_country(other, reach) for other in parts
    ):
        return
    if part.system == XY:
        # The names x and y say metres, so it takes more to doubt them.
        doubtful = reach > 2 * _span(part) and all(_is_finer(other.points, 4) for other in parts)
    else:
        doubtful = _is_finer(part.points, 3)
    if doubtful:
        raise _ask_for_system(part)
    if reach > _span(part) and _is_finer(part.points, 1 if part.system == XY else 0):
        notes.append(
            f'{part.source}: warning: read as metres, which puts all within one range of each '
            'other. If they are degrees, give --coordinates latlon or lonlat'
        )


def _decide_geojson(
    part: Located, stated: str, has_origin: bool, beside_metres: bool, notes: list[str]
) -> Located:
    fits = fits_globe(part.points)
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


def _decide_plain(
    part: Located, stated: str, known_places: Sequence[Any], notes: list[str]
) -> Located | None:
    """By the setting, or by lying where the rest of the site does; None if neither tells."""
    if stated in ('latlon', 'lonlat'):
        return _as_degrees(part, swap=stated == 'latlon' and part.system != WKT)
    if stated != 'auto':
        return replace(part, system=stated)
    if known_places and (part.points != np.round(part.points)).any():
        known = np.concatenate(known_places)
        middle, slack = np.median(known, axis=0), 1 + np.ptp(known, axis=0).max()
        straight, swapped = (np.abs(p - middle).max() for p in (part.points, part.points[:, ::-1]))
        if min(straight, swapped) < slack:
            order = 'latitude, longitude' if swapped < straight else 'longitude, latitude'
            notes.append(f'{part.source}: read as {order}, which puts it on the site')
            return _as_degrees(part, swap=swapped < straight)
    return None


def _ask_for_system(part: Located) -> ValueError:
    x, y = part.points[0]
    return ValueError(
        f'{part.first or part.source}: {x:.10g}, {y:.10g} and the rest may be degrees or '
        'metres. Give --coordinates latlon, lonlat or metres'
        + (', or name the columns, as in --columns id,lat,lon' if part.first else '')
    )


def _as_degrees(part: Located, swap: bool) -> Located:
    geometry = shapely.transform(part.geometry, np.fliplr) if swap else part.geometry
    part = replace(part, geometry=geometry, system=DEGREES)
    for point in part.points[~(np.abs(part.points) <= (360, 90)).all(axis=1)][:1]:
        raise ValueError(
            f'{part.source}: latitude {point[1]:g}, longitude {point[0]:g} is not on the globe. '
            'Check --coordinates'
        )
    return part
