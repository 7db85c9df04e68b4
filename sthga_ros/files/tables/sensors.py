"""What a table says of its sensors besides their positions: ids, shapes and endurance."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files.geometry.shapes import parse_corners
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import Column
from sthga_ros.files.tables.ids import read_ids
from sthga_ros.files.tables.numbers import ANGLE, LENGTH, TIME, is_blank
from sthga_ros.files.tables.points import PointTable, read_measure
from sthga_ros.files.tables.table import describe_columns

T = TypeVar('T')

_DEGREE = ANGLE['deg']
_FULL_TURN = math.tau + 0.01


class _Cells:
    """Reads whole columns by role, and remembers which it has read."""

    def __init__(self, points: PointTable) -> None:
        self.table = points.table
        self.style = points.style
        self.used = dict(points.used)
        self.found = {role: found for role, found in self.table.columns().items() if found}

    def read(self, role: str, parse: Callable[[str, Column], T]) -> list[T | None]:
        """A value for each row; None where the cell is blank or there is no such column."""
        if role not in self.found:
            return [None] * len(self.table.rows)
        column = self.used[role] = self.table.only(role, self.found[role])
        values: list[T | None] = []
        for row in self.table.rows:
            cell = row.cells[column.place]
            try:
                values.append(None if is_blank(cell) else parse(cell, column))
            except ValueError as error:
                raise ValueError(
                    f'{self.table.place(row)}, column {column.name!r}: {error}'
                ) from None
        return values

    def measures(self, role: str, units: Mapping[str, float]) -> list[float | None]:
        """A column in SI units."""
        return self.read(role, lambda cell, column: read_measure(cell, column, self.style, units))

    def angles(self, role: str, unit: str) -> list[float | None]:
        """A column in radians. `unit` is the setting `angles`."""

        def parse(cell: str, column: Column) -> float:
            scale = _DEGREE if unit == 'degrees' else 1.0
            value = read_measure(cell, column, self.style, ANGLE, scale)
            if (
                unit == 'auto'
                and not column.unit
                and cell[-1].isdigit()
                and abs(value) > _FULL_TURN
            ):
                raise ValueError(
                    f'{cell} is more than a full turn in radians. '
                    'Give --angles degrees, or --angles radians'
                )
            return value

        return self.read(role, parse)


@dataclass(frozen=True)
class SensorTable:
    """The columns of a table of sensors, in SI units. None stands for a blank."""

    points: PointTable
    ids: list[str]
    ranges: list[float]
    yaws: list[float | None]
    fields_of_view: list[float | None]
    footprints: list[Any]
    endurance: dict[str, float]

    @classmethod
    def read(cls, points: PointTable, settings: SiteSettings, notes: list[str]) -> SensorTable:
        """Read them, and note which were used."""
        cells = _Cells(points)
        ranges = cells.measures('range', LENGTH)
        if settings.range and None not in ranges and set(ranges) != {settings.range}:
            notes.append(
                f'{points.table.source}: every sensor has its own range, so --range is not used. '
                'To use it instead, add --columns range='
            )
        elif settings.range and 0 < ranges.count(None) < len(ranges):
            notes.append(
                f'{points.table.source}: --range is used in {ranges.count(None):,} of the rows'
            )
        openings = cells.angles('field_of_view', settings.angles)
        footprints = cells.read(
            'footprint', lambda cell, column: parse_corners(cell, LENGTH.get(column.unit, 1.0))
        )
        _warn_of_site_frame(points, footprints, notes)
        sectors = [0 < (opening or 0) < math.tau - 1e-9 for opening in openings]
        yaws = _read_yaws(cells, settings.angles, any(sectors) or any(footprints))
        for row, sector, yaw in zip(points.table.rows, sectors, yaws, strict=True):
            if sector and yaw is None:
                raise ValueError(
                    f'{points.table.place(row)}: a field of view needs a yaw. Fill it in, pick its '
                    'column with --columns yaw=NAME, or sense all round with --columns fov='
                )
        lives = cells.read('endurance', lambda cell, column: _endurance(cell, column, cells))
        ids, id_column = read_ids(points.table, cells.used.values(), notes)
        used = {'id': id_column, **cells.used} if id_column else cells.used
        notes.append(describe_columns(points.table, used, 'sensors'))
        return cls(
            points,
            ids,
            [settings.range if value is None else value for value in ranges],
            yaws,
            openings,
            footprints,
            {i: life for i, life in zip(ids, lives, strict=True) if life is not None},
        )

    def sensors(self, positions: Any, turns: Any) -> tuple[Sensor, ...]:
        """The sensors at these positions in metres, each turned by its entry of `turns`."""
        sensors = []
        for place, (x, y) in enumerate(positions.tolist()):
            yaw, footprint = self.yaws[place], self.footprints[place] or ()
            try:
                sensors.append(
                    Sensor(
                        self.ids[place],
                        x,
                        y,
                        self.ranges[place],
                        0.0 if yaw is None else yaw + turns[place],
                        self.fields_of_view[place] or 0.0,
                        footprint,
                    )
                )
            except ValueError as error:
                table = self.points.table
                raise ValueError(f'{table.place(table.rows[place])}: {error}') from None
        return tuple(sensors)


def _warn_of_site_frame(points: PointTable, footprints: list[Any], notes: list[str]) -> None:
    """A footprint far from (0, 0), but by its sensor's position, was likely drawn on the map."""
    if not any(footprints):
        return
    for row, place, corners in zip(
        points.table.rows, points.located.points.tolist(), footprints, strict=True
    ):
        if corners and 3 * min(math.dist(place, corner) for corner in corners) < min(
            math.hypot(*corner) for corner in corners
        ):
            notes.append(
                f'{points.table.place(row)}: warning: this footprint seems to be in the frame of '
                'the site, but is read as metres ahead and to the left of its sensor'
            )
            return


def _read_yaws(cells: _Cells, unit: str, needed: bool) -> list[float | None]:
    if 'yaw' in cells.found:
        return cells.angles('yaw', unit)
    if needed and 'bearing' in cells.found:
        bearings = cells.angles('bearing', 'degrees' if unit == 'auto' else unit)
        return [None if bearing is None else math.pi / 2 - bearing for bearing in bearings]
    if needed and 'heading' in cells.found:
        name = cells.found['heading'][0].name
        raise ValueError(
            f'{cells.table.source}: {name!r} may turn either way. Give --columns "yaw={name}" if '
            f'it runs anticlockwise from x, or --columns "bearing={name}" if clockwise from north'
        )
    return [None] * len(cells.table.rows)


def _endurance(cell: str, column: Column, cells: _Cells) -> float | None:
    if clock := re.fullmatch(r'(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)', cell):
        parts = zip(clock.groups('0'), ('d', 'h', 'min', 's'), strict=True)
        return sum(float(part) * TIME[unit] for part, unit in parts)
    seconds = read_measure(cell, column, cells.style, TIME)
    # As in a status message, -1 means unknown.
    if seconds < 0 and cells.style.read(cell, TIME) != -1:
        raise ValueError(f'{cell} is less than nothing')
    return seconds if seconds >= 0 else None
