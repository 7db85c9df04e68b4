"""The steps that the commands share: reading the site, planning it, and saying where things are."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING

import shapely

from sthga_ros.cli.console import say
from sthga_ros.cli.flags import SearchSettings
from sthga_ros.files import Site, SiteSettings, read_site
from sthga_ros.files.geometry.positions import DEGREES
from sthga_ros.search.options import SthgaParameters
from sthga_ros.views.words import area, count, percent, some

if TYPE_CHECKING:
    from sthga_ros.planning import Plan, Planner


def load_site(args: argparse.Namespace) -> Site:
    """The complete site that the flags describe. Says how its files were read."""
    site = read_site(SiteSettings.pick(vars(args)))
    for note in site.notes:
        say(note)
    site.require_complete()
    return site


def plan_site(
    site: Site, search: SearchSettings, parameters: SthgaParameters | None = None
) -> tuple[Planner, Plan]:
    """A planner that holds the site's sensors, and its first plan."""
    from sthga_ros.planning import Planner

    planner = Planner(
        **site.planner_arguments(),
        algorithm=search.algorithm,
        seed=search.seed,
        best_effort=search.best_effort,
        parameters=parameters,
    )
    plan = planner.update(
        site.sensors, time_limit=search.time_limit, max_evaluations=search.max_evaluations or None
    )
    return planner, plan


def uncovered_targets(planner: Planner) -> list[int]:
    """The targets that too few sensors cover, by their place in the list of targets."""
    fields = planner.fields()
    return sorted(fields.target_indices((fields.degrees < fields.k).nonzero()[0]).tolist())


def describe_holes(site: Site, planner: Planner) -> str:
    """How much of a site its sensors cannot cover, and where."""
    depth = f' by {site.settings.k} sensors' if site.settings.k > 1 else ''
    if site.region is None:
        missed = uncovered_targets(planner)
        total = len(site.measured.targets if site.measured else site.targets)
        return (
            f'{len(missed):,} of {count(total, "target")} ({percent(len(missed) / total)}) '
            f'cannot be covered{depth}: {describe_targets(site, missed)}'
        )
    holes = planner.holes()
    parts = sorted(shapely.get_parts(holes), key=lambda part: -part.area)
    places = [
        f'{area(part.area)} at {describe_point(site, *part.point_on_surface().coords[0])}'
        for part in parts[:5]
    ]
    return (
        f'{percent(holes.area / site.region.area)} of the region ({area(holes.area)}) cannot be '
        f'covered{depth}, in {count(len(parts), "hole")}: {", ".join(places)}'
        + (', ...' if len(parts) > len(places) else '')
    )


def describe_targets(site: Site, indices: Iterable[int], limit: int = 5) -> str:
    """Some targets, by name or by number and position."""
    listed = list(indices)
    shown = [
        site.measured.targets[index]
        if site.measured
        else f'target {index + 1} at {describe_point(site, *site.targets[index])}'
        for index in listed[:limit]
    ]
    return some(shown + [''] * (len(listed) - len(shown)), limit)


def target_names(site: Site, indices: Iterable[int]) -> list[str]:
    """What targets are called in JSON: their measured names, or their numbers from 1."""
    return [site.measured.targets[index] if site.measured else str(index + 1) for index in indices]


def user_position(site: Site, x: float, y: float) -> tuple[float, float]:
    """A position in metres, in the user's coordinates."""
    point = site.to_user(shapely.Point(x, y))
    return point.x, point.y


def describe_point(site: Site, x: float, y: float) -> str:
    """A position in metres, written in the user's coordinates."""
    x, y = user_position(site, x, y)
    if site.system == DEGREES:
        return f'(lat {y:.6f}, lon {x:.6f})'
    return f'({round(x, 3) + 0:.12g}, {round(y, 3) + 0:.12g})'
