"""What a table says of its sensors besides their positions: ids, shapes and endurance."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files.geometry.wkt import parse_corners
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables import warnings
from sthga_ros.files.tables.cells import ColumnReader
from sthga_ros.files.tables.columns import DIRECTIONS, Column
from sthga_ros.files.tables.directions import read_directions
from sthga_ros.files.tables.ids import left_out_ids, read_ids
from sthga_ros.files.tables.numbers import LENGTH, TIME, NumberStyle
from sthga_ros.files.tables.points import PointTable, read_measure
from sthga_ros.files.tables.table import describe_columns


@dataclass(frozen=True)
class SensorTable:
    """The columns of a table of sensors, in SI units, with one entry a row. None is a blank.

    Attributes:
        endurance: The active seconds of those sensors that state them, by id.
        left_out: The ids of the rows that `where` or `skip_incomplete` left out.
    """

    points: PointTable
    ids: list[str]
    ranges: list[float]
    yaws: list[float | None]
    fields_of_view: list[float | None]
    footprints: list[Any]
    endurance: dict[str, float]
    left_out: frozenset[str]

    @classmethod
    def read(cls, points: PointTable, settings: SiteSettings, notes: list[str]) -> SensorTable:
        """Read the columns, and note which were used. A bad cell raises a ValueError."""
        table, reader = points.table, ColumnReader(points)
        ranges = _read_ranges(reader, settings.range, notes)
        footprints = reader.read(
            'footprint', lambda cell, column: parse_corners(cell, LENGTH.get(column.unit, 1.0))
        )
        yaws, openings = read_directions(reader, [*map(bool, footprints)], settings, notes)
        lives = reader.read('endurance', lambda cell, column: _seconds(cell, column, points.style))
        ids, id_column = read_ids(table, reader.used.values(), notes)
        used = {'id': id_column, **reader.used} if id_column else reader.used
        notes.append(describe_columns(table, used, 'sensors'))
        explained = {column.index for column in used.values()} | table.tested
        if used.keys().isdisjoint(DIRECTIONS):
            # Whether discs with a direction are meant has been settled by `read_directions`.
            explained |= {c.index for role in DIRECTIONS for c in reader.found.get(role, ())}
        notes += warnings.unused_columns(table, explained)
        notes += warnings.shared_positions(points)
        notes += warnings.misplaced_footprints(points, footprints)
        endurance = {i: life for i, life in zip(ids, lives, strict=True) if life is not None}
        left_out = left_out_ids(table, id_column).difference(ids)
        return cls(points, ids, ranges, yaws, openings, footprints, endurance, left_out)

    def sensors(self, positions: Any, north_turns: Any) -> tuple[Sensor, ...]:
        """The sensors of the table.

        Args:
            positions: The x and y of each in metres, as an array of n by 2.
            north_turns: The radians to add to each yaw, where north is not along the y axis.
        """
        sensors = []
        for index, (x, y) in enumerate(positions.tolist()):
            yaw = self.yaws[index]
            try:
                sensors.append(
                    Sensor(
                        self.ids[index],
                        x,
                        y,
                        self.ranges[index],
                        0.0 if yaw is None else yaw + north_turns[index],
                        self.fields_of_view[index] or 0.0,
                        self.footprints[index] or (),
                    )
                )
            except ValueError as error:
                table = self.points.table
                raise ValueError(f'{table.place(table.rows[index])}: {error}') from None
        return tuple(sensors)


def _read_ranges(reader: ColumnReader, default: float, notes: list[str]) -> list[float]:
    ranges, source = reader.measures('range', LENGTH), reader.table.source
    if default and None not in ranges and set(ranges) != {default}:
        notes.append(
            f'{source}: every sensor has its own range, so --range is not used. '
            'To use it instead, add --columns range='
        )
    elif default and 0 < ranges.count(None) < len(ranges):
        notes.append(f'{source}: --range is used in {ranges.count(None):,} of the rows')
    return [default if value is None else value for value in ranges]


def _seconds(cell: str, column: Column, style: NumberStyle) -> float | None:
    if clock := re.fullmatch(r'(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)', cell):
        parts = zip(clock.groups('0'), ('d', 'h', 'min', 's'), strict=True)
        return sum(float(part) * TIME[unit] for part, unit in parts)
    seconds = read_measure(cell, column, style, TIME)
    # As in a status message, -1 means unknown.
    if seconds < 0 and style.read(cell, TIME) != -1:
        raise ValueError(f'{cell} is less than nothing')
    return seconds if seconds >= 0 else None
