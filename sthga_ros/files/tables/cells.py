"""Reading the columns of a table of sensors by their role, in SI units."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

from sthga_ros.files.tables.columns import Column
from sthga_ros.files.tables.numbers import is_blank
from sthga_ros.files.tables.points import PointTable, read_measure

T = TypeVar('T')


class ColumnReader:
    """Reads whole columns by role, and remembers which it has read.

    Attributes:
        table: The table that is read.
        style: How it writes its numbers.
        found: The candidate columns for each role that has any.
        used: The column that has been read for each role.
    """

    def __init__(self, points: PointTable) -> None:
        self.table = points.table
        self.style = points.style
        self.found = {role: found for role, found in self.table.columns().items() if found}
        self.used = dict(points.used)

    def read(self, role: str, parse: Callable[[str, Column], T]) -> list[T | None]:
        """A value for each row; None where the cell is blank or there is no such column."""
        if role not in self.found:
            return [None] * len(self.table.rows)
        column = self.used[role] = self.table.only(role, self.found[role])
        values: list[T | None] = []
        for row in self.table.rows:
            cell = row.cells[column.index]
            try:
                values.append(None if is_blank(cell) else parse(cell, column))
            except ValueError as error:
                raise ValueError(
                    f'{self.table.place(row)}, column {column.name!r}: {error}'
                ) from None
        return values

    def measures(self, role: str, units: Mapping[str, float]) -> list[float | None]:
        """A column of numbers that may have any of these units."""
        return self.read(role, lambda cell, column: read_measure(cell, column, self.style, units))
