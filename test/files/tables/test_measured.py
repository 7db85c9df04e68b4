"""Measured coverage."""

import pytest

from support.site_files import read, write


def seen(site):
    targets = site.measured.targets
    return {name: {targets[index] for index in found} for name, found in site.measured.seen.items()}


@pytest.mark.parametrize(
    ('name', 'content', 'columns'),
    [
        ('a.txt', '01 t1\n01 t2\n02 t2\n01 t2\n', ''),
        ('a.csv', 'id;Target;Sensor ID;rssi\n1;t1;01;-70\n2;t2;01;-60\n3;t2;02;-65\n', ''),
        ('a.csv', 'from,to\n01,t1\n01,t2\n02,t2\n', 'sensor=from,target=to'),
        ('a.csv', 't1,01\nt2,01\nt2,02\n', 'target,sensor'),
        ('a.json', [['01', 't1'], ['01', 't2'], ['02', 't2']], ''),
    ],
)
def test_pairs_are_read_like_any_table(tmp_path, name, content, columns):
    site = read(sensors=write(tmp_path, name, content), format='pairs', columns=columns)
    assert seen(site) == {'01': {'t1', 't2'}, '02': {'t2'}}
    assert [sensor.id for sensor in site.sensors] == ['01', '02']


def test_a_target_with_no_sensor_must_still_be_covered(tmp_path):
    site = read(measured=write(tmp_path, 'a.csv', 'sensor,target\na,door\n,safe\n'))
    assert site.measured.targets == ('door', 'safe')


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        ('from,to\ns1,t1\n', 'may be a header or a pair'),
        ('s1 t1 t2\ns2 t1 t3\n', 'must have two columns'),
        ('sensor,target,seen\ns1,t1,yes\ns2,t1,no\n', "'seen' may say otherwise"),
    ],
)
def test_doubtful_pairs_are_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(measured=write(tmp_path, 'a.csv', content))


def test_a_table_of_sensors_adds_endurance_and_must_know_every_id(tmp_path):
    sensors = write(tmp_path, 's.csv', 'id,x,y,endurance\na1,0,0,60\nb1,0,0,70\n')
    site = read(sensors=sensors, measured=write(tmp_path, 'a.txt', 'a1 t1\n'))
    site.require_complete()
    assert site.endurance == {'a1': 60, 'b1': 70}
    with pytest.raises(ValueError, match="sensor 'c1' is not in"):
        read(sensors=sensors, measured=write(tmp_path, 'a.txt', 'c1 t1\n'))


def test_orlib_rows_are_targets_and_columns_sensors(tmp_path):
    site = read(sensors=write(tmp_path, 'a.txt', ' 2 3\n 9 9 9\n 2 1\n 2\n 1 2\n'), format='orlib')
    assert seen(site) == {'1': {'1'}, '2': {'1', '2'}, '3': set()}


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        ('1 2\n1 1\n2 1\n', 'ends where a column of row 1'),
        ('1 2\n1 1\n1 0\n', "line 3: '0' cannot be a column"),
        ('1 2\n1 1\n1 2\n1 1\n', 'line 4: there is more'),
        ('1 999999999\n1 1\n', 'ends where the cost of column 3'),
        ('id,x,y\n', 'cannot be the number of rows'),
    ],
)
def test_a_faulty_orlib_file_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(sensors=write(tmp_path, 'a.txt', content), format='orlib')
