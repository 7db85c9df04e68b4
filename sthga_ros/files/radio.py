"""The radio of a site: where its sink is, and the measured links that lead there."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection

import shapely

from sthga_ros.files.geometry.positions import BARE, DEGREES, WKT, Located, project
from sthga_ros.files.geometry.wkt import parse_points
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.site import Site
from sthga_ros.files.tables.links import read_links
from sthga_ros.files.where import RowFilter


def check_radio_settings(settings: SiteSettings) -> None:
    """Raise a ValueError if the settings of the radio are incomplete or contradict each other."""
    if settings.links:
        if settings.communication_range:
            raise ValueError('--links takes the place of --communication-range: give only one')
        return
    if settings.connected and not settings.sink:
        raise ValueError("--connected needs a sink: give --sink X,Y or a sensor's id")
    if settings.connected and not settings.communication_range:
        raise ValueError('--connected needs --communication-range in metres, or --links FILE')
    if bool(settings.sink) != bool(settings.communication_range):
        raise ValueError('--sink and --communication-range go together: give both')
    if settings.sink and settings.format != 'auto' and not settings.measured:
        raise ValueError(
            '--communication-range needs positions: give a table of sensors and --measured, '
            'or give --links'
        )


def add_radio(site: Site, left_out: Collection[str], where: RowFilter, notes: list[str]) -> Site:
    """The site with the sink and the links that its settings name. Raises a ValueError if bad.

    `left_out` holds the ids of the rows that were left out of the table. Their links are dropped.
    """
    settings = site.settings
    if settings.links:
        links, sink_id = read_links(settings, [s.id for s in site.sensors], left_out, where, notes)
        position = _position_of(sink_id, site)
        return dataclasses.replace(site, links=links, sink_id=sink_id, sink=position)
    if not settings.sink:
        return site
    text = settings.sink.strip()
    sink = _position_of(text, site) or _parse_position(text, site)
    if settings.connected and site.positions:
        distance, nearest = min((math.dist(sink, (s.x, s.y)), s.id) for s in site.sensors)
        if distance > settings.communication_range:
            raise ValueError(
                f'nobody reaches the sink at {text}: the nearest sensor, {nearest!r}, is '
                f'{distance:,.6g} m away, and --communication-range is '
                f'{settings.communication_range:g} m'
            )
    return dataclasses.replace(site, sink=sink)


def _position_of(sensor_id: str, site: Site) -> tuple[float, float] | None:
    if sensor_id not in site.positions:
        return None
    return next((sensor.x, sensor.y) for sensor in site.sensors if sensor.id == sensor_id)


def _parse_position(text: str, site: Site) -> tuple[float, float]:
    try:
        sink = parse_points(text, 'sink')
        (_,) = sink.points
    except ValueError:
        raise ValueError(f"sink: {text!r} is neither a sensor's id nor one position") from None
    if sink.system in (BARE, WKT):
        # It is in the sensors' coordinates. Only WKT puts the longitude first.
        swap = site.system == DEGREES and sink.system == BARE
        point = shapely.Point(sink.points[0, ::-1] if swap else sink.points[0])
        sink = Located('sink', point, site.system)
    placed, _ = project({'sink': sink}, site.projection.origin if site.projection else '', [])
    x, y = shapely.get_coordinates(placed['sink'])[0].tolist()
    return x, y
