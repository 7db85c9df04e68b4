from sthga_ros.control.messages import Schedule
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
    assert 'Full coverage lasted 2.0 s without a break' in summary
    assert (
        'One hole was open for 1.00 s in all, which leaves 10.0 s covered out of 11.0 s' in summary
    )
    assert 'would have lasted 4.0 s: the time covered is 2.5 times that' in summary
    assert 'could pass 17.0 s' in summary


def test_under_a_share_the_summary_says_what_went_unwatched():
    sensors = [Sensor('west', 0, 0, 1), Sensor('east', 9, 0, 1)]
    rule = CoverRule(targets=[(0, 0), (0, 1), (9, 0), (9, 1), (20, 0)], min_coverage=0.4)
    told = Narrator(CoverageMeter(rule, sensors))
    for time, awake, alive in [
        (0, ['west'], ['west', 'east']),
        (5, ['east'], ['east']),
        (7, [], []),
    ]:
        told.observe(time, set(awake), set(alive))
    summary = told.summary({})
    assert 'Coverage of 40% lasted 7.0 s' in summary and 'no hole' in summary
    assert '20.00% of the site was never watched' in summary and 'unwatched was 5.0 s' in summary


def test_a_line_names_the_relays_when_they_change():
    rule = CoverRule(targets=[(9, 0)], connected=True, sink=(0, 0), communication_range=5)
    told = Narrator(CoverageMeter(rule, [Sensor('cam', 9, 0, 1), Sensor('hop', 5, 0, 1)]))
    told.schedule = Schedule('x', 1, ('cam', 'hop'), (1, 1), (True, True), 1, 1)
    told.observe(0, {'cam', 'hop'}, {'cam', 'hop'})
    assert told.line().endswith('relays: hop')
    assert 'relays' not in told.line()


def test_a_hole_that_is_never_closed_is_the_end_and_not_counted():
    told = narrator()
    for time, awake, alive in [(0, 'a', 'ab'), (5, '', 'b'), (6, '', '')]:
        told.observe(time, set(awake), set(alive))
    assert 'lasted 5.0 s without a break.\n  There was no hole before the end' in told.summary({})


def test_a_run_that_is_stopped_during_a_hole_says_so():
    told = narrator()
    for time, awake in [(0, 'a'), (5, ''), (6.5, '')]:
        told.observe(time, set(awake), set('abc'))
    assert 'A hole has been open for the last 1.50 s' in told.summary({})
