"""Recognising GIS files, and gathering the files that make up each dataset."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sthga_ros.files.archives import is_archive, unpack
from sthga_ros.files.text import read_bytes

_SQLITE = b'SQLite format 3\0'
_SHAPEFILE = b'\0\0\x27\x0a'
_SIDECARS = ('.shx', '.dbf', '.prj', '.cpg')
_IN_ARCHIVES = ('.shp', '.gpkg', '.kml', '.gpx')
_OTHER_FORMATS = ('.dxf', '.dwg', '.fgb', '.gdb', '.mif', '.parquet', '.pbf')
_XML = re.compile(rb'\s*(<!--.*?-->\s*)?<(\?xml|!DOCTYPE|(\w+:)?(gpx|kml)\b)', re.DOTALL)
CONVERT = 'Convert it to GeoPackage or GeoJSON, with QGIS or ogr2ogr'


class Dataset(NamedTuple):
    """One GIS file, or the files of one Shapefile.

    Attributes:
        name: The name of the main file without its ending; in an archive, with its folders.
        kind: `xml` (GPX or KML), `geopackage` or `shapefile`.
        content: That of the main file.
        sidecars: A Shapefile's other files, by their ending in lower case.
    """

    name: str
    kind: str
    content: bytes
    sidecars: Mapping[str, bytes]


def find_datasets(data: bytes, path: str, notes: list[str]) -> list[Dataset]:
    """The datasets in the file `path`, whose content is `data`. None if it is not a GIS file.

    Raises:
        ValueError: It is a GIS file that cannot be used, or an archive that holds none.
    """
    file = Path(path).expanduser()
    if is_archive(data):
        return _in_archive(unpack(data, path), path)
    if file.suffix.lower() in _SIDECARS:
        raise ValueError(f'{path} is a part of a Shapefile: give the .shp file')
    if file.suffix.lower() in _OTHER_FORMATS:
        raise ValueError(f'{path}: {file.suffix} files are not read. {CONVERT}')
    kind = _kind_of(data, path)
    if not kind:
        return []
    journal = file.with_name(file.name + '-wal')
    if kind == 'geopackage' and journal.is_file() and journal.stat().st_size:
        notes.append(
            f'{path}: warning: another program has it open, and its newest edits are not read. '
            'Close it there first'
        )
    sidecars = {
        other.suffix.lower(): read_bytes(other)
        for other in (file.parent.iterdir() if kind == 'shapefile' else ())
        if other.stem.lower() == file.stem.lower() and other.suffix.lower() in _SIDECARS
    }
    return [Dataset(file.stem, kind, data, sidecars)]


def _kind_of(data: bytes, source: str) -> str:
    """Go by the content, as GDAL does. A file that only has the name of a format is refused."""
    if data.startswith(_SQLITE):
        return 'geopackage'
    if data.startswith(_SHAPEFILE):
        return 'shapefile'
    # Without byte-order marks and zero bytes, the start of any Unicode text is ASCII.
    if _XML.match(data[:4000].lstrip(b'\xef\xbb\xbf\xff\xfe\0').replace(b'\0', b'')):
        return 'xml'
    if (suffix := Path(source).suffix.lower()) in (*_IN_ARCHIVES, '.kmz'):
        raise ValueError(f'{source} is damaged: it does not start as a {suffix} file does')
    return ''


def _in_archive(files: dict[str, bytes], source: str) -> list[Dataset]:
    if '[Content_Types].xml' in files:
        return []  # An Office document.
    by_lower_name = {name.lower(): content for name, content in files.items()}
    datasets = []
    for name, content in files.items():
        stem, suffix = name.rpartition('.')[0], PurePosixPath(name).suffix.lower()
        if suffix in _IN_ARCHIVES:
            names = {ending: stem.lower() + ending for ending in _SIDECARS}
            sidecars = {e: by_lower_name[n] for e, n in names.items() if n in by_lower_name}
            datasets.append(Dataset(stem, _kind_of(content, f'{source}/{name}'), content, sidecars))
    if not datasets:
        raise ValueError(
            f'{source} is an archive with no Shapefile, GeoPackage, KML or GPX in it, only '
            f'{", ".join(list(files)[:6]) or "folders"}. '
            + ('Save it as xlsx or CSV' if 'content.xml' in files else 'Unpack it first')
        )
    return datasets
