"""Measured radio links: a table with the ids of two radios in each row."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from sthga_ros.control.messages import check_id
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import Choice, Column, find_columns, words_of
from sthga_ros.files.tables.formats import read_sheet
from sthga_ros.files.tables.ids import speller
from sthga_ros.files.tables.numbers import is_number
from sthga_ros.files.tables.sheet import Row, Sheet
from sthga_ros.files.tables.table import Table, describe_columns, fit_rows, keep_matching, list_rows
from sthga_ros.files.where import RowFilter

# What the two ends of a link are called, apart from words such as `node` and `id`.
_END_NAMES = (
    'from/to source/target source/destination source/dest src/dst src/dest tx/rx sender/receiver '
    'transmitter/receiver child/parent start/end first/second one/other a/b u/v i/j 1/2 '
    '/neighbor /neighbour /peer /parent /other'
)
_FILLER = re.compile('node|sensor|mote|device|radio|address|addr|mac|id|name')
# A 0 or a `no` in a column of one of these names says that nothing got through.
_DELIVERY = {'prr', 'pdr', 'delivery', 'reception', 'received', 'connected', 'heard', 'ok', 'up'}
_NOTHING = re.compile(r'0+([.,]0*)?\s*%?|false|no', re.IGNORECASE)

Link = tuple[str, str]


def read_links(
    settings: SiteSettings,
    sensor_ids: Collection[str],
    left_out: Collection[str],
    where: RowFilter,
    notes: list[str],
) -> tuple[tuple[Link, ...], str]:
    """Read the file `settings.links`.

    Args:
        settings: `sink` names the sink; by default it is the id `sink`.
        sensor_ids: The ids that a link may have besides the sink's. Empty if they are unknown.
        left_out: The ids of sensors that do not take part. Their links are dropped.
        where: Chooses among the rows.
        notes: Receives what the user should know of how the file was read.

    Returns:
        Each link once, and the id of the sink.

    Raises:
        ValueError: The file is bad, a link has an unknown id, or no link leads to the sink.
    """
    sink = settings.sink.strip() or 'sink'
    known = {*sensor_ids, *left_out, sink} if sensor_ids else set()
    choice = Choice(picks=Choice.parse(settings.columns).picks)
    sheet, source = read_sheet(
        settings.links, 'links', lambda cells: bool(_named_ends(cells, choice)), settings, notes
    )
    spell = speller(known or {sink})
    for row in sheet.rows:
        row.cells[:] = map(spell, row.cells)
    table = keep_matching(_lay_out(sheet, source, choice, known), 'links', where, notes)
    ends = _named_ends(table.header, choice) or _likely_ends(table, known)
    notes.append(describe_columns(table, dict(zip(('from', 'to'), ends, strict=True)), 'links'))
    absent = set(left_out) - {sink}
    rows = _working_rows(table, ends, notes)
    rows = [row for row in rows if absent.isdisjoint(row.cells[end.index] for end in ends)]
    pairs = [(str(row.cells[ends[0].index]), str(row.cells[ends[1].index])) for row in rows]
    if not any(sink in pair and pair[0] != pair[1] for pair in pairs):
        raise ValueError(
            f'{source}: nobody reaches the sink, since no link has the id {sink!r}'
            if settings.sink
            else f'{source}: the links need a sink. Name its id with --sink, or call it sink'
        )
    for row, pair in zip(rows, pairs, strict=True):
        for end in pair:
            try:
                check_id(end)
                if known and end not in known:
                    raise ValueError(f'unknown id {end!r}: it is neither a sensor nor the sink')
            except ValueError as error:
                raise ValueError(f'{table.place(row)}: {error}') from None
    return _each_once(pairs, source, notes), sink


def _named_ends(header: Sequence[str], choice: Choice) -> list[Column]:
    """The two columns that are picked or named as the ends of a link; or none."""
    picked = find_columns(header, choice)
    if picked.get('from') and picked.get('to'):
        return [picked['from'][0], picked['to'][0]]
    columns: dict[str, Column] = {}
    for index, name in enumerate(header):
        if words := words_of(name):
            columns.setdefault(_FILLER.sub('', ''.join(words)), Column(index, name))
    for names in _END_NAMES.split():
        one, other = names.split('/')
        if one in columns and other in columns:
            return [columns[one], columns[other]]
    return []


def _likely_ends(table: Table, known: Collection[str]) -> list[Column]:
    """The first two columns that hold mostly known ids, or else the first two."""
    columns = [Column(index, name) for index, name in enumerate(table.header)]
    holding_ids = [
        column
        for column in columns
        if 2 * sum(row.cells[column.index] in known for row in table.rows) > len(table.rows)
    ]
    return (holding_ids if len(holding_ids) > 1 else columns)[:2]


def _lay_out(sheet: Sheet, source: str, choice: Choice, known: Collection[str]) -> Table:
    """Leave out titles and comments, and tell a header from a first link."""
    header = sheet.header
    rows = [row for row in sheet.rows if not row.commented or row.cells[0] in known]
    while header is None and rows and sum(map(bool, rows[0].cells)) < 2:
        rows.pop(0)
    if header is None and rows and _is_header(rows[0], rows[1:], choice, known):
        # What looked like the header may only have grouped the columns of the real one.
        if (
            len(rows) > 1
            and _is_header(rows[1], rows[2:], choice, known)
            and _named_ends(rows[1].cells, choice)
        ):
            rows.pop(0)
        header = rows[0].cells
        rows = [row for row in rows if row.cells != header]
        if rows and not any(rows[0].cells[:2]) and not any(map(is_number, rows[0].cells)):
            rows.pop(0)  # A row of units.
    if rows and rows[-1].cells[0].lower() == 'total' and rows[-1].cells[0] not in known:
        rows.pop()
    if not rows or len(header or rows[0].cells) < 2:
        raise ValueError(f'{source} holds no links: each row needs two ids')
    width = max(len(row.cells) for row in rows)
    numbered = [f'column {number}' for number in range(1, width + 1)]
    table = Table(source, sheet, header or numbered, rows, choice, guessed=header is None)
    fit_rows(table)
    return table


def _is_header(first: Row, rest: list[Row], choice: Choice, known: Collection[str]) -> bool:
    if any(map(is_number, first.cells)):
        return False
    # A word above a column of numbers, such as `rssi`, cannot be data.
    for index, cell in enumerate(first.cells[2:], 2):
        below = [row.cells[index] for row in rest if index < len(row.cells)]
        if len(cell) > 1 and cell.lower() not in ('nan', 'n/a') and any(map(is_number, below)):
            return True
    ids = known or {cell for row in rest if row.cells != first.cells for cell in row.cells}
    if any(cell in ids for cell in first.cells[:2]):
        return False
    return bool(_named_ends(first.cells, choice)) or not re.search(r'\d', ''.join(first.cells))


def _working_rows(table: Table, ends: list[Column], notes: list[str]) -> list[Row]:
    """The rows but those in which a survey recorded that nothing was received."""
    indices = [
        index
        for index, name in enumerate(table.header)
        if _DELIVERY.intersection(words_of(name)) and all(index != end.index for end in ends)
    ]
    working: list[Row] = []
    silent: list[Row] = []
    for row in table.rows:
        (silent if any(_NOTHING.fullmatch(row.cells[p]) for p in indices) else working).append(row)
    if silent:
        where = list_rows(silent, table.sheet.counted_in)
        notes.append(f'{table.source}: left out {where}, where nothing was received')
    return working


def _each_once(pairs: list[Link], source: str, notes: list[str]) -> tuple[Link, ...]:
    directed = dict.fromkeys(pair for pair in pairs if pair[0] != pair[1])
    one_way = [pair for pair in directed if pair[::-1] not in directed]
    # A file that lists most links in both directions means something by leaving one out.
    if 0 < 2 * len(one_way) < len(directed):
        notes.append(
            f'{source}: warning: {len(one_way):,} of the links are listed in one direction only, '
            f'such as {one_way[0][0]!r} to {one_way[0][1]!r}. All are taken to work both ways'
        )
    links: dict[frozenset[str], Link] = {}
    for pair in directed:
        links.setdefault(frozenset(pair), pair)
    return tuple(links.values())
