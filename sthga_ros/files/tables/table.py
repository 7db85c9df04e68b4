"""A table: rows of text cells under a header."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sthga_ros.files.tables.columns import Choice, Column, find_columns
from sthga_ros.files.tables.numbers import is_blank
from sthga_ros.files.tables.sheet import Row, Sheet, filled_width
from sthga_ros.files.where import RowFilter


class Kind(NamedTuple):
    """What a table is wanted for.

    Attributes:
        name: What a sheet or key that holds it would be called.
        is_header: Whether a row names the columns that are needed.
        is_data: Whether a row looks like data, in a table with no header.
        name_columns: Makes up a header for rows that have none, or raises a ValueError.
        totals: The words that mark a last row as a summary, though it looks like data.
    """

    name: str
    is_header: Callable[[Sequence[str], Choice], bool]
    is_data: Callable[[Sequence[str]], bool]
    name_columns: Callable[[list[Row]], list[str]]
    totals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """Rows of equal length under a header.

    Attributes:
        source: The file, and the sheet if it has several, for messages.
        sheet: What the rows were taken from.
        choice: The setting `columns`.
        guessed: Whether the header was made up, since neither the file nor the user gave one.
        named: Whether the header is that of the setting `columns`.
        tested: The indices of the columns that the setting `where` looked at.
        unmatched: The rows that `where` left out.
        incomplete: The rows that were left out for want of a position.
    """

    source: str
    sheet: Sheet
    header: list[str]
    rows: list[Row]
    choice: Choice
    guessed: bool = False
    named: bool = False
    tested: frozenset[int] = frozenset()
    unmatched: Sequence[Row] = ()
    incomplete: Sequence[Row] = ()

    def place(self, row: Row) -> str:
        """Where a row is, for a message."""
        return f'{self.source}, {self.sheet.counted_in} {row.number}'

    def columns(self) -> dict[str, list[Column]]:
        """The columns for each role. Those that are blank throughout do not count."""
        filled = [
            name if any(not is_blank(row.cells[index]) for row in self.rows) else ''
            for index, name in enumerate(self.header)
        ]
        return find_columns(filled, self.choice)

    def only(self, role: str, columns: list[Column]) -> Column:
        """The one column of a role, or a ValueError if several disagree."""
        first = columns[0]
        for other in columns[1:]:
            if any(row.cells[first.index] != row.cells[other.index] for row in self.rows):
                raise ValueError(
                    f'{self.source}: both {first.name!r} and {other.name!r} could be {role}. '
                    f'Rename one, or choose with --columns "{role}={first.name}"'
                )
        return first


def keep_matching(table: Table, scope: str, where: RowFilter, notes: list[str]) -> Table:
    """The table less the rows that fail the setting `where`. `scope` is the table's setting."""
    kept = where.select(scope, table.source, table.header, [r.cells for r in table.rows], notes)
    return dataclasses.replace(
        table,
        rows=[row for row, keep in zip(table.rows, kept, strict=True) if keep],
        unmatched=[row for row, keep in zip(table.rows, kept, strict=True) if not keep],
        tested=frozenset(where.tested_columns(scope, table.header)),
    )


def list_rows(rows: Sequence[Row], counted_in: str) -> str:
    """Some row numbers, for a message."""
    more = f' and {len(rows) - 5} more' if len(rows) > 5 else ''
    return f'{counted_in} {", ".join(str(row.number) for row in rows[:5])}{more}'


def describe_columns(table: Table, used: Mapping[str, Column], what: str) -> str:
    """A note on which columns were used. `what` names the rows, in the plural."""
    count = len(table.rows)
    roles = ', '.join(
        role if column.name == role else f'{role} = {column.name!r}'
        for role, column in used.items()
    )
    indices = {column.index for column in used.values()} | table.tested
    unused = [name for index, name in enumerate(table.header) if name and index not in indices]
    return (
        f'{table.source}: {count:,} {what[:-1] if count == 1 else what}; '
        + (f'no header, so took the columns as {roles}' if table.guessed else f'columns {roles}')
        + (f'; not used: {", ".join(unused[:12])}{", ..." * (len(unused) > 12)}' if unused else '')
    )


def fit_rows(table: Table) -> None:
    """Make each row as long as the header. Raises a ValueError if its cells may have shifted."""
    for row in table.rows:
        _fit(row, table)


def _fit(row: Row, table: Table) -> None:
    wanted = len(table.header)
    if len(row.cells) == wanted:
        return
    spaced = table.sheet.separator == ' '
    # Beside a worksheet's table people write remarks, and these cannot shift its cells.
    if (table.sheet.separator and filled_width(row) > wanted) or (spaced and len(row.cells) > 1):
        raise ValueError(
            f'{table.place(row)}: {filled_width(row)} cells under {wanted} columns '
            f'({", ".join(table.header[:20])}). Quote any cell that holds the separator'
            + (', and write - for an empty one' if spaced else ', as a decimal comma may')
        )
    row.cells[:] = (row.cells + [''] * wanted)[:wanted]
