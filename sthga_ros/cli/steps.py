"""The steps that the commands share: reading the site, planning it, and saying where things are."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import shapely

from sthga_ros.cli.console import say
from sthga_ros.cli.flags import SearchSettings
from sthga_ros.files import Site, SiteSettings, read_site
from sthga_ros.files.geometry.positions import DEGREES
from sthga_ros.search.options import SthgaParameters
from sthga_ros.views.words import area, count, percent, some

if TYPE_CHECKING:
    from sthga_ros.planning import Fields, Plan, Planner
    from sthga_ros.planning.blind_spots import BlindSpots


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
        preload=False,
    )
    plan = planner.update(
        site.sensors, time_limit=search.time_limit, max_evaluations=search.max_evaluations or None
    )
    return planner, plan


def say_tiny_area_note(planner: Planner, fields: Fields) -> None:
    """Name --min-coverage, if a tiny area costs the site most of its sets."""
    from sthga_ros.planning.tiny_area import tiny_area_note

    if note := tiny_area_note(planner.rule, fields, sensors=list(planner.sensors.values())):
        say(f'note: {note}')


def warn_of_unreachable(plan: Plan) -> None:
    """Name the sensors that no connected set can use."""
    if plan.cut_off:
        say(
            f'warning: {count(len(plan.cut_off), "sensor")} cannot reach the sink even with all '
            f'awake, and will not be used: {some(sorted(plan.cut_off))}'
        )


def has_cover(planner: Planner, fields: Fields) -> bool:
    """Whether all the sensors together meet the rule, so that best effort changes nothing."""
    holes = fields.degrees < fields.k
    allowed = 1 - planner.rule.min_coverage
    return not holes.any() or (
        allowed > 0 and fields.shares[holes].sum() <= allowed and not fields.required[holes].any()
    )


def uncovered_targets(fields: Fields) -> list[int]:
    """The targets that too few sensors cover, by their index in the list of targets."""
    return sorted(fields.target_indices((fields.degrees < fields.k).nonzero()[0]).tolist())


def describe_holes(site: Site, planner: Planner, fields: Fields) -> str:
    """How much of a site its sensors cannot cover, and where. Empty if they can cover it all."""
    verb = 'cannot be covered' + (f' by {fields.k} sensors' if fields.k > 1 else '')
    if planner.rule.connected:
        verb += ' that reach the sink' if fields.k > 1 else ' by sensors that reach the sink'
    sentences = []
    if site.region is not None:
        parts = shapely.get_parts(shapely.get_parts(planner.holes()))
        parts = sorted(parts[shapely.area(parts) > 0], key=lambda part: -part.area)
        places = [
            f'{area(part.area)} at {describe_point(site, *part.point_on_surface().coords[0])}'
            for part in parts[:5]
        ]
        if total := sum(part.area for part in parts):
            sentences.append(
                f'{percent(total / site.region.area)} of the region ({area(total)}) {verb}, in '
                f'{count(len(parts), "hole")}: {", ".join(places)}'
                + (', ...' if len(parts) > len(places) else '')
            )
    if missed := uncovered_targets(fields):
        total = len(site.measured.targets if site.measured else site.targets)
        sentences.append(
            f'{len(missed):,} of {count(total, "target")} ({percent(len(missed) / total)}) '
            f'{verb}: {describe_targets(site, missed)}'
        )
    return '; and '.join(sentences)


def describe_blind_spots(spots: BlindSpots, duration: Callable[[float], str]) -> list[str]:
    """Two lines on what goes unwatched. `duration` puts a time in words."""
    never = f'{percent(spots.never_watched)} of the site' if spots.never_watched else 'nothing'
    longest = duration(spots.longest_unwatched)
    if spots.never_watched_coverable:
        if spots.never_watched_coverable < spots.never_watched - 1e-12:
            never += f' ({percent(spots.never_watched_coverable)} of the site could be covered)'
        else:
            never += ', all of which could be covered'
        longest += f', which is all the time; elsewhere {duration(spots.longest_gap)}'
    elif spots.never_watched:
        never += ', which no sensor covers'
    return [f'Never watched: {never}', f'Longest that a coverable place is unwatched: {longest}']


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
