"""The one reader of sites: it reads each file that the settings name, and joins what they say."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection

import numpy as np
import shapely

from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files.geometry.maps import keep_clear
from sthga_ros.files.geometry.positions import METRES, XY, Located, project
from sthga_ros.files.geometry.shapes import read_region_and_walls
from sthga_ros.files.geometry.systems import decide_systems
from sthga_ros.files.geometry.wkt import is_inline, parse_points
from sthga_ros.files.radio import add_radio, check_radio_settings
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.site import Site
from sthga_ros.files.tables.ids import speller
from sthga_ros.files.tables.measured import read_orlib, read_pairs
from sthga_ros.files.tables.picks import check_picks
from sthga_ros.files.tables.points import read_points
from sthga_ros.files.tables.sensors import SensorTable
from sthga_ros.files.tables.table import describe_columns
from sthga_ros.files.where import RowFilter


def read_site(settings: SiteSettings) -> Site:
    """Read the files that `settings` name, and bring all positions into one frame in metres.

    Args:
        settings: Any of the files may be left out. `Site.require_complete` asks for a whole site.

    Returns:
        The site. Its `notes` say which columns were used, and warn of what may be misread.

    Raises:
        ValueError: A file or a setting is bad or ambiguous. The message names it and the cause.
    """
    _check_combination(settings)
    notes: list[str] = []
    where = RowFilter(settings.where)
    measured, left_out = None, frozenset[str]()
    if settings.format == 'orlib':
        measured = read_orlib(settings.measured or settings.sensors, settings, notes)
    elif settings.format == 'pairs' or settings.measured:
        measured = read_pairs(settings.measured or settings.sensors, settings, where, notes)
    if measured is None or (settings.sensors and settings.measured):
        site, left_out = _read_geometry(settings, where, notes)
    else:
        site = Site(settings, tuple(Sensor(name) for name in measured.seen))
    if measured is not None:
        site = _add_measured(site, measured, left_out, notes)
    site = add_radio(site, left_out, where, notes)
    # A node that is given no sensors may lack the very file that a condition is meant for.
    if site.sensors:
        where.require_all_applied()
    return dataclasses.replace(site, notes=tuple(dict.fromkeys(notes)))


def _check_combination(settings: SiteSettings) -> None:
    geometric = [f'--{name}' for name in ('region', 'targets') if getattr(settings, name)]
    if settings.measured or settings.format != 'auto':
        measured = '--measured' if settings.measured else f'--format {settings.format}'
        if not (settings.sensors or settings.measured):
            raise ValueError(f'{measured} needs a file to read')
        if geometric:
            raise ValueError(f'{geometric[0]} and {measured} each say what to cover: give only one')
        if settings.walls:
            raise ValueError('--walls has no effect on measured coverage')
        if settings.clearance:
            raise ValueError('--clearance applies only to a region')
    if geometric == ['--targets']:
        if settings.walls == 'region':
            raise ValueError(
                '--walls region needs a region. With targets, give the walls as a file'
            )
        if settings.clearance:
            raise ValueError('--clearance applies only to a region')
    check_radio_settings(settings)


def _read_geometry(
    settings: SiteSettings, where: RowFilter, notes: list[str]
) -> tuple[Site, frozenset[str]]:
    """The site as far as it has positions, and the ids of the sensors that were left out."""
    shapes = read_region_and_walls(settings, where, notes)
    # The first of these parts gives the origin of a site on the globe.
    parts = {'region': shapes['region']} if 'region' in shapes else {}
    stated = settings.coordinates != 'auto'
    targets = table = None
    if is_inline(settings.targets.strip()):
        parts['targets'] = parse_points(settings.targets.strip(), 'targets')
    elif settings.targets.strip():
        prefer_metres = stated or _are_local(parts, settings)
        targets = read_points('targets', settings, where, notes, prefer_metres)
        notes.append(describe_columns(targets.table, targets.used, 'targets'))
        parts['targets'] = targets.located
    parts.update(shapes)
    if settings.sensors:
        points = read_points(
            'sensors', settings, where, notes, stated or _are_local(parts, settings)
        )
        check_picks(points.table, targets.table if targets else None, settings, notes)
        table = SensorTable.read(points, settings, notes)
        parts['sensors'] = points.located
    reach = float(np.median(table.ranges)) if table else settings.range
    parts = decide_systems(parts, settings, reach, notes)
    geometries, projection = project(parts, settings.origin, notes)
    main = parts.get('sensors') or next(iter(parts.values()), None)
    site = Site(
        settings,
        region=geometries.get('region'),
        targets=shapely.get_coordinates(geometries['targets']) if 'targets' in parts else None,
        walls=geometries.get('walls'),
        projection=projection,
        system=main.system if main else METRES,
    )
    if table:
        site = _add_sensors(site, table, parts['sensors'], geometries['sensors'])
    if settings.region.strip().lower() == 'hull':
        site = _add_hull(site, geometries.get('sensors'))
    if site.region is not None:
        region = keep_clear(site.region, site.walls, settings.clearance)
        site = dataclasses.replace(site, region=region)
    return site, table.left_out if table else frozenset()


def _are_local(parts: dict[str, Located], settings: SiteSettings) -> bool:
    """Whether the parts read so far are in metres, with nothing to tie them to the globe."""
    return not settings.origin and any(part.system in (METRES, XY) for part in parts.values())


def _add_sensors(site: Site, table: SensorTable, given: Located, placed: shapely.Geometry) -> Site:
    positions = shapely.get_coordinates(placed)
    turns = np.zeros(len(positions))
    if site.projection and given.system != METRES and any(yaw is not None for yaw in table.yaws):
        turns = site.projection.turn(*positions.T.tolist())
    return dataclasses.replace(
        site,
        sensors=table.sensors(positions, turns),
        endurance=table.endurance,
        positions=dict(zip(table.ids, map(tuple, given.points.tolist()), strict=True)),
    )


def _add_hull(site: Site, sensors: shapely.Geometry | None) -> Site:
    if sensors is None:
        raise ValueError('region: hull needs a table of sensors')
    hull = sensors.convex_hull
    if not hull.area:
        raise ValueError('region: the sensors lie on one line, so their hull has no area')
    walls = hull.boundary if site.settings.walls in ('region', 'hull') else site.walls
    return dataclasses.replace(site, region=hull, walls=walls)


def _add_measured(
    site: Site, measured: MeasuredCoverage, left_out: Collection[str], notes: list[str]
) -> Site:
    known = {sensor.id for sensor in site.sensors}
    spell = speller({*known, *left_out})
    seen: dict[str, tuple[int, ...]] = {}
    for name, targets in zip(map(spell, measured.seen), measured.seen.values(), strict=True):
        if name not in left_out:
            seen[name] = tuple(sorted({*seen.get(name, ()), *targets}))
    if unknown := [name for name in seen if name not in known]:
        raise ValueError(
            f'{site.settings.measured}: sensor {unknown[0]!r} is not in {site.settings.sensors}'
        )
    if idle := [sensor.id for sensor in site.sensors if not seen.get(sensor.id)]:
        notes.append(f'{len(idle):,} sensors see no target, such as {idle[0]!r}')
    return dataclasses.replace(site, measured=MeasuredCoverage(measured.targets, seen))
