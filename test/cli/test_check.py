"""`sthga check`."""

import csv

import pytest

from sthga_ros.files.results.saved import read_result
from support.cli import sthga
from support.site_files import write

PAIRS = 'id,x,y,range\na,2,5,7\nb,8,5,7\nc,3,5,7\nd,7,5,7\n'
AWKWARD = ['007', '7', '=1+1', "'=a", '-2', '#3', 'a,"b";c', 'Zoë', 'NA', '@x', 'total']


def check(tmp_path, result, *flags, sensors=PAIRS, name='r.json'):
    site = write(tmp_path, 'a.csv', sensors)
    return sthga('check', write(tmp_path, name, result), site, *flags, '--json')


@pytest.mark.parametrize('suffix', ['json', 'csv', 'geojson'])
def test_every_format_is_read_back_whole(tmp_path, suffix):
    records = [{'id': name, 'lat': 48.85, 'lon': 2.35, 'range': 50} for name in AWKWARD]
    site = (write(tmp_path, 'a.json', records), '--targets', '48.85,2.35')
    saved = str(tmp_path / f'r.{suffix}')
    solved = sthga('solve', *site, '-k', 2, '-o', saved, '--time-limit', 60, '--json').json
    result = read_result(saved, '', [])
    assert (list(result.sets.values()), result.spare, result.k) == (
        solved['sets'],
        solved['spare'],
        2,
    )
    done = sthga('check', saved, *site)
    assert (done.code, done.out) == (
        0,
        'Valid: 5 disjoint sets, each covering the whole site 2 times\n',
    )
    if suffix == 'csv':
        with open(saved, encoding='utf-8-sig') as file:
            assert not any(row['id'][0] in '=+-@' for row in csv.DictReader(file))


def test_a_result_that_a_spreadsheet_saved_again_is_read(tmp_path):
    text = 'Sensor;Set\r\na;1\r\nb;1\r\nc;2,0\r\nd;2\r\n'.encode('utf-16')
    assert check(tmp_path, text, '--region', '10x10', name='r.csv').json['set_count'] == 2


@pytest.mark.parametrize(
    ('result', 'kinds'),
    [
        ({'sets': [['a', 'b'], ['c', 'd']]}, []),
        ({'sets': []}, ['empty']),
        ({'sets': [['a', 'b'], ['c']]}, ['blind']),
        ({'sets': [['a', 'b'], []]}, ['blind']),
        ({'sets': [['a', 'b'], ['a', 'd']]}, ['repeated']),
        ({'sets': [['a', 'b']], 'spare': ['b']}, ['repeated']),
        ({'sets': [['a', 'b', 'z']]}, ['unknown']),
        ({'sets': [['a', 'b']], 'k': 2}, ['blind']),
        ({'sets': [['a']], 'coverage': 0.1}, ['blind']),
    ],
)
def test_each_kind_of_fault_is_found(tmp_path, result, kinds):
    done = check(tmp_path, result, '--region', '10x10')
    assert [problem['kind'] for problem in done.json['problems']] == kinds
    assert (done.code, done.json['valid']) == (int(bool(kinds)), not kinds)


@pytest.mark.parametrize(('reach', 'code'), [(7.072, 0), (7.070, 1)])
def test_a_millimetre_decides(tmp_path, reach, code):
    done = check(tmp_path, {'sets': [['1']]}, '--region', '10x10', sensors=f'x,y,r\n5,5,{reach}\n')
    assert done.code == code


def test_a_blind_point_is_located(tmp_path):
    (problem,) = check(tmp_path, {'sets': [['a']]}, '--targets', '1,1;10,0').json['problems']
    assert (problem['set'], problem['share'], problem['position']) == (1, 0.5, {'x': 10, 'y': 0})


@pytest.mark.parametrize('goal', [('--region', '20x10'), ('--targets', '0,0;10,0;30,0')])
def test_best_effort_allows_only_what_no_set_could_cover(tmp_path, goal):
    site = write(tmp_path, 'a.csv', PAIRS)
    result = sthga('solve', site, *goal, '--best-effort', '--json').json
    strict = check(tmp_path, result, *goal)
    assert strict.code == 1
    assert '--best-effort' in strict.err
    assert check(tmp_path, result, *goal, '--best-effort').code == 0
    assert check(tmp_path, {'sets': [['a']]}, *goal, '--best-effort').code == 1


def test_a_set_that_cannot_reach_the_sink_fails(tmp_path):
    radio = ('--sink', '0,5', '--communication-range', 4.5)
    done = check(tmp_path, {'sets': [['c', 'd'], ['a', 'b']]}, '--region', '10x10', *radio)
    assert [(item['set'], item['sensors']) for item in done.json['problems']] == [(2, ['b'])]


def test_sensors_that_the_result_does_not_list_are_reported(tmp_path):
    done = check(tmp_path, {'sets': [['a', 'b']]}, '--region', '10x10')
    assert 'does not list 2 sensors: c, d' in done.err


@pytest.mark.parametrize(
    ('name', 'result', 'message'),
    [
        ('r.json', {'version': 2, 'sets': [['a', 'b']]}, 'version 2'),
        ('r.csv', 'id,set,version\na,1,2\n', 'version 2'),
        ('r.json', {'sets': ['a', 'b']}, 'a list of lists'),
        ('r.json', {'sets': [[None]]}, 'is not an id'),
        ('r.json', '{"sets": [["a", "b"]', 'not valid JSON'),
        ('r.csv', 'id,set\na,first\n', 'line 2: set must be a whole number'),
        ('r.csv', PAIRS, 'id and set'),
    ],
)
def test_what_is_not_a_result_is_bad_input(tmp_path, name, result, message):
    done = check(tmp_path, result, '--region', '10x10', name=name)
    assert done.code == 2
    assert message in done.json['error']


# Alone, `a` covers 80% of the strip, and `b` 30%.
STRIP = (
    'id,x,y,footprint\n'
    'a,0,0,"POLYGON((0 0,8 0,8 1,0 1,0 0))"\n'
    'b,7,0,"POLYGON((0 0,3 0,3 1,0 1,0 0))"\n'
)


@pytest.mark.parametrize(('share', 'code'), [('0.8', 0), ('80%', 0), ('0.8001', 1), ('1', 1)])
def test_a_set_must_cover_the_share_that_is_asked(tmp_path, share, code):
    flags = ('--region', '10x1', '--min-coverage', share)
    done = check(tmp_path, {'sets': [['a']]}, *flags, sensors=STRIP)
    assert (done.code, done.json['shares']) == (code, [pytest.approx(0.8)])


def test_a_result_cannot_weaken_its_own_check(tmp_path):
    result = {'sets': [['a']], 'min_coverage': 0.8}
    done = check(tmp_path, result, '--region', '10x1', sensors=STRIP)
    assert done.code == 1
    assert 'made with --min-coverage 0.8' in done.err


@pytest.mark.parametrize(('target', 'missed'), [('1,0.5', []), ('9,0.5', [['1']])])
def test_a_target_beside_a_region_must_be_covered_whatever_the_share(tmp_path, target, missed):
    flags = ('--region', '10x1', '--min-coverage', 0.5, '--targets', target)
    done = check(tmp_path, {'sets': [['a']]}, *flags, sensors=STRIP)
    assert [problem['targets'] for problem in done.json['problems']] == missed


@pytest.mark.parametrize(('share', 'code'), [(0.1, 0), (0.11, 1)])
def test_a_share_counts_only_what_k_sensors_cover(tmp_path, share, code):
    flags = ('--region', '10x1', '--min-coverage', share, '-k', 2)
    assert check(tmp_path, {'sets': [['a', 'b']]}, *flags, sensors=STRIP).code == code


def test_measured_links_decide_who_reaches_the_sink(tmp_path):
    links = write(tmp_path, 'links.csv', 'from,to\nbase,a\na,b\nb,c\nc,d\n')
    flags = ('--region', '10x10', '--connected', '--sink', 'base', '--links', links)
    done = check(tmp_path, {'sets': [['a', 'b'], ['c', 'd']]}, *flags)
    assert [(item['set'], item['sensors']) for item in done.json['problems']] == [(2, ['c', 'd'])]
