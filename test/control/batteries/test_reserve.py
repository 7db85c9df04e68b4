from sthga_ros.control.batteries.estimate import ChargeEstimate
from sthga_ros.control.batteries.reserve import Reserve
from sthga_ros.control.options import ControlSettings


def showing(seconds):
    """A battery of 1,000 s that has run down to this reading, at the time 0."""
    charge = ChargeEstimate(ControlSettings())
    charge.hear(1000, True, seconds - 1000)
    charge.hear(seconds, True, 0)
    return charge


def after_deaths(*readings, **settings):
    reserve = Reserve(ControlSettings(**settings))
    reserve.note_capacity(1000)
    for number, seconds in enumerate(readings):
        reserve.note_end(f's{number}', showing(seconds), 0)
    return reserve


def test_a_death_with_charge_showing_raises_the_levels_above_it():
    assert after_deaths().levels[0] == 0.25
    *levels, last = after_deaths(300).levels
    assert min(levels) > 0.3 and last == 0


def test_a_death_with_most_of_the_battery_left_is_not_blamed_on_the_gauge():
    assert after_deaths(800).levels == after_deaths().levels


def test_a_sensor_that_is_heard_again_did_not_die():
    reserve = after_deaths(300)
    reserve.note_return('s0', showing(300), 0)
    assert reserve.levels == after_deaths().levels


def test_a_costly_reserve_is_given_up_only_for_gauges_that_have_proved_right():
    reserves = [after_deaths(0), after_deaths(0, 0, 0, 60), after_deaths(0, 0, 0, 0)]
    for reserve in reserves:
        reserve.note_waste()
    assert [reserve.levels == (0,) for reserve in reserves] == [False, False, True]


def test_a_reserve_of_zero_stays_zero():
    assert after_deaths(300, reserve=0).levels == (0,)
