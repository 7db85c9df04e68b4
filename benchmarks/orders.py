"""The bytes that each sensor receives in an hour, as orders and as schedules, by size of fleet."""

from __future__ import annotations

import random
from typing import NamedTuple

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import spread
from benchmarks.harness.live import require_ros
from sthga_ros.control import FollowerSettings, Schedule, Scheduler
from sthga_ros.control.orders import Order, encode_order
from sthga_ros.simulation.device import SimulatedSensor
from sthga_ros.simulation.options import DeviceSettings, NetworkSettings
from sthga_ros.simulation.orders import OrderWorld
from sthga_ros.simulation.world import Observer

SLOT = 15.0
CHECK_IN = 15.0
# The share of the sensors that die while the traffic is counted.
DEATHS = 0.01
# The search for further sets takes real time, and has no bearing on the traffic once it rests.
SEARCH_EFFORT = 1000
_START_UP = 10.0


class Traffic(NamedTuple):
    """What one sensor receives in an hour, on average."""

    orders: float
    order_bytes: float
    binary_bytes: float
    schedule_bytes: float


class Counting(OrderWorld, Observer):
    """Keeps all orders that are sent, and adds up the size of the schedules."""

    def __init__(self, check_in: float) -> None:
        self.orders: list[Order] = []
        self.schedule_bytes = 0
        super().__init__((), FollowerSettings(check_in=check_in), NetworkSettings(), 0, self)

    def published(self, scheduler: Scheduler, schedule: Schedule) -> None:
        from rclpy.serialization import serialize_message

        from sthga_ros.nodes.common.convert import schedule_message

        self.schedule_bytes += len(serialize_message(schedule_message(schedule)))

    def _hear_order(self, sensor_id: str, order: Order) -> None:
        self.orders.append(order)
        super()._hear_order(sensor_id, order)

    def kill(self, sensor_id: str) -> None:
        self.devices[sensor_id].kill(self.now)
        self.poll(sensor_id)


def measure(count: int, check_in: float, seconds: float) -> Traffic:
    """Run a fleet in virtual time, and scale the traffic of `seconds` to an hour."""
    from rclpy.serialization import serialize_message

    from sthga_ros.nodes.orders.convert import order_message

    case, world, draw = spread(count), Counting(check_in), random.Random(0)
    world.start(Scheduler(**case.goal, slot=SLOT, search_effort=SEARCH_EFFORT))
    for sensor in case.sensors:
        world.boot(SimulatedSensor(sensor, -1.0, DeviceSettings(orders=True), 0))
    # Deaths come in ten batches at most, since each takes the scheduler a step over all sensors.
    for sensor in draw.sample(case.sensors, round(DEATHS * count)):
        world.at(_START_UP + seconds * draw.randint(1, 10) / 11, world.kill, sensor.id)
    world.run_until(_START_UP)
    world.orders, world.schedule_bytes = [], 0
    world.run_until(_START_UP + seconds)
    if not (world.schedule and world.schedule.active_set and len(world.awake) < count / 2):
        raise RuntimeError(f'the fleet of {count:,} is not taking turns')
    hourly = 3600 / seconds
    orders = len(world.orders) / count * hourly
    last = world.orders[-1]
    sizes = len(serialize_message(order_message(last))), len(encode_order(last))
    return Traffic(orders, orders * sizes[0], orders * sizes[1], world.schedule_bytes * hourly)


def run(bench: Bench) -> None:
    require_ros()
    small, large = 100, bench.pick(10_000, 300)
    seconds = bench.pick(30.0, 15.0)
    radios = {'always on': 0.0, f'off for {CHECK_IN:g} s at a time': CHECK_IN}
    runs = [(radio, count) for radio in radios for count in (small, large)]
    found = {key: measure(key[1], radios[key[0]], seconds) for key in bench.progress(runs)}
    bench.text(
        f'What one sensor receives in an hour, scaled from {seconds:g} s of virtual time in which '
        f'a turn lasts {SLOT:g} s and {DEATHS:.0%} of the sensors die. Timeouts are the defaults. '
        'Bytes are those of the serialised message, with no transport headers. A sensor whose '
        'radio is off would miss most schedules, so no figure is given for those.'
    )
    bench.table(
        (
            "a sleeper's radio",
            'sensors',
            'orders',
            'bytes as `Order`',
            'in binary',
            'as `Schedule`',
        ),
        [
            (radio, count, *one[:3], None if radios[radio] else one.schedule_bytes)
            for (radio, count), one in found.items()
        ],
    )
    growth = max(found[radio, large].orders / found[radio, small].orders for radio in radios)
    bench.goal(f'Bytes of orders at {large:,} sensors over those at {small}', growth, at_most=1.1)
