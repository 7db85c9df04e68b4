"""The running status of a fleet that the monitor only listens to."""

import re
import signal

from nav_msgs.msg import OccupancyGrid

from sthga_ros.nodes.common import topics
from support.handmade import HALVES, Handmade, grid_of
from support.live import write_table


def test_the_status_of_a_fleet_comes_from_its_reports_and_follows_the_map(live, tmp_path):
    Handmade(live.node, HALVES[:3])
    table = write_table(tmp_path / 'a.csv', HALVES[:3])
    live.scheduler(region_topic='map')
    monitor = live.start('field_monitor', region_topic='map', sensors=table, status_period=0.2)
    maps = live.node.create_publisher(OccupancyGrid, 'map', topics.LATCHED)
    maps.publish(grid_of(range(4)))
    live.until(lambda: re.search(r' 3 +1 +1 +3/3 +100.0%', monitor.output()))
    maps.publish(grid_of(range(20)))
    live.until(lambda: re.search(r' 3 +1 +\d +0/0 +6\d.\d%', monitor.output()))
    live.stop(monitor, signal.SIGINT)
    assert monitor.returncode == 0 and 'Summary' in monitor.output()
