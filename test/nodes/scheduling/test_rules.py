"""A share, required targets, connected sets and the search, as the scheduler node shows them."""

import shapely
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import topics
from support.handmade import HALVES, Handmade, grid_of
from support.live import flagged, members

# Each covers all of a 20 x 10 floor but a little at its east end, which only NOOK covers.
WIDE = [Sensor(f'wide{number}', 9.0, 5.0, 11.8) for number in range(4)]
NOOK = Sensor('nook', 20.0, 5.0, 6.0)
# Two ways from the sensors at x = 5 to a sink at x = 17, in hops of up to 7 m.
RELAYS = [Sensor(f'relay{number}', 11.0, 4.0 + 2 * number, 1.0) for number in range(2)]


def test_a_tiny_area_is_named_once_with_the_parameter_that_helps(live):
    fleet = Handmade(live.node, [*WIDE, NOOK])
    scheduler = live.scheduler(region='20x10')
    live.settle(fleet.living, 1)
    live.until(lambda: 'min_coverage:=' in scheduler.output())
    live.await_reports(3)
    assert scheduler.output().count('min_coverage:=') == 1


def test_a_share_holds_on_a_map_and_targets_beside_it_are_required(live):
    fleet = Handmade(live.node, [*WIDE, NOOK])
    live.scheduler(region_topic='map', min_coverage='98%', targets='[[1, 5]]', free_threshold=60)
    maps = live.node.create_publisher(OccupancyGrid, 'map', topics.LATCHED)
    maps.publish(grid_of(range(20), free=50))
    live.expect_report(set_count='4', min_coverage='0.98', level=DiagnosticStatus.OK)
    live.until(lambda: 0.98 <= float(live.report['active_share']) < 1)

    assert live.set_parameter('targets', '[[19.9, 0.1]]').successful
    assert len(members(live.settle(fleet.living, 1), 1)) == 2
    fleet.failed.add('nook')
    live.expect_report(level=DiagnosticStatus.ERROR)
    assert 'target' in live.report['message']
    live.until(lambda: live.holes and live.holes.targets and live.holes.areas)

    assert live.set_parameter('targets', '').successful
    assert 0.98 < live.settle(fleet.living, 4).coverage < 1
    live.expect_report(level=DiagnosticStatus.OK)


def test_a_region_and_targets_that_were_set_together_then_change_apart(live):
    def sides():
        return {name[:4] for name in flagged(live.settle(fleet.living, 3))}

    fleet = Handmade(live.node, HALVES)
    live.scheduler(targets='[[19, 5]]')
    assert sides() == {'east'}
    both = {'region': '4x10', 'targets': '[[18, 5]]'}
    parameters = [Parameter(name, value=text).to_parameter_msg() for name, text in both.items()]
    service = 'scheduler/set_parameters_atomically'
    assert live.call(SetParametersAtomically, service, parameters=parameters).result.successful
    live.until(lambda: sides() == {'west', 'east'})
    assert live.set_parameter('region', shapely.box(16, 0, 20, 10).wkt).successful
    live.until(lambda: sides() == {'east'})
    assert live.set_parameter('targets', '[[1, 5]]').successful
    live.until(lambda: sides() == {'west', 'east'})


def test_a_dead_relay_is_replaced_and_the_last_one_leaves_the_sink_unreached(live):
    fleet = Handmade(live.node, [*HALVES[:3], *RELAYS])
    live.scheduler(region='4x10', connected=True, sink='17,5', communication_range=7)
    (relay,) = flagged(live.settle(fleet.living, 2)) & {'relay0', 'relay1'}
    live.expect_report(sensors_cut_off='0', sets_cut_off='0', level=DiagnosticStatus.OK)
    fleet.failed.add(relay)
    assert len(flagged(live.settle(fleet.living, 1)) & {'relay0', 'relay1'} - {relay}) == 1
    fleet.failed = {'relay0', 'relay1'}
    live.expect_report(
        sensors_cut_off='3', message='Nobody reaches the sink', level=DiagnosticStatus.ERROR
    )


def test_measured_links_tell_which_sets_and_sensors_are_cut_off(live, tmp_path):
    links = tmp_path / 'links.csv'
    links.write_text('from,to\nbase,west0\nbase,west1\nwest2,relay0\n')
    heard = Handmade(live.node, HALVES[:3]).living - {'west2'}
    site = {'region': '4x10', 'links': str(links), 'sink': 'base'}
    plain = live.scheduler(**site)
    live.expect_report(set_count='3', sets_cut_off='1', level=DiagnosticStatus.WARN)
    live.stop(plain)
    live.scheduler(**site, connected=True)
    live.expect_report(set_count='2', message='No path to the sink from west2')
    live.until(lambda: members(live.schedule, 1) | members(live.schedule, 2) == heard)


def test_the_diagnostics_count_the_generations_of_a_search_that_falls_short_of_the_bound(live):
    # Each senses two of the three targets, so the bound is 2 and there is only one set.
    places = [(5, 0), (2.5, 4.5), (7.5, 4.5)]
    Handmade(live.node, [Sensor(f's{n}', x, y, 6.0) for n, (x, y) in enumerate(places)])
    live.scheduler(targets='[[0, 0], [10, 0], [5, 9]]')
    live.expect_report(set_count='1', upper_bound='2')
    live.until(lambda: int(live.report['generations']) > 0)
