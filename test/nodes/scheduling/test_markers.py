import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import Marker, MarkerArray

from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.scheduling.markers import Markers
from sthga_ros.resources import config_path
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene
from support.testbed import open_bench

SCENE = Scene(
    shapely.box(0, 0, 20, 10),
    sensors=[Sensor(state.value, 4 + place, 3, 6) for place, state in enumerate(State)],
    states={state.value: state for state in State},
    holes=shapely.box(15, 0, 20, 10),
)


class Rig:
    """Markers that are updated from another thread, as the scheduler does it."""

    def __init__(self, bench):
        self.bench, self.scene, self.builds = bench, SCENE, 0
        self.markers = Markers(bench.node, 'yard')

    def update(self):
        worker = threading.Thread(target=self.markers.update, args=(self.scene, self._build))
        worker.start()
        worker.join()

    def first(self, kind, topic, qos=1):
        """The first message that a new subscriber gets."""
        heard = []
        self.subscription = self.bench.node.create_subscription(kind, topic, heard.append, qos)
        self.bench.until(lambda: heard or self.update())
        return heard[0]

    def layers(self, qos=1):
        clear, *markers = self.first(MarkerArray, 'markers', qos).markers
        assert clear.action == Marker.DELETEALL
        assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
        assert all(marker.header.frame_id == 'yard' and marker.scale.x > 0 for marker in markers)
        return {(marker.ns, marker.type): marker for marker in markers}

    def _build(self):
        self.builds += 1
        return self.scene


@pytest.fixture
def rig(ros_env):
    with open_bench() as bench:
        yield Rig(bench)


def points(marker):
    return np.array([(point.x, point.y) for point in marker.points])


def test_nothing_is_built_without_a_subscriber_or_a_change(rig):
    rig.update()
    assert rig.builds == 0
    rig.layers()
    rig.update()
    rig.layers()
    assert rig.builds == 1


def test_the_markers_show_each_state_the_active_footprints_and_the_holes(rig):
    layers = rig.layers()
    by_name = {name: marker for (name, _), marker in layers.items()}
    for sensor, state in zip(SCENE.sensors, State, strict=True):
        marker = by_name[state.value]
        assert points(marker).tolist() == [[sensor.x, sensor.y]]
        assert (marker.color.r, marker.color.g, marker.color.b) == pytest.approx(state.colour)
    outline = points(layers['footprints', Marker.LINE_LIST])
    assert np.hypot(*(outline - (4, 3)).T) == pytest.approx(6)
    for name, area in (('holes', 50), ('region', 200)):
        triangles = shapely.polygons(points(layers[name, Marker.TRIANGLE_LIST]).reshape(-1, 3, 2))
        assert shapely.area(triangles).sum() == pytest.approx(area, rel=0.03)


def test_the_grid_is_free_only_where_an_awake_sensor_senses(rig):
    grid = rig.first(OccupancyGrid, 'coverage')
    cells = np.reshape(grid.data, (grid.info.height, grid.info.width))
    corner, side = grid.info.origin.position, grid.info.resolution

    def at(x, y):
        return cells[int((y - corner.y) / side), int((x - corner.x) / side)]

    assert (at(9.8, 3), at(10.2, 3), at(4, 0.1), at(4, 9.5), at(4, -0.2)) == (0, 100, 0, 100, -1)
    assert grid.info.origin.orientation.w == 1


def test_a_subscriber_that_replaces_another_gets_the_picture_too(rig):
    before = rig.layers()
    rig.bench.node.destroy_subscription(rig.subscription)
    assert rig.layers().keys() == before.keys()


def test_a_late_subscriber_never_gets_a_picture_that_went_stale_unwatched(rig):
    assert ('awake', Marker.SPHERE_LIST) in rig.layers()
    rig.bench.node.destroy_subscription(rig.subscription)
    rig.bench.until(lambda: not rig.bench.node.count_subscribers('markers'))
    rig.scene = replace(SCENE, states={'awake': State.DEAD})
    rig.update()
    assert ('awake', Marker.SPHERE_LIST) not in rig.layers(topics.LATCHED)


def test_an_uncovered_target_is_a_hole(rig):
    rig.scene = Scene(targets=np.array([[1, 2], [8, 9]]), holes=shapely.MultiPoint([(8, 9)]))
    assert points(rig.layers()['holes', Marker.CUBE_LIST]).tolist() == [[8, 9]]


def test_what_a_share_lets_the_awake_sensors_leave_out_is_a_blind_spot(rig):
    sensors, states = [Sensor('a', 0, 5, 16)], {'a': State.AWAKE}
    rig.scene = Scene(SCENE.region, sensors=sensors, states=states, min_coverage=0.7)
    corners = points(rig.layers()['blind_spots', Marker.TRIANGLE_LIST]).reshape(-1, 3, 2)
    left_out = SCENE.region.difference(shapely.Point(0, 5).buffer(16, quad_segs=64)).area
    assert shapely.area(shapely.polygons(corners)).sum() == pytest.approx(left_out, rel=0.03)
    rig.scene = replace(rig.scene, min_coverage=0.9)
    assert ('blind_spots', Marker.TRIANGLE_LIST) not in rig.layers()


def test_connected_sets_show_the_sink_and_each_hop_to_it(rig):
    sensors = [Sensor('far', 2, 5, 1), Sensor('near', 8, 5, 1), Sensor('lost', 2, 20, 1)]
    states = {sensor.id: State.AWAKE for sensor in sensors}
    rig.scene = replace(
        SCENE, sensors=sensors, states=states, radio=Radio((14, 5), 7), sink=(14, 5)
    )
    layers = rig.layers()
    assert points(layers['radio', Marker.CUBE_LIST]).tolist() == [[14, 5]]
    assert points(layers['radio', Marker.LINE_LIST]).tolist() == [[2, 5], [8, 5], [8, 5], [14, 5]]


def test_an_empty_scene_clears_the_picture(rig):
    rig.scene = Scene()
    assert rig.layers() == {}
    assert set(rig.first(OccupancyGrid, 'coverage').data) == {-1}


def test_ten_thousand_awake_sensors_make_a_few_markers_of_modest_size(rig):
    places = np.random.default_rng(0).uniform(0, 160, (10_000, 2)).tolist()
    sensors = [Sensor(str(i), x, y, 1) for i, (x, y) in enumerate(places)]
    states = {sensor.id: State.AWAKE for sensor in sensors}
    rig.scene = Scene(shapely.box(0, 0, 160, 160), sensors=sensors, states=states)
    layers = rig.layers()
    assert len(layers['awake', Marker.SPHERE_LIST].points) == 10_000
    assert sum(len(marker.points) for marker in layers.values()) < 25_000


def test_the_rviz_config_subscribes_to_these_topics():
    manager = yaml.safe_load(config_path('sthga.rviz').read_text())['Visualization Manager']
    assert {shown['Class']: shown['Topic']['Value'] for shown in manager['Displays']} == {
        'rviz_default_plugins/MarkerArray': topics.MARKERS,
        'rviz_default_plugins/Map': topics.COVERAGE,
    }
