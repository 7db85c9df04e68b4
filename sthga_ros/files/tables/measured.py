"""Measured coverage: a list of sensor and target pairs, or an OR-Library set-covering file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from sthga_ros.control.messages import check_id
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import Choice, Column, find_columns, id_rank
from sthga_ros.files.tables.formats import read_table
from sthga_ros.files.tables.sheet import Row, fold
from sthga_ros.files.tables.table import Kind, Table, describe_columns, keep_matching
from sthga_ros.files.text import read_text
from sthga_ros.files.where import RowFilter

_NO = {'0', 'false', 'no', 'n'}
_YES = {'1', 'true', 'yes', 'y'}


def read_pairs(
    path: str, settings: SiteSettings, where: RowFilter, notes: list[str]
) -> MeasuredCoverage:
    """Read pairs. A row with no sensor declares a target that nothing sees, and the reverse."""
    kind = Kind('pairs', _is_header, _is_data, _name_columns)
    table = keep_matching(read_table(path, kind, settings, notes), 'measured', where, notes)
    used = _pair_columns(table.header, table.choice)
    if not used:
        raise ValueError(
            f'{table.source}: found no sensor and target among the columns '
            f'{", ".join(map(repr, table.header[:20]))}. Give --columns sensor=NAME,target=NAME'
        )
    _refuse_flags(table, used)
    notes.append(describe_columns(table, used, 'pairs'))
    targets: dict[str, int] = {}
    seen: dict[str, set[int]] = {}
    for row in table.rows:
        sensor_id, target = (str(row.cells[column.index]) for column in used.values())
        try:
            for name in filter(None, (sensor_id, target)):
                check_id(name)
        except ValueError as error:
            raise ValueError(f'{table.place(row)}: {error}') from None
        found = {targets.setdefault(target, len(targets))} if target else set()
        if sensor_id:
            seen.setdefault(sensor_id, set()).update(found)
    if not targets:
        raise ValueError(f'{table.source} names no target')
    _warn_of_twin_spellings(table.source, 'targets', targets, notes)
    _warn_of_twin_spellings(table.source, 'sensors', seen, notes)
    return MeasuredCoverage(tuple(targets), {name: tuple(sorted(seen[name])) for name in seen})


def read_orlib(path: str, settings: SiteSettings, notes: list[str]) -> MeasuredCoverage:
    """Read a set-covering file. Its rows are targets and its columns sensors, both from 1."""
    lines = read_text(path, settings.encoding).split('\n')
    words = (
        (number, word)
        for number, line in enumerate(lines, 1)
        for word in line.partition('#')[0].split()
    )

    def take(what: str, lowest: int, highest: float) -> int:
        number, word = next(words, (0, ''))
        if not word:
            raise ValueError(f'{path} ends where {what} should be')
        if not re.fullmatch('[0-9]{1,18}', word) or not lowest <= int(word) <= highest:
            raise ValueError(f'{path}, line {number}: {word[:30]!r} cannot be {what}')
        return int(word)

    rows, columns = take('the number of rows', 1, 1e9), take('the number of columns', 1, 1e9)
    seen: list[set[int]] = []
    for column in range(columns):
        if not next(words, None):
            raise ValueError(f'{path} ends where the cost of column {column + 1} should be')
        seen.append(set())
    for row in range(rows):
        what = f'a column of row {row + 1} (from 1 to {columns})'
        for _ in range(take(f'the length of row {row + 1}', 0, columns)):
            seen[take(what, 1, columns) - 1].add(row)
    if extra := next(words, None):
        raise ValueError(f'{path}, line {extra[0]}: there is more after the last of {rows} rows')
    notes.append(f'{path}: {columns:,} sensors (columns) and {rows:,} targets (rows)')
    return MeasuredCoverage(
        tuple(str(row + 1) for row in range(rows)),
        {str(column): tuple(sorted(found)) for column, found in enumerate(seen, 1)},
    )


def _warn_of_twin_spellings(source: str, what: str, names: Iterable[str], notes: list[str]) -> None:
    """A slip in one row makes a target that one sensor alone sees, and so allows only one set."""
    spellings: dict[str, str] = {}
    for name in names:
        if (first := spellings.setdefault(fold(name).rstrip('.'), name)) != name:
            notes.append(f'{source}: warning: {first!a} and {name!a} count as different {what}')
            return


def _pair_columns(header: Sequence[str], choice: Choice) -> dict[str, Column]:
    found = find_columns(header, choice)
    if not found.get('target'):
        return {}
    target = found['target'][0]
    ranked = sorted(
        # A column called just `id` may number the rows.
        (name.lower() == 'id', rank, Column(index, name))
        for index, name in enumerate(header)
        if index != target.index and (rank := id_rank(name))
    )
    sensors = found.get('id') or [column for _, _, column in ranked]
    return {'sensor': sensors[0], 'target': target} if sensors else {}


def _is_header(cells: Sequence[str], choice: Choice) -> bool:
    return bool(_pair_columns(cells, choice))


def _is_data(cells: Sequence[str]) -> bool:
    return sum(map(bool, cells)) > 1


def _name_columns(rows: list[Row]) -> list[str]:
    if any(any(row.cells[2:]) for row in rows):
        raise ValueError(
            'pairs with no header must have two columns. Name them all, as in '
            '--columns sensor,target,_ or pick them, as in --columns sensor=NAME,target=NAME'
        )
    # Taken for a pair, a header would be a target with one sensor, and allow only one set.
    first = rows[0].cells[:2]
    repeated = {cell for row in rows[1:] for cell in row.cells}.intersection(first)
    if len(rows) > 1 and not repeated and not re.search(r'\d', ''.join(first)):
        raise ValueError(
            f'this may be a header or a pair. Give --columns "sensor={first[0]},'
            f'target={first[1]}" for a header, or --columns sensor,target for a pair'
        )
    return ['sensor', 'target']


def _refuse_flags(table: Table, used: dict[str, Column]) -> None:
    """A column of yes and no may say that some of the pairs do not hold."""
    if table.choice.names or table.choice.picks:
        return
    for index, name in enumerate(table.header):
        values = {row.cells[index].lower() for row in table.rows}
        if values & _NO and values <= _NO | _YES and all(index != c.index for c in used.values()):
            raise ValueError(
                f'{table.source}: every row counts as seen, but {name!r} may say otherwise. Keep '
                f'some with --where "{name}=VALUE", or confirm '
                f'with --columns "target={used["target"].name}"'
            )
