"""Directions and fields of view."""

import math

import pytest

from support.site_files import read, write

POINTS = ['N', 'NNE', 'NE', 'ENE', 'E', 'ESE', 'SE', 'SSE']
POINTS += ['S', 'SSW', 'SW', 'WSW', 'W', 'WNW', 'NW', 'NNW']


def table(tmp_path, text, **settings):
    return read(sensors=write(tmp_path, 'a.csv', text), **settings)


def bearings(site):
    return [round(90 - math.degrees(sensor.yaw), 2) % 360 for sensor in site.sensors]


def openings(site):
    return [round(math.degrees(sensor.field_of_view), 6) for sensor in site.sensors]


@pytest.mark.parametrize('column', ['bearing', 'yaw', 'direction'])
def test_compass_points_mean_the_same_in_any_column_of_directions(tmp_path, column):
    rows = ''.join(f'{n},0,{point}\n' for n, point in enumerate([*POINTS, 'south-west', 'nne']))
    site = table(tmp_path, f'x,y,{column}\n{rows}', field_of_view='60deg')
    assert bearings(site) == [22.5 * n for n in range(16)] + [225, 22.5]


def test_the_setting_serves_the_sensors_that_have_a_direction_but_no_field_of_view(tmp_path):
    text = 'x,y,bearing,fov_deg\n0,0,10,90\n1,0,20,\n2,0,30,0\n3,0,,\n'
    site = table(tmp_path, text, field_of_view='60deg')
    assert openings(site) == [90, 60, 0, 0]
    assert any('line 5 have no direction' in note for note in site.notes)


def test_the_setting_needs_directions(tmp_path):
    with pytest.raises(ValueError, match='--field-of-view needs a direction.*among x, y, look'):
        table(tmp_path, 'x,y,look\n0,0,10\n', field_of_view='60deg')


@pytest.mark.parametrize(
    ('text', 'columns'),
    [
        ('x,y,lensHeading\n0,0,10\n', 'bearing=lensHeading'),
        ('x,y,turn\n0,0,1\n', 'yaw=turn'),
        ('0,0,10\n', 'x,y,bearing'),
    ],
)
def test_a_direction_that_is_asked_for_needs_a_field_of_view(tmp_path, text, columns):
    with pytest.raises(ValueError, match='needs a field of view.*--field-of-view'):
        table(tmp_path, text, columns=columns)
    assert openings(table(tmp_path, text, columns=columns, field_of_view='45°')) == [45]
    assert table(tmp_path, text, columns=columns, field_of_view='360deg').sensors[0].is_disc


def test_a_picked_direction_wins_over_one_that_is_found(tmp_path):
    site = table(tmp_path, 'x,y,yaw,look,fov\n0,0,3,40,1\n', columns='bearing=look')
    assert bearings(site) == [40]


def test_cameras_from_openstreetmap_keep_their_direction(tmp_path):
    nodes = [
        {'id': n, 'lat': 52.5, 'lon': 13.4 + n / 1e4, 'tags': {'camera:direction': way}}
        for n, way in enumerate(['200', 'WNW'])
    ]
    nodes[0]['tags']['camera:angle'] = '15'
    path = write(tmp_path, 'a.json', {'elements': nodes})
    with pytest.raises(ValueError, match='needs a field of view'):
        read(sensors=path)
    assert bearings(read(sensors=path, field_of_view='60deg')) == [200, 292.5]
