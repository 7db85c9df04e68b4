"""A share of the site and connected sets, as the commands show them."""

import csv
import json
import re

import pytest
import shapely

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.resources import config_path
from sthga_ros.views import palette
from support.cli import sthga
from support.marching import MarchedMap
from support.pictures import where
from support.site_files import write

# Each sensor sees three of five targets in a row. Nobody sees the last.
ROW = 'id,x,y,range,endurance\nwest,1,0,1.2,100\neast,2,0,1.2,30\n'
SHARE = ('--targets', '0,0;1,0;2,0;3,0;9,0', '--min-coverage', '60%')
# The cameras reach the sink only through a relay, which sees no target.
CHAIN = 'id,x,y,range,endurance\ncam1,9,0,2,10\ncam2,9,1,2,10\nhop1,5,0,1,10\nhop2,5,1,1,10\n'
RADIO = ('--targets', '10,0', '--connected', '--sink', '0,0', '--communication-range', 6)
FLOOR, FLOOR_SENSORS = config_path('floor/floor.yaml'), config_path('floor/sensors.csv')


def test_solve_says_what_is_given_up(tmp_path):
    table, saved = write(tmp_path, 'a.csv', ROW), tmp_path / 'r.json'
    done = sthga('solve', table, *SHARE, '-o', saved, '-o', saved.with_suffix('.csv'))
    assert done.out.splitlines()[2:5] == [
        'Each set covers 60.00% of the site',
        'Never watched: 20.00% of the site, which no sensor covers',
        'Longest that a coverable place is unwatched: 1 turn',
    ]
    assert 'warning' not in done.err
    result = json.loads(saved.read_text())
    assert result['shares'] == pytest.approx([0.6, 0.6])
    assert (result['never_watched'], result['longest_unwatched']) == (pytest.approx(0.2), 1)
    for path in (saved, saved.with_suffix('.csv')):
        assert sthga('check', path, table, *SHARE).code == 0
        assert 'made with --min-coverage 0.6' in sthga('check', path, table, *SHARE[:2]).err


def test_solve_locates_what_could_be_covered_but_never_is(tmp_path):
    table, saved = write(tmp_path, 'a.csv', ROW + 'far,9,0,1,5\n'), tmp_path / 'r.geojson'
    result = sthga('solve', table, *SHARE, '-o', saved, '--json').json
    assert shapely.geometry.shape(result['never_watched_place']).equals(shapely.Point(9, 0))
    assert (result['longest_unwatched'], result['longest_gap']) == (2, 1)
    assert json.loads(saved.read_text())['features'][-1]['properties'] == {'kind': 'never_watched'}


def test_a_share_that_all_the_sensors_miss_fails_and_says_what_they_reach(tmp_path):
    done = sthga('solve', write(tmp_path, 'a.csv', ROW), *SHARE[:3], 0.9)
    assert done.code == 1
    assert 'together cover 80.00%: lower --min-coverage' in done.err


def test_a_target_and_an_area_that_cannot_be_covered_are_both_named(tmp_path):
    site = (write(tmp_path, 'a.csv', ROW), '--region', '9x1', '--targets', '20,0')
    done = sthga('solve', *site, '--min-coverage', 0.1, '--json', '--plot', tmp_path / 'a.png')
    assert re.search('of the region .* and 1 of 1 target .* target 1 at', done.json['error'])
    assert len(done.json['holes']['geometries']) == 2


def test_simulate_says_what_is_given_up_in_seconds(tmp_path):
    command = ('simulate', write(tmp_path, 'a.csv', ROW), *SHARE)
    life = sthga(*command, '--json').json
    assert life['lifetime'] == pytest.approx(130, rel=0.02)
    assert min(interval['share'] for interval in life['slots']) == pytest.approx(0.6)
    assert life['never_watched'] == pytest.approx(0.2)
    longest = gap = 0
    for name in ('west', 'east'):
        for interval in life['slots']:
            gap = 0 if name in interval['active'] else gap + interval['end'] - interval['start']
            longest = max(longest, gap)
        gap = 0
    assert life['longest_unwatched'] == pytest.approx(longest)
    assert f'unwatched: {longest:.1f} s' in sthga(*command, '--plot', tmp_path / 'a.png').out
    assert where(tmp_path / 'a.png', palette.BLIND).any()


def test_solve_names_and_draws_the_relays_and_warns_of_those_out_of_reach(tmp_path):
    table, saved = write(tmp_path, 'a.csv', CHAIN + 'lost,50,0,1,10\n'), tmp_path / 'r.csv'
    done = sthga('solve', table, *RADIO, '-o', saved, '--plot', tmp_path / 'a.png')
    assert len(re.findall(r'set \d \(2\): cam\d; relays: hop\d\n', done.out)) == 2
    assert '1 sensor cannot reach the sink even with all awake' in done.err
    rows = csv.DictReader(saved.read_text().splitlines())
    assert [row['id'] for row in rows if row['relay'] == 'True'] == ['hop1', 'hop2']
    assert where(tmp_path / 'a.png', palette.RADIO)[:-60].sum() > 100
    assert sthga('check', saved, table, *RADIO).code == 0
    assert 'result is of connected sets' in sthga('check', saved, table, *RADIO[:2]).err


def test_explain_sets_what_is_reached_beside_the_bounds(tmp_path):
    command = ('explain', write(tmp_path, 'a.csv', ROW), *SHARE, '--shares', '1,80%')
    report = sthga(*command, '--json').json
    assert [(row['min_coverage'], row['sets'], row['lifetime']) for row in report['shares']] == [
        (1, 0, 0),
        (0.8, 1, 30),
        (0.6, 2, 130),
    ]
    assert all(row['lifetime'] <= row['lifetime_bound'] for row in report['shares'])
    assert report['lifetime_bound'] == report['shares'][-1]['lifetime_bound']
    assert not any(field['limiting'] for field in report['weakest_fields'])
    done = sthga(*command, '--plot', tmp_path / 'a.png')
    assert re.search(r'80% +1 +1 +30 s', done.out)
    assert where(tmp_path / 'a.png', palette.ASLEEP).any()


@pytest.mark.parametrize('command', ['solve', 'check', 'explain', 'simulate', 'sim'])
@pytest.mark.parametrize(
    ('settings', 'cause'),
    [
        ({'min_coverage': '0'}, 'min_coverage must be'),
        ({'min_coverage': '120%'}, 'min_coverage must be'),
        ({'connected': 'true', 'communication_range': '5'}, 'needs a sink'),
        ({'connected': 'true', 'communication_range': '5', 'sink': '90,90'}, 'nobody reaches'),
        ({'connected': 'true', 'links': 'links.csv', 'sink': 'cam1'}, 'ghost'),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(command, settings, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, 'a.csv', CHAIN)
    write(tmp_path, 'links.csv', 'from,to\ncam1,hop1\nhop1,ghost\n')
    settings = {'region': '10x1', **settings}
    if command == 'sim':
        words = ['sensors:=a.csv', *(f'{name}:={value}' for name, value in settings.items())]
    else:
        flags = (f'--{name.replace("_", "-")}={value}' for name, value in settings.items())
        words = ['a.csv', *(flag.removesuffix('=true') for flag in flags)]
    if command == 'check':
        words.insert(0, write(tmp_path, 'r.json', {'sets': [['cam1']]}))
    done = sthga(command, *words)
    assert done.code == 2
    assert cause in done.err


def test_a_baseline_that_cannot_keep_a_rule_says_so(tmp_path):
    done = sthga('solve', write(tmp_path, 'a.csv', ROW), *SHARE, '--algorithm', 'mcmcc')
    assert done.code == 2
    assert 'mcmcc' in done.err


@pytest.mark.parametrize('command', ['solve', 'simulate'])
def test_a_strict_run_names_the_flag_when_a_tiny_area_sets_the_bound(command, tmp_path):
    rows = [f's{i},5,5,8,10' for i in range(6)]
    table = write(tmp_path, 'a.csv', '\n'.join(['id,x,y,range,endurance', *rows, 'c,30,0,8,10']))
    done = sthga(
        command, table, '--region', (shapely.box(0, 0, 10, 10) | shapely.box(30, 0, 31, 1)).wkt
    )
    assert done.code == 0
    assert '--min-coverage 0.98 would give at least 6 sets' in done.err


def test_every_set_on_the_shipped_floor_covers_its_share_by_marching_rays():
    site = (FLOOR_SENSORS, '--region', FLOOR, '--walls', 'region', '--min-coverage', 0.98)
    result = sthga('solve', *site, '--time-limit', 60, '--max-evaluations', 3000, '--json').json
    sensors = read_site(SiteSettings(sensors=str(FLOOR_SENSORS))).sensors
    picture = MarchedMap(FLOOR, points=8000)
    assert len(result['sets']) >= 10
    for ids, claimed in zip(result['sets'], result['shares'], strict=True):
        marched = picture.share([sensor for sensor in sensors if sensor.id in ids])
        assert claimed >= 0.98
        assert claimed - picture.noise(0.98) <= marched <= claimed + 0.015


def test_the_shipped_floor_is_what_its_commands_generate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r'sthga (generate .*)', config_path('floor/params.yaml').read_text()):
        assert sthga(*line.split()).code == 0
    for name in ('floor.yaml', 'floor.pgm', 'sensors.csv'):
        assert (tmp_path / name).read_bytes() == config_path(f'floor/{name}').read_bytes()
