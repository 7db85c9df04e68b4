"""The features of a GeoJSON document, and the coordinate system that it declares."""

from __future__ import annotations

import re
import warnings
from typing import Any

import shapely
import shapely.geometry

from sthga_ros.files.geometry.positions import DEGREES, GEOJSON, METRES

_GEOMETRIES = ('Point', 'LineString', 'Polygon')
_TYPES = (
    *_GEOMETRIES,
    *('Multi' + name for name in _GEOMETRIES),
    *('GeometryCollection', 'Feature', 'FeatureCollection'),
)


def is_geojson(document: Any) -> bool:
    """Whether a document is GeoJSON, or a list of features."""
    if isinstance(document, list):
        return bool(document) and all(
            isinstance(item, dict) and item.get('type') == 'Feature' for item in document
        )
    return isinstance(document, dict) and document.get('type') in _TYPES


def features_of(document: Any, source: str) -> list[dict[str, Any]]:
    """The features. Each has a dict, perhaps empty, as its geometry and as its properties."""
    if isinstance(document, list):
        features = document
    elif document['type'] == 'FeatureCollection':
        features = document.get('features')
    elif document['type'] == 'GeometryCollection' and isinstance(document.get('geometries'), list):
        features = [{'geometry': geometry} for geometry in document['geometries']]
    else:
        features = [document if document['type'] == 'Feature' else {'geometry': document}]
    if not isinstance(features, list):
        raise ValueError(f'{source}: the feature collection has no list of features')
    checked = []
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not all(
            isinstance(feature.get(key) or {}, dict) for key in ('geometry', 'properties')
        ):
            raise ValueError(f'{source}, feature {number}: this is not a GeoJSON feature')
        checked.append({**feature, **{k: feature.get(k) or {} for k in ('geometry', 'properties')}})
    return checked


def system_of(document: Any, source: str) -> str:
    """What the `crs` member of older GeoJSON says. QGIS and GDAL still write it."""
    if not isinstance(document, dict):
        return GEOJSON
    # Our own results say so when a site is not on the globe.
    if document.get('coordinate_system') == METRES:
        return METRES
    if not document.get('crs'):
        return GEOJSON
    name = str(document['crs'])
    if 'CRS84' in name.upper():
        return DEGREES
    if match := re.search(r'EPSG(?::[\d.]*:|:|/0/|\W+properties\W+code\W+)(\d+)', name, re.I):
        return f'EPSG:{match[1]}'
    raise ValueError(f'{source}: its crs is neither CRS84 nor an EPSG code: {name[:200]}')


def shape_of(geometry: dict[str, Any]) -> shapely.Geometry:
    """A GeoJSON geometry, whose numbers may be text, as a shapely one. A ValueError if bad."""

    def numeric(value: Any) -> Any:
        return [numeric(item) for item in value] if isinstance(value, list) else float(value)

    try:
        if geometry['type'] == 'GeometryCollection':
            return shapely.GeometryCollection([shape_of(part) for part in geometry['geometries']])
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
