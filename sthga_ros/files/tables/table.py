"""Finding the table in a sheet: its header, and the rows that hold data."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sthga_ros.files.tables.columns import Choice, Column, find_columns, words_of
from sthga_ros.files.tables.numbers import ANGLE, LENGTH, TIME, is_blank, is_number
from sthga_ros.files.tables.sheet import Row, Sheet
from sthga_ros.files.where import RowFilter

_HEADER_WITHIN = 200
_FOOTER = re.compile(
    r'\W*(total|sum|count|source|notes?|generated|exported|end|eof|\d+ rows?)(\s|:|$)', re.I
)

HeaderTest = Callable[[Sequence[str]], bool]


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
            name if any(not is_blank(row.cells[place]) for row in self.rows) else ''
            for place, name in enumerate(self.header)
        ]
        return find_columns(filled, self.choice)

    def only(self, role: str, columns: list[Column]) -> Column:
        """The one column of a role, or a ValueError if several disagree."""
        first = columns[0]
        for other in columns[1:]:
            if any(row.cells[first.place] != row.cells[other.place] for row in self.rows):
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
    places = {column.place for column in used.values()} | table.tested
    unused = [name for place, name in enumerate(table.header) if name and place not in places]
    return (
        f'{table.source}: {count:,} {what[:-1] if count == 1 else what}; '
        + (f'no header, so took the columns as {roles}' if table.guessed else f'columns {roles}')
        + (f'; not used: {", ".join(unused[:12])}{", ..." * (len(unused) > 12)}' if unused else '')
    )


def find_header(sheet: Sheet, kind: Kind, choice: Choice) -> int:
    """The place of the header among the rows, or -1. A title may use the same words."""
    found = -1
    for place, row in enumerate(sheet.rows[:_HEADER_WITHIN] if sheet.header is None else ()):
        if _may_head(row, sheet) and kind.is_header(row.cells, choice):
            found = place
        elif found >= 0 and not row.commented and kind.is_data(row.cells):
            break
    return found


def has_header(sheet: Sheet, is_header: HeaderTest) -> bool:
    """Whether a sheet names the columns that `is_header` looks for."""
    if sheet.header is not None:
        return is_header(sheet.header)
    return any(
        _may_head(row, sheet) and is_header(row.cells) for row in sheet.rows[:_HEADER_WITHIN]
    )


def _may_head(row: Row, sheet: Sheet) -> bool:
    # A lone word such as `Coordinates` heads only a table of one column.
    wide_enough = _width(row) > 1 or _width(sheet.rows[-1]) == 1
    # A header may have a few numbers, such as years, but does not start with them.
    return wide_enough and sum(map(is_number, row.cells[:3])) <= 1


def lay_out(sheet: Sheet, source: str, kind: Kind, choice: Choice, notes: list[str]) -> Table:
    """Leave out titles, comments and footers, and name the columns."""
    header, rows = sheet.header, sheet.rows
    skipped: list[Row] = []
    if header is None:
        place = find_header(sheet, kind, choice)
        if place >= 0:
            header, rows = _header_and_rows(sheet, place)
        else:
            rows = _rows_without_header(sheet, source, kind, choice)
            skipped = sheet.rows[: -len(rows)]
        rows, not_data = _drop_comments_and_footer(rows, sheet.separator, kind)
        skipped += not_data
    if not rows:
        raise ValueError(f'{source} has a header but no {kind.name}')
    if skipped:
        notes.append(f'{source}: left out {list_rows(skipped, sheet.counted_in)}, as not data')
    guessed = header is None and not choice.names
    named = header is None and not guessed
    if header is None:
        try:
            header = _given_names(choice, rows) if choice.names else kind.name_columns(rows)
        except ValueError as error:
            raise ValueError(f'{source}, {sheet.counted_in} {rows[0].number}: {error}') from None
    table = Table(source, sheet, header, rows, choice, guessed, named)
    fit_rows(table)
    return table


def _header_and_rows(sheet: Sheet, place: int) -> tuple[list[str], list[Row]]:
    first, rows = sheet.rows[place], sheet.rows[place + 1 :]
    header = list(first.cells)
    if first.commented and rows:
        if sheet.separator == ' ' and not words_of(header[0].strip('#')):
            header = header[len(header) != len(rows[-1].cells) :]
        header[0] = header[0].lstrip('#/% ') or header[0]
    if sheet.separator == ' ' and rows and len(header) > len(rows[0].cells):
        header = re.sub(r'(?i)\n(?=(id|name|no\.?)$)', ' ', '\n'.join(header), flags=re.M).split(
            '\n'
        )
    # Joined exports repeat their header, and loggers put the units under it.
    rows = [row for row in rows if row.cells != first.cells]
    units = [cell.strip('()[]').lower() for cell in rows[0].cells] if rows else []
    known = {*LENGTH, *ANGLE, *TIME}
    if (
        units
        and all(unit in known or is_blank(unit) for unit in units[1:])
        and (is_blank(units[0]) or units[0] in (*known, 'unit', 'units'))
    ):
        units += [''] * len(header)
        pairs = zip(header, units, strict=False)
        return [f'{name} ({unit})' if unit in known else name for name, unit in pairs], rows[1:]
    return header, rows


def _rows_without_header(sheet: Sheet, source: str, kind: Kind, choice: Choice) -> list[Row]:
    data = [place for place, row in enumerate(sheet.rows) if kind.is_data(row.cells)]
    if not data:
        raise ValueError(
            f'{source}: found no {kind.name}. Its first {sheet.counted_in} is '
            f'{(sheet.separator or ",").join(sheet.rows[0].cells)[:80]!r}'
        )
    first, *others = (sheet.rows[place] for place in data[:2])
    # A title may hold numbers too, but it stands apart and has another length.
    if others and others[0].number > first.number + 1 and _width(first) != _width(others[0]):
        data.pop(0)
    start = next((place for place in data if not sheet.rows[place].commented), data[0])
    width = _width(sheet.rows[start])
    # A damaged first row must be reported, not taken for a title.
    while start and _is_like(sheet.rows[start - 1], sheet.rows[start]):
        start -= 1
    above = sheet.rows[start - 1]
    if start and _width(above) == width and not above.commented and not choice.names:
        raise ValueError(
            f'{source}, {sheet.counted_in} {above.number}: the columns that {kind.name} need are '
            f'not among {", ".join(map(repr, above.cells[:20]))}. Pick them by name, as in '
            f'--columns "x={above.cells[width - 2]},y={above.cells[width - 1]}", '
            'or name them all in order, as in --columns id,lat,lon'
        )
    return sheet.rows[start:]


def _is_like(row: Row, data: Row) -> bool:
    return (
        not row.commented
        and len(row.cells) > 1
        and len(row.cells) in (len(data.cells), len(data.cells) - 1)
        and any(is_number(a) and is_number(b) for a, b in zip(row.cells, data.cells, strict=False))
    )


def _drop_comments_and_footer(
    rows: list[Row], separator: str, kind: Kind
) -> tuple[list[Row], list[Row]]:
    """Part the data from comments and a footer. If all data starts with #, that is in the ids."""
    hashed_ids = all(row.commented for row in rows)
    kept: list[Row] = []
    not_data: list[Row] = []
    for row in rows:
        is_comment = row.commented and not (hashed_ids and kind.is_data(row.cells))
        (not_data if is_comment else kept).append(row)
    while len(kept) > 1 and _is_footer(kept[-1], kept[-2], separator, kind):
        not_data.append(kept.pop())
    return kept, not_data


def _is_footer(row: Row, above: Row, separator: str, kind: Kind) -> bool:
    filled = [cell for cell in row.cells if cell]
    if filled[0].lower().rstrip(':') in kind.totals:
        return True
    if kind.is_data(row.cells) and len(row.cells) == len(above.cells):
        return False
    text = ' '.join(filled)
    prose = len(text.split()) > 3 and (len(filled) == 1 or not any(map(is_number, filled)))
    return bool(_FOOTER.match(text)) or (prose and (len(filled) == 1 or separator == ' '))


def _given_names(choice: Choice, rows: list[Row]) -> list[str]:
    names = list(choice.names)
    width = max(map(_width, rows))
    if width == 2 < len(names):
        # One setting serves all tables, and targets often have nothing but a position.
        columns = find_columns(names, Choice())
        places = [columns[role][0].place for role in ('x', 'y', 'lat', 'lon') if role in columns]
        names = [names[place] for place in sorted(places)] or names
    if len(names) != width:
        raise ValueError(
            f'--columns names {len(names)} columns, but the table has {width}. '
            'Write _ for one that is not needed'
        )
    return names


def _width(row: Row) -> int:
    width = len(row.cells)
    while width and not row.cells[width - 1]:
        width -= 1
    return width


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
    if (table.sheet.separator and _width(row) > wanted) or (spaced and len(row.cells) > 1):
        raise ValueError(
            f'{table.place(row)}: {_width(row)} cells under {wanted} columns '
            f'({", ".join(table.header[:20])}). Quote any cell that holds the separator'
            + (', and write - for an empty one' if spaced else ', as a decimal comma may')
        )
    row.cells[:] = (row.cells + [''] * wanted)[:wanted]
