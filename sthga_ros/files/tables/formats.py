"""Telling a file's format, and choosing the sheet that holds the table."""

from __future__ import annotations

from sthga_ros.files.archives import is_archive
from sthga_ros.files.documents import is_document, parse_document
from sthga_ros.files.geometry.buildings import is_building, read_level
from sthga_ros.files.gis.layers import Layer, read_layers
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import Choice, words_of
from sthga_ros.files.tables.delimited import read_delimited
from sthga_ros.files.tables.features import layer_sheet, level_sheet
from sthga_ros.files.tables.header import HeaderTest, has_header, lay_out
from sthga_ros.files.tables.records import read_records
from sthga_ros.files.tables.sheet import Sheet
from sthga_ros.files.tables.table import Kind, Table
from sthga_ros.files.tables.workbook import read_workbook
from sthga_ros.files.text import decode, read_bytes, split_choice


def read_table(path: str, kind: Kind, settings: SiteSettings, notes: list[str]) -> Table:
    """Read the table of this kind in a file, and name its columns. See `read_sheet`."""
    choice = Choice.parse(settings.columns)
    sheet, source = read_sheet(
        path, kind.name, lambda cells: kind.is_header(cells, choice), settings, notes
    )
    return lay_out(sheet, source, kind, choice, notes)


def read_sheet(
    path: str, name: str, is_header: HeaderTest, settings: SiteSettings, notes: list[str]
) -> tuple[Sheet, str]:
    """Read the rows of a file in any table format.

    Args:
        path: The file. `FILE#NAME` chooses among its sheets, layers or lists.
        name: What the rows are, in the plural. A sheet of that name is preferred.
        is_header: Whether a row names the columns that are needed.
        settings: How to read text.
        notes: Receives what the user should know of how the file was read.

    Returns:
        The sheet, and what to call it in a message.
    """
    path, wanted = split_choice(path)
    data = read_bytes(path)
    if (layers := read_layers(data, path, wanted, settings, notes)) is not None:
        return _choose_layer(layers, path, name, is_header, notes)
    if is_archive(data):
        sheets = read_workbook(data, path, notes)
    elif not is_document(text := decode(data, path, settings.encoding, notes), path):
        sheets = [read_delimited(text, path, is_header)]
    elif is_building(document := parse_document(text, path)):
        sheets = [level_sheet(read_level(document, path, wanted, notes))]
    else:
        sheets = read_records(document, path, notes)
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise ValueError(f'{path} holds no {name}')
    sheet = _choose(sheets, path, wanted, name, is_header)
    return sheet, f'{path}#{sheet.name}' if len(sheets) > 1 else path


def _choose_layer(
    layers: list[Layer], path: str, name: str, is_header: HeaderTest, notes: list[str]
) -> tuple[Sheet, str]:
    sheets = [layer_sheet(layer, name in ('sensors', 'targets')) for layer in layers]
    if not any(sheet.rows for sheet in sheets):
        hint = '. For the corners of its lines, add #route_points or #track_points'
        is_gpx = any(layer.lacks_polygons for layer in layers)
        raise ValueError(f'{path} holds no {name}, since it has no points{hint * is_gpx}')
    sheet = _choose([sheet for sheet in sheets if sheet.rows], path, '', name, is_header)
    source = f'{path}#{sheet.name}' if len(layers) > 1 else path
    layer = next(layer for layer, other in zip(layers, sheets, strict=True) if other is sheet)
    if others := len(layer.records) - len({row.number for row in sheet.rows}):
        notes.append(f'{source}: left out {others} features that are not points')
    return sheet, source


def _choose(sheets: list[Sheet], path: str, wanted: str, name: str, is_header: HeaderTest) -> Sheet:
    names = ', '.join(repr(sheet.name) for sheet in sheets[:20])
    if wanted:
        for sheet in sheets:
            if sheet.name.casefold() == wanted.casefold():
                return sheet
        raise ValueError(f'{path} has no table called {wanted!r}, only {names}')
    if len(sheets) == 1:
        return sheets[0]
    headed = [sheet for sheet in sheets if has_header(sheet, is_header)]
    named = [sheet for sheet in sheets if name in words_of(sheet.name)[-1:]]
    for candidates in (named, headed):
        if len(candidates) == 1:
            return candidates[0]
    raise ValueError(
        f'{path} holds several tables: {names}. '
        f'Name the one with the {name}, as in "{path}#{(headed or sheets)[0].name}"'
    )
