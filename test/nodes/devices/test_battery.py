import math

import pytest
from geometry_msgs.msg import Point, PointStamped
from hypothesis import given
from hypothesis import strategies as st
from sensor_msgs.msg import BatteryState, Imu
from std_msgs.msg import Float32MultiArray, Float64, UInt16

from sthga_ros.nodes.devices.battery import BatterySource
from sthga_ros.nodes.devices.settings import BatterySettings
from support.testbed import open_bench

NUMBERS = ('current', 'charge', 'capacity', 'design_capacity', 'percentage')
ZEROS = dict.fromkeys(NUMBERS, 0.0)


class SetTime:
    seconds = 0.0

    def now(self):
        return self.seconds


@pytest.fixture(scope='module')
def read(module_ros_env):
    """Gives an awake battery that has heard these readings. Their other numbers are NaN."""

    def read(*readings, full=1000.0, period=1.0, **settings):
        settings = BatterySettings(topic='battery', **settings)
        battery = BatterySource(bench.node, time := SetTime(), settings, full)
        battery.active = True
        for reading in readings:
            if isinstance(reading, dict):
                reading = BatteryState(**{**dict.fromkeys(NUMBERS, math.nan), **reading})
            time.seconds += period
            battery.take(reading)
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
    discharging = {'power_supply_status': BatteryState.POWER_SUPPLY_STATUS_DISCHARGING}
    assert read({**half, 'current': 0.5, **discharging}, full=-1).endurance == 7200
    assert read({**half, 'current': -0.5}, {**half, **charging}, full=-1).endurance == 7200


def test_a_spent_battery_that_recovers_a_little_stays_spent(read):
    assert read({'percentage': 0.1}, {'percentage': 0.12}, reserve=0.1).empty
    assert not read({'percentage': 0.1}, {'percentage': 0.5}, reserve=0.1).empty


def test_with_no_status_the_sign_of_the_current_tells_a_drain_from_a_charge(read):
    def endurance(*currents_and_charges, **settings):
        readings = [{'current': i, 'charge': q, 'capacity': 2.0} for i, q in currents_and_charges]
        return read(*readings, full=-1, **settings).endurance

    assert endurance((1.5, 0.8), (1.5, 0.9), (1.5, 1.0)) == -1
    assert endurance((-0.5, 0.9), (-0.5, 0.8), (1.5, 0.8), (1.5, 1.0)) == 7200
    # A driver with the opposite convention, on its charger at the end.
    assert endurance((0.5, 0.9), (0.5, 0.8), (-1.5, 0.8), (-1.5, 1.0)) == 7200
    assert endurance((-1.5, 0.8), (-1.5, 1.0), (0.5, 1.0)) == 7200
    assert endurance((0.5, 1.0), discharge_sign='plus') == 7200
    assert endurance((0.5, 1.5), (0.5, 1.0), discharge_sign='minus') == -1


def test_of_several_packs_the_emptiest_or_the_named_one_counts_until_it_is_removed(read):
    low, high = {'percentage': 0.1, 'location': 'id0'}, {'percentage': 0.9, 'location': 'id1'}
    for readings in ([low, high], [high, low]):
        assert read(*readings).endurance == pytest.approx(100)
        assert read(*readings, reserve=0.2).empty
    assert read(high, low, pack='id1').endurance == pytest.approx(900)
    assert not read(low, high, high, period=10, reserve=0.2).empty
    with pytest.raises(ValueError, match="no pack 'id0', only 'id1'"):
        read(low, high, high, period=10, pack='id0')


def test_a_field_of_any_type_gives_the_share_by_a_scale_or_a_curve(read):
    curve = '3.0 0, 3.8 0.2, 4.2 1'
    for message, settings, endurance in [
        (PointStamped(point=Point(y=0.4)), {'field': 'point.y'}, 400),
        (Float64(data=40.0), {'field': 'data'}, 400),
        (Float64(data=-1.0), {'field': 'data'}, -1),
        (Float64(data=math.nan), {'field': 'data'}, -1),
        (UInt16(data=0), {'field': 'data'}, 0),
        (UInt16(data=1), {'field': 'data', 'scale': 0.01}, 10),
        (UInt16(data=4000), {'field': 'data', 'scale': 0.001, 'curve': curve}, 600),
        (Float32MultiArray(data=[9.0, 3.4]), {'field': 'data.1', 'curve': curve}, 100),
        (Imu(orientation_covariance=[0.5] * 9), {'field': 'orientation_covariance[8]'}, 500),
        ({'voltage': 4.3}, {'curve': curve}, 1000),
        ({'voltage': 0.0}, {'curve': curve}, -1),
    ]:
        assert read(message, **settings).endurance == pytest.approx(endurance, abs=0.01), settings


def test_a_field_that_cannot_be_a_share_is_refused_or_doubted(read):
    for message, settings, cause in [
        (Float64(), {'field': 'vbat'}, "no field 'vbat'; it has data"),
        (PointStamped(), {'field': 'point'}, 'point is not a number'),
        (PointStamped(), {'field': 'header.frame_id'}, 'not a number'),
        (Float32MultiArray(), {'field': 'data.3'}, 'no item 3'),
        (UInt16(data=3900), {'field': 'data'}, 'more than a full battery'),
        (UInt16(data=3900), {'field': 'data', 'curve': '3 0, 4.2 1'}, 'millivolts'),
    ]:
        with pytest.raises(ValueError, match=cause):
            read(message, **settings)
    assert 'curve if it is a voltage' in read(Float64(data=3.9), field='data').warning
    assert not read(Float64(data=3.9), field='data', scale=0.01).warning


def test_a_dip_of_the_voltage_does_not_spend_the_battery_but_a_lasting_fall_does(read):
    good, dip = {'voltage': 4.0}, {'voltage': 2.9}
    assert not read(good, good, good, dip, curve='3 0, 4.2 1').empty
    assert read(good, good, good, *[dip] * 4, curve='3 0, 4.2 1').empty


def test_any_readings_give_a_usable_endurance(read):
    reading = st.dictionaries(st.sampled_from(NUMBERS), st.floats(width=32))

    @given(st.lists(reading, max_size=4), st.sampled_from([-1.0, 1000.0]))
    def check(readings, full):
        endurance = read(*readings, full=full).endurance
        assert endurance == -1 or 0 <= endurance < math.inf

    check()
