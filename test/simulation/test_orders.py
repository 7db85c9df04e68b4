"""A simulated life with sensors that take orders."""

import dataclasses

import pytest
import shapely

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.life import Scenario, simulate
from sthga_ros.simulation.options import DeviceSettings, LifeSettings, NetworkSettings

SENSORS = [Sensor(f'{x}-{n}', x, 5.0, 8.0) for x in (5.0, 15.0) for n in range(3)]
MONTH = 30 * 86_400.0


@pytest.mark.parametrize(
    'changes',
    [
        {},
        {'settings': LifeSettings(MONTH, 2 * MONTH)},
        {'settings': LifeSettings(check_in=30.0), 'device': DeviceSettings(clock_error=0.02)},
        {'network': NetworkSettings(loss=0.2, delay=0.5, duplicates=0.2)},
    ],
    ids=['ideal', 'months', 'check-ins', 'bad network'],
)
def test_they_live_as_long_as_sensors_that_follow_the_schedule(changes):
    usual = Scenario(SENSORS, {'region': shapely.box(0, 0, 20, 10)}, **changes)
    small = dataclasses.replace(usual, device=dataclasses.replace(usual.device, orders=True))
    lifetime = simulate(small).lifetime
    assert lifetime == pytest.approx(simulate(usual).lifetime, rel=0.03)
    assert lifetime > 2 * simulate(small, 'awake').lifetime
