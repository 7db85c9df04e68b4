"""The layers of a GIS file, as pyogrio reads them."""

from __future__ import annotations

import dataclasses
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from sthga_ros.files.geometry.positions import METRES, WKT
from sthga_ros.files.gis.copies import STEM, column_name, write_copy
from sthga_ros.files.gis.datasets import Dataset, find_datasets
from sthga_ros.files.gis.systems import in_known_system
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.tables.numbers import Literal
from sthga_ros.files.tables.sheet import trim

MAX_LAYERS = 500
ALL_LAYERS = '*'
# GDAL repeats the corners of each GPX route and track as points, which are seldom sensors.
_GPX_CORNERS = ('route_points', 'track_points')
_KML_DRAWING_FIELDS = ('altitudeMode', 'tessellate', 'extrude', 'visibility', 'drawOrder', 'icon')


@dataclass(frozen=True)
class Layer:
    """Features that have the same columns and one coordinate system.

    Attributes:
        name: What `FILE#NAME` chooses it by.
        system: As `Located.system`.
        records: The cells of each feature by column, as text.
        geometries: The shape of each feature, or None.
        lacks_polygons: Whether its format has no polygons, so that a line stands for an outline.
    """

    name: str
    system: str
    records: list[dict[str, str]]
    geometries: list[shapely.Geometry | None]
    lacks_polygons: bool = False


@dataclass(frozen=True)
class _Listed:
    """A layer that is not read yet: its name for the user, and where GDAL finds it."""

    name: str
    dataset: Dataset
    copy: Path
    index: int


def read_layers(
    data: bytes, path: str, wanted: str, settings: SiteSettings, notes: list[str]
) -> list[Layer] | None:
    """The layers of a GIS file that hold features; None if the file is of another format.

    Args:
        data: The content of the file.
        path: Where it is.
        wanted: The name of the one layer to read, `*` for all joined into one, or '' for each.
        settings: `encoding` serves files that declare none, and `coordinates` can say `metres`.
        notes: Receives what the user should know of how the file was read.

    Raises:
        ValueError: The file is bad, has no such layer, or pyogrio is not installed.
    """
    datasets = find_datasets(data, path, notes)
    if not datasets:
        return None
    try:
        import pyogrio
    except ImportError:
        raise ValueError(
            f'{path} is a GIS file, and reading it needs pyogrio: pip install pyogrio, '
            'or install sthga-ros with the extra gis'
        ) from None
    with tempfile.TemporaryDirectory(prefix='sthga-') as folder, warnings.catch_warnings():
        # GDAL warns of what does not matter here, such as heights and styles.
        warnings.simplefilter('ignore')
        try:
            listed = _with_distinct_names(_list(datasets, Path(folder), path, settings, notes))
            layers = [_read(item, path, settings, notes) for item in _choose(listed, path, wanted)]
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            UnicodeError,
        ) as error:
            reason = str(error).replace(folder, '').partition('; It might help')[0]
            raise ValueError(f'{path} is damaged: {reason}') from None
        except RecursionError:
            raise ValueError(f'{path} is nested too deeply') from None
    layers = [layer for layer in layers if layer.records]
    return [_join(layers, path)] if wanted == ALL_LAYERS and layers else layers


def _list(
    datasets: Sequence[Dataset], folder: Path, source: str, settings: SiteSettings, notes: list[str]
) -> Iterator[_Listed]:
    import pyogrio

    count = 0
    for number, dataset in enumerate(datasets):
        (own_folder := folder / str(number)).mkdir()
        copy = write_copy(dataset, own_folder, source, settings.encoding, notes)
        is_plain_kml = copy.suffix == '.kml' and 'LIBKML' not in pyogrio.list_drivers()
        if is_plain_kml and b'ExtendedData' in copy.read_bytes():
            notes.append(
                f'{source}: warning: its columns are lost. They need pyogrio 0.12 or later'
            )
        for index, name in enumerate(pyogrio.list_layers(copy)[:, 0]):
            if (count := count + 1) > MAX_LAYERS:
                raise ValueError(f'{source} has more than {MAX_LAYERS} layers')
            own_name = PurePosixPath(dataset.name).name if name == STEM else name
            yield _Listed(own_name, dataset, copy, index)


def _with_distinct_names(layers: Iterator[_Listed]) -> list[_Listed]:
    """Put the path within the archive before each name that is in it twice."""
    listed = list(layers)
    counts = Counter(item.name.casefold() for item in listed)

    def in_full(item: _Listed) -> str:
        stem = item.dataset.name
        return stem if PurePosixPath(stem).name == item.name else f'{stem}/{item.name}'

    return [
        dataclasses.replace(item, name=in_full(item)) if counts[item.name.casefold()] > 1 else item
        for item in listed
    ]


def _choose(listed: list[_Listed], source: str, wanted: str) -> list[_Listed]:
    if wanted in ('', ALL_LAYERS):
        return [
            item
            for item in listed
            if not (item.copy.suffix == '.gpx' and item.name.endswith(_GPX_CORNERS))
        ]
    if chosen := [item for item in listed if item.name.casefold() == wanted.casefold()]:
        return chosen
    names = ', '.join(repr(item.name) for item in listed[:20])
    raise ValueError(f'{source} has no layer called {wanted!r}, only {names}')


def _read(item: _Listed, source: str, settings: SiteSettings, notes: list[str]) -> Layer:
    import pyogrio.raw

    kind = item.dataset.kind
    undeclared = kind == 'shapefile' and '.cpg' not in item.dataset.sidecars
    try:
        meta, keys, shapes, columns = pyogrio.raw.read(
            item.copy,
            layer=item.index,
            encoding=(settings.encoding or _encoding_of(item.dataset)) if undeclared else None,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
        geometries = shapely.from_wkb([None] * len(keys) if shapes is None else shapes)
        # Drawings in metres are often saved with whichever system the editor proposed.
        if kind != 'xml' and settings.coordinates.lower().startswith('met') and not settings.origin:
            system = METRES
        else:
            geometries, system = in_known_system(geometries, meta['crs'])
    except (ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise ValueError(f'{source}, layer {item.name!r}: {error}') from None
    fields = list(zip(meta['fields'], columns, strict=True))
    if kind == 'geopackage' and (key := pyogrio.read_info(item.copy, item.index)['fid_column']):
        fields.insert(0, (key, keys))
    cells: dict[str, list[str]] = {}
    for field, values in fields:
        texts = [_text(value) for value in values]
        # GDAL gives GPX and KML every column that their standards know of.
        if kind != 'xml' or (any(texts) and field not in _KML_DRAWING_FIELDS):
            cells[column_name(field)] = texts
    if shapes is not None and system == WKT:
        notes.append(f'{source}: the layer {item.name!r} declares no usable coordinate system')
    records = [{name: texts[row] for name, texts in cells.items()} for row in range(len(keys))]
    return Layer(item.name, system, records, list(geometries), item.copy.suffix == '.gpx')


def _encoding_of(shapefile: Dataset) -> str | None:
    """UTF-8 if the records of a Shapefile are that. None leaves it to the mark in their header."""
    table = shapefile.sidecars.get('.dbf', b'')
    header_size = int.from_bytes(table[8:10], 'little')
    try:
        table[header_size:].decode('utf-8')
    except UnicodeDecodeError:
        return None
    return 'UTF-8'


def _text(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, np.number):
        # A column of whole numbers with a blank in it arrives as reals.
        return '' if np.isnan(value) else Literal(str(value).removesuffix('.0'))
    return '' if value is None or isinstance(value, bytes) else trim(str(value))


def _join(layers: list[Layer], source: str) -> Layer:
    """One layer with the features of all, and their layer's name in the column `layer`."""
    drawn = [layer for layer in layers if any(shape is not None for shape in layer.geometries)]
    layers = drawn or layers
    if len({layer.system for layer in layers}) > 1:
        raise ValueError(f'{source}: its layers have different coordinate systems. Choose one')
    return Layer(
        ALL_LAYERS,
        layers[0].system,
        [{'layer': layer.name, **record} for layer in layers for record in layer.records],
        [geometry for layer in layers for geometry in layer.geometries],
        all(layer.lacks_polygons for layer in layers),
    )
