"""GPX, KML, KMZ, GeoPackage and Shapefile."""

import contextlib
import http.server
import math
import sqlite3
import sys
import threading
import warnings
import zipfile

import numpy as np
import pyproj
import pytest
import shapely

from sthga_ros.files import text as text_files
from support.site_files import places, read, write

GEOD = pyproj.Geod(ellps='WGS84')
POSTS = {'007': (8.6821, 50.1109), 'Tür': (8.6831, 50.1112)}
YARD = shapely.box(8.682, 50.110, 8.684, 50.112)
FENCE = shapely.LineString([(8.683, 50.110), (8.683, 50.111)])
LOCAL_GRID = '+proj=tmerc +lat_0=50 +lon_0=8.6 +x_0=1234 +ellps=WGS84 +units=ft'


@pytest.fixture
def raw():
    return pytest.importorskip('pyogrio.raw', reason='needs pyogrio, of the extra gis')


@pytest.fixture
def save(raw, tmp_path):
    """Write a layer with GDAL. Shapes come in degrees, unless the system is None."""

    def save_layer(file, shapes, layer=None, crs='EPSG:4326', **columns):
        path, stated = tmp_path / file, crs and pyproj.CRS(crs).to_wkt()
        path.parent.mkdir(exist_ok=True)
        if crs:
            convert = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
            shapes = shapely.transform(shapes, lambda xy: np.array(convert(*xy.T.tolist())).T)
        arrays = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
        kind = shapes[0].geom_type
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')
            arguments = {'layer': layer, 'crs': stated, 'geometry_type': kind}
            raw.write(str(path), shapely.to_wkb(shapes), arrays, list(columns), **arguments)
        return str(path)

    return save_layer


def save_posts(save, file, **arguments):
    points = shapely.points(list(POSTS.values()))
    return save(file, points, name=list(POSTS), range=[8.5, math.nan], **arguments)


def pack(folder, name, files):
    with zipfile.ZipFile(folder / name, 'w', zipfile.ZIP_DEFLATED) as archive:
        for inner, content in files.items():
            archive.writestr(inner, content)
    return str(folder / name)


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def placemark(name, shape, data=''):
    pairs = ' '.join(f'{x},{y},0' for x, y in shapely.get_coordinates(shape).tolist())
    inner = f'<coordinates>{pairs}</coordinates>'
    if shape.geom_type == 'Polygon':
        inner = f'<outerBoundaryIs><LinearRing>{inner}</LinearRing></outerBoundaryIs>'
    drawn = f'<{shape.geom_type}>{inner}</{shape.geom_type}>'
    return f'<Placemark id="X{len(name)}"><name>{name}</name>{data}{drawn}</Placemark>'


RANGE = '<ExtendedData><Data name="range"><value>8.5</value></Data></ExtendedData>'
MARKS = [placemark(n, shapely.Point(at), RANGE * (n == '007')) for n, at in POSTS.items()]
KML = kml(''.join(MARKS) + placemark('yard', YARD))
GPX = (
    '<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1" xmlns:my="my">'
    '<wpt lat="50.1109" lon="8.6821"><name>007</name>'
    '<extensions><my:range>8.5</my:range></extensions></wpt>'
    '<wpt lat="50.1112" lon="8.6831"><name>Tür</name></wpt><trk><trkseg>'
    + ''.join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in YARD.exterior.coords[:-1])
    + '</trkseg></trk></gpx>'
)


def assert_has_the_posts(site):
    assert [(s.id, s.range) for s in site.sensors] == [('007', 8.5), ('Tür', 0)]
    for sensor in site.sensors:
        at = site.to_globe(shapely.Point(sensor.x, sensor.y))
        assert (at.x, at.y) == pytest.approx(POSTS[sensor.id], abs=1e-8)


def assert_has_the_yard(site):
    assert site.region.area == pytest.approx(abs(GEOD.geometry_area_perimeter(YARD)[0]), rel=1e-5)
    assert all(site.region.contains(shapely.Point(x, y)) for _, x, y in places(site))


@pytest.mark.parametrize(
    ('name', 'content'),
    [
        ('a.gpx', GPX),
        ('a.kml', KML),
        ('a.xml', '\n<?xml version="1.0" encoding="UTF-8"?>' + KML),
        (
            'a.kml',
            KML.replace('<Document>', '<Document xsi:schemaLocation="a b">').encode('utf-16'),
        ),
        ('a.gpx', ('<?xml version="1.0" encoding="ISO-8859-1"?>' + GPX).encode('latin-1')),
        ('a.kmz', {'doc.kml': KML, 'files/icon.png': 'not looked at'}),
    ],
    ids=range(6),
)
def test_gpx_and_kml_give_sensors_targets_and_a_region(raw, tmp_path, name, content):
    path = (pack if isinstance(content, dict) else write)(tmp_path, name, content)
    site = read(sensors=path, targets=path, region=path)
    assert_has_the_posts(site)
    assert_has_the_yard(site)
    assert site.targets.tolist() == [[x, y] for _, x, y in places(site)]


@pytest.mark.parametrize('ending', ['gpkg', 'shp'])
@pytest.mark.parametrize(
    ('crs', 'system'),
    [('EPSG:4326', 'degrees'), ('EPSG:25832', 'EPSG:25832'), (LOCAL_GRID, 'degrees')],
)
def test_each_file_is_read_in_its_own_coordinate_system(save, ending, crs, system):
    sensors = save_posts(save, f'posts.{ending}', crs=crs)
    site = read(sensors=sensors, region=save(f'yard.{ending}', [YARD], crs='EPSG:3857'))
    assert site.system == system
    assert_has_the_posts(site)
    assert_has_the_yard(site)


@pytest.mark.parametrize('ending', ['gpkg', 'shp'])
def test_a_file_with_no_system_is_judged_by_its_numbers(save, ending):
    plan = save(f'plan.{ending}', shapely.points([(1, 2), (30, 4)]), crs=None, id=[5, 9])
    assert places(read(sensors=plan)) == [('5', 1, 2), ('9', 30, 4)]
    with pytest.raises(ValueError, match='may be degrees.*--coordinates'):
        read(sensors=save(f'gps.{ending}', shapely.points(list(POSTS.values())), crs=None))


def test_a_plan_in_metres_that_is_labelled_as_degrees_can_be_corrected(save):
    plan = save('plan.gpkg', [shapely.box(0, 0, 20, 10)])
    assert read(region=plan, coordinates='metres').region.area == 200


def test_layers_are_chosen_by_their_shapes_their_names_or_the_user(save):
    path = save_posts(save, 'site.gpkg', layer='posts')
    save('site.gpkg', [YARD], layer='yard')
    save('site.gpkg', [FENCE], layer='Walls')
    site = read(sensors=path, region=path, walls=path)
    assert_has_the_posts(site)
    assert_has_the_yard(site)
    assert site.walls.length == pytest.approx(GEOD.geometry_length(FENCE))
    assert any("those in 'Walls'" in note for note in read(region=path, walls='region').notes)
    save('site.gpkg', [shapely.Point(8.683, 50.111)], layer='gates')
    with pytest.raises(ValueError, match="several tables: .*'gates'.*site.gpkg#"):
        read(sensors=path)
    assert_has_the_posts(read(sensors=f'{path}#Posts'))
    with pytest.raises(ValueError, match="no layer called 'doors', only .*'yard'"):
        read(sensors=f'{path}#doors')


def test_links_may_be_drawn_as_lines(save):
    path = save('links.gpkg', [FENCE], source=['007'], target=['sink'])
    assert read(links=path).links == (('007', 'sink'),)


def test_the_typed_columns_of_a_kml_file_are_read(raw, tmp_path):
    kinds, values = {'id': 'string', 'range': 'float'}, {'id': '08', 'range': '2.5'}
    fields = ''.join(f'<SimpleField name="{n}" type="{kind}"/>' for n, kind in kinds.items())
    cells = ''.join(f'<SimpleData name="{n}">{value}</SimpleData>' for n, value in values.items())
    data = f'<ExtendedData><SchemaData schemaUrl="#s">{cells}</SchemaData></ExtendedData>'
    mark = placemark('by the gate', shapely.Point(8.68, 50.11), data)
    text = kml(f'<Schema name="posts" id="s">{fields}</Schema><Folder>{mark}</Folder>')
    (sensor,) = read(sensors=write(tmp_path, 'a.kml', text)).sensors
    assert (sensor.id, sensor.range) == ('08', 2.5)


def test_all_folders_of_a_kml_file_can_be_joined_and_filtered(raw, tmp_path):
    folders = [f'<Folder><name>Floor {n}</name>{mark}</Folder>' for n, mark in enumerate(MARKS)]
    path = write(tmp_path, 'a.kml', kml(''.join(folders)))
    assert_has_the_posts(read(sensors=f'{path}#*'))
    assert list(read(sensors=f'{path}#*', where='layer=Floor 1').positions) == ['Tür']
    assert list(read(sensors=f'{path}#Floor 0').positions) == ['007']


def test_shapefiles_are_found_in_an_archive_whatever_their_case_and_folder(save, tmp_path):
    save_posts(save, 'out/posts.shp')
    save('out/yard.shp', [YARD])
    files = {f'GIS/{f.name.upper()}': f.read_bytes() for f in (tmp_path / 'out').iterdir()}
    del files['GIS/POSTS.CPG']
    path = pack(tmp_path, 'site.zip', {**files, '__MACOSX/GIS/._POSTS.SHP': 'junk'})
    site = read(sensors=path, region=path)
    assert_has_the_posts(site)
    assert_has_the_yard(site)


@pytest.mark.parametrize(
    ('name', 'content', 'cause'),
    [
        ('a.kml', KML[:-30], 'line 1: not valid XML'),
        ('a.kml', 'id,x,y', 'does not start as a .kml file'),
        ('a.kml', kml(placemark('yard', YARD)), 'holds no sensors, since it has no points'),
        ('a.kml', '<!DOCTYPE kml [<!ENTITY a "b">]>' + KML, 'XML entities'),
        ('a.osm', '<?xml version="1.0"?><osm/>', '<osm> is not GPX or KML'),
        ('a.gpkg', b'SQLite format 3\0' + bytes(200), 'damaged GeoPackage'),
        ('a.shp', b'\0\0\x27\x0a' + bytes(96), 'lacks its index, a.shx'),
        ('a.dbf', b'\x03', 'give the .shp file'),
        ('a.zip', {'a.shp': b'\0\0\x27\x0a', 'a.shx': 'short'}, 'is damaged'),
        ('a.zip', {'posts.csv': 'x,y'}, 'only posts.csv. Unpack it'),
    ],
    ids=range(10),
)
def test_a_bad_file_is_refused_with_the_cause(raw, tmp_path, name, content, cause):
    path = (pack if isinstance(content, dict) else write)(tmp_path, name, content)
    with pytest.raises(ValueError, match=f'{name}.*{cause}'):
        read(sensors=path)


def test_without_pyogrio_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, 'pyogrio', None)
    with pytest.raises(ValueError, match='a.gpx is a GIS file.*pip install pyogrio'):
        read(sensors=write(tmp_path, 'a.gpx', GPX))


def test_the_limit_on_size_holds_for_all_that_an_archive_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, 'MAX_BYTES', 2**20)
    path = pack(tmp_path, 'a.kmz', {'doc.kml': KML, 'a': bytes(600_000), 'b': bytes(600_000)})
    with pytest.raises(ValueError, match='unpacks to more than 1 MiB'):
        read(sensors=path)


@pytest.fixture
def server():
    """The address of a web server of our own, and the paths that it has been asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            asked.append(self.raw_requestline)
            return super().parse_request()

    with http.server.HTTPServer(('127.0.0.1', 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        yield f'http://127.0.0.1:{httpd.server_port}', asked
        httpd.shutdown()


def test_a_kml_file_cannot_make_gdal_open_anything_else(raw, tmp_path, server):
    address, asked = server
    other = write(tmp_path, 'other.csv', 'WKT,name\n"POINT (1 2)",other\n')
    layers = ''.join(
        f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
        for source in (other, f'/vsicurl/{address}/other.csv')
    )
    virtual = f'<OGRVRTDataSource>{layers}</OGRVRTDataSource>'
    links = (
        f'<NetworkLink><Link><href>{address}/more.kml</href></Link></NetworkLink>'
        f'<styleUrl>{address}/styles.kml#a</styleUrl>'
    )
    site = read(sensors=write(tmp_path, 'a.kml', kml(virtual + links + ''.join(MARKS))))
    assert_has_the_posts(site)
    assert 'network links are not followed' in site.notes[0]
    with pytest.raises(ValueError, match='is not GPX or KML'):
        read(sensors=write(tmp_path, 'b.kml', '<?xml version="1.0"?>' + virtual))
    with pytest.raises(ValueError, match='cannot read'):
        read(sensors=f'/vsicurl/{address}/a.gpkg')
    assert asked == []


def test_the_sql_of_a_view_in_a_geopackage_is_never_run(save):
    path = save_posts(save, 'site.gpkg', layer='posts')
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(
            'CREATE VIEW sensors AS SELECT 1 AS fid, 5 AS x, 6 AS y;'
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('sensors', 'attributes')"
        )
    site = read(sensors=path)
    assert_has_the_posts(site)
    assert 'left out the views sensors' in site.notes[0]
