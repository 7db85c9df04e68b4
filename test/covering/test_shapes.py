"""Which cells are credited to sectors, footprints and sensors among walls."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from sthga_ros.coverage.bits import unpack
from sthga_ros.coverage.cells.blocks import cell_numbers
from sthga_ros.coverage.geometry.outline import outlines
from sthga_ros.coverage.layout import Layout
from sthga_ros.coverage.sensor import Sensor
from support.geometry import blind_points, senses
from support.scenes import ORIGINS, WALLS, pixels, scene

ROOM = shapely.box(0, 0, 10, 6)
PARTITION = shapely.LineString([(4.1, 0), (4.3, 6)])
scenes = st.builds(
    scene, st.integers(0, 10**6), walls=st.sampled_from(WALLS), origin=st.sampled_from(ORIGINS)
)


def credited(sensors, region=None, targets=None, walls=None, cell_size=0.7):
    cells = Layout(region, targets, walls=walls, cell_size=cell_size).cells(None, None)
    blocks = cells.blocks(sensors)
    return cells, [cell_numbers(blocks, index) for index in range(len(sensors))]


def covered_area(sensor, region, walls=None):
    cells, [own] = credited([sensor], region, walls=walls)
    return cells.merge(own).area


def covers_all(sensors, region, walls=None):
    cells, own = credited(sensors, region, walls=walls)
    return len(np.unique(np.concatenate(own))) == cells.count


@settings(max_examples=30)
@given(scenes)
def test_every_credited_cell_is_truly_sensed(site):
    region, walls, sensors = site
    cells, own = credited(sensors, region, walls=walls)
    for sensor, numbers in zip(sensors, own, strict=True):
        if len(numbers):
            assert not blind_points([sensor], cells.merge(numbers), walls=walls, samples=900)


@settings(max_examples=30)
@given(scenes)
def test_every_cell_well_inside_an_outline_is_credited(site):
    region, walls, sensors = site
    cells, own = credited(sensors, region, walls=walls)
    wanted = np.flatnonzero(unpack(cells.wanted))
    for outline, numbers in zip(outlines(sensors, walls, region), own, strict=True):
        assert set(wanted[shapely.contains_properly(outline, cells.shapes(wanted))]) <= set(numbers)


@settings(max_examples=20)
@given(scenes)
def test_the_cells_make_up_the_region_less_its_solid_walls(site):
    region, walls, _ = site
    cells, _ = credited([], region, walls=walls)
    wanted = np.flatnonzero(unpack(cells.wanted))
    floor = region - walls if walls is not None and walls.area else region
    assert len(wanted) == cells.count
    assert cells.merge(wanted).symmetric_difference(floor).area < 1e-3


@settings(max_examples=20)
@given(scenes)
def test_targets_are_credited_exactly_when_sensed(site):
    region, walls, sensors = site
    targets = np.random.default_rng(0).uniform(region.bounds[:2], region.bounds[2:], (80, 2))
    cells, own = credited(sensors, targets=targets, walls=walls)
    if walls is not None and walls.area:
        assert not shapely.contains_xy(walls, [s.x for s in sensors], [s.y for s in sensors]).any()
    for sensor, numbers in zip(sensors, own, strict=True):
        expected = [i for i, target in enumerate(targets) if senses(sensor, *target, walls)]
        assert cells.target_indices(numbers).tolist() == expected


@pytest.mark.parametrize('origin', ORIGINS)
@pytest.mark.parametrize('turn', [0, 17, 45, 133])
@pytest.mark.parametrize('walled', [False, True])
def test_a_right_angled_camera_in_the_corner_covers_a_turned_room(origin, turn, walled):
    room = affinity.translate(affinity.rotate(ROOM, turn, (0, 0)), *origin)
    camera = Sensor('a', *origin, 11.7, math.radians(turn + 45), math.pi / 2)
    assert covers_all([camera], room, room.boundary if walled else None)


def test_a_concave_footprint_covers_a_region_of_its_own_shape():
    corners = ((0, 0), (8, 0), (8, 3), (3, 3), (3, 7), (0, 7))
    region = affinity.translate(affinity.rotate(shapely.Polygon(corners), 30, (0, 0)), 2, 1)
    assert covers_all([Sensor('a', 2, 1, yaw=math.pi / 6, footprint=corners)], region)
    assert not covers_all([Sensor('a', 2, 1, 0, math.pi / 6, 0, corners, margin=1e-3)], region)


def test_a_disc_without_walls_needs_the_whole_of_a_border_cell():
    round_room = shapely.Point(0, 0).buffer(5)
    assert not covers_all([Sensor('a', range=5.01)], round_room)
    assert covers_all([Sensor('a', range=5.01)], round_room, round_room.boundary)


def test_a_thin_wall_through_cells_takes_a_sensor_on_each_side():
    west, east = Sensor('w', 1, 1, 20), Sensor('e', 9, 1, 20)
    assert covered_area(west, ROOM, PARTITION) == pytest.approx(4.2 * 6, abs=1e-3)
    assert covers_all([west, east], ROOM, PARTITION)


def test_cells_round_the_end_of_a_wall_can_be_covered():
    stub = shapely.LineString([(4.1, 0), (4.3, 3.3)])
    assert covers_all([Sensor('w', 1, 5, 20), Sensor('e', 9, 5, 20)], ROOM, stub)


def test_a_doorway_needs_no_sensor_in_line_with_it():
    jambs = shapely.box(4.3, 0, 4.5, 2.85) | shapely.box(4.3, 3.45, 4.5, 6)
    sensors = [Sensor(f'{x},{y}', x, y, 20) for x in (1, 8) for y in (1, 5)]
    assert covers_all(sensors, ROOM, jambs)


@pytest.mark.parametrize('outside', [0, 1e-12, 0.007])
def test_a_sensor_on_the_outer_wall_sees_into_the_room(outside):
    room = affinity.rotate(ROOM, 25, (0, 0))
    place = affinity.rotate(shapely.Point(5, -outside), 25, (0, 0))
    assert covers_all([Sensor('a', place.x, place.y, 20)], room, room.boundary)


@pytest.mark.parametrize(('x', 'area'), [(4.0, 24), (4.08, 24), (4.45, 33), (4.25, 0)])
def test_a_sensor_in_a_solid_wall_looks_out_of_the_nearest_face_unless_buried(x, area):
    wall = shapely.box(4, -1, 4.5, 7)
    assert covered_area(Sensor('a', x, 3, 20), ROOM, wall) == pytest.approx(area, abs=1e-3)


@pytest.mark.parametrize(('x', 'yaw', 'area'), [(4, 0, 36), (4, math.pi, 24), (3.999, 0, 0)])
def test_a_camera_on_a_partition_sees_the_side_that_it_faces(x, yaw, area):
    camera = Sensor('a', x, 3, 20, yaw, 4)
    wall = shapely.LineString([(4, 0), (4, 6)])
    assert covered_area(camera, ROOM, wall) == pytest.approx(area, abs=3)


def test_a_slanting_room_of_pixels_is_covered_once_shrunk_by_a_pixel():
    room = affinity.rotate(ROOM, 20)
    walls, sensors = pixels(room.boundary, 0.1), [Sensor('a', 5, 3, 20)]
    free = max(shapely.get_parts(room - walls), key=shapely.area)
    assert not covers_all(sensors, free, walls)
    assert covers_all(sensors, free.buffer(-0.1, join_style='mitre'), walls)


def test_pixels_that_touch_at_corners_block_sight():
    wall = shapely.MultiPolygon([shapely.box(i, i, i + 1, i + 1) for i in range(-9, 9)])
    _, [own] = credited([Sensor('a', 2, -2, 9)], targets=[(-2, 2), (-1, 3)], walls=wall)
    assert not len(own)


def test_a_target_on_the_face_of_a_wall_is_seen_from_that_side():
    targets = [(4, 3), (4.5, 3), (4.2, 3)]
    cells, [own] = credited([Sensor('a', 0, 1, 9)], None, targets, shapely.box(4, 0, 4.5, 6))
    assert cells.target_indices(own).tolist() == [0]


@pytest.mark.parametrize('walls', [None, PARTITION])
@pytest.mark.parametrize(
    'sensor',
    [
        Sensor('no range', 1, 1),
        Sensor('all margin', 1, 1, 3, 0, 1, margin=2),
        Sensor('slit', 1, 1, 3, 0, 1e-300, margin=0.1),
        Sensor('far away', 1e6, -1e6, 3, 0, 1),
    ],
    ids=lambda sensor: sensor.id,
)
def test_a_sensor_may_cover_nothing(sensor, walls):
    assert covered_area(sensor, ROOM, walls) == 0


@pytest.mark.parametrize(
    ('arguments', 'cause'),
    [
        ({'walls': shapely.Point(1, 1)}, 'not points'),
        ({'walls': [PARTITION]}, 'one shapely geometry'),
        ({'walls': shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])}, 'Self-intersection'),
        ({'walls': shapely.LineString([(0, 0), (math.inf, 0)])}, 'within'),
        ({'walls': ROOM}, 'fill the region'),
        ({'cell_size': 1e-300}, 'the limit is 4,000,000 cells'),
        ({'region': shapely.box(0, 0, 1e9, 1e9)}, 'the limit is 4,000,000 cells'),
        ({'region': shapely.box(0, 0, 1e-3, 1e-3), 'cell_size': 1e-5}, 'in metres'),
        ({'cell_size': 0.005}, 'larger cell size'),
    ],
)
def test_impossible_sites_are_refused_with_the_cause(arguments, cause):
    sensors = [Sensor(str(i), 1, 1, 20) for i in range(500)]
    with pytest.raises(ValueError, match=cause):
        credited(sensors, **{'region': ROOM, **arguments})


def test_a_region_has_the_same_cells_far_from_the_origin():
    near, far = (scene(1, walls='none', origin=origin)[0] for origin in ORIGINS)
    assert near.bounds == (0, 0, 12, 9)
    counts = [credited([], region, cell_size=0.25)[0].count for region in (near, far)]
    assert counts[0] == counts[1]


def test_a_share_of_a_walled_region_goes_by_area():
    cells, _ = credited([], ROOM, walls=PARTITION)
    blocks = cells.blocks([Sensor('w', 1, 1, 20)])
    masks = np.zeros_like(cells.wanted)
    masks[blocks.tile] = blocks.mask
    assert cells.share(masks, unpack(masks).sum()) == pytest.approx(0.42, abs=1e-4)
