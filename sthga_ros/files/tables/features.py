"""The points of a GIS layer, and the named vertices of a building's level, as tables."""

from __future__ import annotations

import dataclasses

import shapely

from sthga_ros.files.geometry.buildings import Level
from sthga_ros.files.gis.layers import Layer
from sthga_ros.files.tables.numbers import Literal
from sthga_ros.files.tables.records import GEOMETRY, sheet_of_records
from sthga_ros.files.tables.sheet import Row, Sheet


def layer_sheet(layer: Layer, needs_positions: bool) -> Sheet:
    """A row for each point of a layer; or for each record, if it has no shapes or needs none."""
    if not needs_positions or all(geometry is None for geometry in layer.geometries):
        return sheet_of_records(layer.name, enumerate(layer.records, 1))
    records = []
    for number, (record, geometry) in enumerate(zip(layer.records, layer.geometries, strict=True)):
        if geometry is None or geometry.is_empty:
            cells = ['']
        else:
            # KML often groups a camera's point with a drawing of what it sees.
            points = [p for p in shapely.get_parts(geometry) if shapely.get_dimensions(p) == 0]
            cells = [str(position) for position in shapely.get_coordinates(points).tolist()]
        records += [(number + 1, {**record, GEOMETRY: cell}) for cell in cells]
    sheet = sheet_of_records(layer.name, records)
    return dataclasses.replace(sheet, counted_in='feature', system=layer.system)


def level_sheet(level: Level) -> Sheet:
    """A row for each vertex of a level that has a name."""
    rows = [
        Row(number, [name, Literal(repr(x)), Literal(repr(y))])
        for number, (name, x, y) in enumerate(level.places, 1)
    ]
    return Sheet(level.name, rows, 'named vertex', ['name', 'x', 'y'], system=level.system)
