"""`sthga explain`."""

from support.cli import sthga
from support.site_files import write

SENSORS = 'id,x,y,range,endurance\na,0,0,3,10\nb,1,0,3,20\nc,20,0,3,500\n'
TARGETS = ('--targets', '0,1;20,1')


def test_the_fewest_sensors_and_the_least_endurance_are_told_apart(tmp_path):
    path = write(tmp_path, 'a.csv', SENSORS)
    report = sthga('explain', path, *TARGETS, '--json').json
    weakest, poorest = report['weakest_fields'][0], report['poorest_fields'][0]
    assert (report['upper_bound'], report['lifetime_bound']) == (1, 30)
    assert (weakest['sensors'], weakest['position']) == (['c'], {'x': 20, 'y': 1})
    assert (poorest['sensors'], poorest['targets']) == (['a', 'b'], ['1'])
    assert '* 1 set: target 2 at (20, 1), covered by c' in sthga('explain', path, *TARGETS).out


def test_suggested_sensors_raise_the_bound_as_promised_when_added_to_the_table(tmp_path):
    text = 'id,lat,lon\na,48.8500,2.3500\nb,48.8501,2.3500\nc,48.8600,2.3500\n'
    site = ('--targets', write(tmp_path, 't.csv', text), '--range', 50, '--json')
    suggestion = sthga('explain', write(tmp_path, 'a.csv', text), *site, '--add', 3).json[
        'suggestion'
    ]
    text += ''.join('{id},{latitude},{longitude}\n'.format(**new) for new in suggestion['sensors'])
    solved = sthga('solve', write(tmp_path, 'a.csv', text), *site).json
    assert suggestion['upper_bound'] == solved['upper_bound'] == 3


def test_a_site_that_cannot_be_covered_is_explained(tmp_path):
    done = sthga('explain', write(tmp_path, 'a.csv', SENSORS), '--targets', '0,1;50,0', '--add', 1)
    assert done.code == 0
    assert 'cannot be covered: target 2 at (50, 0)' in done.out
    assert '1 more sensor would raise the upper bound from 0 to 1' in done.out


def test_measured_coverage_is_explained_but_gets_no_suggestion(tmp_path):
    site = (write(tmp_path, 'a.txt', 's1 t1\ns2 t1\ns2 t2\n'), '--format', 'pairs')
    assert '* 1 set: t2, covered by s2' in sthga('explain', *site).out
    assert 'no geometry' in sthga('explain', *site, '--add', 1).err


def test_the_lifetime_counts_sensors_that_cover_a_cell_between_them(tmp_path):
    table = 'id,x,y,range,endurance\nall,5,0.5,6,10\nw,0,0.5,5.25,20\ne,10,0.5,4.9,20\n'
    site = (write(tmp_path, 'a.csv', table), '--region', '10x1', '--shares', 1, '--json')
    (outcome,) = sthga('explain', *site).json['shares']
    assert (outcome['sets'], outcome['lifetime'], outcome['lifetime_bound']) == (2, 30, 30)
