from dataclasses import replace

import numpy as np
import pytest
import shapely

from sthga_ros.files import Site, SiteSettings
from sthga_ros.planning import MeasuredCoverage, Planner, Sensor
from sthga_ros.views import palette
from sthga_ros.views.plots.figure import check_plot
from sthga_ros.views.plots.life_plot import plot_lives
from sthga_ros.views.plots.plan_plot import plot_plan
from support.pictures import where

SENSORS = tuple(Sensor(f's{i}', 5 + i / 10, 5, 9) for i in range(12))
COVERED = Site(sensors=SENSORS, region=shapely.box(0, 0, 10, 10))
TOO_WIDE = replace(COVERED, region=shapely.box(0, 0, 30, 10))
MEASURED = MeasuredCoverage(('door', 'gate'), {'s0': (0, 1), 's1': (0,), 's2': (0, 1)})
SITES = {
    'many sets': COVERED,
    'one target': Site(sensors=(Sensor('a', 0, 0, 1),), targets=np.zeros((1, 2))),
    'shapes and walls': Site(
        sensors=(
            Sensor('camera', 0, 0, 20, yaw=0.8, field_of_view=2),
            Sensor('mat', 9, 5, footprint=((-5, -6), (2, -6), (2, 6), (-5, 6))),
            Sensor('buried', 5, 5, 3),
        ),
        region=shapely.box(0, 0, 10, 10),
        walls=shapely.GeometryCollection(
            [shapely.box(4.5, 4, 5.5, 6), shapely.LineString([(8, 0), (8, 1)])]
        ),
        sink=(1, 1),
    ),
    'a corridor': Site(sensors=(Sensor('a', 0, 50, 60),), region=shapely.box(0, 0, 1, 100)),
    'measured': Site(sensors=SENSORS, measured=MEASURED),
}


def plotted(folder, site, best_effort=False, name='plan.png'):
    planner = Planner(**site.planner_arguments(), best_effort=best_effort)
    plot_plan(folder / name, site, planner, planner.update(site.sensors))
    return folder / name


def shows(path, colour):
    """Whether the colour is in the charts, as opposed to the legend below them."""
    return where(path, colour, tolerance=3)[:-60].sum() > 10


@pytest.mark.parametrize('name', SITES)
def test_every_kind_of_site_shows_its_sets_and_critical_fields(tmp_path, name):
    path = plotted(tmp_path, SITES[name], best_effort=True)
    assert shows(path, palette.ASLEEP)
    assert shows(path, palette.CRITICAL)


@pytest.mark.parametrize(
    'site',
    [
        TOO_WIDE,
        Site(sensors=SENSORS, targets=np.array([[5.0, 5.0], [40.0, 5.0]])),
        Site(SiteSettings(k=3), sensors=SENSORS, measured=MEASURED),
    ],
)
def test_a_site_that_cannot_be_covered_shows_its_holes_and_no_set(tmp_path, site):
    path = plotted(tmp_path, site)
    assert shows(path, palette.HOLE)
    assert not shows(path, palette.ASLEEP)


def test_a_covered_site_shows_no_hole(tmp_path):
    assert not where(plotted(tmp_path, COVERED), palette.HOLE).any()


@pytest.mark.parametrize(('name', 'start'), [('a.SVG', b'<?xml'), ('a.pdf', b'%PDF')])
def test_the_suffix_picks_the_format(tmp_path, name, start):
    path = plotted(tmp_path, SITES['one target'], name=name)
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ('name', 'cause'),
    [
        ('a.csv', 'must end in'),
        ('a', 'must end in'),
        ('no/a.png', 'no such'),
        ('b.png', 'a folder'),
    ],
)
def test_a_name_that_cannot_work_is_refused_beforehand(tmp_path, name, cause):
    (tmp_path / 'b.png').mkdir()
    with pytest.raises(ValueError, match=cause):
        check_plot(tmp_path / name)


def test_each_policy_is_titled_with_its_unbroken_life(tmp_path):
    lives = {
        'all awake': [(0, 1, 9), (100, 0.5, 4), (150, 0, 0)],
        r'$\ours': [(0, 1, 9), (380, 0.9, 2), (400, 0, 0)],
    }
    plot_lives(tmp_path / 'life.svg', lives, 400)
    text = (tmp_path / 'life.svg').read_text()
    assert 'all awake: unbroken for 100 s, 25.00% of the bound' in text
    assert r'$\ours: unbroken for 380 s, 95.00% of the bound' in text


def test_a_best_effort_life_lasts_while_all_that_can_be_covered_is(tmp_path):
    plot_lives(tmp_path / 'life.svg', {'ours': [(0, 0.8, 9), (300, 0.7, 4), (350, 0, 0)]})
    assert 'unbroken for 300 s' in (tmp_path / 'life.svg').read_text()


@pytest.mark.parametrize(('dip', 'marked'), [(0.9999, True), (1.0, False)])
def test_even_a_tiny_brief_hole_is_marked(tmp_path, dip, marked):
    steps = [(0, 1, 9), (5000, dip, 8), (5000.1, 1, 8), (9000, 1, 8)]
    plot_lives(tmp_path / 'life.png', {'ours': steps}, float('inf'))
    assert where(tmp_path / 'life.png', palette.HOLE, tolerance=60).any() == marked


def test_a_life_of_no_length_can_be_plotted_but_not_a_missing_one(tmp_path):
    plot_lives(tmp_path / 'life.svg', {'ours': [(0, 0.5, 0)]}, 0)
    assert 'unbroken for 0 s' in (tmp_path / 'life.svg').read_text()
    with pytest.raises(ValueError, match='no life'):
        plot_lives(tmp_path / 'life.svg', {'ours': []}, 0)
