"""Warnings about what a table may mean besides what was read."""

import pytest

from support.site_files import read, write


def warnings_for(tmp_path, name, cells, **settings):
    rows = ''.join(f'{n},0,{cell}\n' for n, cell in enumerate(cells))
    site = read(sensors=write(tmp_path, 'a.csv', f'x,y,{name}\n{rows}'), **settings)
    return [note.partition('warning: ')[2] for note in site.notes if 'warning: ' in note]


@pytest.mark.parametrize(
    ('name', 'cells', 'advice'),
    [
        ('cameraHeading', [10, 20], '--field-of-view'),
        ('azimuth', [10, 20], '--field-of-view'),
        ('yaw', [0, 1], '--field-of-view'),
        ('view_dir', ['N', 'S'], 'bearing=view_dir'),
        ('cameraHead', [10, 20], 'bearing=cameraHead'),
        ('beam width', [10, 20], 'fov=beam width'),
        ('detectionDistance', [8, 8], 'range=detectionDistance'),
        ('IR range', [8, 8], 'range=IR range'),
        ('state', ['Alive', 'Absent'], '--where "state=VALUE"'),
        ('is_active', [1, 0], '--where "is_active=VALUE"'),
        ('Floor', [1, 2], '--where "Floor=VALUE"'),
    ],
)
def test_an_unused_column_that_may_matter_gets_one_warning(tmp_path, name, cells, advice):
    (warning,) = warnings_for(tmp_path, name, cells)
    assert repr(name) in warning
    assert advice in warning


@pytest.mark.parametrize(
    ('name', 'cells', 'settings'),
    [
        ('radio_range', [50, 50], {}),
        ('wind direction', [10, 20], {}),
        ('arrangement', ['row', 'ring'], {}),
        ('battery level', [10, 20], {}),
        ('floor', [2, 2], {}),
        ('state', ['Alive', 'alive'], {}),
        ('state', ['new', 'old'], {'where': 'state!=lost'}),
        ('range', [5, 6], {'columns': 'range='}),
        ('bearing', [10, 20], {'field_of_view': '360deg'}),
        ('yaw', [0, 0], {}),
    ],
)
def test_a_harmless_or_settled_column_gets_none(tmp_path, name, cells, settings):
    assert warnings_for(tmp_path, name, cells, **settings) == []


def test_nothing_in_the_columns_setting_is_passed_over(tmp_path):
    assert 'all blank' in warnings_for(tmp_path, 'far', ['', ''], columns='range=far')[0]
    assert 'has a header' in warnings_for(tmp_path, 'far', [1, 2], columns='x,y,range')[0]
    with pytest.raises(ValueError, match='no table of this site has a use for target'):
        warnings_for(tmp_path, 'far', [1, 2], columns='target=far')


def test_rows_at_one_position_are_pointed_out(tmp_path):
    site = read(sensors=write(tmp_path, 'a.csv', 'id,x,y\na,1,2\nb,5,5\nc,1,2\n'))
    assert '2 rows share a position with another, such as line 2, 4' in site.notes[-1]
