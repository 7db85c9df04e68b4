"""The picture of a whole life: coverage and living sensors over time, for each policy."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sthga_ros.views import palette
from sthga_ros.views.plots.figure import saved_figure, time_unit, whole_ticks
from sthga_ros.views.plots.site_map import SiteMap
from sthga_ros.views.scene import Scene
from sthga_ros.views.words import percent

Step = tuple[float, float, int]

_MAP_INCHES = 4.0


def plot_lives(
    path: str | Path,
    lives: Mapping[str, Sequence[Step]],
    bound: float | None = None,
    scene: Scene | None = None,
    never_watched: shapely.Geometry | None = None,
) -> None:
    """Save a row of charts for each policy. Raises a ValueError if the file cannot be written.

    Rows, not coloured lines, tell the policies apart: lines would lie on each other at full
    coverage, and every colour already has a meaning.

    Args:
        path: The file.
        lives: Each policy's steps: the time in seconds, the coverage from 0 to 1, and the number
            of living sensors. A step holds until the next, and the last one ends the run.
        bound: The longest possible lifetime in seconds, if there is one.
        scene: The site. Its `min_coverage` says what counts as covered.
        never_watched: A part of the scene to show on a map below the charts.
    """
    if not lives or not all(len(steps) for steps in lives.values()):
        raise ValueError('there is no life to plot')
    runs = {name: np.array(steps, np.float64) for name, steps in lives.items()}
    bound = bound if bound and math.isfinite(bound) else 0.0
    end = max(bound, *(steps[-1, 0] for steps in runs.values())) or 1.0
    unit, seconds = time_unit(end)
    most = max(1, *(steps[:, 2].max() for steps in runs.values()))
    # On a site that cannot be covered whole, full coverage is the most that can be had.
    full = max(steps[:, 1].max() for steps in runs.values())
    full = min(full, scene.min_coverage - 1e-9) if scene and scene.min_coverage < 1 else full
    title = 'Coverage and living sensors'
    if bound:
        title += f'; the dashed line is the bound, {_duration(bound, seconds, unit)}'
    heights = [1.0 + max(1.5 * len(runs), 2.5)]
    if scene and scene.to_cover is not None and never_watched is not None:
        heights.append(_MAP_INCHES)
    with saved_figure(path, title, 10, sum(heights)) as figure:
        charts, *below = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).flat
        if scene and below:
            _draw_never_watched(below[0].add_subplot(), scene, never_watched)
        rows = charts.subplots(len(runs), 2, sharex=True, sharey='col', squeeze=False)
        for (name, steps), (left, right) in zip(runs.items(), rows, strict=True):
            life = _unbroken(steps, full)
            share = f', {percent(life / bound)} of the bound' if bound else ''
            left.set_title(f'{name}: unbroken for {_duration(life, seconds, unit)}{share}')
            time = steps[:, 0] / seconds
            _area(left, time, steps[:, 1], palette.AWAKE, 0.35)
            _shortfall(left, time, steps[:, 1], full)
            _area(right, time, steps[:, 2], palette.INK, 0.1)
            left.set(ylim=(0, 1.12), yticks=(0, 0.5, 1), ylabel='covered')
            right.set(ylim=(0, 1.06 * most), ylabel='alive')
        for axes in rows.flat:
            if bound:
                axes.axvline(bound / seconds, color=palette.INK, linestyle='--', linewidth=1)
        for axes in rows[-1]:
            axes.set(xlim=(0, 1.02 * end / seconds), xlabel=f'time ({unit})')
        rows[0, 0].yaxis.set_major_formatter(PercentFormatter(1))
        rows[0, 1].yaxis.set_major_locator(whole_ticks())


def _draw_never_watched(axes: Axes, scene: Scene, place: shapely.Geometry) -> None:
    site = SiteMap(axes, scene, _MAP_INCHES)
    site.blind_spots(place)
    site.sink()
    what = 'nothing' if place.is_empty else 'the pink spots'
    axes.set(title=f'Coverable, but never watched: {what}', xlabel='x (m)', ylabel='y (m)')


def _area(axes: Axes, time: Any, values: Any, colour: palette.Colour, opacity: float) -> None:
    axes.fill_between(time, values, step='post', color=colour, alpha=opacity, linewidth=0)
    axes.step(time, values, where='post', color=colour, linewidth=1.2)


def _shortfall(axes: Axes, time: Any, coverage: Any, full: float) -> None:
    floor = np.maximum(coverage, full)
    axes.fill_between(time, coverage, floor, step='post', color=palette.HOLE, lw=0, alpha=0.5)
    axes.fill_between(time, floor, 1, step='post', color=palette.BLIND, lw=0)
    # A small or brief hole would not show in the area, so a strip above it marks each one.
    lasting = np.diff(time) > 0
    starts, short = time[:-1][lasting], coverage[:-1][lasting] < full
    changes = np.flatnonzero(np.diff(short, prepend=False, append=False))
    spans = np.append(starts, time[-1])[changes].reshape(-1, 2)
    bars = [(start, end - start) for start, end in spans]
    axes.broken_barh(bars, (1.05, 0.05), color=palette.HOLE, linewidth=0.8)


def _unbroken(steps: Any, full: float) -> float:
    """When coverage first falls short, or else the end of the run."""
    short = np.flatnonzero(steps[:, 1] < full)
    return float(steps[short[0] if len(short) else -1, 0])


def _duration(time: float, seconds: float, unit: str) -> str:
    value = time / seconds
    return f'{value:,.0f} {unit}' if value >= 100 else f'{value:.3g} {unit}'
