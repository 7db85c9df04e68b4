"""The tables in a JSON, YAML or GeoJSON document."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator
from typing import Any

from sthga_ros.files.geometry.geojson import features_of, is_geojson, system_of
from sthga_ros.files.tables.columns import Choice, find_columns
from sthga_ros.files.tables.numbers import Literal, is_number
from sthga_ros.files.tables.sheet import Row, Sheet, trim

_DEPTH = 5
_MAX_GROUPS = 200
# The name of the column that holds a feature's position.
GEOMETRY = 'geometry'


def read_records(document: Any, source: str, notes: list[str]) -> list[Sheet]:
    """Everything in a document that could be a table, named by the keys that lead to it."""
    if is_geojson(document):
        return [_from_features(document, source, notes)]
    sheets = list(_search(document, '', _DEPTH))
    # ArcGIS states the system once, and its x and y are seldom metres on the ground.
    reference = document.get('spatialReference') if isinstance(document, dict) else None
    if isinstance(reference, dict) and (code := reference.get('latestWkid', reference.get('wkid'))):
        system = 'EPSG:3857' if code == '102100' else f'EPSG:{code}'
        return [dataclasses.replace(sheet, system=system) for sheet in sheets]
    return sheets


def _search(value: Any, name: str, depth: int) -> Iterator[Sheet]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        sheet = sheet_of_records(name, enumerate(map(flatten, value), 1))
        groups = [] if _has_places(sheet) or not depth else value[:_MAX_GROUPS]
        # Records without a position may each hold a list that has them, one for each site.
        inner = [
            found
            for number, item in enumerate(groups, 1)
            for found in _search(item, f'{name}.{number}'.lstrip('.'), depth - 1)
            if _has_places(found)
        ]
        yield from inner if len(groups) == len(value) and inner else [sheet]
    elif isinstance(value, list) and any(isinstance(item, list) for item in value):
        yield Sheet(name, _rows(value), 'entry')
    elif isinstance(value, dict) and value and depth:
        if isinstance(value.get('columns'), list) and isinstance(value.get('data'), list):
            yield Sheet(name, _rows(value['data']), 'entry', [*map(_text, value['columns'])])
        elif records := _transposed(value) or _keyed(value):
            yield sheet_of_records(name, enumerate(records, 1))
        else:
            for key, item in value.items():
                yield from _search(item, f'{name}.{key}' if name else str(key), depth - 1)


def _has_position(names: Iterable[str]) -> bool:
    roles = set(find_columns([str(name) for name in names], Choice()))
    return roles >= {'x', 'y'} or roles >= {'lat', 'lon'} or bool(roles & {'point', 'latlon'})


def _has_places(sheet: Sheet) -> bool:
    """Whether positions stand in the records themselves. A `location` may be just a name."""
    named = [
        name
        for index, name in enumerate(sheet.header or ())
        if any(re.search(r'\d', row.cells[index]) for row in sheet.rows)
    ]
    return _has_position(named)


def _transposed(value: dict[Any, Any]) -> list[dict[str, str]]:
    """Records from a mapping of whole columns, as pandas and MATLAB write them."""
    if not all(isinstance(item, (list, dict)) for item in value.values()) or len(value) > 200:
        return []
    if not _has_position(value):
        return []
    columns = {
        name: item if isinstance(item, dict) else dict(enumerate(item))
        for name, item in value.items()
    }
    keys = {key: None for column in columns.values() for key in column}
    return [flatten({name: column.get(key) for name, column in columns.items()}) for key in keys]


def _keyed(value: dict[Any, Any]) -> list[dict[str, str]]:
    """Records from a mapping of ids to records or to positions."""
    records = []
    for key, item in value.items():
        if isinstance(item, list) and item and is_number(_text(item[0])):
            item = {'position': item}
        if item is not None and not isinstance(item, dict):
            return []
        record = flatten(item)
        records.append(record if 'id' in record else {'id': _text(key), **record})
    # In {sensors: {a: {x: 1, y: 2}}}, it is not `sensors` that is an id.
    direct = [[name for name in record if _is_own(name)] for record in records[:20]]
    return records if any(map(_has_position, direct)) else []


def _is_own(name: str) -> bool:
    parent, dot, _ = name.partition('.')
    return not dot or parent.lower() == 'pose' or _has_position([parent])


def _from_features(document: Any, source: str, notes: list[str]) -> Sheet:
    records = []
    others = 0
    for number, feature in enumerate(features_of(document, source), 1):
        kind, points = feature['geometry'].get('type'), feature['geometry'].get('coordinates')
        if kind not in ('Point', 'MultiPoint', None):
            others += 1
            continue
        record = flatten(feature['properties'])
        if feature.get('id') is not None:
            record['feature id' if 'id' in record else 'id'] = _text(feature['id'])
        for point in points if kind == 'MultiPoint' and isinstance(points, list) else [points]:
            records.append((number, {**record, GEOMETRY: _text(point or None)}))
    if others:
        notes.append(f'{source}: left out {others} features that are not points')
    sheet = sheet_of_records('', records)
    return dataclasses.replace(sheet, counted_in='feature', system=system_of(document, source))


def sheet_of_records(name: str, numbered: Iterable[tuple[int, dict[str, str]]]) -> Sheet:
    """A sheet with a column for every key of these records, which come with their numbers."""
    records = [(number, record) for number, record in numbered if record]
    # Records that were typed by hand may spell a key in several cases.
    names = {key.casefold(): key for _, record in records for key in record}
    if any(len({key.casefold() for key in record}) < len(record) for _, record in records):
        header = list({key: None for _, record in records for key in record})
    else:
        header = list(names.values())
        records = [(n, {names[k.casefold()]: v for k, v in item.items()}) for n, item in records]
    rows = [Row(number, [record.get(key, '') for key in header]) for number, record in records]
    return Sheet(name, rows, 'entry', header)


def _rows(items: list[Any]) -> list[Row]:
    return [
        Row(number, [_text(cell) for cell in (item if isinstance(item, list) else [item])])
        for number, item in enumerate(items, 1)
        if item
    ]


def flatten(record: Any, prefix: str = '', depth: int = _DEPTH) -> dict[str, str]:
    """The values of a record as text, with the keys of nested ones joined by dots."""
    if not isinstance(record, dict):
        return {} if record is None else {'value': _text(record)}
    flat = {}
    for key, value in record.items():
        name = prefix + trim(str(key))
        if isinstance(value, dict) and value.get('type') == 'Point':
            # Databases embed a GeoJSON point, under any name.
            flat[name + ' lonlat' if 'lonlat' in flat else 'lonlat'] = _text(
                value.get('coordinates')
            )
        elif isinstance(value, dict) and depth:
            flat.update(flatten(value, name + '.', depth - 1))
        else:
            flat[name] = _text(value)
    return flat


def _text(value: Any, depth: int = _DEPTH) -> str:
    if isinstance(value, Literal):
        return value
    if isinstance(value, dict):
        value = [value['x'], value['y']] if 'x' in value and 'y' in value else '{...}'
    if isinstance(value, list):
        return f'[{", ".join(_text(item, depth - 1) or "?" for item in value) if depth else "..."}]'
    return '' if value is None else trim(str(value))
