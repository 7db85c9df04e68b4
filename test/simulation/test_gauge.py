import random
import statistics

import pytest

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.options import ControlSettings
from sthga_ros.simulation.battery import Battery
from sthga_ros.simulation.contradictions import fleet_contradictions
from sthga_ros.simulation.gauge import SimulatedGauge
from sthga_ros.simulation.options import DeviceSettings


def gauge(seed=0, **faults):
    return SimulatedGauge(1000, DeviceSettings(**faults), random.Random(seed))


def test_an_empty_battery_shows_its_excess():
    gauges = [gauge(seed, gauge_excess=0.1) for seed in range(200)]
    shares = [one.read(0, 0) / one.read(1000, 0) for one in gauges]
    assert 0.02 <= min(shares) < 0.03 and 0.09 < max(shares) <= 0.1


@pytest.mark.parametrize(
    ('rounding', 'shown'), [('up', [500, 500]), ('nearest', [400, 500]), ('down', [400, 400])]
)
def test_steps(rounding, shown):
    stepped = gauge(gauge_step=0.1, gauge_rounding=rounding)
    assert [stepped.read(charge, 0) for charge in (420, 480)] == shown


def test_noise_has_the_deviation_asked_for():
    noisy = gauge(gauge_noise=0.03)
    assert statistics.stdev(noisy.read(500, 0) for _ in range(2000)) == pytest.approx(30, rel=0.1)


def test_a_sag_sets_in_under_load_and_recovers():
    sagging = gauge(gauge_sag=0.05, gauge_sag_time=10)
    sagging.load(True, 0)
    assert [round(sagging.read(500, now)) for now in (0, 10, 100)] == [500, 468, 450]
    sagging.load(False, 100)
    assert round(sagging.read(500, 200)) == 500


def test_a_mix_leaves_some_gauges_exact():
    assert 70 < sum(gauge(seed, gauge_step=0.1, gauge_mix=0.5).exact for seed in range(200)) < 130


def test_the_sun_charges_by_day_only():
    battery = Battery(1000, DeviceSettings(recharge=0.5, day_length=2400))
    battery.run(100, 0.0, False, 600)
    assert battery.charge(650) == pytest.approx(125, abs=1)
    battery.run(100, 0.0, False, 1800)
    assert battery.charge(1850) == 100


@pytest.mark.parametrize(
    ('control', 'following', 'device', 'remedy'),
    [
        ({}, {'report_period': 10}, {}, 'Raise status_timeout to 50'),
        ({}, {}, {'wake_delay': 4}, 'Raise handover_lead to 8'),
        ({'slot': 60}, {'check_in': 600}, {}, 'Leave slot out'),
        ({}, {}, {'day_length': 100}, 'Give recharge too'),
    ],
)
def test_settings_that_contradict_each_other_get_a_remedy(control, following, device, remedy):
    assert not fleet_contradictions(ControlSettings(), FollowerSettings(), DeviceSettings())
    (warning,) = fleet_contradictions(
        ControlSettings(**control), FollowerSettings(**following), DeviceSettings(**device)
    )
    assert remedy in warning
