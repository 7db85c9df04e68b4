"""What is to be covered: parameters at the start and while running, and occupancy grids."""

import pytest
import shapely
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters

from sthga_ros.nodes.common import topics
from support.handmade import HALVES, Handmade, grid_of
from support.live import PATIENCE, assert_covered, command, flagged
from support.processes import running


def sides(schedule):
    return {name[:4] for name in flagged(schedule)}


@pytest.mark.parametrize(
    ('parameters', 'cause'),
    [
        ({'slot': -1}, 'slot must be at least 0.01, not -1'),
        ({'region': 'nowhere.wkt'}, 'nowhere.wkt'),
        ({'region_topic': 'not a topic'}, "'not a topic' is not a valid topic name"),
    ],
)
def test_a_bad_parameter_ends_the_scheduler_with_its_cause(ros_env, parameters, cause):
    with running(*command('scheduler', **parameters)) as scheduler:
        assert scheduler.wait(PATIENCE) == 2
    assert cause in scheduler.output()
    assert 'Traceback' not in scheduler.output()


def test_the_site_and_the_slot_change_while_it_runs(live, tmp_path):
    fleet = Handmade(live.node, HALVES)
    live.scheduler(targets=[1, 5, 2, 5])
    assert sides(live.settle(fleet.living, 3)) == {'west'}

    table = tmp_path / 'targets.csv'
    table.write_text('x,y\n1,5\n19,5\n')
    for name, value, expected in [
        ('targets', '[[19, 5]]', {'east'}),
        ('targets', str(table), {'west', 'east'}),
        ('region', 'POLYGON((0 0, 4 0, 4 10, 0 10, 0 0))', {'west'}),
        ('targets', [19.5, 5.0], {'east'}),
        ('region', '20x10', {'west', 'east'}),
    ]:
        assert live.set_parameter(name, value).successful
        live.until(lambda: sides(live.settle(fleet.living, 3)) == expected)  # noqa: B023
    now = live.call(GetParameters, 'scheduler/get_parameters', names=['region', 'targets']).values
    assert [value.string_value for value in now] == ['20x10', '']
    assert live.set_parameter('targets', '').successful
    assert live.set_parameter('use_sim_time', False).successful

    first = len(live.schedules) - 1
    for name, value, cause in [
        ('region', 'POLYGON((0 0', 'region'),
        ('region', '', 'something to cover'),
        ('region', True, 'region must be text'),
        ('targets', [1.0, 2.0, 3.0], 'targets'),
        ('targets', [float('nan'), 2.0], 'targets'),
        ('targets', [b'a', b'b'], 'targets'),
        ('slot', 0, 'slot must be at least'),
        ('slot', float('nan'), 'slot must be a finite number'),
        ('status_timeout', 1.0, 'read-only'),
        ('use_sim_time', True, 'only be set at the start'),
    ]:
        result = live.set_parameter(name, value)
        assert not result.successful
        assert cause in result.reason

    before = live.schedule.active_set
    assert live.set_parameter('slot', 1).successful
    live.until(lambda: live.schedule.active_set != before)
    assert_covered(live.schedules[first:], HALVES, shapely.box(0, 0, 20, 10))

    names = live.call(ListParameters, 'scheduler/list_parameters').result.names
    described = live.call(DescribeParameters, 'scheduler/describe_parameters', names=names)
    undescribed = {one.name for one in described.descriptors if not one.description}
    assert {'region', 'targets', 'slot', 'status_timeout'} <= set(names)
    assert undescribed <= {'use_sim_time', 'start_type_description_service'}


def test_the_region_follows_an_occupancy_grid_and_outlasts_a_bad_one(live):
    fleet = Handmade(live.node, HALVES)
    scheduler = live.scheduler(region_topic='map')
    live.until(lambda: any('Waiting for a region' in h['message'] for h in live.health.values()))
    assert [health['level'] for health in live.health.values()] == [DiagnosticStatus.WARN]
    assert not live.schedules

    latched = live.node.create_publisher(OccupancyGrid, 'map', topics.LATCHED)
    latched.publish(grid_of(range(4)))
    assert sides(live.settle(fleet.living, 3)) == {'west'}

    latched.publish(grid_of(range(20), 'odom'))
    live.until(lambda: "Set aside a map: the frame is 'odom'" in scheduler.output())
    short = grid_of(range(20))
    short.info.height = 11
    for bad in (short, grid_of(()), OccupancyGrid()):
        latched.publish(bad)
        live.await_reports(1)
    assert sides(live.schedule) == {'west'}

    volatile = live.node.create_publisher(OccupancyGrid, 'map', 1)
    live.node.create_timer(0.2, lambda: volatile.publish(grid_of(range(16, 20))))
    live.until(lambda: sides(live.settle(fleet.living, 3)) == {'east'})
