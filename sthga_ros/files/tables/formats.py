"""Telling a file's format, and choosing the sheet that holds the table."""

from __future__ import annotations

import os

from sthga_ros.files.documents import is_document, parse_document
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import Choice, words_of
from sthga_ros.files.tables.delimited import read_delimited
from sthga_ros.files.tables.records import read_records
from sthga_ros.files.tables.sheet import Sheet
from sthga_ros.files.tables.table import Kind, Table, find_header, lay_out
from sthga_ros.files.tables.workbook import read_workbook
from sthga_ros.files.text import decode, read_bytes


def read_table(path: str, kind: Kind, settings: SiteSettings, notes: list[str]) -> Table:
    """Read the table in a file. `FILE#NAME` chooses among sheets, or among a document's lists."""
    wanted = ''
    if '#' in path and not os.path.exists(os.path.expanduser(path)):
        path, _, wanted = path.rpartition('#')
    choice = Choice.parse(settings.columns)
    data = read_bytes(path)
    if data.startswith(b'PK\x03\x04'):
        sheets = read_workbook(data, path, notes)
    elif is_document(text := decode(data, path, settings.encoding, notes), path):
        sheets = read_records(parse_document(text, path), path, notes)
    else:
        sheets = [read_delimited(text, path, lambda cells: kind.is_header(cells, choice))]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise ValueError(f'{path} holds no {kind.name}')
    sheet = _choose(sheets, path, wanted, kind, choice)
    source = f'{path}#{sheet.name}' if len(sheets) > 1 else path
    return lay_out(sheet, source, kind, choice, notes)


def _choose(sheets: list[Sheet], path: str, wanted: str, kind: Kind, choice: Choice) -> Sheet:
    names = ', '.join(repr(sheet.name) for sheet in sheets[:20])
    if wanted:
        for sheet in sheets:
            if sheet.name.casefold() == wanted.casefold():
                return sheet
        raise ValueError(f'{path} has no table called {wanted!r}, only {names}')
    headed = [
        sheet
        for sheet in sheets
        if kind.is_header(sheet.header or [], choice) or find_header(sheet, kind, choice) >= 0
    ]
    named = [sheet for sheet in sheets if kind.name in words_of(sheet.name)[-1:]]
    for candidates in (named, headed, sheets):
        if len(candidates) == 1:
            return candidates[0]
    raise ValueError(
        f'{path} holds several tables: {names}. '
        f'Name the one with the {kind.name}, as in "{path}#{(headed or sheets)[0].name}"'
    )
