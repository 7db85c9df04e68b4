import math

import numpy as np
import pytest
import shapely

from sthga_ros.control.messages import Mode, Schedule, Status
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views import palette
from sthga_ros.views.live import state as live
from sthga_ros.views.live.frame import Painter
from sthga_ros.views.live.state import LiveField
from sthga_ros.views.palette import UNCOVERED, State
from sthga_ros.views.scene import Scene
from sthga_ros.views.settings import ViewSettings
from support.pictures import where

SITE = Scene(shapely.box(0, 0, 20, 20))


def field_with(site=SITE, **modes):
    field = LiveField(site, timeout=3)
    for place, (name, mode) in enumerate(modes.items()):
        field.hear_pose(Sensor(name, 10 + 2 * place, 10, 20))
        field.hear_status(Status(name, mode), 0)
    return field


def map_of(field, site=SITE):
    """The frame without its caption and legend."""
    frame = Painter(site).draw(field.scene(0), field.caption)
    return frame.crop((0, 28, frame.width, frame.height - 28))


def test_sensors_are_shown_as_they_report_not_as_they_are_told():
    field = field_with(a=Mode.SLEEP, b=Mode.ACTIVE, c=Mode.SLEEP, d=Mode.FAILED)
    field.hear_schedule(Schedule('x', 1, 'abc', (1, 2, 0), (True, False, False), 1, 2))
    assert list(field.scene(0).states.values()) == [
        State.ASLEEP,
        State.AWAKE,
        State.SPARE,
        State.DEAD,
    ]
    assert field.caption == 'set 1 of 2'
    picture = map_of(field)
    columns = [np.nonzero(where(picture, state.colour))[1] for state in State]
    assert np.argsort([np.median(found) for found in columns]).tolist() == [1, 0, 2, 3]


def test_silence_is_death_unless_announced_and_a_report_revives():
    field = field_with(a=Mode.ACTIVE, b=Mode.SLEEP)
    field.hear_status(Status('b', Mode.SLEEP, next_report=50), 0)
    assert field.scene(10).states == {'a': State.DEAD, 'b': State.SPARE}
    field.hear_status(Status('a', Mode.ACTIVE), 63)
    field.hear_status(Status('a', Mode.ACTIVE), 64)
    assert field.scene(64).states == {'a': State.AWAKE, 'b': State.DEAD}


def test_a_field_that_is_being_shut_down_is_not_shown_dead_at_once():
    field = field_with(a=Mode.ACTIVE, b=Mode.ACTIVE)
    assert set(field.scene(5).states.values()) == {State.AWAKE}
    assert set(field.scene(9).states.values()) == {State.DEAD}


def test_reports_that_change_nothing_cause_no_new_scene():
    field = field_with(a=Mode.ACTIVE)
    before = field.scene(0)
    field.hear_pose(Sensor('a', 10, 10, 20))
    field.hear_status(Status('a', Mode.ACTIVE), 1)
    field.hear_status(Status('a', 77), 1)
    assert field.scene(2) is before


def test_it_says_when_poses_are_missing_and_takes_them_from_the_table():
    field = LiveField(Scene(SITE.region, sensors=[Sensor('listed', 1, 1, 5)]), timeout=3)
    for name in ('listed', 'other'):
        field.hear_status(Status(name, Mode.ACTIVE), 0)
    assert [sensor.id for sensor in field.scene(0).sensing] == ['listed']
    assert field.caption == 'waiting for 1 pose'


def test_memory_is_bounded_as_ids_come_and_go(monkeypatch):
    monkeypatch.setattr(live, 'MAX_SENSORS', 50)
    scene = field_with(**{f's{i}': Mode.ACTIVE for i in range(500)}).scene(0)
    assert len(scene.sensors) <= 50
    assert len(scene.states) <= 50
    field = field_with(**{f's{i}': Mode.ACTIVE for i in range(50)})
    field.scene(100)
    field.hear_status(Status('newcomer', Mode.ACTIVE), 100)
    assert field.scene(100).states['newcomer'] is State.AWAKE


def test_ground_that_no_awake_sensor_senses_is_painted_as_a_hole_with_north_up():
    field = field_with(a=Mode.ACTIVE)
    assert not where(map_of(field), UNCOVERED).any()
    field.hear_pose(Sensor('a', 0, 20, 15))
    uncovered = where(map_of(field), UNCOVERED)
    assert (uncovered[50, 50], uncovered[50, -50], uncovered[-50, 50]) == (False, True, True)


def test_a_tiny_published_hole_is_made_plain_and_bad_ones_are_left_out():
    field = field_with(a=Mode.ACTIVE)
    bad = [[(0, 0), (1, 1)], [(0, 0), (1, math.nan), (1, 0)], []]
    field.hear_holes(bad, [(math.inf, 0), (9e8, 0)])
    assert not where(map_of(field), palette.HOLE).any()
    field.hear_holes([[(5, 5), (5.01, 5), (5, 5.01)], [(-9e8, 1), (9e8, 1), (0, -9e8)]], [])
    assert where(map_of(field), palette.HOLE)[:-60].sum() > 50


def test_an_unwatched_target_is_painted_as_a_hole():
    site = Scene(targets=np.array([[5.0, 5.0], [15.0, 15.0]]))
    assert where(map_of(field_with(site, a=Mode.SLEEP), site), palette.HOLE).any()
    assert not where(map_of(field_with(site, a=Mode.ACTIVE), site), palette.HOLE).any()


def test_sensors_with_no_positions_are_set_apart():
    site = Scene(measured=MeasuredCoverage.from_pairs([('a', 'door')]))
    field = LiveField(site, timeout=3)
    for name in 'abcde':
        field.hear_status(Status(name, Mode.ACTIVE), 0)
    assert len({(sensor.x, sensor.y) for sensor in field.scene(0).sensors}) == 5
    assert where(map_of(field, site), palette.AWAKE).any()


def test_a_window_is_wanted_by_itself_only_where_there_is_a_display(monkeypatch):
    monkeypatch.delenv('DISPLAY', raising=False)
    assert not ViewSettings().wanted
    assert ViewSettings(record='a.gif').wanted
    assert ViewSettings(window=True).wants_window
    monkeypatch.setenv('DISPLAY', 'some')
    assert ViewSettings().wants_window
    assert not ViewSettings(window=False).wanted


def test_a_recording_cannot_take_the_name_of_another_kind_of_file():
    with pytest.raises(ValueError, match=r'ends in \.gif'):
        ViewSettings(record='sensors.csv')


def test_a_sleeper_with_no_path_to_the_sink_is_not_shown_dead_for_its_silence():
    sensors = [Sensor('near', 5, 0, 1), Sensor('relay', 0, 5, 1), Sensor('far', 0, 10, 1)]
    field = LiveField(Scene(sensors=sensors, radio=Radio((0.0, 0.0), 6.0)), timeout=2.0)
    for sensor in sensors:
        field.hear_status(Status(sensor.id, Mode.SLEEP), 0.0)
    for now in range(20):
        field.hear_status(Status('relay', Mode.SLEEP), now)
        states = field.scene(now).states
    assert (states['near'], states['far']) == (State.DEAD, State.SPARE)
