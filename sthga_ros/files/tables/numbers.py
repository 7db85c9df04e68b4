"""Numbers as people write them: decimal commas, grouped digits, units, degrees and minutes."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

LENGTH = {
    **dict.fromkeys(('m', 'metre', 'metres', 'meter', 'meters'), 1.0),
    **dict.fromkeys(('ft', 'feet', 'foot'), 0.3048),
    **dict.fromkeys(('in', 'inch', 'inches'), 0.0254),
    **dict.fromkeys(('mi', 'mile', 'miles'), 1609.344),
    **dict.fromkeys(('km', 'kilometres', 'kilometers'), 1000.0),
    **dict.fromkeys(('cm', 'centimetres', 'centimeters'), 0.01),
    **dict.fromkeys(('mm', 'millimetres', 'millimeters'), 0.001),
    **dict.fromkeys(('yd', 'yards'), 0.9144),
}
TIME = {
    **dict.fromkeys(('s', 'sec', 'secs', 'second', 'seconds'), 1.0),
    **dict.fromkeys(('min', 'mins', 'minute', 'minutes'), 60.0),
    **dict.fromkeys(('h', 'hr', 'hrs', 'hour', 'hours'), 3600.0),
    **dict.fromkeys(('d', 'day', 'days'), 86400.0),
    'ms': 0.001,
}
DEGREES = dict.fromkeys(('deg', 'degree', 'degrees', '°', 'º'), 1.0)
ANGLE = {
    **dict.fromkeys(('rad', 'radian', 'radians'), 1.0),
    **dict.fromkeys(DEGREES, math.pi / 180),
}

_LONGEST = 400
_BLANKS = {'', '-', '--', '–', '—', '?', 'na', 'n/a', '#n/a', 'nan', 'null', 'none', '\\n'}
_NUMBER = re.compile(
    r"'?(?P<sign>[-+−–]?)\s?(?P<digits>[.,]?[0-9](?:[0-9.,]|[\s'’](?=[0-9]{3}))*)"
    r'(?P<exponent>[eE][-+]?[0-9]+)?\s*(?P<unit>[A-Za-z°º]*)'
)
_PLAIN = re.compile(r'-?[0-9]+(?:\.[0-9]+)?')
_EITHER_WAY = re.compile(r'[1-9][0-9]{0,2}[.,][0-9]{3}')
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,\s'’][0-9]{2,3})*[.,\s'’][0-9]{3}")
_PART = r'([0-9]+(?:[.,][0-9]+)?)'
_SEXAGESIMAL = re.compile(
    rf'([-+−NSEW]?)\s*{_PART}(?:[°º:\s]\s*(?:{_PART}(?:[\'′’:\s]\s*(?:{_PART}["″”\']*)?)?)?)?'
    r'\s*([NSEW]?)'
)


class Literal(str):
    """A cell that its file stores as a number, so that its decimal mark is not in doubt."""


def is_blank(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.lower() in _BLANKS


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    match = _match(cell)
    if match and match['unit'].lower() in ('', *LENGTH, *ANGLE):
        return _mark_of(match['digits']) is not None
    return '°' in cell and bool(_SEXAGESIMAL.fullmatch(cell))


class NumberStyle:
    """How one table writes its numbers. It decides whether 1,234 is a little or a lot.

    Args:
        cells: All the cells that will be read as numbers.
        decimal: The setting of that name.
        separator: What separates the table's cells, if it is text.
    """

    def __init__(self, cells: Iterable[str], decimal: str = 'auto', separator: str = '') -> None:
        self._forced = {'point': '.', 'comma': ','}.get(decimal, '')
        written = [
            match['digits']
            for cell in cells
            if not self._forced and not isinstance(cell, Literal)
            if (match := _match(cell))
        ]
        marks = {_mark_of(digits) for digits in written}
        # For each mark, whether it is the decimal one in a number that could be read either way.
        self._is_decimal: dict[str, bool] = {}
        if self._forced:
            self._is_decimal = {mark: mark == self._forced for mark in '.,'}
        elif ',' in marks and '.' not in marks:
            self._is_decimal = {',': True}
            if any('.' in digits and ',' in digits for digits in written):
                self._is_decimal['.'] = False
        elif ',' not in marks and '.' in marks:
            self._is_decimal = {'.': True}
            if any('.' in digits and ',' in digits for digits in written):
                self._is_decimal[','] = False
        elif ',' not in marks:
            # Beside 850, a number such as 1.200 may well be in thousands.
            hundreds = any(len(digits) == 3 and digits.isdigit() for digits in written)
            if separator != ';' or not hundreds:
                self._is_decimal = {'.': True, ',': True} if separator == ';' else {'.': True}

    def read(self, cell: str, units: Mapping[str, float], scale: float = 1.0) -> float:
        """The value of a cell, times the factor of its own unit, or else times `scale`."""
        if _PLAIN.fullmatch(cell) and (self._is_decimal.get('.') or isinstance(cell, Literal)):
            return _finite(float(cell) * scale, cell)
        match = _match(cell)
        if not match or (match['unit'] and match['unit'].lower() not in units):
            raise ValueError(f'{cell!r} is not a number')
        digits = (
            match['digits'] if isinstance(cell, Literal) else self._plain(match['digits'], cell)
        )
        value = float(digits + (match['exponent'] or '')) * units.get(match['unit'].lower(), scale)
        return _finite(value if match['sign'] in ('', '+') else -value, cell)

    def _plain(self, digits: str, cell: str) -> str:
        mark = _mark_of(digits)
        if mark is None:
            raise ValueError(f'{cell!r} is not a number')
        if _EITHER_WAY.fullmatch(digits):
            if digits[-4] not in self._is_decimal:
                raise ValueError(
                    f'{cell!r} may be {digits.replace(",", ".")} or {digits[:-4]}{digits[-3:]}. '
                    'Give --decimal point or --decimal comma'
                )
            mark = digits[-4] if self._is_decimal[digits[-4]] else ''
        elif mark and self._forced and mark != self._forced:
            raise ValueError(f'{cell!r} does not have the decimal mark that --decimal names')
        whole, _, fraction = digits.partition(mark) if mark else (digits, '', '')
        return re.sub(r'\D', '', whole) + '.' + fraction


def read_degrees(cell: str, hemispheres: str) -> float:
    """A latitude ('NS') or longitude ('EW'), also in the forms 37.8 S and 37°48'12"S."""
    refuse_thousands_marks(cell)
    match = _SEXAGESIMAL.fullmatch(cell.upper())
    if not match or (match[1] and match[5]):
        # No angle has thousands, so either mark is a decimal one.
        if len(re.findall('[.,]', cell)) > 1:
            raise ValueError(f'{cell!r} is not a number')
        return NumberStyle((), 'point').read(cell.replace(',', '.'), DEGREES)
    side = match[1] or match[5]
    degrees, minutes, seconds = (
        float((part or '0').replace(',', '.')) for part in match.groups()[1:4]
    )
    if max(minutes, seconds) > 60 or (side.isalpha() and side not in hemispheres):
        raise ValueError(f'{cell!r} is not a {"latitude" if "N" in hemispheres else "longitude"}')
    value = degrees + minutes / 60 + seconds / 3600
    return -value if side in ('-', '−', 'S', 'W') else value


def refuse_thousands_marks(cell: str) -> None:
    """Raise a ValueError for a coordinate such as 482.001.234, which once was 48.2001234."""
    if re.fullmatch(r"[-+−]?[0-9]{1,3}([.,'’\s][0-9]{3}){2,}([.,]0+)?", cell):
        raise ValueError(
            f'{cell!r} is not a coordinate: a spreadsheet seems to have put thousands marks into '
            'it, and the place of the decimal mark is lost. Use the original file, or import this '
            'column as text'
        )


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    # East Asian keyboards type digits and signs at full width.
    if not cell.isascii() and unicodedata.east_asian_width(cell[-1]) == 'F':
        cell = unicodedata.normalize('NFKC', cell)
    return _NUMBER.fullmatch(cell)


def _mark_of(digits: str) -> str | None:
    """The decimal mark that these digits prove to be in use; '' if none; None for no number."""
    if digits.isdigit() or _EITHER_WAY.fullmatch(digits):
        return ''
    for mark, other in ('.,', ',.'):
        whole, found, fraction = digits.partition(mark)
        if (not fraction or fraction.isdigit()) and (
            not whole or whole.isdigit() or _GROUPED.fullmatch(whole)
        ):
            return mark if found or other in whole else ''
    return None


def _finite(value: float, cell: str) -> float:
    if not math.isfinite(value):
        raise ValueError(f'{cell[:30]!r} is too large')
    return value
