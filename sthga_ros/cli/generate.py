"""`sthga generate`: write a seeded deployment as CSV, or a floor plan as a Nav2 map."""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass

import numpy as np
import shapely

from sthga_ros.cli.console import OK, say
from sthga_ros.cli.flags import Subparsers, add_settings
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site, SiteSettings, read_site
from sthga_ros.files.results.nav2_map import write_map
from sthga_ros.files.results.output import csv_text, write_atomically
from sthga_ros.settings import Settings, setting

KINDS = ('uniform', 'clustered', 'tight', 'targets', 'floor')
_ONLY_FOR = {'sets': 'tight', 'clusters': 'clustered', 'background': 'clustered'}


@dataclass(frozen=True)
class DeploymentSettings(Settings):
    """What to generate."""

    count: int = setting(300, 'How many sensors or targets.', 1)
    range: float = setting(10.0, 'The sensing range, in metres.')
    region: str = setting('50x50', 'Where to put them: a size, WKT, GeoJSON or a Nav2 map.')
    seed: int = setting(0, 'The same seed gives the same file.')
    sets: int = setting(10, 'For tight: the optimum, which is the upper bound too.', 1)
    clusters: int = setting(5, 'For clustered: how many clusters.', 1)
    background: float = setting(0.5, 'For clustered: the share that is spread evenly.', 0.0, 1.0)


def add_parser(subparsers: Subparsers) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        'generate',
        help='Write a seeded deployment or floor plan.',
        description='Write a seeded table of sensors or targets as CSV. A tight deployment always '
        'covers its rectangle, and its optimum is known; the fewer its sensors, the harder it is. '
        'The kind floor is a Nav2 map with rooms, shelves and nooks, of the size of --region.',
    )
    parser.add_argument(
        'kind', nargs='?', choices=KINDS, default='uniform', help='What to write. Default: uniform.'
    )
    parser.add_argument(
        '-o', '--output', metavar='FILE', help='Where to write it. Default: standard output.'
    )
    add_settings(parser, DeploymentSettings, 'the deployment')
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Generate, and write to the file or to standard output."""
    from sthga_ros.simulation import deployments

    settings = DeploymentSettings.pick(vars(args))
    for name, kind in _ONLY_FOR.items():
        if getattr(args, name) is not None and args.kind != kind:
            raise ValueError(f'--{name} applies only to `sthga generate {kind}`')
    if args.kind == 'floor':
        _write_floor(args, settings.seed)
        return OK
    site = read_site(SiteSettings(region=settings.region))
    count, region, seed = settings.count, site.region, settings.seed
    if args.kind == 'targets':
        text = csv_text(*_positions(site, deployments.targets(count, region=region, seed=seed)))
    else:
        own = {name: getattr(settings, name) for name in _ONLY_FOR if _ONLY_FOR[name] == args.kind}
        draw = getattr(deployments, args.kind)
        text = _sensor_table(site, draw(count, settings.range, **own, region=region, seed=seed))
    if args.output:
        write_atomically(args.output, text)
    else:
        sys.stdout.write(text)
    if args.kind == 'tight':
        say(f'The optimum is {settings.sets} cover sets, at the default cell size.')
    return OK


def _write_floor(args: argparse.Namespace, seed: int) -> None:
    from sthga_ros.simulation.floors import RESOLUTION, floor_plan

    if args.count is not None or args.range is not None:
        raise ValueError('a floor has no sensors: add them with `sthga generate --region MAP.yaml`')
    if not args.output:
        raise ValueError('a floor is written as two files, so it needs --output NAME.yaml')
    size: tuple[float, ...] = ()
    if args.region is not None:
        region = read_site(SiteSettings(region=args.region)).region
        if region is None or not region.equals(shapely.box(0, 0, *region.bounds[2:])):
            raise ValueError(f'for a floor, --region is a size such as 24x14, not {args.region!r}')
        size = region.bounds[2:]
    write_map(args.output, floor_plan(*size, seed=seed), RESOLUTION)


def _sensor_table(site: Site, sensors: list[Sensor]) -> str:
    header, places = _positions(site, np.array([(sensor.x, sensor.y) for sensor in sensors]))
    rows = ((s.id, *place, s.range) for s, place in zip(sensors, places, strict=True))
    return csv_text(('id', *header, 'range'), rows)


def _positions(site: Site, points: np.ndarray) -> tuple[tuple[str, str], list[list[float]]]:
    """Column names and rows, in degrees if the region was given so."""
    if site.projection is None:
        return ('x', 'y'), points.tolist()
    degrees = shapely.get_coordinates(site.to_user(shapely.multipoints(points)))
    return ('longitude', 'latitude'), degrees.round(9).tolist()
