import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.simulation.floors import RESOLUTION, floor_plan
from support.cli import sthga


@settings(max_examples=40)
@given(st.floats(10, 60), st.floats(9, 40), st.integers(-5, 10**6))
def test_a_floor_is_enclosed_and_all_of_it_can_be_walked_to(width, height, seed):
    free = floor_plan(width, height, seed=seed)
    assert ndimage.label(free)[1] == 1
    assert not (free[[0, -1]].any() or free[:, [0, -1]].any())
    assert ndimage.label(~free)[1] > 1 or width < 13, 'shelves stand free of the walls'


def test_the_seed_decides_the_floor():
    assert np.array_equal(floor_plan(seed=1), floor_plan(seed=1))
    assert not np.array_equal(floor_plan(seed=1), floor_plan(seed=2))


def test_a_generated_floor_reads_back_as_a_map(tmp_path):
    assert sthga('generate', 'floor', '--region', '12x10', '-o', tmp_path / 'a.yaml').code == 0
    region, free = (
        read_site(SiteSettings(region=str(tmp_path / 'a.yaml'))).region,
        floor_plan(12, 10),
    )
    assert region.area == pytest.approx(free.sum() * RESOLUTION**2)
    assert region.centroid.y == pytest.approx((np.nonzero(free)[0].mean() + 0.5) * RESOLUTION)


@pytest.mark.parametrize(
    ('flags', 'cause'),
    [
        ((), 'needs --output'),
        (('-o', 'a.csv'), 'must end in .yaml'),
        (('-o', 'a.yaml', '--region', '3x3'), 'from 10x9'),
        (('-o', 'a.yaml', '--region', 'POLYGON((0 0,30 0,0 30,0 0))'), 'is a size'),
        (('-o', 'a.yaml', '--count', 5), 'has no sensors'),
    ],
)
def test_a_floor_that_cannot_be_made_is_refused_with_the_cause(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = sthga('generate', 'floor', *flags)
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert cause in done.err
