"""Regions, walls and lists of points: from a size, WKT, GeoJSON or a map."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
import shapely.geometry

from sthga_ros.files.documents import is_document, parse_document
from sthga_ros.files.geometry.geojson import features_of, is_geojson, system_of
from sthga_ros.files.geometry.maps import is_map, read_map
from sthga_ros.files.geometry.positions import BARE, METRES, WKT, Located
from sthga_ros.files.text import read_text

_LENGTH = r'(\d*\.?\d+(?:e[-+]?\d+)?)\s*m?'
_SIZE = re.compile(rf'{_LENGTH}\s*[x×*]\s*{_LENGTH}', re.IGNORECASE)
_WKT = re.compile(
    r'(?:SRID=(\d+);\s*)?'
    r'((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]{0,2}\s*(?:\(|EMPTY))',
    re.IGNORECASE,
)


def read_region(text: str, encoding: str, notes: list[str]) -> tuple[Located, Located | None]:
    """A region, and the walls that come with it: a map's obstacles, or else its outline."""
    if size := _SIZE.fullmatch(text):
        width, height = float(size[1]), float(size[2])
        if not (0 < width < math.inf and 0 < height < math.inf):
            raise ValueError(f'region: {text} has no area')
        source, system, walls = 'region', METRES, None
        parts = [shapely.box(0, 0, width, height)]
    else:
        source, system, parts, walls = _read_parts(text, 'region', encoding, notes)
    polygons = [part for part in parts if isinstance(part, shapely.Polygon)]
    if not polygons:
        raise ValueError(f'{source} holds no polygon. For points, use --targets')
    region = polygons[0] if len(polygons) == 1 else _union(polygons, walls is not None)
    if walls is None:
        lines = [part for part in parts if isinstance(part, shapely.LineString)]
        # The outline of each room, which the union has lost.
        outlines = shapely.get_parts(shapely.boundary(polygons))
        walls = shapely.MultiLineString([*lines, *(line.coords for line in outlines)])
    return Located(source, region, system), None if walls.is_empty else Located(
        source, walls, system
    )


def read_walls(text: str, encoding: str, notes: list[str]) -> Located | None:
    """Lines and solid polygons, or the obstacles of a map."""
    source, system, parts, walls = _read_parts(text, 'walls', encoding, notes)
    if walls is None:
        walls = shapely.GeometryCollection([p for p in parts if not isinstance(p, shapely.Point)])
        if walls.is_empty:
            raise ValueError(f'{source} holds no line or polygon')
    return None if walls.is_empty else Located(source, walls, system)


def is_inline(text: str) -> bool:
    """Whether a setting lists points, instead of naming a file."""
    return bool(_WKT.match(text) or re.fullmatch(r'[-+\d.eE\s,;()\[\]]+|\[.*\]', text)) and (
        not os.path.exists(text)
    )


def parse_points(text: str, source: str) -> Located:
    """Points from WKT, or from numbers in pairs with any brackets."""
    try:
        if _WKT.match(text):
            parts, system = _parse_wkt(text)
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
        parts, _ = _parse_wkt(text)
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


def _read_parts(
    text: str, setting: str, encoding: str, notes: list[str]
) -> tuple[str, str, list[shapely.Geometry], shapely.Geometry | None]:
    """The source, its system, its points, lines and polygons; and its obstacles, if it is a map."""
    source = setting
    if not (_WKT.match(text) or text.startswith('{')):
        if not os.path.exists(os.path.expanduser(text)):
            forms = 'a size such as 50x50, hull' if setting == 'region' else 'the word region'
            raise ValueError(f'{setting}: {text[:200]!r} is not {forms}, WKT or a file that exists')
        source = text
        if text.lower().endswith(('.pgm', '.png', '.bmp')):
            raise ValueError(f'{text} is an image: give the YAML file of the map')
        text = read_text(text, encoding, notes)
    if not is_document(text, source):
        try:
            parts, system = _parse_wkt(text)
        except ValueError as error:
            raise ValueError(f'{source}: {error}') from None
        return source, system, parts, None
    document = parse_document(text, source)
    if is_map(document):
        region, walls = read_map(document, source, notes)
        return source, METRES, list(shapely.get_parts(region)), walls or shapely.Polygon()
    if not is_geojson(document):
        raise ValueError(f'{source} is neither GeoJSON nor a map with an image and a resolution')
    parts = []
    for number, feature in enumerate(features_of(document, source), 1):
        try:
            parts += _simple_parts(_shape(feature['geometry'])) if feature['geometry'] else []
        except ValueError as error:
            raise ValueError(f'{source}, feature {number}: {error}') from None
    return source, system_of(document, source), parts, None


def _shape(geometry: dict[str, Any]) -> shapely.Geometry:
    def numeric(value: Any) -> Any:
        return [numeric(item) for item in value] if isinstance(value, list) else float(value)

    try:
        if geometry['type'] == 'GeometryCollection':
            return shapely.GeometryCollection([_shape(part) for part in geometry['geometries']])
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')
            return shapely.geometry.shape(
                {**geometry, 'coordinates': numeric(geometry['coordinates'])}
            )
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        shapely.errors.ShapelyError,
    ) as error:
        raise ValueError(f'this is not a GeoJSON geometry ({error})') from None


def _parse_wkt(text: str) -> tuple[list[shapely.Geometry], str]:
    """The parts of all the geometries in a text. Words around them, such as a header, may be."""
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
                parts += _simple_parts(shapely.from_wkt(text[match.start(2) : end]))
        except shapely.errors.ShapelyError as error:
            raise ValueError(f'not valid WKT: {str(error).strip()}') from None
    if not end:
        raise ValueError('this is not WKT, GeoJSON or the YAML file of a map')
    return parts, system


def _simple_parts(geometry: shapely.Geometry) -> list[shapely.Geometry]:
    if hasattr(geometry, 'geoms'):
        return [simple for part in geometry.geoms for simple in _simple_parts(part)]
    if not geometry.is_valid:
        raise ValueError(f'the shape is not valid: {shapely.is_valid_reason(geometry)}')
    return [] if geometry.is_empty else [shapely.force_2d(geometry)]


def _union(polygons: Sequence[shapely.Polygon], disjoint: bool) -> shapely.Geometry:
    return shapely.MultiPolygon(polygons) if disjoint else shapely.union_all(polygons)
