"""Finding the table in a sheet: its header, and the rows that hold data."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from sthga_ros.files.tables.columns import Choice, find_columns, words_of
from sthga_ros.files.tables.numbers import ANGLE, LENGTH, TIME, is_blank, is_number
from sthga_ros.files.tables.sheet import Row, Sheet, filled_width
from sthga_ros.files.tables.table import Kind, Table, fit_rows, list_rows

_HEADER_WITHIN = 200
_FOOTER = re.compile(
    r'\W*(total|sum|count|source|notes?|generated|exported|end|eof|\d+ rows?)(\s|:|$)', re.I
)

HeaderTest = Callable[[Sequence[str]], bool]


def _find_header(sheet: Sheet, kind: Kind, choice: Choice) -> int:
    """The index of the header among the rows, or -1. A title may use the same words."""
    found = -1
    for index, row in enumerate(sheet.rows[:_HEADER_WITHIN] if sheet.header is None else ()):
        if _may_head(row, sheet) and kind.is_header(row.cells, choice):
            found = index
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
    wide_enough = filled_width(row) > 1 or filled_width(sheet.rows[-1]) == 1
    # A header may have a few numbers, such as years, but does not start with them.
    return wide_enough and sum(map(is_number, row.cells[:3])) <= 1


def lay_out(sheet: Sheet, source: str, kind: Kind, choice: Choice, notes: list[str]) -> Table:
    """Leave out titles, comments and footers, and name the columns.

    Args:
        sheet: The rows as the file has them.
        source: The file, for messages.
        kind: What the table is wanted for.
        choice: The setting `columns`, which names the columns if the sheet does not.
        notes: Receives the rows that were left out.

    Raises:
        ValueError: There is no data, the columns cannot be named, or a row does not fit them.
    """
    header, rows = sheet.header, sheet.rows
    skipped: list[Row] = []
    if header is None:
        index = _find_header(sheet, kind, choice)
        if index >= 0:
            header, rows = _header_and_rows(sheet, index)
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


def _header_and_rows(sheet: Sheet, index: int) -> tuple[list[str], list[Row]]:
    first, rows = sheet.rows[index], sheet.rows[index + 1 :]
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
    data = [index for index, row in enumerate(sheet.rows) if kind.is_data(row.cells)]
    if not data:
        raise ValueError(
            f'{source}: found no {kind.name}. Its first {sheet.counted_in} is '
            f'{(sheet.separator or ",").join(sheet.rows[0].cells)[:80]!r}'
        )
    first, *others = (sheet.rows[index] for index in data[:2])
    # A title may hold numbers too, but it stands apart and has another length.
    if (
        others
        and others[0].number > first.number + 1
        and filled_width(first) != filled_width(others[0])
    ):
        data.pop(0)
    start = next((index for index in data if not sheet.rows[index].commented), data[0])
    width = filled_width(sheet.rows[start])
    # A damaged first row must be reported, not taken for a title.
    while start and _is_like(sheet.rows[start - 1], sheet.rows[start]):
        start -= 1
    above = sheet.rows[start - 1]
    if start and filled_width(above) == width and not above.commented and not choice.names:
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
    width = max(map(filled_width, rows))
    if width == 2 < len(names):
        # One setting serves all tables, and targets often have nothing but a position.
        columns = find_columns(names, Choice())
        indices = [columns[role][0].index for role in ('x', 'y', 'lat', 'lon') if role in columns]
        names = [names[index] for index in sorted(indices)] or names
    if len(names) != width:
        raise ValueError(
            f'--columns names {len(names)} columns, but the table has {width}. '
            'Write _ for one that is not needed'
        )
    return names
