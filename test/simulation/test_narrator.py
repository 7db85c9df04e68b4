from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.meter import CoverageMeter
from sthga_ros.simulation.narrator import Narrator

SENSORS = [Sensor('a', 0, 0, 1), Sensor('b', 0, 0, 1), Sensor('c', 0, 0, 1)]


def narrator():
    return Narrator(CoverageMeter(CoverRule(targets=[(0, 0)]), SENSORS))


def test_a_line_shows_a_hole_that_has_closed_since_the_last():
    told = narrator()
    told.observe(0, {'a'}, set('abc'))
    told.observe(0.2, set(), set('bc'))
    told.observe(0.5, {'b'}, set('bc'))
    assert told.line().endswith(' 0.0%         0   died: a')
    assert told.line().endswith('100.0%         0')


def test_the_summary_counts_holes_and_gives_all_awake_the_same_failures():
    told = narrator()
    for time, awake, alive in [(0, 'a', 'abc'), (2, '', 'bc'), (3, 'b', 'bc'), (7, 'c', 'c')]:
        told.observe(time, set(awake), set(alive))
    told.observe(11, set(), set())
    summary = told.summary({'a': 9, 'b': 4, 'c': 4})
    assert 'Full coverage lasted 11.0 s' in summary
    assert 'One hole was open for 1.0 s' in summary
    assert 'would have lasted 4.0 s: the lifetime is 2.5 times that' in summary
    assert 'could pass 17.0 s' in summary
