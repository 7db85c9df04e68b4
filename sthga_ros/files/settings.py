"""The settings that describe a site."""

from __future__ import annotations

from dataclasses import dataclass

from sthga_ros.settings import Settings, setting


@dataclass(frozen=True)
class SiteSettings(Settings):
    """Where a site's files are, and how to read them. Empty text or 0 means not given."""

    sensors: str = setting(
        '', 'The table of sensors: CSV, text, xlsx, JSON, YAML, GeoJSON or a GIS file.'
    )
    region: str = setting(
        '',
        'The area to cover: a size such as 50x50, WKT, hull, or a file of WKT, GeoJSON, '
        'GIS layers, a Nav2 map or an Open-RMF building.',
    )
    targets: str = setting(
        '',
        'The points to cover: a table, or a list such as [[1,2],[3,4]]. '
        'Beside a region, every set covers them all.',
    )
    measured: str = setting('', 'A table of sensor and target pairs, in place of geometry.')
    range: float = setting(0.0, 'The sensing range in metres, for sensors that have none.', 0.0)
    walls: str = setting(
        '', 'What blocks the line of sight: region (its outline, or the map), WKT or a file.'
    )
    clearance: float = setting(
        0.0, 'Metres along walls and the border of the region that need not be covered.', 0.0
    )
    k: int = setting(1, 'How many sensors of each set must cover every point.', 1, 64)
    cell_size: float = setting(
        0.0, 'The side of a cell in metres. 0: the range over 8, and less under a share.', 0.0
    )
    communication_range: float = setting(0.0, 'How far a radio reaches, in metres.', 0.0)
    sink: str = setting(
        '', "Where the data must get to: a position, a sensor's id, or an id in the links."
    )
    format: str = setting(
        'auto',
        'Read the sensors file as measured coverage: OR-Library set covering, or pairs.',
        choices=('auto', 'orlib', 'pairs'),
    )
    columns: str = setting(
        '', 'Name the columns of tables with no header (id,lat,lon), or pick them (id=mac,x=east).'
    )
    coordinates: str = setting(
        'auto',
        'What positions are when not named latitude and longitude: metres, latlon, lonlat, '
        'or a code such as EPSG:27700.',
    )
    origin: str = setting(
        '', 'The lat,lon of the point (0, 0). By default, the middle of the site.'
    )
    angles: str = setting(
        'auto',
        'The unit of yaw and field_of_view where a table gives none.',
        choices=('auto', 'radians', 'degrees'),
    )
    decimal: str = setting(
        'auto', 'The decimal mark of numbers in tables.', choices=('auto', 'point', 'comma')
    )
    encoding: str = setting('', 'The code page of text files that are not Unicode, such as cp1250.')
    skip_incomplete: bool = setting(False, 'Leave out the rows that have no position.')
    min_coverage: float = setting(
        1.0,
        "The share of the region's area, or of the targets, that each set covers: 0.98 or 98%.",
        is_share=True,
    )
    connected: bool = setting(
        False, 'Every member of a set must reach the sink by radio, through members of that set.'
    )
    links: str = setting(
        '', 'A table of the pairs of ids that hear each other, in place of a communication range.'
    )
    field_of_view: float = setting(
        0.0,
        'The opening angle, as 60deg or in radians, for sensors with a direction that state none.',
        is_angle=True,
    )
    where: str = setting(
        '',
        'Keep only the rows that meet a condition, such as floor=2 or state!=dead. '
        'Several must all hold.',
        repeatable=True,
    )
    grid: str = setting(
        'auto',
        "Divide the cells that would hide a set (refined), or keep the paper's grid (paper). "
        'auto refines unless cell_size is given.',
        choices=('auto', 'refined', 'paper'),
    )
