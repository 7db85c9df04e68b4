"""Saving a plan as JSON, CSV or GeoJSON, in the user's coordinates."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import shapely
import shapely.geometry

from sthga_ros.files.geometry.positions import DEGREES, METRES
from sthga_ros.files.results.output import csv_text, write_atomically
from sthga_ros.files.site import Site

if TYPE_CHECKING:
    from sthga_ros.planning.blind_spots import BlindSpots

FORMAT = 'sthga-result'
VERSION = 1
SUFFIXES = ('.json', '.csv', '.geojson')


@dataclass(frozen=True)
class Result:
    """A plan for a site, and how it came about.

    Attributes:
        sets: The ids in each cover set.
        fields: How many fields the site has.
        holes: What cannot be covered, in metres; empty if nothing, or for measured coverage.
        unseen: The names of the measured targets that cannot be covered.
        cut_off: For the index of a set, its sensors that cannot reach the sink.
        generations: How many generations of STHGA ran.
        optimal: Whether it is proved of the site, not only of the grid, that no plan has more sets.
        shares: For each set, the share of the site that it covers.
        blind_spots: What goes unwatched as the sets take turns; None if there is no set.
        never_watched_place: What could be covered but is in no set's cover, in metres.
        relays: The members of sets that are there only to pass data on.
        unreachable: Where sets must be connected, the sensors that have no path to the sink at all.
    """

    sets: tuple[frozenset[str], ...]
    upper_bound: int
    coverage: float
    fields: int
    evaluations: int
    algorithm: str
    seed: int
    holes: shapely.Geometry
    unseen: tuple[str, ...] = ()
    cut_off: Mapping[int, frozenset[str]] = field(default_factory=dict)
    generations: int = 0
    optimal: bool = False
    shares: tuple[float, ...] = ()
    blind_spots: BlindSpots | None = None
    never_watched_place: shapely.Geometry = field(default_factory=shapely.Polygon)
    relays: frozenset[str] = frozenset()
    unreachable: frozenset[str] = frozenset()


def result_document(site: Site, result: Result) -> dict[str, Any]:
    """The JSON form. Ids keep the order of the site's table, and sets count from 1."""
    numbers = _set_numbers(site, result)
    lists: list[list[str]] = [[] for _ in range(len(result.sets) + 1)]
    for sensor_id, number in numbers.items():
        lists[number].append(sensor_id)
    return {
        **_summary(site, result),
        'coordinate_system': site.system,
        'sets': lists[1:],
        'spare': lists[0],
        'holes': geometry_document(site.to_user(result.holes)),
        'never_watched_place': geometry_document(site.to_user(result.never_watched_place)),
        'sensors': [
            {
                'id': sensor_id,
                'set': number,
                **_role(site, result, sensor_id),
                **position_document(site, site.positions.get(sensor_id)),
            }
            for sensor_id, number in numbers.items()
        ],
    }


def check_output(path: str, site: Site) -> None:
    """Raise a ValueError if a result for `site` cannot take the form that `path` asks for."""
    suffix = PurePath(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f'{path}: the name of a result must end in {", ".join(SUFFIXES)}')
    if suffix == '.geojson' and not site.positions:
        raise ValueError(f'{path}: these sensors have no positions. Save as .json or .csv')


def write_result(path: str, site: Site, result: Result) -> None:
    """Save in the format that the name's ending gives."""
    check_output(path, site)
    suffix = PurePath(path).suffix.lower()
    if suffix == '.csv':
        write_atomically(path, _csv(site, result))
    else:
        document = result_document(site, result) if suffix == '.json' else _geojson(site, result)
        write_atomically(path, json.dumps(document, indent=1, allow_nan=False) + '\n')


def position_document(site: Site, position: tuple[float, float] | None) -> dict[str, float]:
    """A position in the user's coordinates, under the names that fit them."""
    if position is None:
        return {}
    x, y = position
    return {'latitude': y, 'longitude': x} if site.system == DEGREES else {'x': x, 'y': y}


def geometry_document(geometry: shapely.Geometry) -> dict[str, Any] | None:
    """GeoJSON for a geometry, with outer rings anticlockwise; None if it is empty."""
    if geometry.is_empty:
        return None
    if isinstance(geometry, shapely.GeometryCollection) and _is_mixed(geometry):
        parts = [geometry_document(part) for part in geometry.geoms if not part.is_empty]
        return {'type': 'GeometryCollection', 'geometries': parts}
    if shapely.get_dimensions(geometry) == 2:
        parts = shapely.get_parts(shapely.get_parts(geometry))
        geometry = shapely.MultiPolygon([shapely.geometry.polygon.orient(part) for part in parts])
    return dict(shapely.geometry.mapping(geometry))


def blind_spot_document(spots: BlindSpots) -> dict[str, float]:
    """The figures on what goes unwatched, alike in a result and in a simulated life."""
    names = ('never_watched', 'never_watched_coverable', 'longest_unwatched', 'longest_gap')
    return {name: getattr(spots, name) for name in names}


def _is_mixed(collection: shapely.GeometryCollection) -> bool:
    return len(set(shapely.get_dimensions(shapely.get_parts(collection)))) > 1


def _role(site: Site, result: Result, sensor_id: str) -> dict[str, bool]:
    return {'relay': sensor_id in result.relays} if site.settings.connected else {}


def _summary(site: Site, result: Result) -> dict[str, Any]:
    summary: dict[str, Any] = {
        'format': FORMAT,
        'version': VERSION,
        'upper_bound': result.upper_bound,
        'coverage': result.coverage,
        'k': site.settings.k,
        'fields': result.fields,
        'evaluations': result.evaluations,
        'algorithm': result.algorithm,
        'seed': result.seed,
        'origin': site.projection.origin if site.projection else None,
        'generations': result.generations,
        'optimal': result.optimal,
        'min_coverage': site.settings.min_coverage,
        'connected': site.settings.connected,
        'shares': list(result.shares),
    }
    if result.blind_spots:
        summary.update(blind_spot_document(result.blind_spots))
    if site.settings.connected:
        summary['relays'] = [sorted(ids & result.relays) for ids in result.sets]
        summary['unreachable'] = sorted(result.unreachable)
    if site.measured is not None:
        summary['unseen_targets'] = list(result.unseen)
    if site.sink is not None or site.links is not None:
        summary['cut_off'] = [
            {'set': index + 1, 'sensors': sorted(ids)} for index, ids in result.cut_off.items()
        ]
    return summary


def _set_numbers(site: Site, result: Result) -> dict[str, int]:
    numbers = dict.fromkeys((sensor.id for sensor in site.sensors), 0)
    for number, ids in enumerate(result.sets, 1):
        numbers.update(dict.fromkeys(ids, number))
    return numbers


def _csv(site: Site, result: Result) -> str:
    summary = _summary(site, result)
    shared = {key: summary[key] for key in ('upper_bound', 'coverage', 'k', 'version')}
    rows = []
    for name, number in _set_numbers(site, result).items():
        position = position_document(site, site.positions.get(name))
        row: dict[str, Any] = {'id': name, 'set': number, **position, **shared}
        if site.settings.min_coverage < 1:
            row['min_coverage'] = site.settings.min_coverage
            row['share'] = result.shares[number - 1] if number else ''
        if site.settings.connected:
            row.update(connected=True, relay=name in result.relays)
        rows.append(row)
    return csv_text(list(rows[0]), (list(row.values()) for row in rows))


def _geojson(site: Site, result: Result) -> dict[str, Any]:
    if site.system == DEGREES:
        places = [((x + 180) % 360 - 180 if x > 180 else x, y) for x, y in site.positions.values()]
    else:
        points = shapely.multipoints([(sensor.x, sensor.y) for sensor in site.sensors])
        places = shapely.get_coordinates(site.to_globe(points)).tolist()
    features = [
        _feature(
            {'type': 'Point', 'coordinates': place},
            kind='sensor',
            id=name,
            set=number,
            **_role(site, result, name),
        )
        for place, (name, number) in zip(places, _set_numbers(site, result).items(), strict=True)
    ]
    for kind, place in (('holes', result.holes), ('never_watched', result.never_watched_place)):
        if geometry := geometry_document(site.to_globe(place)):
            features.append(_feature(geometry, kind=kind))
    return {
        'type': 'FeatureCollection',
        **_summary(site, result),
        'coordinate_system': DEGREES if site.projection else METRES,
        'features': features,
    }


def _feature(geometry: dict[str, Any], **properties: object) -> dict[str, Any]:
    return {'type': 'Feature', 'geometry': geometry, 'properties': properties}
