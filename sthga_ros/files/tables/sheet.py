"""Rows of text cells: what every kind of table file is first turned into."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

# Spaces, and the invisible marks that come along when text is pasted.
_PADDING = ' \t\n\r\v\f\xa0\u2009\u200b\u200e\u200f\u202f\u2060\u3000'


class Row(NamedTuple):
    """The cells of one row, its number in the file, and whether it starts with a comment sign."""

    number: int
    cells: list[str]
    commented: bool = False


@dataclass(frozen=True)
class Sheet:
    """A text table, a worksheet or a list of records.

    Attributes:
        name: The worksheet's name or the list's key; '' if the file can hold only one.
        rows: The rows that are not empty.
        counted_in: What the row numbers count.
        header: The names of the columns, if the file keeps them apart from the rows.
        separator: What separates the cells of a text table; ' ' stands for any white space.
        system: The coordinate system that the file declares, as in `positions.Located`.
    """

    name: str
    rows: list[Row]
    counted_in: str = 'row'
    header: list[str] | None = None
    separator: str = ''
    system: str = ''


def filled_width(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(row.cells)
    while width and not row.cells[width - 1]:
        width -= 1
    return width


def trim(text: str) -> str:
    """Text without padding. No-break spaces, which an id may not hold, become plain ones."""
    return text.strip(_PADDING).replace('\xa0', ' ').replace('\u202f', ' ')


def fold(text: str) -> str:
    """Text without the differences that a reader would not notice, or not mind: form and case."""
    return unicodedata.normalize('NFKC', text).casefold()
