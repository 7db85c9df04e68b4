"""Which way each sensor of a table faces, and how wide it sees."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.cells import ColumnReader
from sthga_ros.files.tables.columns import DIRECTIONS, OSM_CAMERA_DIRECTION, Column
from sthga_ros.files.tables.numbers import ANGLE
from sthga_ros.files.tables.points import read_measure
from sthga_ros.files.tables.table import list_rows

_FULL_TURN = math.tau + 0.01
_COMPASS_POINTS = 'N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW'
_BEARINGS = {name: math.tau * n / 16 for n, name in enumerate(_COMPASS_POINTS.split())}

Angles = list[float | None]


def read_directions(
    reader: ColumnReader, has_footprint: Sequence[bool], settings: SiteSettings, notes: list[str]
) -> tuple[Angles, Angles]:
    """The yaw and the field of view of each row, in radians; None where it has none.

    Raises:
        ValueError: A cell is no angle, a field of view has no direction, or a direction that was
            asked for has no field of view.
    """
    table = reader.table
    openings = reader.read(
        'field_of_view', lambda cell, column: _angle(cell, column, reader, settings.angles)
    )
    role = _direction_role(reader)
    default = settings.field_of_view
    defaulted = [
        opening is None and not footprint
        for opening, footprint in zip(openings, has_footprint, strict=True)
    ]
    needed = any(map(_is_sector, openings)) or any(has_footprint)
    needed = needed or (_is_sector(default) and any(defaulted))
    yaws: Angles = [None] * len(openings)
    if role == 'yaw' or (role and needed):
        yaws = _read_yaws(reader, role, settings.angles)
    all_round_by_choice = (
        default or 'field_of_view' in reader.used or 'field_of_view' in table.choice.roles
    )
    if role and not needed and not all_round_by_choice:
        _report_missing_opening(reader, role, yaws, notes)
    for row, opening, yaw in zip(table.rows, openings, yaws, strict=True):
        if _is_sector(opening) and yaw is None:
            raise ValueError(
                f'{table.place(row)}: a field of view needs a yaw. Fill it in, pick its column '
                'with --columns yaw=NAME or bearing=NAME, or sense all round with --columns fov='
            )
    if _is_sector(default):
        _check_default(reader, defaulted, yaws, notes)
        for index, yaw in enumerate(yaws):
            if defaulted[index] and yaw is not None:
                openings[index] = default
    return yaws, openings


def compass_bearing(cell: str) -> float | None:
    """The radians clockwise from north of `NE`, `north-east` and so on; None for other text."""
    letters = re.sub(r'(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST|[\s_]|(?<=\w)-', '', cell.upper())
    return _BEARINGS.get(letters)


def _is_sector(opening: float | None) -> bool:
    return 0 < (opening or 0) < math.tau - 1e-9


def _direction_role(reader: ColumnReader) -> str:
    """Which of `DIRECTIONS` the table's direction is read from; '' if it has none."""
    roles = [role for role in DIRECTIONS if role in reader.found]
    if len(roles) > 1 and roles[0] in reader.table.choice.roles:
        raise ValueError(f'--columns picks both {roles[0]} and {roles[1]}: give only one')
    return next(iter(roles), '')


def _read_yaws(reader: ColumnReader, role: str, unit: str) -> Angles:
    table, first = reader.table, reader.found[role][0]
    # Numbers that stand among compass points are bearings too.
    if role == 'heading' and all(
        compass_bearing(row.cells[first.index]) is None for row in table.rows
    ):
        raise ValueError(
            f'{table.source}: {first.name!r} may turn either way. {pick_direction(first.name)}'
        )

    def parse(cell: str, column: Column) -> float:
        bearing = compass_bearing(cell)
        if bearing is None and role == 'yaw':
            return _angle(cell, column, reader, unit)
        if bearing is None:
            bearing = _angle(cell, column, reader, 'degrees' if unit == 'auto' else unit)
        return math.pi / 2 - bearing

    return reader.read(role, parse)


def pick_direction(name: str) -> str:
    """The advice on how to use the column `name` as the direction."""
    return (
        f'Give --columns "bearing={name}" if it runs clockwise from north, or '
        f'--columns "yaw={name}" if anticlockwise from x'
    )


def _angle(cell: str, column: Column, reader: ColumnReader, unit: str) -> float:
    """A cell in radians. `unit` is the setting `angles`."""
    scale = ANGLE['deg'] if unit == 'degrees' else 1.0
    value = read_measure(cell, column, reader.style, ANGLE, scale)
    if unit == 'auto' and not column.unit and cell[-1].isdigit() and abs(value) > _FULL_TURN:
        raise ValueError(
            f'{cell} is more than a full turn in radians. '
            'Give --angles degrees, or --angles radians'
        )
    return value


def _report_missing_opening(
    reader: ColumnReader, role: str, yaws: Angles, notes: list[str]
) -> None:
    """Sensors that have a direction but no field of view would count as seeing all round."""
    table, name = reader.table, reader.found[role][0].name
    advice = (
        f'the direction {name!r} needs a field of view. Give one, as in --field-of-view 60deg, '
        'or --field-of-view 360deg if the sensors do sense all round'
    )
    # A round sensor on a robot has a yaw too, so only a pick says that the yaw matters.
    named = role != 'yaw' and name in table.choice.names
    if named or role in table.choice.roles or OSM_CAMERA_DIRECTION.search(name):
        raise ValueError(f'{table.source}: {advice}')
    if role != 'yaw' or any(yaws):
        notes.append(f'{table.source}: warning: the sensors count as discs, since {advice}')


def _check_default(
    reader: ColumnReader, defaulted: list[bool], yaws: Angles, notes: list[str]
) -> None:
    """Report the rows that `--field-of-view` cannot serve."""
    table = reader.table
    if not any(defaulted):
        notes.append(
            f'{table.source}: every sensor has its own shape, so --field-of-view is not used. '
            'To use it instead, add --columns fov='
        )
    elif all(yaw is None for yaw in yaws):
        raise ValueError(
            f'{table.source}: --field-of-view needs a direction for each sensor. Pick its column '
            f'with --columns bearing=NAME or yaw=NAME, among {", ".join(table.header[:20])}'
        )
    elif rows := [
        row
        for row, lacks, yaw in zip(table.rows, defaulted, yaws, strict=True)
        if lacks and yaw is None
    ]:
        notes.append(
            f'{table.source}: warning: the sensors in {list_rows(rows, table.sheet.counted_in)} '
            'have no direction, so they count as discs in spite of --field-of-view'
        )
