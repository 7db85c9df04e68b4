"""Nav2 maps and occupancy grids."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from sthga_ros.files import read_occupancy
from support.site_files import read, write, write_map


@given(
    cells=arrays(
        np.int8,
        array_shapes(min_dims=2, max_dims=2, max_side=7),
        elements=st.sampled_from([0, 24, 25, 100, -1]),
    ),
    yaw=st.floats(-math.pi, math.pi),
)
def test_each_cell_is_in_the_region_if_free_and_else_in_the_walls(cells, yaw):
    free = (cells == 0) | (cells == 24)
    assume(free.any())
    region, walls = read_occupancy(cells, 0.05, (3.0, -2.0, yaw))
    rows, columns = np.indices(cells.shape) + 0.5
    centres = 3 - 2j + 0.05 * (columns + 1j * rows) * np.exp(1j * yaw)
    assert region.is_valid
    assert region.area == pytest.approx(free.sum() * 0.05**2)
    assert (shapely.contains_xy(region, centres.real, centres.imag) == free).all()
    assert (shapely.contains_xy(walls, centres.real, centres.imag) != free).all()


@pytest.mark.parametrize(
    ('cells', 'resolution', 'message'),
    [([[100, -1]], 1, 'no free cell'), ([0, 0], 1, 'must be a grid'), ([[0]], 0, 'resolution')],
)
def test_an_unusable_grid_is_refused(cells, resolution, message):
    with pytest.raises(ValueError, match=message):
        read_occupancy(cells, resolution)


def test_clearance_shrinks_the_free_part_and_leaves_the_walls():
    region, walls = read_occupancy([[0, 0, 0, 100]] * 3, 1.0, clearance=1.0)
    assert region.equals(shapely.box(1, 1, 2, 2))
    assert walls.equals(shapely.box(3, 0, 4, 3))


def test_the_top_row_of_an_image_lies_farthest_from_the_origin(tmp_path):
    path = write_map(tmp_path, [[254, 0], [205, 0]], resolution=0.5, origin=[-1, 2, 0])
    site = read(region=path, walls='region')
    assert site.region.equals(shapely.box(-1, 2.5, -0.5, 3))
    assert site.walls.area == 0.75
    assert read(targets='0,0', walls=path).walls == site.walls


GREYS = [[0, 20, 100, 205, 254]]


@pytest.mark.parametrize(
    ('pixels', 'changes', 'free'),
    [
        (GREYS, {}, [4]),
        (GREYS, {'free_thresh': 0.25}, [3, 4]),
        (GREYS, {'negate': 1}, [0, 1]),
        (GREYS, {'negate': 'true', 'mode': 'scale'}, [0, 1]),
        (GREYS, {'mode': 'raw', 'free_thresh': 0.25}, [0, 1]),
        ([[[255, 255, 0], [255, 160, 255]]], {'image': 'map.png'}, [0]),
        ([[[205, 205, 205, 255], [254, 254, 254, 255]]], {'image': 'map.png'}, [1]),
        ([[[255, 255, 255, 254], [255] * 4]], {'image': 'map.png'}, [1]),
        ([[[0, 0, 0, 0], [200, 200, 200, 255]]], {'image': 'map.png', 'mode': 'raw'}, [0]),
        ([[254, 255]], {'free_thresh': 0}, [1]),
        ([[[255, 255, 255, 254], [255] * 4]], {'image': 'map.png', 'mode': 'scale'}, [1]),
    ],
)
def test_pixels_are_free_by_the_rules_of_the_map_server(tmp_path, pixels, changes, free):
    region = read(region=write_map(tmp_path, pixels, **changes)).region
    assert region.equals(shapely.union_all([shapely.box(x, 0, x + 1, 1) for x in free]))


def test_unexplored_grey_that_counts_as_free_is_reported(tmp_path):
    assert 'unexplored' in read(region=write_map(tmp_path, GREYS, free_thresh=0.25)).notes[0]


@pytest.mark.parametrize(
    ('changes', 'message'),
    [
        ({'resolution': None}, 'resolution is missing'),
        ({'negate': None}, 'negate is missing'),
        ({'origin': [0, 0]}, r'origin must be \[x, y, yaw\]'),
        ({'mode': 'fuzzy'}, 'mode must be'),
    ],
)
def test_a_faulty_map_file_is_refused(tmp_path, changes, message):
    with pytest.raises(ValueError, match=f'map.yaml: {message}'):
        read(region=write_map(tmp_path, GREYS, **changes))


@pytest.mark.parametrize('content', [b'hello', b'P5 9 9 255 ab', b'P5 9000 9000 255 '])
def test_a_damaged_or_huge_image_is_refused(tmp_path, content):
    path = write_map(tmp_path, GREYS)
    write(tmp_path, 'map.pgm', content)
    with pytest.raises(ValueError, match='cannot read the image'):
        read(region=path)
