"""Geometry that is written as text: WKT, or numbers in pairs."""

from __future__ import annotations

import os
import re
import warnings
from typing import Any

import numpy as np
import shapely

from sthga_ros.files.geometry.positions import BARE, WKT, Located

_WKT = re.compile(
    r'(?:SRID=(\d+);\s*)?'
    r'((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]{0,2}\s*(?:\(|EMPTY))',
    re.IGNORECASE,
)


def is_wkt(text: str) -> bool:
    """Whether a text starts as WKT does."""
    return bool(_WKT.match(text))


def is_inline(text: str) -> bool:
    """Whether a setting lists points, instead of naming a file."""
    return bool(_WKT.match(text) or re.fullmatch(r'[-+\d.eE\s,;()\[\]]+|\[.*\]', text)) and (
        not os.path.exists(text)
    )


def parse_points(text: str, source: str) -> Located:
    """Points from WKT, or from numbers in pairs with any brackets."""
    try:
        if _WKT.match(text):
            parts, system = parse_wkt(text)
            if not all(isinstance(part, shapely.Point) for part in parts):
                raise ValueError('it holds more than points')
            points = shapely.get_coordinates(parts)
        else:
            points, system = _pairs(text), BARE
        if not len(points):
            raise ValueError('it holds no points')
    except ValueError as error:
        raise ValueError(f'{source}: {error}') from None
    return Located(source, shapely.multipoints(points), system)


def parse_corners(text: str, scale: float) -> tuple[tuple[float, float], ...]:
    """A footprint from WKT, or from numbers in pairs as Nav2 writes them."""
    if _WKT.match(text):
        parts, _ = parse_wkt(text)
        if len(parts) != 1 or not isinstance(parts[0], shapely.Polygon) or parts[0].interiors:
            raise ValueError('a footprint must be one polygon with no hole')
        corners = shapely.get_coordinates(parts)[:-1]
    else:
        corners = _pairs(text)
    return tuple((x * scale, y * scale) for x, y in corners.tolist())


def _pairs(text: str) -> Any:
    # In `1 2, 3 4` the commas part the pairs; in `1, 2, 3, 4` nothing does.
    between = r'[;()\[\],]' if re.search(r'\d\s+[-+.\d]', text) else r'[;()\[\]]'
    groups = [group.replace(',', ' ').split() for group in re.split(between, text)]
    groups = [group for group in groups if group]
    try:
        if len(groups) > 1 and any(len(group) != 2 for group in groups):
            raise ValueError
        points = np.array([float(word) for group in groups for word in group]).reshape(-1, 2)
        if not np.isfinite(points).all():
            raise ValueError
    except ValueError:
        raise ValueError(f'{text[:60]!r} is not pairs of numbers such as [[1,2],[3,4]]') from None
    return points


def parse_wkt(text: str) -> tuple[list[shapely.Geometry], str]:
    """The simple parts of all the WKT in a text, and their system. Other words are passed over."""
    text = re.sub(r'(?m)^\s*#.*', '', text)
    parts: list[shapely.Geometry] = []
    system, end = WKT, 0
    while match := _WKT.search(text, end):
        system = f'EPSG:{match[1]}' if match[1] else system
        end, depth = match.end(), int(match[2].endswith('('))
        for bracket in re.compile(r'[()]').finditer(text, end) if depth else ():
            end, depth = bracket.end(), depth + (1 if bracket[0] == '(' else -1)
            if not depth:
                break
        if depth or re.match(r'\s*,?\s*[()]', text[end : end + 100]):
            raise ValueError('the brackets of the WKT do not match')
        try:
            with warnings.catch_warnings():
                warnings.simplefilter('ignore')
                parts += simple_parts(shapely.from_wkt(text[match.start(2) : end]))
        except shapely.errors.ShapelyError as error:
            raise ValueError(f'not valid WKT: {str(error).strip()}') from None
    if not end:
        raise ValueError('this is not WKT, GeoJSON, a GIS file or the YAML file of a map')
    return parts, system


def simple_parts(geometry: shapely.Geometry) -> list[shapely.Geometry]:
    """The points, lines and polygons of a geometry, in the plane. A ValueError if invalid."""
    if hasattr(geometry, 'geoms'):
        return [simple for part in geometry.geoms for simple in simple_parts(part)]
    if not geometry.is_valid:
        raise ValueError(f'the shape is not valid: {shapely.is_valid_reason(geometry)}')
    return [] if geometry.is_empty else [shapely.force_2d(geometry)]
