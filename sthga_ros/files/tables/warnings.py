"""Warnings about a table of sensors that can be read, but may not mean what was read."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence

from sthga_ros.files.tables.columns import DIRECTIONS, words_of
from sthga_ros.files.tables.directions import pick_direction
from sthga_ros.files.tables.numbers import is_blank
from sthga_ros.files.tables.points import PointTable
from sthga_ros.files.tables.sheet import Row
from sthga_ros.files.tables.table import Table, list_rows
from sthga_ros.files.where import list_values

# These are searched for in a name's words, joined by spaces. A Shapefile cuts names to 10 letters.
_OPENING = re.compile(r'\bh?fov\b|field ?of|aperture|beam ?(width|angle)|(view|cone)\w* ?angle')
_DIRECTION = re.compile(
    r'direct(io|$)|heading|bearing|azim|orienta|facing|rotat|richtung|ausricht|cam\w* head|'
    r'\b(dir|hdg|az|azi|yaw|pan|angle|theta|compass|course|aspect|faces|rumbo)\b'
)
_RANGE = re.compile(r'(?<!o)(?<!ar)range|radius|\b(reach|dist|distance|coverage|rng|reichweite)\b')
_STATE = re.compile(
    r'status|\b(state|(in)?active|enabled|disabled|alive|dead|online|offline|operational|working|'
    r'broken|fail(ed)?|faulty|retired|removed|decommissioned|deleted|in (service|use)|condition|'
    r'health|available|zustand|etat|estado)\b'
)
_PART_OF_SITE = re.compile(
    r'(tags )?(floor|level|storey|story|etage|site|building)( (id|no|name))?'
)
_NOT_SENSING = re.compile(r'\b(radio|comm?s?|communication|tx|transmi\w+|wind|tilt|vertical)\b')
_WORKING = {'a', 'alive', 'active', 'ok', 'on', 'online', 'up', 'working', 'operational'}

Corners = Sequence[tuple[float, float]]


def unused_columns(table: Table, explained: Collection[int]) -> Iterator[str]:
    """A warning for each column that looks like a direction, a range, a state or a floor.

    Args:
        table: The table of sensors.
        explained: The indices of the columns that were read, tested or reported already.
    """
    for index, name in enumerate(table.header):
        cells = [row.cells[index] for row in table.rows]
        if index in explained or all(map(is_blank, cells)):
            continue
        if meaning := _possible_meaning(name, cells, table.choice.roles):
            yield f'{table.source}: warning: {name!r} is not used, but {meaning}'


def _possible_meaning(name: str, cells: list[str], picked: Collection[str]) -> str:
    """What a column may mean and how to use it; '' if nothing, or if the user chose otherwise."""
    words = ' '.join(words_of(name))
    values = {cell.casefold() for cell in cells}
    if _NOT_SENSING.search(words):
        return ''
    if _OPENING.search(words):
        advice = f'looks like a field of view. To use it, give --columns "fov={name}"'
        return '' if 'field_of_view' in picked else advice
    if _DIRECTION.search(words):
        advice = f'looks like a direction. {pick_direction(name)}'
        return '' if set(DIRECTIONS).intersection(picked) else advice
    if _RANGE.search(words):
        advice = f'looks like a range. To use it, give --columns "range={name}"'
        return '' if 'range' in picked else advice
    keep = (
        f'({list_values(cells)}), and every row counts. To keep some, give --where "{name}=VALUE"'
    )
    if _STATE.search(words) and not values <= _WORKING:
        return f'looks like a state {keep}'
    if _PART_OF_SITE.fullmatch(words) and len(values) > 1:
        return f'may tell separate places apart {keep}'
    return ''


def shared_positions(points: PointTable) -> Iterator[str]:
    """A note if rows have one position, as a list of past deployments or of several floors has."""
    table = points.table
    rows_at: dict[tuple[float, ...], list[Row]] = {}
    for row, position in zip(table.rows, points.located.points.tolist(), strict=True):
        rows_at.setdefault(tuple(position), []).append(row)
    if groups := [rows for rows in rows_at.values() if len(rows) > 1]:
        yield (
            f'{table.source}: {sum(map(len, groups)):,} rows share a position with another, such '
            f'as {list_rows(groups[0], table.sheet.counted_in)}. Each counts as a sensor: if they '
            'are one place at different times, or on different floors, choose with --where'
        )


def misplaced_footprints(points: PointTable, footprints: Sequence[Corners | None]) -> Iterator[str]:
    """A warning if a footprint is far from (0, 0) but near its sensor, as if drawn on the map."""
    positions = points.located.points.tolist()
    for row, position, corners in zip(points.table.rows, positions, footprints, strict=True):
        if corners and 3 * min(math.dist(position, corner) for corner in corners) < min(
            math.hypot(*corner) for corner in corners
        ):
            yield (
                f'{points.table.place(row)}: warning: this footprint seems to be in the frame of '
                'the site, but is read as metres ahead and to the left of its sensor'
            )
            return
