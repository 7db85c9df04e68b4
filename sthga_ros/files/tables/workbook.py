"""Excel workbooks."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

from sthga_ros.files.tables.numbers import Literal
from sthga_ros.files.tables.sheet import Row, Sheet, trim


def read_workbook(data: bytes, source: str, notes: list[str]) -> list[Sheet]:
    """The visible worksheets of an xlsx file, with the saved values of their formulas.

    The caller has checked that it unpacks within the limit (see `archives.unpack`).
    """
    import openpyxl

    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which do not matter here.
            warnings.simplefilter('ignore')
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            sheets = [
                _read_sheet(sheet, formulas[sheet.title])
                for sheet in values.worksheets
                if sheet.sheet_state == 'visible'
            ]
    except Exception as error:  # A damaged file raises whatever the XML parser happens to meet.
        raise ValueError(
            f'{source} cannot be read as an xlsx workbook ({error}). Save it as xlsx or CSV'
        ) from None
    if hidden := [sheet.title for sheet in values.worksheets if sheet.sheet_state != 'visible']:
        notes.append(f'{source}: left out the hidden sheets {", ".join(hidden)}')
    return sheets


def _read_sheet(values: Any, formulas: Any) -> Sheet:
    # Some writers state too small a size, and the rows beyond it would be lost.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for number, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells = [_text(cell, formula) for cell, formula in zip(*pair, strict=True)]
        if any(cells):
            rows.append(Row(number, cells))
    return Sheet(values.title, rows)


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated is not an empty cell. One that gave '' is.
        return str(formula.value) if formula.data_type == 'f' and cell.data_type == 'n' else ''
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return trim(str(value))
    if value != int(value) or abs(value) > 1e18:
        return Literal(repr(value))
    # The id that the user sees as 007 is stored as 7, with the format 000.
    width = len(cell.number_format) if re.fullmatch('0+', cell.number_format or '') else 0
    return Literal(str(int(value)).zfill(width))
