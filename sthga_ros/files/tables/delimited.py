"""CSV, TSV and space-separated text."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator, Sequence

from sthga_ros.files.tables.numbers import is_number
from sthga_ros.files.tables.sheet import Row, Sheet, trim

# In order of trust: a comma or a space may well be part of a cell.
_SEPARATORS = '\t;|, '
_SAMPLE_LINES = 200
_COMMENT_SIGNS = ('#', '//', '%')
# Between spaces: a quoted cell, a WKT point, or a word with any unit in brackets after it.
_WORD = re.compile(
    r'"((?:[^"]|"")*)"|(\S{0,200}?(?i:POINT\s*Z?M?)\s*\(+[^()]{1,200}\)\S*'
    r'|\S+(?:\s+[(\[][^\d\s]+[)\]](?!\S))?)'
)
_RULE = re.compile(r'[-=+:|\s]*[-=]{3}[-=+:|\s]*|```\w*')
_END = 'end'


def read_delimited(text: str, source: str, is_header: Callable[[Sequence[str]], bool]) -> Sheet:
    """Split text into cells, by the separator that gives a header or else the best table."""
    lines = text.split('\n')
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ''
    else:
        separator = _find_separator([line for line in lines if line][:_SAMPLE_LINES], is_header)
    try:
        return Sheet('', list(_split(lines, separator)), 'line', separator=separator)
    except ValueError as error:
        raise ValueError(f'{source}, {error}') from None


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    for number, cells in _by_spaces(lines) if separator == ' ' else _by_csv(lines, separator):
        line = lines[number - 1].lstrip()
        if any(cells) and not (len(line) < 1000 and _RULE.fullmatch(line)):
            yield Row(number, cells, line.startswith(_COMMENT_SIGNS))


def _by_spaces(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        words = _WORD.findall(re.sub(r'(?<=\S)\s+#\s.*', '', line))
        yield number, [trim(bare or quoted.replace('""', '"')) for quoted, bare in words]


def _by_csv(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    # A quote that is never closed swallows the rest of the file, and this last line with it.
    ended = [line + '\n' for line in (*lines, _END)]
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and (
                reader.line_num == len(ended) or _holds_rows(cells, separator)
            ):
                raise ValueError(f'line {number}: a quotation mark is not closed')
            if number <= len(lines):
                yield number, [_unwrap(trim(cell)) for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f'line {number}: {error}. Is a quotation mark not closed?') from None


def _unwrap(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and re.fullmatch('="[^"]*"', cell) else cell


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really rows between two stray quotation marks."""
    return any(
        '\n' in cell
        and sum(map(is_number, map(trim, re.split(f'[\n{re.escape(separator)}]', cell)))) > 1
        and cell.count(separator) >= len(cells) - 1
        for cell in cells
    )


def _find_separator(lines: list[str], is_header: Callable[[Sequence[str]], bool]) -> str:
    samples = {separator: _sample(lines, separator) for separator in _SEPARATORS}
    spaced = samples[' ']
    # Columns that were lined up by eye have runs of tabs.
    tabbed = samples['\t'][-20:]
    has_spaces = any(' ' in cell for cells in tabbed for cell in cells)
    if not has_spaces and len(_widths(tabbed)) > 1 and len(_widths(spaced[-20:])) == 1:
        del samples['\t']
    for separator, rows in samples.items():
        for index, cells in enumerate(rows):
            below = rows[index + 1 : index + 6]
            if len(cells) > 1 and is_header(cells) and any(len(row) > 1 for row in below):
                return separator
    # In `21,5 23,5` the commas are decimal ones.
    if any(sum(',' in cell and is_number(cell) for cell in cells) > 1 for cells in spaced):
        del samples[',']

    def score(separator: str) -> tuple[bool, bool, int]:
        rows = [cells for cells in samples[separator] if len(cells) > 1]
        numeric = sum(sum(map(is_number, cells)) > 1 for cells in rows) > len(lines) / 3
        common = len(rows) > len(lines) / 2
        # Among those that give a table, the most trusted comes first.
        return numeric, common, 0 if numeric or common else len(rows)

    return max(samples, key=score)


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    if separator != ' ' and not any(separator in line for line in lines):
        return []
    rows = []
    try:
        for row in _split(lines, separator):
            rows.append(row.cells)
    except ValueError:
        # The sample may end inside a quoted cell. A real fault shows when the whole is read.
        pass
    return rows


def _widths(rows: list[list[str]]) -> set[int]:
    return set(map(len, rows))
