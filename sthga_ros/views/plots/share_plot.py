"""The picture of what each share of the site buys: sets and lifetime."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from sthga_ros.views import palette
from sthga_ros.views.plots.figure import saved_figure, time_unit, whole_ticks
from sthga_ros.views.words import asked_share

if TYPE_CHECKING:
    from sthga_ros.planning.trade_off import ShareOutcome


def plot_shares(path: str | Path, outcomes: Sequence[ShareOutcome]) -> None:
    """Save charts of the sets and the lifetime against the share, reached and at most.

    Raises:
        ValueError: There are no outcomes, or the file cannot be written.
    """
    if not outcomes:
        raise ValueError('there are no shares to plot')
    with saved_figure(path, 'What a lower share of the site buys', 10, 4.4) as figure:
        left, right = figure.subplots(1, 2)
        sets, bounds = [o.sets for o in outcomes], [o.upper_bound for o in outcomes]
        _draw(left, outcomes, sets, bounds)
        left.set(title='Disjoint cover sets', ylabel='sets')
        left.yaxis.set_major_locator(whole_ticks())
        if outcomes[0].lifetime is None:
            _draw(right, outcomes, sets, None)
            right.set(title='Lifetime, if all batteries are equal', ylabel='batteries')
            right.yaxis.set_major_locator(whole_ticks())
        else:
            unit, seconds = time_unit(max(o.lifetime_bound or 0.0 for o in outcomes))
            lives = [(o.lifetime or 0.0) / seconds for o in outcomes]
            _draw(right, outcomes, lives, [(o.lifetime_bound or 0.0) / seconds for o in outcomes])
            right.set(title='Lifetime', ylabel=f'time ({unit})')


def _draw(
    axes: Axes,
    outcomes: Sequence[ShareOutcome],
    reached: Sequence[float],
    bounds: Sequence[float] | None,
) -> None:
    shares = [outcome.min_coverage for outcome in outcomes]
    if bounds is not None:
        axes.plot(shares, bounds, '--', marker='_', color=palette.INK, lw=1, label='upper bound')
    axes.plot(shares, reached, 'o-', color=palette.ASLEEP, clip_on=False, label='reached')
    for share, value in zip(shares, reached, strict=True):
        text = f'{value:,.0f}' if value >= 100 else f'{value:.3g}'
        axes.annotate(text, (share, value), (7, -9 if value else 3), 'data', 'offset points')
    # A label needs about a twelfth of the axis.
    ticks = [max(shares)]
    for share in sorted(shares, reverse=True):
        if ticks[-1] - share > (max(shares) - min(shares)) / 12:
            ticks.append(share)
    axes.set_xticks(ticks, [asked_share(share) for share in ticks])
    axes.set(xlabel='the share that each set covers', ylim=(0, None))
    axes.invert_xaxis()
    axes.legend(loc='upper left')
