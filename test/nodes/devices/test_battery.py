import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sensor_msgs.msg import BatteryState

from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.battery import BatterySource
from sthga_ros.nodes.devices.settings import BatterySettings
from support.testbed import open_bench

NUMBERS = ('current', 'charge', 'capacity', 'design_capacity', 'percentage')
ZEROS = dict.fromkeys(NUMBERS, 0.0)


@pytest.fixture
def read(ros_env):
    """Gives an awake battery that has heard these readings. Their other numbers are NaN."""

    def read(*readings, full=1000.0, **settings):
        settings = BatterySettings(topic='battery', **settings)
        battery = BatterySource(bench.node, NodeTime(bench.node), settings, full)
        battery.active = True
        for reading in readings:
            battery.take(BatteryState(**{**dict.fromkeys(NUMBERS, math.nan), **reading}))
        return battery

    with open_bench() as bench:
        yield read


def test_the_charge_is_found_however_the_driver_gives_it(read):
    for readings, endurance in [
        ([{'percentage': 0.4}], 400),
        ([{'percentage': 40.0}], 400),
        ([{'percentage': 1.02}], 1000),
        ([{'percentage': 40.0}, {'percentage': 0.5}], 5),
        ([{'percentage': 0.4}, {}], 400),
        ([{'percentage': 0.0}], 0),
        ([{'charge': 1.0, 'capacity': 4.0, 'percentage': 25.0}], 250),
        ([{'charge': 1.0, 'design_capacity': 2.0}], 500),
        ([{'charge': -0.01, 'capacity': 4.0}], 0),
        ([{'percentage': 0.9, 'power_supply_health': BatteryState.POWER_SUPPLY_HEALTH_DEAD}], 0),
        ([{}], -1),
        ([{'percentage': -1.0}], -1),
        ([ZEROS], -1),
        ([{**ZEROS, 'percentage': 0.1}, ZEROS], 0),
    ]:
        battery = read(*readings)
        assert battery.endurance == pytest.approx(endurance), readings
        assert battery.empty == (endurance == 0), readings


def test_a_stated_scale_settles_a_first_reading_of_one(read):
    assert read({'percentage': 1.0}, full_percentage=100).endurance == pytest.approx(10)


def test_without_a_stated_endurance_the_current_of_a_discharge_gives_it(read):
    half = {'charge': 1.0, 'capacity': 2.0}
    charging = {'current': 9.0, 'power_supply_status': BatteryState.POWER_SUPPLY_STATUS_CHARGING}
    assert read(half, full=-1).endurance == -1
    assert read({**half, 'current': 0.5}, full=-1).endurance == 7200
    assert read({**half, 'current': -0.5}, {**half, **charging}, full=-1).endurance == 7200


def test_a_spent_battery_that_recovers_a_little_stays_spent(read):
    assert read({'percentage': 0.1}, {'percentage': 0.12}, reserve=0.1).empty
    assert not read({'percentage': 0.1}, {'percentage': 0.5}, reserve=0.1).empty


def test_any_readings_give_a_usable_endurance(read):
    reading = st.dictionaries(st.sampled_from(NUMBERS), st.floats(width=32))

    @given(st.lists(reading, max_size=4), st.sampled_from([-1.0, 1000.0]))
    def check(readings, full):
        endurance = read(*readings, full=full).endurance
        assert endurance == -1 or 0 <= endurance < math.inf

    check()
