"""Making sure that nothing in the setting `columns` is passed over."""

from __future__ import annotations

from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import LINK_ENDS, POSITION_ROLES, find_named, picked_role
from sthga_ros.files.tables.numbers import is_blank
from sthga_ros.files.tables.table import Table


def check_picks(
    sensors: Table, targets: Table | None, settings: SiteSettings, notes: list[str]
) -> None:
    """Raise a ValueError for a pick that no table can use, and warn of names that none took.

    One setting serves all the tables of a site, so a pick need not suit each of them.
    """
    choice, tables = sensors.choice, [sensors, *([targets] if targets else [])]
    for key, wanted in choice.picks.items():
        role = picked_role(key)
        if not wanted or (role in LINK_ENDS and settings.links):
            continue
        if role in ('id', 'target') and settings.measured:
            continue
        if role in (*LINK_ENDS, 'target', 'set'):
            raise ValueError(f'--columns {key}={wanted}: no table of this site has a use for {key}')
        candidates = tables if role in POSITION_ROLES or role == 'id' else [sensors]
        found = [
            (table, index)
            for table in candidates
            if (index := find_named(table.header, wanted)) is not None
        ]
        if not found:
            names = dict.fromkeys(name for table in candidates for name in table.header)
            raise ValueError(
                f'--columns {key}={wanted}: there is no such column, only '
                + ', '.join(map(repr, names))
            )
        for table, index in found:
            if all(is_blank(row.cells[index]) for row in table.rows):
                notes.append(f'{table.source}: warning: {wanted!r} is picked, but is all blank')
    if choice.names and not settings.measured and not any(table.named for table in tables):
        notes.append(
            f'{sensors.source}: warning: it has a header, so --columns {",".join(choice.names)} is '
            'not used. Pick columns by name, as in --columns range=NAME'
        )
