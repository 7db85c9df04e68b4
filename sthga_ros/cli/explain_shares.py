"""The part of `sthga explain` that sets the sets and the lifetime against the share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sthga_ros.files import SiteSettings
from sthga_ros.views.words import asked_share

if TYPE_CHECKING:
    from sthga_ros.planning.trade_off import ShareOutcome

_MOST_SHARES = 50


def parse_shares(text: str) -> list[float]:
    """The shares in a list such as `1,0.98,95%`; none for `none`. Raises a ValueError if bad."""
    if text.strip().lower() in ('', 'none'):
        return []
    words = text.split(',')
    if len(words) > _MOST_SHARES:
        raise ValueError(f'--shares takes up to {_MOST_SHARES} shares, not {len(words)}')
    try:
        return [SiteSettings.pick({'min_coverage': word.strip()}).min_coverage for word in words]
    except ValueError as error:
        raise ValueError(f'--shares {text}: {error}') from None


def share_table(outcomes: Sequence[ShareOutcome]) -> str:
    """A row for each share, with what was reached beside what cannot be passed."""
    has_lives = outcomes[0].lifetime is not None
    rows = [['share', 'sets found', 'upper bound', 'life reached', 'life at most']]
    for outcome in outcomes:
        rows.append([asked_share(outcome.min_coverage), f'{outcome.sets:,}'])
        rows[-1].append(f'{outcome.upper_bound:,}')
        rows[-1] += [f'{life or 0:,.0f} s' for life in (outcome.lifetime, outcome.lifetime_bound)]
    lines = [
        f'{row[0]:>7}' + ''.join(f' {cell:>13}' for cell in row[1 : 5 if has_lives else 3])
        for row in rows
    ]
    last = (
        'A simple schedule reaches that life. `sthga simulate` runs the real scheduler.'
        if has_lives
        else 'With equal batteries, the lifetime is that of one battery for each set.'
    )
    hint = 'Where the sets fall far short of the bound, a longer --time-limit may find more.'
    return '\n'.join(['What each --min-coverage gives:', *lines, last, hint])
