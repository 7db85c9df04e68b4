"""`sthga solve`."""

import json
from pathlib import Path

import pytest
import shapely

from support.cli import sthga
from support.site_files import write, write_map

# The searches stop at the bound. The limit only keeps a busy machine from cutting them short.
PATIENT = ('--time-limit', 60, '--json')
PAIRS = 'id,x,y,range\na,2,5,7\nb,8,5,7\nc,3,5,7\nd,7,5,7\ne,99,99,7\n'


def test_json_is_one_object_and_notes_go_to_standard_error(tmp_path):
    done = sthga('solve', write(tmp_path, 'a.csv', PAIRS), '--region', '10x10', *PATIENT)
    result = done.json
    assert (done.code, result['upper_bound'], result['spare']) == (0, 2, ['e'])
    assert sorted(name for ids in result['sets'] for name in ids) == ['a', 'b', 'c', 'd']
    assert result['fields'] > 1
    assert isinstance(result['evaluations'], int)
    assert 'columns id, x, y, range' in done.err


def test_text_lists_the_sets(tmp_path):
    done = sthga('solve', write(tmp_path, 'a.csv', PAIRS), '--targets', '[[-4.5,5]]')
    assert done.out.splitlines()[0] == '1 cover set, upper bound 1: optimal'
    assert done.out.splitlines()[2:] == ['set 1 (1): a', 'spare (4): b, c, d, e']


def test_a_region_that_cannot_be_covered_fails_and_says_how_much_and_where(tmp_path):
    region = shapely.MultiPolygon([shapely.box(0, 0, 10, 10), shapely.box(40, 0, 50, 10)])
    saved = tmp_path / 'result.json'
    command = ('solve', write(tmp_path, 'a.csv', PAIRS), '--region', region.wkt, '-o', saved)
    done = sthga(*command, '--json')
    assert (done.code, done.json['sets'], saved.exists()) == (1, [], False)
    assert '50.00% of the region (100 m²) cannot be covered, in 1 hole: 100 m² at (45, ' in done.err
    assert shapely.geometry.shape(done.json['holes']).equals(region.geoms[1])

    done = sthga(*command, '--best-effort', *PATIENT)
    assert (done.code, len(done.json['sets']), saved.exists()) == (0, 2, True)
    assert 'warning: 50.00%' in done.err


def test_results_and_holes_are_given_back_in_degrees(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,lat,lon\n007,-37.81,144.96\n')
    done = sthga(
        *('solve', path, '--targets', '[[-37.8101,144.96],[-37.82,144.97]]', '--range', 50),
        *('--origin', '-37.8,144.9', '--best-effort', '-o', tmp_path / 'r.geojson', '--json'),
    )
    assert done.json['sensors'] == [
        {'id': '007', 'set': 1, 'latitude': -37.81, 'longitude': 144.96}
    ]
    assert 'target 2 at (lat -37.820000, lon 144.970000)' in done.err
    sensor, holes = json.loads((tmp_path / 'r.geojson').read_text())['features']
    assert sensor['geometry']['coordinates'] == [144.96, -37.81]
    assert holes['geometry']['coordinates'][0] == pytest.approx([144.97, -37.82], abs=1e-9)


def test_an_unseen_measured_target_is_named(tmp_path):
    path = write(tmp_path, 'a.csv', 'sensor,target\na,door\n,safe\n')
    done = sthga('solve', path, '--format', 'pairs', '--json')
    assert (done.code, done.json['unseen_targets']) == (1, ['safe'])
    assert '1 of 2 targets (50.00%) cannot be covered: safe' in done.err


def test_a_camera_counts_only_where_it_looks(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,x,y,yaw,fov\nat,0,0,0,60\naway,0,0,180,60\n')
    done = sthga('solve', path, '--targets', '5,0', '--range', 9, '--angles', 'degrees', '--json')
    assert done.json['sets'] == [['at']]
    missed = sthga('solve', path, '--targets', '0,5', '--range', 9, '--angles', 'degrees')
    assert missed.code == 1 and 'which way the sensors face' in missed.err


def test_the_walls_of_a_map_block_sight_when_asked(tmp_path):
    rooms = write_map(tmp_path, [[254] * 4 + [0] + [254] * 4] * 4)
    command = (
        'solve',
        write(tmp_path, 'a.csv', 'x,y\n2,2\n7,2\n'),
        '--region',
        rooms,
        '--range',
        12,
    )
    assert sorted(sthga(*command, *PATIENT).json['sets']) == [['1'], ['2']]
    assert sthga(*command, '--walls', 'region', *PATIENT).json['sets'] == [['1', '2']]


def test_k_fold_sets_hold_k_sensors_for_each_point(tmp_path):
    done = sthga('solve', write(tmp_path, 'a.csv', PAIRS), '--targets', '5,5', '-k', 2, *PATIENT)
    assert [len(ids) for ids in done.json['sets']] == [2, 2]


def test_sets_that_cannot_reach_the_sink_are_reported(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,x,y\nnear,1,0\nfar,9,0\n')
    radio = ('--sink', '0,0', '--communication-range', 5)
    done = sthga('solve', path, '--targets', '5,0', '--range', 6, *radio, *PATIENT)
    number = done.json['sets'].index(['far']) + 1
    assert done.json['cut_off'] == [{'set': number, 'sensors': ['far']}]
    assert f'in set {number}, these cannot reach the sink: far' in done.err


@pytest.mark.parametrize(
    ('output', 'message'),
    [
        ('a.csv', 'will not be overwritten'),
        ('r.txt', 'must end in'),
        ('no/r.csv', 'no such folder'),
    ],
)
def test_a_bad_destination_is_refused(tmp_path, output, message):
    path = write(tmp_path, 'a.csv', PAIRS)
    done = sthga('solve', path, '--region', '10x10', '-o', tmp_path / output)
    assert (done.code, done.out, Path(path).read_text()) == (2, '', PAIRS)
    assert message in done.err


@pytest.mark.parametrize(('region', 'code'), [('10x10', 0), ('30x10', 1)])
def test_a_plot_is_drawn_also_when_there_are_holes(tmp_path, region, code):
    path, plot = write(tmp_path, 'a.csv', PAIRS), tmp_path / 'site.png'
    assert sthga('solve', path, '--region', region, '--plot', plot).code == code
    assert plot.read_bytes().startswith(b'\x89PNG')
