import pytest

from sthga_ros.coverage.rule import CoverRule
from support.site_files import read, write

SENSORS = 'id,x,y,range\nn1,0,0,5\nn2,4,0,5\nn3,8,0,5\n'
CHAIN = (('sink', 'n1'), ('n1', 'n2'), ('n2', 'n3'))


@pytest.fixture
def sensors(tmp_path):
    return write(tmp_path, 'sensors.csv', SENSORS)


@pytest.mark.parametrize('with_table', [True, False])
@pytest.mark.parametrize(
    ('name', 'content'),
    [
        ('l.csv', 'sink,n1\nn1,n2\nn2,n3\n'),
        ('l.csv', 'from,to\nsink,n1\nn1,n2\nn2,n1\nn2,n3\nn3,n3\n'),
        ('l.csv', 'Survey of May\n\nhier;dort\nsink;n1\nn1;n2\nn2;n3\n'),
        ('l.csv', 'rssi,src_id,dst_id\n-70,sink,n1\n-80,n1,n2\n-75,n2,n3\n'),
        ('l.csv', 'node1,node2,PRR\nsink,n1,0.9\nn1,n2,1\nn1,n3,0.0\nn2,n3,0.8\n'),
        (
            'l.csv',
            'Ends,,Signal\nfrom,to,rssi\n,,dBm\nSink,n1,-7\nn1,n2,-8\nn2,n3,-7\nTotal,,-22\n',
        ),
        ('l.txt', '# tx rx rssi\nsink n1 -70\nn1 n2 -80\nn2 n3 -75\n'),
        ('l.json', [list(link) for link in CHAIN]),
        (
            'l.json',
            {'nodes': [{'id': 'n1'}], 'edges': [{'source': a, 'target': b} for a, b in CHAIN]},
        ),
        ('l.yaml', 'links:\n- [sink, n1]\n- [n1, n2]\n- [n2, n3]\n'),
    ],
)
def test_links_are_read_from_any_table(tmp_path, sensors, name, content, with_table):
    site = read(sensors=sensors if with_table else '', links=write(tmp_path, name, content))
    assert (site.links, site.sink_id, site.sink) == (CHAIN, 'sink', None)


def test_ids_that_look_like_a_header_are_a_link(tmp_path):
    site = read(links=write(tmp_path, 'l.csv', 'a,b\nb,sink\n'))
    assert site.links == (('a', 'b'), ('b', 'sink'))


def test_ids_are_matched_to_the_table_whatever_their_case_and_unicode_form(tmp_path):
    site = read(
        sensors=write(tmp_path, 'a.csv', 'id,x,y\nT\xfcr,0,0\n0a:ff,1,1\n'),
        links=write(tmp_path, 'l.csv', 'Tu\u0308r,0A:FF\n0A:FF,sink\n'),
        measured=write(tmp_path, 'p.csv', 'sensor,target\n0A:FF,door\nTu\u0308r,Door\n'),
    )
    assert site.links == (('T\xfcr', '0a:ff'), ('0a:ff', 'sink'))
    assert site.measured.seen == {'0a:ff': (0,), 'T\xfcr': (1,)}
    assert any("'door' and 'Door' count as different targets" in note for note in site.notes)


def test_the_rule_gets_the_share_and_the_radio(tmp_path, sensors):
    links = write(tmp_path, 'l.csv', 'n1,n2\n')
    site = read(
        sensors=sensors, region='8x1', links=links, sink='n2', connected=True, min_coverage='98%'
    )
    rule = CoverRule(**site.planner_arguments())
    assert (rule.min_coverage, rule.connected, site.sink) == (0.98, True, (4, 0))
    assert rule.radio.cut_off(site.sensors) == {'n3'}
    site = read(sensors=sensors, region='8x1', sink='-3,0', communication_range=3, connected=True)
    assert CoverRule(**site.planner_arguments()).radio.cut_off(site.sensors) == {'n2', 'n3'}


def test_measured_coverage_can_have_measured_links(tmp_path):
    pairs = write(tmp_path, 'p.csv', 'sensor,target\nn1,door\nn2,door\n')
    site = read(sensors=pairs, format='pairs', links=write(tmp_path, 'l.csv', 'n1,gw\n'), sink='gw')
    assert site.planner_arguments()['sink'] == 'gw'


def test_a_link_that_lacks_its_reverse_among_two_way_links_is_pointed_out(tmp_path):
    site = read(links=write(tmp_path, 'l.csv', 'n1,sink\nsink,n1\nn1,n2\n'))
    assert any("one direction only, such as 'n1' to 'n2'" in note for note in site.notes)


@pytest.mark.parametrize(
    ('links', 'settings', 'cause'),
    [
        ('', {'communication_range': 5}, '--connected needs a sink'),
        ('', {'sink': '0,0'}, 'needs --communication-range in metres, or --links'),
        ('', {'sink': '20,0', 'communication_range': 5}, "nobody reaches.*'n3', is 12 m"),
        ('n1,n2\n', {}, 'Name its id with --sink'),
        ('n1,n2\n', {'sink': 'gw'}, "nobody reaches the sink.*'gw'"),
        ('n1,sink\nn1,n9\n', {}, "line 2: unknown id 'n9'"),
        ('n8,n9\nn1,sink\n', {}, "line 1: unknown id 'n8'"),
        ('n1,sink\nn2\n', {}, 'line 2'),
        ('n1,sink\n', {'communication_range': 5}, 'give only one'),
    ],
)
def test_a_bad_radio_is_refused_with_the_cause(tmp_path, sensors, links, settings, cause):
    path = links and write(tmp_path, 'l.csv', links)
    with pytest.raises(ValueError, match=cause):
        read(sensors=sensors, connected=True, links=path, **settings)


def test_targets_may_stand_beside_a_region(sensors):
    site = read(sensors=sensors, region='8x2', targets='1,1', walls='region', clearance=0.1)
    assert site.targets.tolist() == [[1, 1]]
    assert site.region.area == pytest.approx(7.8 * 1.8)
