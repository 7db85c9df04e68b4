"""The one reader of sites."""

from __future__ import annotations

import dataclasses
import statistics

import numpy as np
import shapely

from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files.geometry.maps import keep_clear
from sthga_ros.files.geometry.positions import (
    METRES,
    XY,
    Located,
    project,
    settle,
)
from sthga_ros.files.geometry.shapes import is_inline, parse_points, read_region, read_walls
from sthga_ros.files.radio import add_radio, check_radio_settings
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.site import Site
from sthga_ros.files.tables.columns import LINK_ENDS, Choice, words_of
from sthga_ros.files.tables.measured import read_orlib, read_pairs
from sthga_ros.files.tables.points import PointTable, read_points
from sthga_ros.files.tables.sensors import SensorTable
from sthga_ros.files.tables.table import describe_columns


def read_site(settings: SiteSettings) -> Site:
    """Read the files that `settings` name. Whatever is wrong raises a ValueError that says so."""
    _check_combination(settings)
    notes: list[str] = []
    measured = None
    if settings.format != 'auto' or settings.measured:
        read = read_orlib if settings.format == 'orlib' else read_pairs
        measured = read(settings.measured or settings.sensors, settings, notes)
    if measured is None or (settings.sensors and settings.measured):
        site = _read_geometry(settings, notes)
    else:
        site = Site(settings, tuple(Sensor(name) for name in measured.seen))
    if measured is not None:
        _check_measured(measured, site, notes)
    site = add_radio(site, notes)
    return dataclasses.replace(site, measured=measured, notes=tuple(dict.fromkeys(notes)))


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


def _read_geometry(settings: SiteSettings, notes: list[str]) -> Site:
    parts, tables = _read_goal(settings, notes)
    table = None
    if settings.sensors:
        local = any(parts[name].system in (METRES, XY) for name in parts) and not settings.origin
        prefer_metres = local or settings.coordinates != 'auto'
        points = read_points(settings.sensors, 'sensors', settings, notes, prefer_metres)
        table = SensorTable.read(points, settings, notes)
        parts['sensors'] = points.located
        tables.append(points)
    _check_picks(settings, tables)
    reach = statistics.median(table.ranges) if table else settings.range
    parts = settle(parts, settings, reach, notes)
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
    return site


def _read_goal(
    settings: SiteSettings, notes: list[str]
) -> tuple[dict[str, Located], list[PointTable]]:
    """The region, the targets and the walls, as their files have them; and any table read."""
    parts: dict[str, Located] = {}
    tables = []
    region, targets, walls = settings.region.strip(), settings.targets.strip(), None
    if region and region.lower() != 'hull':
        parts['region'], walls = read_region(region, settings.encoding, notes)
    if targets and is_inline(targets):
        parts['targets'] = parse_points(targets, 'targets')
    elif targets:
        prefer_metres = settings.coordinates != 'auto'
        points = read_points(targets, 'targets', settings, notes, prefer_metres)
        notes.append(describe_columns(points.table, points.used, 'targets'))
        parts['targets'] = points.located
        tables.append(points)
    if settings.walls not in ('', 'region', settings.region):
        walls = read_walls(settings.walls.strip(), settings.encoding, notes)
    if settings.walls and walls:
        parts['walls'] = walls
    return parts, tables


def _check_picks(settings: SiteSettings, tables: list[PointTable]) -> None:
    """A pick need not suit every table, but one that suits none is a slip."""
    if not settings.sensors or settings.measured:
        return
    names = [name for points in tables for name in points.table.header]
    for role, wanted in Choice.parse(settings.columns).picks.items():
        if wanted and role not in LINK_ENDS and words_of(wanted) not in map(words_of, names):
            raise ValueError(
                f'--columns {role}={wanted}: there is no such column, only '
                + ', '.join(map(repr, dict.fromkeys(names)))
            )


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


def _check_measured(measured: MeasuredCoverage, site: Site, notes: list[str]) -> None:
    known = {sensor.id for sensor in site.sensors}
    if unknown := [name for name in measured.seen if name not in known]:
        raise ValueError(
            f'{site.settings.measured}: sensor {unknown[0]!r} is not in {site.settings.sensors}'
        )
    if idle := [sensor.id for sensor in site.sensors if not measured.seen.get(sensor.id)]:
        notes.append(f'{len(idle):,} sensors see no target, such as {idle[0]!r}')
