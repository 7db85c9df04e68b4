"""The positions in a table of sensors or targets."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sthga_ros.files.geometry.positions import BARE, DEGREES, GEOJSON, METRES, XY, Located
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables import numbers
from sthga_ros.files.tables.columns import Choice, Column, find_columns, words_of
from sthga_ros.files.tables.formats import read_table
from sthga_ros.files.tables.numbers import LENGTH, NumberStyle, is_blank, is_number, read_degrees
from sthga_ros.files.tables.records import GEOMETRY
from sthga_ros.files.tables.sheet import Row
from sthga_ros.files.tables.table import Kind, Table, keep_matching, list_rows
from sthga_ros.files.where import RowFilter

_IN_DEGREES = [('lat', 'lon'), ('latlon',), ('lonlat',)]
_UNNAMED = [('x', 'y'), ('point',)]
_MEASURES = ('x', 'y', 'range', 'endurance', 'yaw', 'bearing', 'heading', 'field_of_view')
_TOTALS = ('total', 'totals', 'sum', 'average', 'mean')
_REAL = r'[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?'
_PAIR = re.compile(
    r'(?:SRID=(?P<srid>[0-9]+);\s*)?(?:(?:MULTI)?POINT\s*Z?M?\s*\(?)?[(\[]?\s*'
    rf'(?P<first>{_REAL})(?:\s*[,;]\s*|\s+)(?P<second>{_REAL})'
    rf'(?:\s*[,;]\s*{_REAL}|(?:\s+{_REAL}){{1,2}}(?=\s*\))|\s+{_REAL})?\s*[)\]]?\)?',
    re.IGNORECASE,
)
# No position on a site is this many metres from its origin: the equator is as long.
_FARTHEST = 4e7


@dataclass(frozen=True)
class PointTable:
    """A table whose rows all have a position.

    Attributes:
        located: The positions, one for each row.
        style: How the table writes its numbers.
        used: The columns that gave the positions, by role.
    """

    table: Table
    located: Located
    style: NumberStyle
    used: dict[str, Column]


def read_points(
    name: str, settings: SiteSettings, where: RowFilter, notes: list[str], prefer_metres: bool
) -> PointTable:
    """Read the positions in a table.

    Args:
        name: The setting that names the file: `sensors` or `targets`.
        settings: How to read it.
        where: Chooses among the rows.
        notes: Receives what the user should know of how the file was read.
        prefer_metres: Whether to take x and y from a table that also has latitude and longitude.

    Raises:
        ValueError: The file is bad, or a row has no usable position.
    """
    kind = Kind(name, _is_header, _is_data, _name_columns, _TOTALS)
    table = read_table(getattr(settings, name).strip(), kind, settings, notes)
    table = keep_matching(table, name, where, notes)
    columns = table.columns()
    used = _position_columns(table, columns, prefer_metres)
    style = NumberStyle(
        (
            row.cells[column.index]
            for role in _MEASURES
            for column in columns.get(role, ())
            for row in table.rows
        ),
        settings.decimal,
        table.sheet.separator,
    )
    system = _system(table, used, settings.coordinates)
    points = np.array([_position(table, row, used, style) for row in table.rows])
    missing = np.isnan(points).any(axis=1)
    if system == DEGREES or table.sheet.counted_in == 'feature':
        # Databases write 0, 0 for a place that they do not know.
        zero = (points == 0).all(axis=1)
        others = points[~zero & ~missing]
        if len(others) and np.abs(others).max(axis=1).min() > max(3, np.ptp(others, axis=0).max()):
            missing |= zero
    if missing.any():
        table = _without(table, missing.tolist(), settings.skip_incomplete, notes)
    geometry = shapely.multipoints(points[~missing])
    located = Located(table.source, geometry, system, table.place(table.rows[0]))
    return PointTable(table, located, style, used)


def read_measure(
    cell: str, column: Column, style: NumberStyle, units: Mapping[str, float], scale: float = 1.0
) -> float:
    """A cell in SI units. `scale` applies if neither the cell nor its column names a unit."""
    if column.unit and column.unit not in units:
        raise ValueError(
            f'{column.unit!r} is not a unit that fits. Rename the column, or pick it with '
            'its unit, as in --columns "range_ft=NAME"'
        )
    return style.read(cell, units, units.get(column.unit, scale))


def _is_header(cells: Sequence[str], choice: Choice) -> bool:
    roles = {role for role, columns in find_columns(cells, choice).items() if columns}
    if roles >= {'x', 'y'} or roles >= {'lat', 'lon'}:
        return True
    return bool(roles & {'point', 'latlon', 'lonlat'}) and not any(
        is_number(cell) or _PAIR.fullmatch(cell) for cell in cells
    )


def _is_data(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) > 1 or any(
        not is_number(cell) and _PAIR.fullmatch(cell) for cell in cells
    )


def _name_columns(rows: list[Row]) -> list[str]:
    width = max(index for row in rows for index, cell in enumerate(row.cells) if cell) + 1
    last = rows[0].cells[width - 1 : width]
    if width <= 2 and any(_PAIR.fullmatch(cell) and not is_number(cell) for cell in last):
        return ['id', 'position'][-width:]
    # Ids, one coordinate and an empty column must not pass for x and y.
    if width == 2 and not (len(rows[0].cells) > 2 and _starts_with_ids(rows)):
        return ['x', 'y']
    if width == 3 and _starts_with_ids(rows):
        return ['id', 'x', 'y']
    raise ValueError(
        f'there is no header, and these {width} columns could be read in several ways. Name them, '
        'as in --columns id,x,y,range or --columns id,lat,lon, with _ for one that is not needed'
    )


def _starts_with_ids(rows: list[Row]) -> bool:
    """Whether the first column is ids, and not the x of x, y, z."""
    firsts = [row.cells[0] for row in rows]
    if sum(map(is_number, firsts)) <= len(rows) / 2:
        return True
    whole = [re.fullmatch(r'([0-9]{1,30})(\.0)?', cell) for cell in firsts]
    values = [int(match[1]) for match in whole if match]
    if len(values) < len(rows):
        return False
    distinct = sorted(set(values))
    counted = distinct[-1] - distinct[0] + 1 == len(distinct) == len(values)
    rising = len(values) >= 8 and values == distinct
    padded = any(re.match(r'0[0-9]', cell) for cell in firsts)
    fractional = any(re.search(r'[.,]\d*[1-9]', cell) for row in rows for cell in row.cells[1:2])
    return counted or rising or padded or (fractional and len(distinct) > 0.7 * len(values))


def _position_columns(
    table: Table, columns: dict[str, list[Column]], prefer_metres: bool
) -> dict[str, Column]:
    if table.sheet.counted_in == 'feature' and not table.choice.picks_position:
        index = table.header.index(GEOMETRY)
        if any(row.cells[index] for row in table.rows):
            return {'point': Column(index, GEOMETRY)}
    kinds = _UNNAMED[:1] + _IN_DEGREES + _UNNAMED[1:] if prefer_metres else _IN_DEGREES + _UNNAMED
    # Columns that are blank throughout come last, so that the message names a row.
    for found in (columns, find_columns(table.header, table.choice)):
        for roles in kinds:
            if all(found.get(role) for role in roles):
                used = {role: table.only(role, found[role]) for role in roles}
                cells = (row.cells[used[roles[0]].index] for row in table.rows)
                if len(roles) == 2 or any(map(_PAIR.fullmatch, cells)):
                    return used
    raise ValueError(
        f'{table.source}: found no x and y, nor latitude and longitude, among the columns '
        f'{", ".join(map(repr, table.header[:20]))}. Pick them, as in --columns x=NAME,y=NAME'
    )


def _system(table: Table, used: dict[str, Column], coordinates: str) -> str:
    if not used.keys() & {'x', 'point'}:
        return DEGREES
    unit = next(iter(used.values())).unit
    if unit in numbers.DEGREES:
        return DEGREES
    if 'point' in used and (code := _embedded_system(table, used['point'])):
        return code
    if table.sheet.system and ('point' in used or table.sheet.system != GEOJSON):
        return table.sheet.system
    if coordinates == 'auto' and (unit or ('x' in used and used['x'].name in table.choice.names)):
        return METRES
    return BARE if table.guessed or 'point' in used else XY


def _embedded_system(table: Table, column: Column) -> str:
    """The system that PostGIS writes before each point, as in `SRID=4326;POINT (1 2)`; or ''."""
    matches = (_PAIR.fullmatch(row.cells[column.index]) for row in table.rows)
    codes = {int(match['srid'] or 0) for match in matches if match} - {0}
    if len(codes) > 1:
        raise ValueError(f'{table.source}: the points have different SRIDs: {sorted(codes)}')
    return f'EPSG:{codes.pop()}' if codes else ''


def _position(
    table: Table, row: Row, used: dict[str, Column], style: NumberStyle
) -> tuple[float, float]:
    """The x and y, or the longitude and latitude, of a row; NaN if it has none."""
    values = {}
    for role, column in used.items():
        cell = row.cells[column.index]
        if is_blank(cell):
            return np.nan, np.nan
        try:
            if len(used) == 1:
                values = _pair(cell, role, LENGTH.get(column.unit, 1.0))
            elif role in ('lat', 'lon'):
                values[role] = read_degrees(cell, 'NS' if role == 'lat' else 'EW')
                if _counts_south_or_west(column.name):
                    values[role] = -abs(values[role])
            else:
                units = numbers.DEGREES if column.unit in numbers.DEGREES else LENGTH
                values[role] = read_measure(cell, column, style, units)
                if abs(values[role]) > _FARTHEST or units is numbers.DEGREES:
                    numbers.refuse_thousands_marks(cell)
        except ValueError as error:
            raise ValueError(f'{table.place(row)}, column {column.name!r}: {error}') from None
    if 'x' in values:
        return values['x'], values['y']
    if abs(values['lat']) > 90 or not -180 <= values['lon'] <= 360:
        lost_mark = all(value.is_integer() for value in values.values())
        raise ValueError(
            f'{table.place(row)}: latitude {values["lat"]:.10g}, longitude {values["lon"]:.10g} is '
            'not on the globe. If the columns are swapped, or in metres, say so with --columns'
            + ('. Or has a spreadsheet taken the decimal mark for a thousands mark?' * lost_mark)
        )
    return values['lon'], values['lat']


@functools.lru_cache(maxsize=16)
def _counts_south_or_west(name: str) -> bool:
    """Whether a column is headed like `Longitude (°W)`."""
    words = set(words_of(name))
    return bool(words & {'s', 'south', 'w', 'west'}) and not words & {'n', 'north', 'e', 'east'}


def _pair(cell: str, role: str, scale: float) -> dict[str, float]:
    match = _PAIR.fullmatch(cell)
    if not match or not np.isfinite([float(match['first']), float(match['second'])]).all():
        raise ValueError(f'{cell[:60]!r} is not a position')
    names = {'point': ('x', 'y'), 'latlon': ('lat', 'lon'), 'lonlat': ('lon', 'lat')}[role]
    return {names[0]: float(match['first']) * scale, names[1]: float(match['second']) * scale}


def _without(table: Table, missing: list[bool], allowed: bool, notes: list[str]) -> Table:
    rows = [row for row, lacks in zip(table.rows, missing, strict=True) if lacks]
    where = list_rows(rows, table.sheet.counted_in)
    if not allowed or all(missing):
        raise ValueError(
            f'{table.source}, {where}: the position is missing. Fill it in'
            + ('' if all(missing) else ', or leave such rows out with --skip-incomplete')
        )
    notes.append(f'{table.source}: left out {where}, for want of a position')
    kept = [row for row, lacks in zip(table.rows, missing, strict=True) if not lacks]
    return dataclasses.replace(table, rows=kept, incomplete=rows)
