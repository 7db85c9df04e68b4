"""The copies of a dataset that GDAL is given, with nothing in them that refers to anything else.

GDAL chooses a driver by a file's content, and some drivers follow references to other files and to
the network. So it never sees the user's file or path: only a copy, alone in a folder of ours, whose
format has been checked and whose references have been taken out.
"""

from __future__ import annotations

import contextlib
import re
import sqlite3
from pathlib import Path
from xml.etree import ElementTree

from sthga_ros.files.gis.datasets import CONVERT, Dataset
from sthga_ros.files.text import decode

STEM = 'unnamed'
_ROOT_ATTRIBUTES = {
    'kml': {'xmlns': 'http://www.opengis.net/kml/2.2'},
    # With this namespace, GDAL reads the extensions of every waypoint as fields.
    'gpx': {'version': '1.1', 'xmlns:ogr': 'http://osgeo.org/gdal'},
}
_KML_REFERENCES = {
    *('NetworkLink', 'NetworkLinkControl', 'Link', 'Url', 'Icon', 'href', 'Model'),
    *('Style', 'StyleMap', 'styleUrl', 'GroundOverlay', 'PhotoOverlay', 'ScreenOverlay'),
}
# Drivers look for their own marks in the first kilobytes, so those hold nothing of the user's.
_BLANK_START = ' ' * 8192
_ENCODED = 'encoded_'
_PLAIN_TABLE = re.compile(r'CREATE (TABLE|(UNIQUE )?INDEX) ', re.IGNORECASE)


def write_copy(
    dataset: Dataset, folder: Path, source: str, encoding: str, notes: list[str]
) -> Path:
    """Write the copy into an empty folder, and return the path of its main file.

    Args:
        dataset: What to copy.
        folder: Where to.
        source: The user's file, for messages.
        encoding: The code page of XML that is not Unicode and does not declare one.
        notes: Receives what was left out.

    Raises:
        ValueError: The dataset is damaged, or is of another format.
    """
    if dataset.kind == 'xml':
        root = _parse_xml(dataset.content, source, encoding, notes)
        if root.tag == 'kml':
            _remove_references(root, source, notes)
            _encode_column_names(root)
        root.attrib, root.text = _ROOT_ATTRIBUTES[root.tag], _BLANK_START
        path = folder / f'{STEM}.{root.tag}'
        ElementTree.ElementTree(root).write(path, 'UTF-8', xml_declaration=True)
    elif dataset.kind == 'geopackage':
        path = folder / f'{STEM}.gpkg'
        path.write_bytes(dataset.content)
        _keep_plain_tables(path, source, notes)
    else:
        if '.shx' not in dataset.sidecars:
            raise ValueError(f'{source}: the Shapefile lacks its index, {dataset.name}.shx')
        if '.dbf' not in dataset.sidecars:
            notes.append(f'{source}: warning: {dataset.name}.dbf is missing, with all the columns')
        path = folder / f'{STEM}.shp'
        for suffix, content in {'.shp': dataset.content, **dataset.sidecars}.items():
            # Only names in a projection file have accents, and pyogrio fails on those not in UTF-8.
            plain = (
                content.decode(errors='ignore').lstrip('\ufeff').encode()
                if suffix == '.prj'
                else content
            )
            path.with_suffix(suffix).write_bytes(plain)
    return path


def _parse_xml(data: bytes, source: str, encoding: str, notes: list[str]) -> ElementTree.Element:
    """The root of a GPX or KML document, with the namespaces taken off all names."""
    declared = re.match(rb'\s*<\?xml[^>]*encoding=["\'](?!utf)([\w-]+)', data, re.IGNORECASE)
    text = decode(data, source, encoding or (declared[1].decode() if declared else ''), notes)
    if '<!ENTITY' in text:
        raise ValueError(f'{source} declares XML entities, which GPX and KML have no use for')
    # Exports often use a prefix such as `xsi` or `gx` without declaring it, which is harmless.
    parser = ElementTree.XMLParser()
    prefixes = set(re.findall(r'[<\s]([A-Za-z]\w{0,20}):[A-Za-z]', text)) - {'xml', 'xmlns'}
    declarations = ' '.join(f'xmlns:{prefix}="{prefix}"' for prefix in prefixes)
    body = re.sub(r'<\?xml[^>]*>|<!DOCTYPE[^>\[]*>', '', text, count=2)
    try:
        parser.feed(f'<file {declarations}>{body}</file>')
        roots = list(parser.close())
    except ElementTree.ParseError as error:
        problem = str(error).partition(':')[0]
        raise ValueError(f'{source}, line {error.position[0]}: not valid XML: {problem}') from None
    if len(roots) != 1:
        raise ValueError(f'{source}: not valid XML: it must hold one document, not {len(roots)}')
    for element in roots[0].iter():
        element.tag = element.tag.rpartition('}')[2]
        element.attrib = {name: value for name, value in element.items() if '}' not in name}
    if roots[0].tag not in _ROOT_ATTRIBUTES:
        raise ValueError(f'{source} is XML, but <{roots[0].tag}> is not GPX or KML. {CONVERT}')
    return roots[0]


def _remove_references(root: ElementTree.Element, source: str, notes: list[str]) -> None:
    if root.find('.//NetworkLink') is not None:
        notes.append(f'{source}: warning: its network links are not followed')
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in _KML_REFERENCES]
        if 'schemaUrl' in element.attrib:
            element.set('schemaUrl', '#' + element.attrib['schemaUrl'].rpartition('#')[2])
        # A placemark's XML id is made up by the editor. Its name is what the user knows it by.
        if element.tag == 'Placemark' and element.findtext('name'):
            element.attrib.pop('id', None)


def _encode_column_names(root: ElementTree.Element) -> None:
    """GDAL drops a KML column that has the name of one of its own, and respells others."""
    for element in root.iter():
        if element.tag in ('Data', 'SimpleData', 'SimpleField'):
            element.set('name', _ENCODED + element.get('name', '').encode().hex())


def column_name(field: str) -> str:
    """What the user's file calls a field of its copy."""
    match = re.fullmatch(f'{_ENCODED}((?:[0-9a-f]{{2}})*)', field)
    return bytes.fromhex(match[1]).decode(errors='replace') if match else field


def _keep_plain_tables(path: Path, source: str, notes: list[str]) -> None:
    """Drop views, triggers and virtual tables: their SQL can read files and call web services."""
    try:
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            database.execute('PRAGMA trusted_schema = OFF')
            entries = database.execute(
                'SELECT rowid, type, name, sql FROM sqlite_master'
            ).fetchall()
            dropped = [entry for entry in entries if entry[3] and not _PLAIN_TABLE.match(entry[3])]
            if not any(entry[2] == 'gpkg_contents' and entry not in dropped for entry in entries):
                raise ValueError(f'{source} is an SQLite database, but not a GeoPackage. {CONVERT}')
            database.execute('PRAGMA writable_schema = ON')
            database.executemany(
                'DELETE FROM sqlite_master WHERE rowid = ?', [entry[:1] for entry in dropped]
            )
    except (sqlite3.Error, UnicodeError) as error:
        raise ValueError(f'{source} is a damaged GeoPackage: {error}') from None
    if views := [name for _, kind, name, _ in dropped if kind == 'view']:
        notes.append(f'{source}: left out the views {", ".join(views)}. Export them as layers')
