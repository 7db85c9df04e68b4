"""The setting `where`."""

import pytest

from support.site_files import collection, feature, read, write

TABLE = """\
id,x,y,floor,State,since
a,1,1,1,alive,2021-05-01
b,2,1,2.0,Alive,2022-05-01
c,3,1,2,absent,2023-05-01
d,4,1,10,,
"""


@pytest.fixture
def sensors(tmp_path):
    return write(tmp_path, 'sensors.csv', TABLE)


def ids(site):
    return ''.join(sensor.id for sensor in site.sensors)


@pytest.mark.parametrize(
    ('where', 'kept'),
    [
        ('floor=2', 'bc'),
        ('floor = 1|10', 'ad'),
        ('floor>=2', 'bcd'),
        ('state!=absent', 'abd'),
        ('state=', 'd'),
        ('state=ａｌｉｖｅ', 'ab'),
        ('since<2022-06', 'ab'),
        (['floor=2', 'state=ALIVE'], 'b'),
        ('["floor=2", "state=alive"]', 'b'),
        ("['floor=2', 'state=alive']", 'b'),
        ('floor=2,state=alive', 'b'),
    ],
)
def test_only_the_matching_rows_are_sensors(sensors, where, kept):
    assert ids(read(sensors=sensors, where=where)) == kept


@pytest.mark.parametrize(
    ('where', 'cause'),
    [
        ('floor', 'is not a condition'),
        ('level=2', "no column 'level', only .*'floor'"),
        ('targets:floor=2', "no column 'floor' in the targets"),
        ('floor=3', "no row meets --where floor=3. 'floor' holds '1', '2.0'"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(sensors, where, cause):
    with pytest.raises(ValueError, match=cause):
        read(sensors=sensors, where=where)


def test_rows_that_are_left_out_may_repeat_an_id_or_lack_a_position(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,x,y,year\na,1,1,21\na,2,2,22\nb,,,21\n')
    assert read(sensors=path, where='year=22').positions == {'a': (2, 2)}


def test_a_numbered_sensor_keeps_its_number(tmp_path):
    path = write(tmp_path, 'a.json', [{'x': n, 'y': 0, 'tags': {'kind': n % 2}} for n in range(4)])
    assert ids(read(sensors=path, where='kind=1')) == '24'


def test_every_file_with_the_column_is_filtered_unless_one_is_named(tmp_path, sensors):
    def room(width, floor):
        return feature('Polygon', [[[0, 0], [width, 0], [width, 5], [0, 5], [0, 0]]], floor=floor)

    files = {
        'sensors': sensors,
        'targets': write(tmp_path, 't.csv', 'x,y,floor\n1,1,1\n2,2,2\n'),
        'region': write(tmp_path, 'r.geojson', collection(room(20, 1), room(10, 2))),
    }
    site = read(**files, where='floor=2')
    assert (ids(site), site.targets.tolist(), site.region.area) == ('bc', [[2, 2]], 50)
    site = read(**files, where='sensors:floor=10')
    assert (ids(site), len(site.targets), site.region.area) == ('d', 2, 100)
    with pytest.raises(ValueError, match='write sensors:floor=10'):
        read(**files, where='floor=10')


def test_links_and_pairs_of_sensors_that_are_left_out_are_dropped(tmp_path, sensors):
    site = read(
        sensors=sensors,
        measured=write(tmp_path, 'p.csv', 'sensor,target\na,door\nb,door\n'),
        links=write(tmp_path, 'l.csv', 'from,to,rssi\na,b,-60\nb,sink,-70\nc,sink,-95\n'),
        where='floor=2,rssi>-90',
    )
    assert (site.links, site.measured.seen) == ((('b', 'sink'),), {'b': (0,)})
