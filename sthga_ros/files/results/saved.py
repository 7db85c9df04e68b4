"""Reading a saved result back, also after a spreadsheet or another program has saved it again."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from sthga_ros.files.documents import is_document, parse_document
from sthga_ros.files.geometry.geojson import features_of, is_geojson
from sthga_ros.files.results.output import unescape_cell
from sthga_ros.files.results.writer import FORMAT, VERSION
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import Choice, find_columns, id_rank
from sthga_ros.files.tables.formats import read_table
from sthga_ros.files.tables.sheet import Row, trim
from sthga_ros.files.tables.table import Kind
from sthga_ros.files.text import read_text


@dataclass(frozen=True)
class SavedResult:
    """What a result claims. Nothing here has been checked against a site.

    Attributes:
        sets: The ids of each set by its number, repeats and all.
        spare: The ids in no set.
        k: How many sensors of a set are to cover each point.
        min_coverage: The share of the site that each set was made to cover.
        connected: Whether the sets were made to reach a sink.
    """

    sets: dict[int, list[str]]
    spare: list[str]
    k: int = 1
    min_coverage: float = 1.0
    connected: bool = False


def read_result(path: str, encoding: str, notes: list[str]) -> SavedResult:
    """Read JSON with `sets`, GeoJSON with `id` and `set`, or a table with those two columns.

    Args:
        path: The file.
        encoding: The code page of a text that is not Unicode; empty to detect it.
        notes: What the user should know of how it was read is appended to this.

    Raises:
        ValueError: It cannot be read, is not a result, or is of a later version.
    """
    if PurePath(path).suffix.lower() not in ('.csv', '.xlsx'):
        text = read_text(path, encoding, notes)
        if is_document(text, path):
            document = parse_document(text, path)
            return _with_rule(_from_document(document, path), document)
    return _from_table(path, encoding, notes)


def _from_document(document: Any, path: str) -> SavedResult:
    if not isinstance(document, dict) or document.get('format', FORMAT) != FORMAT:
        raise ValueError(f'{path} is not a result')
    _check_version(document.get('version', VERSION), path)
    k = _whole(document.get('k', 1), f'{path}: k')
    if is_geojson(document):
        features = [feature['properties'] for feature in features_of(document, path)]
        entries = (
            (f'{path}, feature {number}', feature.get('id'), feature.get('set', '?'))
            for number, feature in enumerate(features, 1)
            if feature.get('kind', 'sensor') == 'sensor'
        )
        return _gather(entries, k)
    sets, spare = document.get('sets'), document.get('spare') or []
    if not isinstance(sets, list) or not all(isinstance(ids, list) for ids in [*sets, spare]):
        raise ValueError(f'{path} is not a result: it needs "sets", a list of lists of ids')
    return SavedResult(
        {n: [_id(name, f'{path}, set {n}') for name in ids] for n, ids in enumerate(sets, 1)},
        [_id(name, f'{path}, spare') for name in spare],
        k,
    )


def _from_table(path: str, encoding: str, notes: list[str]) -> SavedResult:
    kind = Kind('sets', _is_header, lambda cells: len(cells) > 1, _refuse_headless)
    table = read_table(path, kind, SiteSettings(encoding=encoding), notes)
    if not _is_header(table.header, Choice()):
        raise ValueError(f'{path} is not a result: it needs the columns id and set')
    _, names = min(
        (rank, place) for place, name in enumerate(table.header) if (rank := id_rank(name))
    )
    numbers = find_columns(table.header, Choice())['set'][0].index
    header = [name.lower() for name in table.header]

    def values_of(name: str) -> set[str]:
        return {row.cells[header.index(name)] for row in table.rows} if name in header else set()

    for version in values_of('version'):
        _check_version(version, path)
    entries = (
        (table.place(row), unescape_cell(row.cells[names]), row.cells[numbers])
        for row in table.rows
    )
    saved = _gather(entries, max((_whole(k, f'{path}: k') for k in values_of('k')), default=1))
    rule = {name: max(values_of(name), default='') for name in ('min_coverage', 'connected')}
    return _with_rule(saved, rule)


def _with_rule(saved: SavedResult, values: Mapping[str, Any]) -> SavedResult:
    """Add what a result says of its rule. That only serves advice, so nonsense is passed over."""
    try:
        share = float(str(values.get('min_coverage')).replace(',', '.'))
    except ValueError:
        share = 1.0
    connected = str(values.get('connected')).lower() == 'true'
    return replace(saved, min_coverage=share if 0 < share < 1 else 1.0, connected=connected)


def _is_header(cells: Sequence[str], choice: Choice) -> bool:
    return 'set' in find_columns(cells, choice) and any(map(id_rank, cells))


def _refuse_headless(rows: list[Row]) -> list[str]:
    raise ValueError('a result needs a header with id and set')


def _gather(entries: Iterable[tuple[str, Any, Any]], k: int) -> SavedResult:
    sets: dict[int, list[str]] = {}
    for place, name, number in entries:
        sets.setdefault(_whole(number or 0, f'{place}: set'), []).append(_id(name, place))
    spare = sets.pop(0, [])
    return SavedResult(dict(sorted(sets.items())), spare, k)


def _id(value: Any, place: str) -> str:
    if not isinstance(value, str) or not trim(value):
        raise ValueError(f'{place}: {value!r} is not an id')
    return str(trim(value))


def _whole(value: Any, what: str) -> int:
    match = re.fullmatch(r'([0-9]{1,9})([.,]0*)?', trim(str(value)))
    if not match:
        raise ValueError(f'{what} must be a whole number, not {value!r}')
    return int(match[1])


def _check_version(version: Any, path: str) -> None:
    if _whole(version, f'{path}: version') > VERSION:
        raise ValueError(
            f'{path} is a result of version {version}, and this release reads up to {VERSION}'
        )
