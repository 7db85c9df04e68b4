"""Choosing the column that names the sensors."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

from sthga_ros.control.messages import check_id
from sthga_ros.files.tables.columns import Column, find_columns, id_rank
from sthga_ros.files.tables.sheet import Row, fold
from sthga_ros.files.tables.table import Table, list_rows

_ADVICE = (
    'Correct it, take the ids from another column with --columns id=NAME, '
    'or number the rows with --columns id='
)


def read_ids(
    table: Table, used: Collection[Column], notes: list[str]
) -> tuple[list[str], Column | None]:
    """An id for each row and the column that gave them; or the rows' numbers from 1, and None."""
    column = _choose(table, used, notes)
    if column is None:
        notes.append(f'{table.source}: no column of ids, so the sensors are numbered from 1')
        numbers = _row_numbers(table)
        return [numbers[id(row)] for row in table.rows], None
    ids = [str(row.cells[column.index]) for row in table.rows]
    for sensor_id, row in zip(ids, table.rows, strict=True):
        try:
            check_id(sensor_id)
            if re.fullmatch(r'\d[.,]\d+E\+\d\d', sensor_id):
                raise ValueError(f'a spreadsheet has rounded the id to {sensor_id}')
        except ValueError as error:
            raise ValueError(f'{table.place(row)}: {error}. {_ADVICE}') from None
    return ids, column


def left_out_ids(table: Table, column: Column | None) -> frozenset[str]:
    """The ids of the rows that were left out. `column` is as `read_ids` returned it."""
    if column is None:
        numbers = _row_numbers(table)
        return frozenset(numbers[id(row)] for row in table.unmatched)
    return frozenset(row.cells[column.index] for row in (*table.unmatched, *table.incomplete))


def speller(known: Collection[str]) -> Callable[[str], str]:
    """A function that spells an id from another file as it stands in `known`.

    Files from different tools differ in the case of an address, or in how they store an accent.
    An id that is like none of `known`, or like several, is left as it is.
    """
    alike: dict[str, list[str]] = {}
    for name in known:
        alike.setdefault(fold(name), []).append(name)

    def spell(name: str) -> str:
        candidates = alike.get(fold(name), [])
        return candidates[0] if len(candidates) == 1 else name

    return spell


def _row_numbers(table: Table) -> dict[int, str]:
    """A number for each row, by its identity. A row has the same whatever `where` keeps."""
    rows = sorted((*table.rows, *table.unmatched), key=lambda row: row.number)
    return {id(row): str(number) for number, row in enumerate(rows, 1)}


def _choose(table: Table, used: Collection[Column], notes: list[str]) -> Column | None:
    picked = find_columns(table.header, table.choice).get('id')
    if picked is not None:
        for column in picked:
            _refuse_repeats(table, column, [column])
        return picked[0] if picked else None
    taken = {column.index for column in used}
    ranked = sorted(
        (rank, Column(index, name))
        for index, name in enumerate(table.header)
        if index not in taken and (rank := id_rank(name))
    )
    for (may_repeat, _, _), column in ranked:
        if blank := [row for row in table.rows if not row.cells[column.index]]:
            rows = list_rows(blank, table.sheet.counted_in)
            notes.append(f'{table.source}: {column.name!r} cannot be the id, being blank in {rows}')
        elif not may_repeat:
            _refuse_repeats(table, column, [column])
            return column
        elif not _repeat(table, [column]):
            return column
    # Namesakes are common, but one name at one position is one sensor listed twice.
    for _, column in ranked[:1]:
        _refuse_repeats(table, column, [column, *used])
    return None


def _repeat(table: Table, columns: list[Column]) -> tuple[Row, Row] | None:
    seen: dict[tuple[str, ...], Row] = {}
    for row in table.rows:
        key = tuple(row.cells[column.index] for column in columns)
        if key[0] and seen.setdefault(key, row) is not row:
            return seen[key], row
    return None


def _refuse_repeats(table: Table, column: Column, compared: list[Column]) -> None:
    if rows := _repeat(table, compared):
        raise ValueError(
            f'{table.place(rows[1])}: duplicate id {rows[1].cells[column.index]!r} in column '
            f'{column.name!r}, first seen in {table.sheet.counted_in} {rows[0].number}. {_ADVICE}'
        )
