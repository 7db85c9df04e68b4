"""Metres or degrees, and the projection between them."""

import math

import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.files import Projection
from support.site_files import collection, feature, places, read, write

GEOD = pyproj.Geod(ellps='WGS84')
ROWS = 'a,-37.8101,144.9601\nb,-37.8123,144.9645\n'
POSITIONS = {'a': (144.9601, -37.8101), 'b': (144.9645, -37.8123)}
APART = GEOD.inv(*POSITIONS['a'], *POSITIONS['b'])[2]
RING = [
    [144.96, -37.813],
    [144.965, -37.813],
    [144.965, -37.81],
    [144.96, -37.81],
    [144.96, -37.813],
]


def distance(site):
    (_, *one), (_, *other) = places(site)
    return math.dist(one, other)


@given(
    latitude=st.floats(-89, 89),
    longitude=st.floats(-180, 180),
    ends=st.lists(st.floats(-2e5, 2e5), min_size=4, max_size=4),
)
def test_the_projection_is_reversible_and_never_shortens(latitude, longitude, ends):
    projection = Projection(latitude, longitude)
    assert Projection.parse(projection.origin) == projection
    one, other = projection.to_degrees(*ends[:2]), projection.to_degrees(*ends[2:])
    assert projection.to_metres(*one) == pytest.approx(ends[:2], abs=2e-3)
    true = GEOD.inv(*one[::-1], *other[::-1])[2]
    assert true - 2e-3 <= math.dist(ends[:2], ends[2:]) <= true * 1.001 + 2e-3


@pytest.mark.parametrize('origin', ['here', '91,0', '1,2,3', 'nan,0'])
def test_a_bad_origin_is_refused(origin):
    with pytest.raises(ValueError, match='origin must be'):
        read(origin=origin)


@pytest.mark.parametrize(
    ('text', 'settings'),
    [
        ('id,lat,lon\n' + ROWS, {}),
        ('ID,GPS Latitude (WGS84),stop_lng\n' + ROWS, {}),
        ('id;Latitude;Longitude\n' + ROWS.replace(',', ';').replace('.', ','), {}),
        ('id,lat_lon\na,"-37.8101, 144.9601"\nb,"(-37.8123, 144.9645)"\n', {}),
        ('id,Latitude (°S),Longitude (°E)\n' + ROWS.replace('-', ''), {}),
        (ROWS, {'columns': 'id,lat,lon'}),
        (ROWS, {'coordinates': 'latlon'}),
        (ROWS, {'origin': '-37.81,144.96'}),
        ('id,Y,X\n' + ROWS, {'coordinates': 'lonlat'}),
        ('id,Y,X\n' + ROWS, {'coordinates': 'EPSG:4326'}),
    ],
)
def test_degrees_become_true_metres(tmp_path, text, settings):
    site = read(sensors=write(tmp_path, 'a.csv', text), **settings)
    assert (site.system, site.positions) == ('degrees', POSITIONS)
    assert distance(site) == pytest.approx(APART, rel=1e-6)
    back = site.to_user(shapely.Point(site.sensors[0].x, site.sensors[0].y))
    assert (back.x, back.y) == pytest.approx(POSITIONS['a'], abs=1e-9)


@pytest.mark.parametrize(
    ('text', 'sensing_range'),
    [
        (ROWS, 50),
        (ROWS, 0),
        ('id,y,x\n' + ROWS, 50),
        ('a 48.85 2.35\nb 48.86 2.36\n', 30),
        ('a 48.8 2.3\nb 43.3 5.4\n', 90_000),
    ],
)
def test_numbers_that_may_be_degrees_need_the_setting(tmp_path, text, sensing_range):
    path = write(tmp_path, 'a.txt', text)
    with pytest.raises(ValueError, match=r'line \d: .* may be degrees.*--coordinates.*--columns'):
        read(sensors=path, targets=path, range=sensing_range)
    assert read(sensors=path, range=sensing_range, coordinates='metres').projection is None


def test_a_lone_sensor_in_a_region_of_metres_is_in_metres(tmp_path):
    path = write(tmp_path, 'a.csv', 'x,y\n25.1234567,24.7654321\n')
    assert places(read(sensors=path, region='50x50')) == [('1', 25.1234567, 24.7654321)]


def test_with_both_kinds_of_position_the_region_decides(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,lat,lon,x,y\na,-37.81,144.96,1,2\n')
    assert read(sensors=path, region='5x5').positions == {'a': (1, 2)}
    assert read(sensors=path, targets=path).positions == {'a': (144.96, -37.81)}


@pytest.mark.parametrize(
    ('text', 'settings', 'message'),
    [
        ('id,lon,lat\n' + ROWS, {}, 'line 2: latitude 144.96.*not on the globe'),
        ('id,lat,lon\n' + ROWS + 'c,0,0\n', {}, 'line 4: the position is missing'),
        ('id,lat,lon\n' + ROWS + 'c,37.8,144.9\n', {}, 'limit is 2,500 km.*latitude 37.8'),
        ('id,lat,lon\n' + ROWS, {'region': '50x50'}, 'is on the globe.*--origin'),
        ('id,x,y\n' + ROWS, {'coordinates': 'EPSG:1'}, 'not a coordinate system'),
        ('id,x,y\n' + ROWS, {'coordinates': 'feet'}, 'coordinates must be'),
    ],
)
def test_positions_that_cannot_be_right_are_refused(tmp_path, text, settings, message):
    with pytest.raises(ValueError, match=message):
        read(sensors=write(tmp_path, 'a.csv', text), **settings)


def test_a_site_may_lie_across_the_180th_meridian(tmp_path):
    site = read(sensors=write(tmp_path, 'a.csv', 'lat,lon\n-16.8,179.999\n-16.8,-179.999\n'))
    assert distance(site) == pytest.approx(GEOD.inv(179.999, -16.8, -179.999, -16.8)[2])


def test_nodes_that_read_only_a_part_agree_through_the_origin(tmp_path):
    sensors = write(tmp_path, 'a.csv', 'id,lat,lon\n' + ROWS)
    region = write(tmp_path, 'r.geojson', feature('Polygon', [RING]))
    whole = read(sensors=sensors, region=region)
    assert read(region=region).region == whole.region
    assert read(sensors=sensors, origin=whole.projection.origin).sensors == whole.sensors
    assert whole.region.area == pytest.approx(
        GEOD.geometry_area_perimeter(shapely.Polygon(RING))[0]
    )


@pytest.mark.parametrize('settings', [{'columns': 'id,lat,lon'}, {'coordinates': 'latlon'}])
def test_wkt_on_a_site_in_degrees_has_the_longitude_first(tmp_path, settings):
    site = read(
        sensors=write(tmp_path, 'a.csv', ROWS), region=shapely.Polygon(RING).wkt, **settings
    )
    assert all(site.region.contains(shapely.Point(x, y)) for _, x, y in places(site))


def test_an_origin_joins_degrees_to_a_region_in_metres(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,lat,lon\n' + ROWS)
    site = read(sensors=path, region='500x500', origin='-37.8123,144.9645')
    assert site.region.bounds == (0, 0, 500, 500)
    assert places(site)[1][1:] == pytest.approx((0, 0), abs=1e-6)


def test_a_declared_system_is_projected_and_given_back(tmp_path):
    # Web Mercator's "metres" are a quarter too long here.
    convert = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    points = [convert(*position) for position in POSITIONS.values()]
    crs = {'type': 'name', 'properties': {'name': 'urn:ogc:def:crs:EPSG::3857'}}
    geojson = collection(*(feature('Point', point) for point in points), crs=crs)
    arcgis = {
        'spatialReference': {'wkid': 102100},
        'features': [{'geometry': {'x': x, 'y': y}} for x, y in points],
    }
    table = 'Easting (m),Northing (m)\n' + ''.join(f'{x},{y}\n' for x, y in points)
    for site in (
        read(sensors=write(tmp_path, 'a.geojson', geojson)),
        read(sensors=write(tmp_path, 'a.json', arcgis)),
        read(sensors=write(tmp_path, 'a.csv', table), coordinates='epsg:3857'),
    ):
        assert distance(site) == pytest.approx(APART, rel=1e-6)
        back = site.to_user(shapely.Point(places(site)[0][1:]))
        assert (back.x, back.y) == pytest.approx(points[0], abs=1e-3)


def test_geojson_in_metres_is_recognised_only_beside_metres(tmp_path):
    box = shapely.box(0, 0, 20, 10)
    region = write(tmp_path, 'r.geojson', shapely.to_geojson(box))
    assert read(sensors=write(tmp_path, 'a.csv', 'x,y\n1,2\n15,8\n'), region=region).region == box
    assert read(region=region, coordinates='metres').region == box
    with pytest.raises(ValueError, match='--coordinates metres'):
        read(region=region)


def test_a_camera_far_from_the_origin_still_faces_north(tmp_path):
    path = write(tmp_path, 'a.csv', 'lat,lon,bearing,fov\n60,12,0,1\n')
    site = read(sensors=path, origin='60,10')
    (camera,) = site.sensors
    ahead = site.projection.to_degrees(
        camera.x + 100 * math.cos(camera.yaw), camera.y + 100 * math.sin(camera.yaw)
    )
    assert ahead[0] > 60
    assert ahead[1] == pytest.approx(12, abs=1e-7)


@pytest.mark.parametrize('sink', ['b', '-37.8123,144.9645', 'POINT (144.9645 -37.8123)'])
def test_the_sink_is_a_sensor_or_a_position_in_the_users_coordinates(tmp_path, sink):
    path = write(tmp_path, 'a.csv', 'id,lat,lon\n' + ROWS)
    site = read(sensors=path, sink=sink, communication_range=10)
    assert site.sink == pytest.approx(places(site)[1][1:])
