"""Open-RMF building files."""

import pytest
import shapely
import yaml

from support.site_files import places, read, write

# A hall of 10 x 5 m at 0.1 m a pixel, with a hole of 1 m², a partition and a door.
PIXELS = [(0, 0), (100, 0), (100, 50), (0, 50), (10, 10), (20, 10), (20, 20), (10, 20)]
PIXELS += [(50, 0), (50, 30), (50, 50)]
FLOOR = shapely.box(0, -5, 10, 0).difference(shapely.box(1, -2, 2, -1))


def level(draw=lambda u, v: (u, v), **changes):
    return {
        'vertices': [[*draw(*at), 0, 'post' * (n == 9)] for n, at in enumerate(PIXELS)],
        'floors': [{'vertices': [0, 1, 2, 3], 'parameters': {}}],
        'holes': [{'vertices': [4, 5, 6, 7]}],
        'walls': [[8, 9, {}]],
        'doors': [[9, 10, {'name': [1, 'door']}]],
        'measurements': [[0, 1, {'distance': [3, 9.0]}], [1, 2, {'distance': [3, 5.5]}]],
        'fiducials': [[*draw(*PIXELS[n]), f'f{n}'] for n in (0, 2, 3)],
        **changes,
    }


def building(folder, levels, **keys):
    text = yaml.safe_dump({'name': 'hall', 'levels': levels, **keys})
    return write(folder, 'hall.building.yaml', text)


def assert_is_the_hall(site):
    assert site.region.symmetric_difference(FLOOR).area < 1e-9
    assert site.walls.hausdorff_distance(shapely.LineString([(5, 0), (5, -3)])) < 1e-9


def test_pixels_become_metres_by_the_mean_scale_with_y_upwards(tmp_path):
    path = building(tmp_path, {'L1': level()})
    site = read(region=path, walls='region', sensors=path)
    assert_is_the_hall(site)
    assert places(site) == [('post', pytest.approx(5), pytest.approx(-3))]
    assert read(targets='1,1', walls=path).walls == site.walls


def test_another_level_is_aligned_by_its_fiducials(tmp_path):
    turned = level(lambda u, v: (300 - 2 * v, 40 + 2 * u), measurements=[])
    path = building(tmp_path, {'B': turned, 'L1': level()}, reference_level_name='L1')
    assert_is_the_hall(read(region=f'{path}#B', walls='region'))
    with pytest.raises(ValueError, match="levels 'B', 'L1'. Name one"):
        read(region=path)


def test_a_level_with_no_fiducials_is_scaled_alone_with_a_warning(tmp_path):
    path = building(tmp_path, {'L1': level(), 'L2': level(fiducials=[])})
    site = read(region=f'{path}#L2', walls='region')
    assert_is_the_hall(site)
    assert 'not aligned' in site.notes[0]


def test_a_building_in_metres_is_neither_scaled_nor_flipped(tmp_path):
    levels = {'L1': level(lambda u, v: (u / 10, -v / 10))}
    path = building(tmp_path, levels, coordinate_system='cartesian_meters')
    assert_is_the_hall(read(region=path, walls='region'))


def test_a_building_on_the_globe_is_projected(tmp_path):
    levels = {'L1': level(lambda u, v: (103.8 + u / 1113195, -v / 1105743))}
    site = read(region=building(tmp_path, levels, coordinate_system='wgs84'))
    assert site.region.area == pytest.approx(FLOOR.area, rel=1e-4)


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'measurements': []}, 'no measurement gives their scale'),
        ({'floors': []}, 'holds no polygon. Draw a floor'),
        ({'walls': [[0, -1, {}]]}, 'there is no vertex -1'),
        ({'floors': [{'vertices': [0, 2, 1, 3]}]}, 'not valid: Self-intersection'),
        ({'measurements': [[0, 1, {}]]}, 'not a level as RMF writes it'),
    ],
)
def test_a_faulty_level_is_refused(tmp_path, changes, cause):
    with pytest.raises(ValueError, match=f'building.yaml#L1.*{cause}'):
        read(region=building(tmp_path, {'L1': level(**changes)}))
