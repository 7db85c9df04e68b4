"""The setting `where`: conditions that the rows and features of a site's files must meet."""

from __future__ import annotations

import json
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

from sthga_ros.files.tables.columns import find_named
from sthga_ros.files.tables.numbers import is_blank
from sthga_ros.files.tables.sheet import fold

_SCOPES = ('sensors', 'targets', 'region', 'walls', 'measured', 'links')
_CONDITION = re.compile(rf'(?:({"|".join(_SCOPES)}):)?([^=<>]+?)\s*(!=|<=|>=|==?|<|>)\s*(.*)', re.S)
# A comma or a semicolon parts two conditions only if a column and a comparison follow it.
_BETWEEN = re.compile(r'[,;](?=[^,;=<>]+[=<>])')
_ORDERS = {'<': operator.lt, '<=': operator.le, '>': operator.gt, '>=': operator.ge}
_NUMBER = re.compile(r'[-+]?([0-9]{1,15}([.,][0-9]*)?|[.,][0-9]+)')


@dataclass(frozen=True)
class Condition:
    """One comparison of a column with a value, such as `floor=2`.

    Attributes:
        text: As the user wrote it.
        scope: The setting to whose file it is limited; '' for every file that has the column.
    """

    text: str
    scope: str
    column: str
    comparison: str
    value: str

    def holds_for(self, cell: str) -> bool:
        """Whether a cell meets it. Numbers are compared as numbers, and text without case."""
        found = _comparable(cell)
        if self.comparison in _ORDERS:
            limit = _comparable(self.value)
            alike = type(found) is type(limit) and not is_blank(cell)
            return alike and bool(_ORDERS[self.comparison](found, limit))  # type: ignore[arg-type]
        equal = any(
            found == _comparable(value) if value else is_blank(cell)
            for value in map(str.strip, self.value.split('|'))
        )
        return equal != (self.comparison == '!=')


class RowFilter:
    """Applies the conditions to each file of a site, and remembers which have found their column.

    Args:
        text: The setting: one condition, several parted by commas, or a list of them.

    Raises:
        ValueError: A condition is malformed.
    """

    def __init__(self, text: str = '') -> None:
        self._conditions = [_parse(item) for item in _split(text)]
        self._applied: set[Condition] = set()
        self._names_seen: dict[str, None] = {}

    def select(
        self,
        scope: str,
        source: str,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        notes: list[str],
    ) -> list[bool]:
        """For each row, whether it meets all the conditions whose column is in `header`.

        Args:
            scope: The setting that names the file, such as `sensors`.
            source: The file, for messages.
            header: The names of the columns.
            rows: The cells of each row.
            notes: Receives how many rows were kept.

        Raises:
            ValueError: No row is left.
        """
        self._names_seen.update(dict.fromkeys(header))
        kept, applied, refused = [True] * len(rows), [], []
        for condition, index in self._indices(scope, header).items():
            values = [row[index] for row, keep in zip(rows, kept, strict=True) if keep]
            kept = [
                k and condition.holds_for(row[index]) for row, k in zip(rows, kept, strict=True)
            ]
            applied.append(condition.text)
            if condition.comparison not in _ORDERS:
                refused += [value for value in values if not condition.holds_for(value)]
            if not any(kept):
                hint = f'. To filter only the sensors, write sensors:{condition.text}'
                raise ValueError(
                    f'{source}: no row meets --where {" and ".join(applied)}. '
                    f'{header[index]!r} holds {list_values(values)}'
                    + (hint if scope != 'sensors' and not condition.scope else '')
                )
            self._applied.add(condition)
        if applied:
            notes.append(
                f'{source}: kept {sum(kept):,} of {len(rows):,} rows, where {" and ".join(applied)}'
                + (f'; the others have {list_values(refused)}' if refused else '')
            )
        return kept

    def tested_columns(self, scope: str, header: Sequence[str]) -> set[int]:
        """The indices of the columns that a condition looks at."""
        return set(self._indices(scope, header).values())

    def require_all_applied(self) -> None:
        """Raise a ValueError if no file so far has had the column of some condition."""
        for condition in self._conditions:
            if condition not in self._applied:
                raise ValueError(
                    f'--where {condition.text}: there is no column {condition.column!r}'
                    + (
                        f' in the {condition.scope}'
                        if condition.scope
                        else f', only {list_values(list(self._names_seen), 30)}'
                    )
                )

    def _indices(self, scope: str, header: Sequence[str]) -> dict[Condition, int]:
        return {
            condition: index
            for condition in self._conditions
            if condition.scope in ('', scope)
            if (index := find_named(header, condition.column)) is not None
        }


def list_values(cells: Sequence[str], most: int = 6) -> str:
    """The first few distinct values, for a message."""
    values = list(dict.fromkeys(cells))
    return ', '.join(repr(value[:40]) for value in values[:most]) + ', ...' * (len(values) > most)


def _split(text: str) -> list[str]:
    items = [text.strip()]
    if items[0].startswith('[') and items[0].endswith(']'):
        try:
            items = [str(item) for item in json.loads(text)]
        except (ValueError, RecursionError):
            items = [items[0][1:-1]]
    parts = (part.strip() for item in items for part in _BETWEEN.split(item))
    return [_unquote(part) for part in parts if part]


def _parse(text: str) -> Condition:
    match = _CONDITION.fullmatch(text)
    if not match:
        raise ValueError(f'--where: {text!r} is not a condition such as floor=2 or state!=dead')
    scope, column, comparison, value = match.groups('')
    return Condition(text, scope, _unquote(column.strip()), comparison, _unquote(value.strip()))


def _unquote(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in '\'"' else text


def _comparable(text: str) -> float | str:
    return float(text.replace(',', '.')) if _NUMBER.fullmatch(text) else fold(text)
