import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.turtles.viewport import MAX_TURTLES, SIDE, Viewport, turtle_names


def viewport_for(tmp_path, rows, **settings):
    table = tmp_path / 'sensors.csv'
    table.write_text('id,x,y\n' + rows)
    return Viewport.fitting(read_site(SiteSettings(sensors=str(table), range=5, **settings)))


def test_a_site_that_lies_in_the_window_keeps_its_coordinates(tmp_path):
    assert viewport_for(tmp_path, 'a,1,2\n', region='11x11').from_site(1, 2) == (1, 2)


@pytest.mark.parametrize('goal', [{'region': '200x50'}, {'targets': '0,0;200,50'}])
def test_a_larger_site_is_centred_without_distortion(tmp_path, goal):
    viewport = viewport_for(tmp_path, 'a,-100,20\n', **goal)
    left, bottom = viewport.from_site(-100, 0)
    right, top = viewport.from_site(200, 50)
    assert 0 < left < 1
    assert (left + right, bottom + top) == pytest.approx((SIDE, SIDE))
    assert (right - left) / (top - bottom) == pytest.approx(6)
    assert viewport.to_site(right, top) == pytest.approx((200, 50))


@given(st.lists(st.text(min_size=1) | st.integers(0, 9).map('turtle{}'.format), unique=True))
def test_any_ids_give_distinct_safe_names(ids):
    names = turtle_names(ids)
    assert len(set(names)) == len(ids)
    assert all(re.fullmatch('turtle[0-9]+', name) for name in names)


def test_turtles_are_numbered_by_row_and_an_id_that_names_one_is_kept():
    assert turtle_names(['007', 'turtle2', 'hall']) == ['turtle1', 'turtle2', 'turtle3']
    assert turtle_names(['a', 'turtle1']) == ['turtle2', 'turtle1']


def test_too_many_turtles_are_refused():
    with pytest.raises(ValueError, match=f'up to {MAX_TURTLES}'):
        turtle_names([str(number) for number in range(MAX_TURTLES + 1)])
