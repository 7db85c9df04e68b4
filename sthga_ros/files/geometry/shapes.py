"""Regions and walls: from a size, WKT, GeoJSON, a GIS file, a map or a building file."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from typing import Any

import shapely

from sthga_ros.files.documents import is_document, parse_document
from sthga_ros.files.geometry.buildings import is_building, read_level
from sthga_ros.files.geometry.geojson import features_of, is_geojson, shape_of, system_of
from sthga_ros.files.geometry.maps import is_map, read_map
from sthga_ros.files.geometry.positions import METRES, Located
from sthga_ros.files.geometry.wkt import is_wkt, parse_wkt, simple_parts
from sthga_ros.files.gis.layers import Layer, read_layers
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.columns import words_of
from sthga_ros.files.tables.records import flatten
from sthga_ros.files.text import decode, read_bytes, split_choice
from sthga_ros.files.where import RowFilter

_LENGTH = r'(\d*\.?\d+(?:e[-+]?\d+)?)\s*m?'
_SIZE = re.compile(rf'{_LENGTH}\s*[x×*]\s*{_LENGTH}', re.IGNORECASE)


@dataclass(frozen=True)
class _Drawing:
    """The shapes that a setting gives.

    Attributes:
        source: The file or the setting, for messages.
        system: As `Located.system`.
        parts: Its points, lines and polygons.
        walls: The walls of a map or a building, which tell them from the floor; else None.
        other_layers: The names of the file's other layers that hold lines or polygons.
    """

    source: str
    system: str
    parts: list[shapely.Geometry]
    walls: shapely.Geometry | None = None
    other_layers: tuple[str, ...] = ()

    def locate(self, geometry: shapely.Geometry) -> Located:
        return Located(self.source, geometry, self.system)


def read_region_and_walls(
    settings: SiteSettings, where: RowFilter, notes: list[str]
) -> dict[str, Located]:
    """The `region` and the `walls` in their files' coordinates, as far as there are any.

    The region `hull` is left to the caller, since it needs the sensors.

    Raises:
        ValueError: A file is bad, or lacks the kind of shape that is needed.
    """
    found: dict[str, Located] = {}
    own_walls = settings.walls in ('region', settings.region)
    if settings.region.strip().lower() not in ('', 'hull'):
        drawing = _read_drawing('region', settings, where, notes)
        found['region'] = drawing.locate(_region_of(drawing))
        # In a file of several layers, the walls are likely to be in another than the region.
        own_walls = settings.walls == 'region' or (own_walls and not drawing.other_layers)
        if own_walls:
            found['walls'] = drawing.locate(_outlines_of(drawing))
        if own_walls and drawing.other_layers:
            notes.append(
                f'{drawing.source}: warning: the walls are the outlines in this layer alone. For '
                f'those in {", ".join(map(repr, drawing.other_layers))}, give --walls FILE#LAYER'
            )
    if settings.walls and not own_walls:
        drawing = _read_drawing('walls', settings, where, notes)
        found['walls'] = drawing.locate(_walls_of(drawing))
    return {name: part for name, part in found.items() if not part.geometry.is_empty}


def _region_of(drawing: _Drawing) -> shapely.Geometry:
    polygons = [part for part in drawing.parts if isinstance(part, shapely.Polygon)]
    if not polygons:
        hint = 'For points, use --targets' if drawing.walls is None else 'Draw a floor on it'
        raise ValueError(f'{drawing.source} holds no polygon. {hint}')
    if len(polygons) == 1:
        return polygons[0]
    # The many parts of a map are known not to overlap, which saves a slow union.
    return shapely.union_all(polygons) if drawing.walls is None else shapely.MultiPolygon(polygons)


def _outlines_of(drawing: _Drawing) -> shapely.Geometry:
    """The walls that come with a region: its file's own, or its lines and each room's outline."""
    if drawing.walls is not None:
        return drawing.walls
    lines = [part for part in drawing.parts if isinstance(part, shapely.LineString)]
    polygons = [part for part in drawing.parts if isinstance(part, shapely.Polygon)]
    outlines = shapely.get_parts(shapely.boundary(polygons))
    return shapely.MultiLineString([*lines, *(line.coords for line in outlines)])


def _walls_of(drawing: _Drawing) -> shapely.Geometry:
    """The walls in a file of walls, whose polygons are solid."""
    if drawing.walls is not None:
        return drawing.walls
    parts = [part for part in drawing.parts if not isinstance(part, shapely.Point)]
    if not parts:
        raise ValueError(f'{drawing.source} holds no line or polygon')
    return shapely.GeometryCollection(parts)


def _read_drawing(
    name: str, settings: SiteSettings, where: RowFilter, notes: list[str]
) -> _Drawing:
    """Read the setting `name`, which is `region` or `walls`."""
    text, source, wanted = getattr(settings, name).strip(), name, ''
    if name == 'region' and (size := _SIZE.fullmatch(text)):
        width, height = float(size[1]), float(size[2])
        if not (0 < width < math.inf and 0 < height < math.inf):
            raise ValueError(f'region: {text} has no area')
        return _Drawing(source, METRES, [shapely.box(0, 0, width, height)])
    if not (is_wkt(text) or text.startswith('{')):
        source, wanted = split_choice(text)
        if not os.path.exists(os.path.expanduser(source)):
            forms = 'a size such as 50x50, hull' if name == 'region' else 'the word region'
            raise ValueError(f'{name}: {text[:200]!r} is not {forms}, WKT or a file that exists')
        if source.lower().endswith(('.pgm', '.png', '.bmp')):
            raise ValueError(f'{source} is an image: give the YAML file of the map')
        data = read_bytes(source)
        if (layers := read_layers(data, source, wanted, settings, notes)) is not None:
            return _from_layers(layers, name, source, where, notes)
        text = decode(data, source, settings.encoding, notes)
    document = parse_document(text, source) if is_document(text, source) else None
    if is_building(document):
        assert document is not None
        level = read_level(document, source, wanted, notes)
        return _Drawing(
            f'{source}#{level.name}', level.system, simple_parts(level.floor), level.walls
        )
    if wanted:
        raise ValueError(f'{source} has no layers or levels, so #{wanted} chooses nothing')
    if is_document(text, source):
        return _from_document(document, name, source, where, notes)
    try:
        parts, system = parse_wkt(text)
    except ValueError as error:
        raise ValueError(f'{source}: {error}') from None
    return _Drawing(source, system, parts)


def _from_document(
    document: Any, name: str, source: str, where: RowFilter, notes: list[str]
) -> _Drawing:
    if is_map(document):
        region, walls = read_map(document, source, notes)
        return _Drawing(source, METRES, list(shapely.get_parts(region)), walls or shapely.Polygon())
    if not is_geojson(document):
        raise ValueError(
            f'{source} is neither GeoJSON, an Open-RMF building, nor a map with an image and a '
            'resolution'
        )
    features = features_of(document, source)
    geometries = []
    for number, feature in enumerate(features, 1):
        try:
            geometries.append(shape_of(feature['geometry']) if feature['geometry'] else None)
        except ValueError as error:
            raise ValueError(f'{source}, feature {number}: {error}') from None
    records = [flatten(feature['properties']) for feature in features]
    layer = Layer('', system_of(document, source), records, geometries)
    return _Drawing(source, layer.system, _matching_parts(layer, name, source, where, notes))


def _from_layers(
    layers: list[Layer], name: str, path: str, where: RowFilter, notes: list[str]
) -> _Drawing:
    """Take the layer that is called `region` or `walls`, or else the only one that could be."""
    dimensions = [shapely.get_dimensions(layer.geometries).max() for layer in layers]
    drawn = [layer for layer, most in zip(layers, dimensions, strict=True) if most > 0]
    areas = [layer for layer, most in zip(layers, dimensions, strict=True) if most == 2]
    if not drawn:
        raise ValueError(f'{path} holds no line or polygon. For points, use --targets')
    stem = name.rstrip('s')
    named = [layer for layer in drawn if words_of(layer.name)[-1:] in ([stem], [stem + 's'])]
    candidates = named or (name == 'region' and areas) or drawn
    if len(candidates) > 1:
        raise ValueError(
            f'{path} holds several layers: {", ".join(repr(c.name) for c in candidates[:20])}. '
            f'Name the one with the {name}, as in "{path}#{candidates[0].name}", or all with #*'
        )
    (layer,) = candidates
    source = f'{path}#{layer.name}'
    parts = _matching_parts(layer, name, source, where, notes)
    if name == 'region' and not any(isinstance(part, shapely.Polygon) for part in parts):
        parts = _enclosed_by(parts, layer.lacks_polygons, source, notes)
    notes.append(f'{source}: {len(parts):,} shapes for the {name}')
    others = tuple(other.name for other in drawn if other is not layer)
    return _Drawing(source, layer.system, parts, other_layers=others)


def _matching_parts(
    layer: Layer, name: str, source: str, where: RowFilter, notes: list[str]
) -> list[shapely.Geometry]:
    """The simple parts of the lines and polygons that meet the setting `where`."""
    drawn = [
        index
        for index, geometry in enumerate(layer.geometries)
        if shapely.get_dimensions(geometry) > 0
    ]
    # Columns that only the points fill in, such as a sensor's state, say nothing of these.
    header = list({key: None for i in drawn for key, cell in layer.records[i].items() if cell})
    rows = [[layer.records[index].get(key, '') for key in header] for index in drawn]
    parts = []
    for index, keep in zip(drawn, where.select(name, source, header, rows, notes), strict=True):
        try:
            parts += simple_parts(layer.geometries[index]) if keep else []
        except ValueError as error:
            raise ValueError(f'{source}, feature {index + 1}: {error}') from None
    return parts


def _enclosed_by(
    parts: list[shapely.Geometry], close: bool, source: str, notes: list[str]
) -> list[shapely.Geometry]:
    """The areas inside closed lines; with `close`, inside any line whose ends are joined."""
    rings = [
        shapely.Polygon(part.coords)
        for part in parts
        if isinstance(part, shapely.LineString) and len(part.coords) > 2
        if close or part.is_closed
    ]
    try:
        polygons = [part for ring in rings for part in simple_parts(ring)]
    except ValueError as error:
        raise ValueError(f'{source}: as the outline of a region, {error}') from None
    if polygons:
        notes.append(f'{source} holds no polygon, so the region is what its lines enclose')
    return polygons
