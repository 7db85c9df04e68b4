"""Which columns are used, and what they mean."""

import math

import pytest

from support.site_files import places, read, write


def table(tmp_path, text, **settings):
    return read(sensors=write(tmp_path, 'a.csv', text), **settings)


@pytest.mark.parametrize(
    ('text', 'ids'),
    [
        ('index,sensor_id,x,y\n0,77,1,2\n1,08,3,4\n', ['77', '08']),
        ('name,nodeId,x,y\nhall,7,1,2\ndoor,8,3,4\n', ['7', '8']),
        ('mac,network_address,x,y\naa,m1,1,2\n,m2,3,4\n', ['m1', 'm2']),
        ('project_id,label,x,y\np,a,1,2\np,b,3,4\n', ['a', 'b']),
        ('stop_name,stop_id,x,y\na,01,1,2\nb,02,3,4\n', ['01', '02']),
        ('id,x,y\nNA,1,2\nnull,3,4\n', ['NA', 'null']),
        ('id,x,y\nhall\xa02,1,2\nhall\u202f3,3,4\n', ['hall 2', 'hall 3']),
        ('x,y\n1,2\n3,4\n', ['1', '2']),
        ('id,x,y\na,1,2\n,3,4\n', ['1', '2']),
        ('name,x,y\ndoor,1,2\ndoor,3,4\n', ['1', '2']),
        ('4 1.5 2\n9 3 4\n', ['4', '9']),
    ],
)
def test_ids_come_from_the_best_usable_column(tmp_path, text, ids):
    assert [sensor.id for sensor in table(tmp_path, text).sensors] == ids


def test_the_notes_say_which_columns_were_used(tmp_path):
    (note,) = table(tmp_path, 'MAC,East,North,z\na,1,2,3\n').notes
    assert note.endswith("1 sensor; columns id = 'MAC', x = 'East', y = 'North'; not used: z")


@pytest.mark.parametrize(
    ('text', 'columns', 'expected'),
    [
        ('2,1,a,9\n', 'y,x,id,_', ('a', 1, 2)),
        ('2,1,a,9\n', '["y", "x", "id", "_"]', ('a', 1, 2)),
        ('u,v,w\na,1,2\n', 'id,x,y', ('a', 1, 2)),
        ('id,x,y\na,1,2\n', 'id,y,x', ('a', 1, 2)),
        ('u,v,w\na,100,200\n', 'id=U,x_cm=v,y_cm=w', ('a', 1, 2)),
        ('id,x,y\na,1,2\n', 'x=y,y=x', ('a', 2, 1)),
        ('id,x,y\na,1,2\na,3,4\n', 'id=', ('1', 1, 2)),
    ],
)
def test_columns_can_be_named_or_picked(tmp_path, text, columns, expected):
    assert places(table(tmp_path, text, columns=columns))[0] == expected


@pytest.mark.parametrize(
    ('columns', 'message'),
    [('range=reach', 'no such column'), ('colour=x', "'colour' is not one of")],
)
def test_a_pick_that_fits_nothing_is_refused(tmp_path, columns, message):
    with pytest.raises(ValueError, match=message):
        table(tmp_path, 'id,x,y\na,1,2\n', columns=columns)


def test_names_must_be_as_many_as_the_columns(tmp_path):
    with pytest.raises(ValueError, match='names 3 columns, but the table has 4'):
        table(tmp_path, 'a,1,2,3\n', columns='id,x,y')


def test_names_serve_targets_that_have_only_a_position(tmp_path):
    site = table(tmp_path, 'a,2,1\n', columns='id,y,x', targets=write(tmp_path, 't.txt', '4 3\n'))
    assert site.targets.tolist() == [[3, 4]]


def test_the_range_setting_fills_only_blanks(tmp_path):
    text = 'id,x,y,range_km\na,1,2,0.008\nb,1,2,\n'
    assert [sensor.range for sensor in table(tmp_path, text, range=5).sensors] == [8, 5]
    assert [s.range for s in table(tmp_path, text, range=5, columns='range=').sensors] == [5, 5]
    with pytest.raises(ValueError, match="sensor 'b'.*has no range"):
        table(tmp_path, text, region='5x5').require_complete()


def test_an_unused_range_setting_is_reported(tmp_path):
    assert '--range is not used' in table(tmp_path, 'x,y,r\n1,2,8\n', range=5).notes[0]


def test_neither_a_radio_range_nor_a_colour_is_the_sensing_range(tmp_path):
    assert table(tmp_path, 'x,y,radio_range,r,g,b\n1,2,80,9,9,9\n').sensors[0].range == 0


def test_endurance_is_in_seconds_and_may_be_unknown(tmp_path):
    text = 'id,x,y,Endurance (h)\na,0,0,2\nb,0,0,\nc,0,0,-1\nd,0,0,90 min\ne,0,0,1:00:30\n'
    assert table(tmp_path, text).endurance == {'a': 7200, 'd': 5400, 'e': 3630}
    with pytest.raises(ValueError, match='line 2.*less than nothing'):
        table(tmp_path, 'x,y,endurance\n0,0,-5\n')


@pytest.mark.parametrize(
    ('text', 'settings'),
    [
        (f'x,y,yaw,field_of_view\n0,0,{math.pi},{math.pi / 2}\n', {}),
        ('x,y,yaw,fov\n0,0,180,90\n', {'angles': 'degrees'}),
        ('x,y,yaw_deg,FoV (°)\n0,0,180,90\n', {}),
        ('x,y,yaw,lens fov\n0,0,180°,90 deg\n', {}),
        ('x,y,bearing,fov_deg\n0,0,-90,90\n', {}),
        ('x,y,heading,fov_deg\n0,0,-90,90\n', {'columns': 'bearing=heading'}),
    ],
)
def test_a_camera_faces_west_however_that_is_written(tmp_path, text, settings):
    (camera,) = table(tmp_path, text, **settings).sensors
    assert (camera.yaw, camera.field_of_view) == pytest.approx((math.pi, math.pi / 2))


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('x,y,yaw,fov\n0,0,0,90\n', "line 2, column 'fov'.*--angles degrees"),
        ('x,y,fov\n0,0,1\n', 'line 2: a field of view needs a yaw'),
        ('x,y,heading,fov\n0,0,1,1\n', "'heading' may turn either way"),
        ('x,y,footprint\n0,0,"0 0, 1 1, 1 0, 0 1"\n', 'line 2.*does not cross itself'),
        ('x,y,footprint\n0,0,"[[0,0,0],[1,0,0],[1,1,0],[0,1,0]]"\n', 'is not pairs'),
    ],
)
def test_a_doubtful_shape_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        table(tmp_path, text)


def test_a_heading_is_ignored_when_all_sensors_are_discs(tmp_path):
    assert table(tmp_path, 'x,y,direction\n0,0,North\n').sensors[0].yaw == 0


@pytest.mark.parametrize(
    'cell',
    [
        '"POLYGON ((0 0, 4 -1, 4 1, 0 0))"',
        '"[[0,0],[4,-1],[4,1]]"',
        '0 0;4 -1;4 1',
        '"0 0, 4 -1, 4 1"',
    ],
)
def test_a_footprint_is_wkt_or_corners(tmp_path, cell):
    (sensor,) = table(tmp_path, f'x,y,footprint\n1,2,{cell}\n').sensors
    assert sensor.footprint == ((0, 0), (4, -1), (4, 1))


def test_a_footprint_drawn_on_the_map_gets_a_warning(tmp_path):
    def warned(corners):
        notes = table(tmp_path, f'x,y,footprint\n40,30,{corners}\n').notes
        return any('frame of the site' in note for note in notes)

    assert warned('41 29;45 29;45 31')
    assert not warned('1 -1;5 -1;5 1')
