"""Positions in one cell, and positions that a spreadsheet or a missing unit has made doubtful."""

import pytest

from support.site_files import places, read, write

TOWNS = [(8.682127, 50.110924), (11.576124, 48.137154), (9.993682, 53.551086)]


@pytest.mark.parametrize('header', ['id,geometry\n', 'WKT;name\n', ''])
@pytest.mark.parametrize('ids', ['pq', 'p2', '1q'])
@pytest.mark.parametrize('form', ['POINT ({} 3)', 'Point ZM ({} 3 0 1)', 'MULTIPOINT (({} 3))'])
def test_a_row_with_a_wkt_point_is_never_taken_for_the_header(tmp_path, header, ids, form):
    row = '{1};{0}\n' if header.startswith('WKT') else '{0},{1}\n'
    text = header + ''.join(row.format(name, form.format(x)) for x, name in enumerate(ids))
    site = read(sensors=write(tmp_path, 'a.csv', text))
    assert places(site) == [(ids[0], 0, 3), (ids[1], 1, 3)]


def test_points_from_postgis_bring_their_system(tmp_path):
    site = read(sensors=write(tmp_path, 'a.csv', 'id,geom\na,SRID=4326;POINT(8.5 50)\n'))
    assert (site.system, site.positions) == ('degrees', {'a': (8.5, 50)})


@pytest.mark.parametrize(('header', 'form'), [('wkt', 'POINT ({} {})'), ('X,Y', '{},{}')])
def test_degrees_across_a_country_are_not_taken_for_metres(tmp_path, header, form):
    path = write(tmp_path, 'a.csv', '\n'.join([header, *(form.format(*town) for town in TOWNS)]))
    with pytest.raises(ValueError, match='may be degrees.*--coordinates'):
        read(sensors=path, targets=path, range=25)
    assert read(sensors=path, range=25, coordinates='lonlat').system == 'degrees'
    assert read(sensors=path, range=25, region='60x60').system == 'metres'


def test_rounded_degrees_across_a_country_get_a_warning(tmp_path):
    path = write(tmp_path, 'a.csv', 'wkt\nPOINT (8.7 50.1)\nPOINT (11.6 48.1)\n')
    assert 'If they are degrees' in read(sensors=path, range=25).notes[-1]


@pytest.mark.parametrize(
    'text',
    [
        'lat;lon\n501.109.240;86.821.270\n',
        'lat;lon\n50,11;-8.682.127\n',
        'lat,lon\n"501,109,240","86,821,270"\n',
        'x;y\n86.821.270;501.109.240\n',
        'lat;lon\n501109240;86821270\n',
    ],
)
def test_coordinates_that_a_spreadsheet_has_grouped_are_refused_as_such(tmp_path, text):
    with pytest.raises(ValueError, match='line 2.*spreadsheet.*thousands mark') as caught:
        read(sensors=write(tmp_path, 'a.csv', text))
    assert '--decimal' not in str(caught.value)


def test_grouped_digits_in_a_northing_are_still_a_number(tmp_path):
    site = read(sensors=write(tmp_path, 'a.csv', 'x;y\n477.269,5;5.551.009\n'))
    assert site.positions == {'1': (477269.5, 5551009)}
