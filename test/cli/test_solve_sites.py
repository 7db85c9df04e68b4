"""`sthga solve` on whole sites whose optimum is known."""

import cmath
import math
import random

import pyproj
import pytest

from support import cases
from support.cli import sthga
from support.site_files import collection, feature, write

# The searches stop at the bound. The limit only keeps a busy machine from cutting them short.
PATIENT = ('--time-limit', 60, '--json')


def assert_has_sets(result, optimum, sensors):
    assert len(result['sets']) == result['upper_bound'] == optimum
    assert len(set(result['spare']).union(*result['sets'])) == sensors


@pytest.mark.parametrize('name', cases.UNIFORM)
def test_cases_like_the_papers_reach_their_optimum_and_pass_the_check(tmp_path, name):
    case = cases.case(name)
    rows = ''.join(f'{s.id},{s.x},{s.y},{s.range}\n' for s in case.sensors)
    sensors = write(tmp_path, 'sensors.csv', 'id,x,y,range\n' + rows)
    rule = ('--region', '50x50', '--cell-size', case.sensors[0].range / 8)
    if case.targets:
        rows = ''.join(f'{x},{y}\n' for x, y in case.targets)
        rule = ('--targets', write(tmp_path, 'targets.csv', 'x,y\n' + rows))
    done = sthga('solve', sensors, *rule, *PATIENT)
    assert_has_sets(done.json, case.optimum, len(case.sensors))
    assert sthga('check', write(tmp_path, 'result.json', done.out), sensors, *rule).code == 0


# Thirty sensors in a ring, 100 m apart. Within 210 m each has two neighbours on either side, so
# every fifth makes a cover of their positions.
RING = [cmath.rect(50 / math.sin(math.pi / 30), math.tau * n / 30) + 600 + 600j for n in range(30)]
IN_METRES = [(round(point.real, 2), round(point.imag, 2)) for point in RING]
IN_DEGREES = [
    pyproj.Geod(ellps='WGS84').fwd(-70.6, -53.1, math.degrees(cmath.phase(point)), abs(point))[:2]
    for point in RING
]
FORMS = {
    'bare.txt': ''.join(f'{n} {x} {y}\n' for n, (x, y) in enumerate(IN_METRES, 1)),
    'heights.csv': 'mac,x,y,z\r\n'
    + ''.join(f'02-00-{n:02x},{x},{y},{40 * n}\r\n' for n, (x, y) in enumerate(IN_METRES)),
    'texts.json': [
        {'network_address': f'm{n}', 'y': str(y), 'x': str(x), **({'mac': str(n)} if n else {})}
        for n, (x, y) in enumerate(IN_METRES)
    ],
    'indexed.csv': 'index,sensor_id,latitude,longitude\n'
    + ''.join(f'{n},{900 - n},{lat},{lon}\n' for n, (lon, lat) in enumerate(IN_DEGREES)),
    'points.geojson': collection(
        *(feature('Point', point, location_id=n) for n, point in enumerate(IN_DEGREES))
    ),
}


@pytest.mark.parametrize('name', FORMS)
def test_a_site_is_solved_in_the_forms_that_testbeds_publish(tmp_path, name):
    path = write(tmp_path, name, FORMS[name])
    assert_has_sets(sthga('solve', path, '--targets', path, '--range', 210, *PATIENT).json, 5, 30)


def test_a_set_covering_file_is_solved(tmp_path):
    # Each of 6 groups of 10 columns covers all 40 rows. Row 1 has no other column.
    chance = random.Random(0)
    rows = [{10 * group + chance.randint(1, 10) for group in range(6)} for _ in range(40)]
    for row in rows[1:]:
        row.update(chance.sample(range(1, 61), 3))
    lines = ['40 60', '1 ' * 60, *(' '.join(map(str, (len(row), *row))) for row in rows)]
    path = write(tmp_path, 'scp.txt', '\n'.join(lines))
    assert_has_sets(sthga('solve', path, '--format', 'orlib', *PATIENT).json, 6, 60)


def test_where_may_be_given_several_times(tmp_path):
    rows = 'a,0,1,1,up\nb,1,0,2,up\nc,1,1,2,down\n'
    path = write(tmp_path, 'a.csv', 'id,x,y,floor,state\n' + rows)
    where = ('--where', 'floor=2', '--where', 'state=up')
    result = sthga('solve', path, '--targets', '0,0', '--range', 5, *where, *PATIENT).json
    assert (result['sets'], result['spare']) == ([['b']], [])


if (cases.SHARED / 'sites').is_dir():

    @pytest.mark.parametrize(
        ('name', 'sensing_range', 'optimum', 'sensors'),
        [
            ('intel_mote_locs.txt', 12.2, 7, 54),
            ('iotlab_grenoble.csv', 3.05, 8, 250),
            ('iotlab_lille.json', 3.05, 8, 232),
            ('metr_la_sensor_locations.csv', 5000, 1, 207),
            ('melbourne_pedestrian_sensors.geojson', 3000, 10, 136),
            ('orlib_scp41.txt', None, 11, 1000),
        ],
    )
    def test_public_sites_are_solved_as_they_are(name, sensing_range, optimum, sensors):
        path = cases.SHARED / 'sites' / name
        rule = (
            ('--targets', path, '--range', sensing_range) if sensing_range else ('--format=orlib',)
        )
        assert_has_sets(sthga('solve', path, *rule, *PATIENT).json, optimum, sensors)
