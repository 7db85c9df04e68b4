"""The picture of a plan: the site with its critical fields and holes, and each cover set."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sthga_ros.files import Site
from sthga_ros.views import palette
from sthga_ros.views.footprints import Footprints
from sthga_ros.views.palette import Colour, State
from sthga_ros.views.plots.figure import saved_figure, whole_ticks
from sthga_ros.views.plots.site_map import SiteMap
from sthga_ros.views.scene import Scene, positions
from sthga_ros.views.words import asked_share, count, percent

if TYPE_CHECKING:
    from sthga_ros.coverage.fields import Fields
    from sthga_ros.planning import Plan, Planner
    from sthga_ros.planning.set_report import SetReport

MAX_SET_MAPS = 9
_MAX_NUMBERED = 150
_MAP_INCHES = 5.6
_CHART_INCHES = 1.4


def plot_plan(path: str | Path, site: Site, planner: Planner, plan: Plan) -> None:
    """Save a picture of the planner's last plan. Raises a ValueError if it cannot be written."""
    from sthga_ros.planning.set_report import SetReport

    fields = planner.fields()
    # Under the default rule a set has neither blind spots nor relays.
    is_default = planner.rule.min_coverage == 1 and not planner.rule.connected
    report = None if is_default or not plan.sets else SetReport(planner.rule, fields)
    states = dict.fromkeys(planner.sensors, State.SPARE)
    states.update((name, State.ASLEEP) for cover in plan.sets for name in cover)
    scene = replace(Scene.of(site), states=states, holes=planner.holes())
    height = 5.0
    if not site.measured:
        height = 1.8 + _MAP_INCHES * _shape(scene) + _CHART_INCHES * (len(plan.sets) > MAX_SET_MAPS)
    with saved_figure(path, _headline(scene, plan, fields), 12.4, height, foot=0.4) as figure:
        if site.measured:
            _draw_measured(figure, scene, plan, fields)
        else:
            _draw_maps(figure, scene, plan, fields, site, report)
        keys = _keys(scene, plan, fields, site)
        figure.legend(
            handles=keys, loc='lower center', ncols=len(keys), handletextpad=0.2, columnspacing=1.0
        )


def _headline(scene: Scene, plan: Plan, fields: Fields) -> str:
    sensors = count(len(fields.sensor_ids), 'sensor')
    text = f'{count(len(plan.sets), "cover set")} from {sensors}, upper bound {plan.upper_bound:,}'
    if scene.min_coverage < 1:
        text += f', at a share of {asked_share(scene.min_coverage)}'
    if plan.coverage < 1:
        text += f'; {percent(1 - plan.coverage)} of the site cannot be covered'
    return text


def _critical(scene: Scene, plan: Plan, fields: Fields) -> Any:
    """Which fields limit the sets: of those that are not holes, the ones with fewest sensors."""
    covered = (fields.degrees >= fields.k) & bool(plan.sets)
    if scene.min_coverage < 1:
        # A set may leave out any other field, so that no single one limits the sets.
        covered &= fields.required & (fields.degrees // fields.k <= plan.upper_bound)
    return covered & (fields.degrees == fields.degrees[covered].min(initial=len(fields.members)))


def _slope(scene: Scene) -> float:
    west, south, east, north = scene.bounds
    return (north - south) / (east - west)


def _shape(scene: Scene) -> float:
    """The height of the room for the maps, over its width."""
    return min(max(_slope(scene), 0.45), 1.0)


def _draw_maps(
    figure: Figure, scene: Scene, plan: Plan, fields: Fields, site: Site, report: SetReport | None
) -> None:
    heights = [1 + _MAP_INCHES * _shape(scene)]
    if len(plan.sets) > MAX_SET_MAPS:
        heights.append(_CHART_INCHES)
    places = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    left, right = (figure.add_subfigure(places[0, column]) for column in (0, 1))
    if len(heights) > 1:
        _draw_set_sizes(figure.add_subfigure(places[1, :]).add_subplot(), plan, MAX_SET_MAPS)
    overview = _draw_site(left.add_subplot(), scene, plan, fields, site)
    if report:
        overview.blind_spots(report.blind_place(*plan.sets))
    # With no set, the picture shows why: all the sensors together leave holes.
    covers = plan.sets[:MAX_SET_MAPS] or (frozenset(scene.states),)
    rows, columns, share = _grid(len(covers), scene)
    footprints = Footprints(scene)
    for number, cover in enumerate(covers, 1):
        axes = right.add_subplot(rows, columns, number, xticks=(), yticks=())
        for side in axes.spines.values():
            side.set(visible=scene.region is None, linewidth=0.4)
        name = f'Set {number}' if plan.sets else 'All awake'
        title = f'{name}: {count(len(cover), "sensor")}'
        if plan.sets and scene.min_coverage < 1:
            title += f', {percent(plan.shares[number - 1])}'
        axes.set_title(title, size=9, pad=3, loc='center')
        awake = replace(scene, states=dict.fromkeys(cover, State.AWAKE))
        panel = SiteMap(axes, scene, _MAP_INCHES * share * max(_slope(scene), 1.0))
        panel.footprints(awake, footprints)
        panel.sensors(awake, State.AWAKE)
        panel.mark(scene.holes, palette.HOLE, 's' if scene.min_coverage == 1 else None)
        if report:
            panel.blind_spots(report.blind_place(cover))
        if scene.radio:
            panel.radio(awake, report.relays(cover) if report else ())
            panel.sink()


def _grid(panels: int, scene: Scene) -> tuple[int, int, float]:
    """The rows and columns in which maps come out largest, and each one's share of the width."""
    options = []
    for columns in range(1, min(panels, 4) + 1):
        rows = math.ceil(panels / columns)
        titled = _shape(scene) / rows - 0.04
        options.append((rows, columns, min(1 / columns, titled / _slope(scene))))
    return max(options, key=lambda option: option[2])


def _draw_site(axes: Axes, scene: Scene, plan: Plan, fields: Fields, site: Site) -> SiteMap:
    overview = SiteMap(axes, scene, _MAP_INCHES)
    for state in (State.SPARE, State.ASLEEP):
        overview.sensors(scene, state)
    numbers = {name: number for number, cover in enumerate(plan.sets, 1) for name in cover}
    numbered = 0 < len(numbers) <= _MAX_NUMBERED
    for sensor in scene.by_state[State.ASLEEP] if numbered else ():
        overview.label(sensor, str(numbers[sensor.id]))
    critical = np.flatnonzero(_critical(scene, plan, fields))
    overview.mark(fields.geometry(critical), palette.CRITICAL, 'o')
    overview.mark(scene.holes, palette.HOLE, 's')
    overview.sink()
    notes = [f'The site: {count(len(fields), "field")}']
    if numbered:
        notes.append('the numbers name the sets')
    box, places = np.reshape(scene.bounds, (2, 2)), positions(scene.sensors)
    if strays := int(((places < box[0]) | (places > box[1])).any(axis=1).sum()):
        notes.append(f'{count(strays, "sensor")} out of reach')
    axes.set_title('; '.join(notes))
    axes.set(xlabel='x (m)', ylabel='y (m)')
    if site.projection:
        axes.set(xlabel=f'metres east of lat,lon {site.projection.origin}', ylabel='metres north')
    return overview


def _draw_measured(figure: Figure, scene: Scene, plan: Plan, fields: Fields) -> None:
    """With no geometry, show how many sensors see each target, and the sizes of the sets."""
    axes, *others = figure.subplots(1, 2 if plan.sets else 1, squeeze=False)[0]
    degrees = np.sort(np.repeat(fields.degrees, fields.sizes))
    ranks = np.arange(1, len(degrees) + 1)
    edges = np.append(0.5, ranks + 0.5)
    axes.fill_between(edges, np.append(degrees, 0), step='post', color=palette.REGION, linewidth=0)
    axes.step(edges, np.append(degrees, degrees[-1]), where='post', color=palette.WALL)
    for chosen, colour, marker in (
        (np.isin(degrees, fields.degrees[_critical(scene, plan, fields)]), palette.CRITICAL, 'o'),
        (degrees < fields.k, palette.HOLE, 's'),
    ):
        axes.scatter(
            ranks[chosen], degrees[chosen], color=colour, marker=marker, zorder=3, clip_on=False
        )
    if plan.sets and scene.min_coverage == 1:
        used = len(plan.sets) * fields.k
        axes.axhline(used, color=palette.ASLEEP, linestyle='--', linewidth=1)
        axes.annotate(
            f'the sets need {used:,} ',
            (edges[-1], used),
            (0, 3),
            'data',
            'offset points',
            ha='right',
        )
    if plan.sets:
        _draw_set_sizes(others[0], plan, 0)
    axes.set_title(f'Measured coverage: {count(len(degrees), "target")}')
    axes.set(xlabel='targets, from the least seen', ylabel='sensors that see it', ylim=(0, None))
    axes.margins(x=0.01)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(whole_ticks())


def _draw_set_sizes(axes: Axes, plan: Plan, mapped: int) -> None:
    sizes = [len(cover) for cover in plan.sets]
    if len(sizes) <= 150:
        axes.bar(range(1, len(sizes) + 1), sizes, color=palette.ASLEEP, width=0.7)
    else:
        axes.stairs(sizes, np.arange(len(sizes) + 1) + 0.5, fill=True, color=palette.ASLEEP)
    axes.set_title('Sensors in each set' + (f' (the first {mapped} are drawn)' if mapped else ''))
    axes.set(xlim=(0.4, len(sizes) + 0.6), xlabel='' if mapped else 'set')
    axes.xaxis.set_major_locator(whole_ticks())
    axes.yaxis.set_major_locator(whole_ticks())


def _keys(scene: Scene, plan: Plan, fields: Fields, site: Site) -> list[Artist]:
    """The legend, which lists only what the picture shows."""
    mapped, spare = not scene.measured, len(plan.spare)
    fewest = fields.degrees[_critical(scene, plan, fields)]
    critical = (
        f'{count(len(fewest), "critical field")}, with {count(fewest.max(initial=0), "sensor")}'
    )
    entries: list[tuple[object, str, Colour, str]] = [
        (plan.sets, f'{len(scene.states) - spare:,} in a set', palette.ASLEEP, 'o'),
        (mapped and spare, f'{spare:,} spare', palette.SPARE, 'o'),
        (mapped, 'awake, and what it senses', palette.AWAKE, 'o'),
        (scene.targets is not None, 'target', palette.TARGET, 'D'),
        (len(fewest), critical, palette.CRITICAL, 'o'),
        (plan.coverage < 1, 'cannot be covered', palette.HOLE, 's'),
        (
            mapped and plan.sets and scene.min_coverage < 1,
            'blind spot (left: of every set)',
            palette.BLIND,
            's',
        ),
        (mapped and scene.radio, 'relay, and path to the sink', palette.RADIO, 's'),
        (scene.walls is not None, 'wall', palette.WALL, '_'),
        (mapped and site.sink, 'sink', palette.INK, '*'),
    ]
    return [
        Line2D(
            [],
            [],
            label=label,
            linestyle='',
            marker=marker,
            markersize=8,
            color=colour,
            markeredgecolor=palette.WALL if colour == palette.TARGET else colour,
        )
        for shown, label, colour, marker in entries
        if shown
    ]
