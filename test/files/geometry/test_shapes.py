"""Regions, walls and inline targets."""

import pytest
import shapely

from support.site_files import collection, feature, read, write

BOX = shapely.box(0, 0, 20, 10)
HALVES = shapely.box(0, 0, 10, 10), shapely.box(10, 0, 20, 10)


@pytest.mark.parametrize(
    'text', ['20x10', '2e1x1E1', '20.0 m × 10 m', BOX.wkt, shapely.force_3d(BOX).wkt.lower()]
)
def test_a_region_is_a_size_or_wkt(text):
    assert read(region=text).region.equals(BOX)


def test_the_polygons_of_a_file_are_joined(tmp_path):
    text = 'WKT,room\n' + ''.join(f'"{half.wkt}",a\n' for half in HALVES)
    assert read(region=write(tmp_path, 'r.csv', text, 'utf-16')).region.equals(BOX)


def test_the_hull_is_that_of_the_sensors(tmp_path):
    path = write(tmp_path, 'a.csv', 'x,y\n0,0\n20,0\n5,5\n20,10\n0,10\n')
    assert read(sensors=path, region='hull').region.equals(BOX)
    with pytest.raises(ValueError, match='lie on one line'):
        read(sensors=write(tmp_path, 'b.csv', 'x,y\n0,0\n9,9\n'), region='hull')


def test_a_floor_plan_gives_outlines_and_lines_as_walls_only_if_asked(tmp_path):
    screen = shapely.LineString([(2, 2), (2, 8)])
    rooms = [feature('Polygon', [list(half.exterior.coords)]) for half in HALVES]
    path = write(
        tmp_path, 'r.geojson', collection(*rooms, feature('LineString', list(screen.coords)))
    )
    assert read(region=path, coordinates='metres').walls is None
    for walls in ('region', path):
        site = read(region=path, walls=walls, coordinates='metres')
        assert site.region.equals(BOX)
        assert site.walls.equals(shapely.union_all([screen, *shapely.boundary(HALVES)]))


def test_clearance_is_taken_from_the_border_and_from_both_sides_of_a_wall():
    site = read(region='20x10', walls='LINESTRING (10 0, 10 10)', clearance=1)
    assert site.region.equals(shapely.box(1, 1, 9, 9).union(shapely.box(11, 1, 19, 9)))
    assert site.walls.length == 10


def test_walls_may_be_given_apart():
    site = read(targets='1,2', walls='LINESTRING (5 0, 5 10)')
    assert site.planner_arguments()['walls'].length == 10


@pytest.mark.parametrize(
    'text',
    [
        '[[1,2],[3.5,-4]]',
        '[1.0, 2.0, 3.5, -4.0]',
        '1,2;3.5,-4',
        '1 2, 3.5 -4',
        'MULTIPOINT (1 2, 3.5 -4)',
    ],
)
def test_targets_may_be_given_inline(text):
    assert read(targets=text).targets.tolist() == [[1, 2], [3.5, -4]]


@pytest.mark.parametrize(
    ('settings', 'message'),
    [
        ({'region': '50by50'}, 'is not a size such as 50x50'),
        ({'region': '0x50'}, 'has no area'),
        ({'region': 'POLYGON ((0 0, 9 9, 9 0, 0 9, 0 0))'}, 'Self-intersection'),
        ({'region': 'POLYGON ((0 0, 9 0, 9 9))'}, 'not valid WKT'),
        ({'region': 'POLYGON ((0 0, 9 0, 9 9, 0 0)'}, 'brackets'),
        ({'region': 'POLYGON ((0 0, 9 0, 9 9, 0 0)), (5 1, 6 1, 6 2, 5 1))'}, 'brackets'),
        ({'region': 'POINT (1 2)'}, 'no polygon'),
        ({'region': '5x5', 'clearance': 3}, 'leaves nothing'),
        ({'targets': '1,2', 'clearance': 1}, 'only to a region'),
        ({'region': 'hull'}, 'needs a table of sensors'),
        ({'targets': '[1,2,3]'}, 'is not pairs'),
        ({'targets': '[[1,2,3],[4,5,6]]'}, 'is not pairs'),
        ({'targets': '[]'}, 'no points'),
        ({'region': '5x5', 'measured': 'pairs.csv'}, 'give only one'),
        ({'targets': '1,2', 'walls': 'region'}, 'needs a region'),
        ({'region': '5x5', 'sink': '1,2'}, 'go together'),
        ({'region': '5x5', 'sink': 'hub', 'communication_range': 5}, "neither a sensor's id"),
    ],
)
def test_a_faulty_setting_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        read(**settings)


def test_every_part_of_a_site_is_optional_until_it_is_planned():
    site = read()
    assert not site.has_goal
    with pytest.raises(ValueError, match='no sensors'):
        site.require_complete()
