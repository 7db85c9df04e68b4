"""A simulated sensor's hardware: a battery and its gauge, a clock, wheels, and ways to die."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.battery import Battery
from sthga_ros.simulation.drive import Box, Drive, box_around
from sthga_ros.simulation.gauge import SimulatedGauge
from sthga_ros.simulation.options import DeviceSettings

# A sensor that knows of its death says so for this many seconds, in case a message is lost.
_FAILED_REPORTS_FOR = 3.0
# An empty sensor that recharges starts again at this share of its capacity.
_RESTART_SHARE = 0.1


class SimulatedSensor:
    """It starts awake. A random failure is silent, and so is a death that its gauge hid.

    Args:
        sensor: Its place and what it senses. Assign to the attribute to move it.
        endurance: Seconds of being ACTIVE in its battery; negative for one that never empties.
        settings: How it drains, fails and reads its battery.
        seed: With its id, decides when it fails, and the faults of its gauge and its clock.
        now: The time, in seconds.
        drive: Its path, if it moves by itself. `sensor` is then the latest fix of its position.

    Attributes:
        mode: What it is really doing, as of the latest call.
        powered: Whether it is ACTIVE or on its way there.
        wake_ups: How often it has been woken.
        stuck: Set this to make it ignore orders to wake.
        takes_orders: Whether it takes orders of its own, in place of the schedule.
        clock_rate: The seconds that its own clock counts in a true second.
        recharging: Whether it has run empty and will start again once it has some charge.
    """

    mode: Mode
    powered: bool

    def __init__(
        self,
        sensor: Sensor,
        endurance: float,
        settings: DeviceSettings,
        seed: int,
        now: float = 0,
        drive: Drive | None = None,
    ) -> None:
        self.id, self.sensor, self.drive, self._settings = sensor.id, sensor, drive, settings
        self._battery = Battery(endurance if endurance >= 0 else math.inf, settings)
        self._failures = random.Random(f'{seed} {sensor.id}')
        parts = random.Random(f'{seed} parts {sensor.id}')
        self.clock_rate = 1.0 + settings.clock_error * parts.uniform(-1.0, 1.0)
        self.gauge = SimulatedGauge(max(endurance, 0.0), settings, parts)
        self._next_fix = now if drive else math.inf
        self.wake_ups = 0
        self.stuck, self.takes_orders = False, settings.orders
        self.revive(now)

    @property
    def next_event(self) -> float:
        """When its mode, its position or its rate of charge next changes by itself."""
        if self.mode == Mode.FAILED:
            return self._next_change
        return min(self._next_change, self._next_fix)

    def predictable_until(self, now: float) -> float:
        """Until when its statuses say nothing that does not follow from the latest one."""
        if self.mode == Mode.FAILED:
            return self.next_event
        return (
            self.next_event if self.gauge.counts_down(now) and not self._settings.recharge else now
        )

    def revive(self, now: float) -> None:
        """Start afresh, awake and with a full battery."""
        rate = self._settings.failure_rate / 3600
        self._fails_at = now + self._failures.expovariate(rate) if rate else math.inf
        self._start(self._battery.capacity, now)

    def kill(self, now: float, silently: bool = False) -> None:
        """Make it fail until it is revived."""
        if self.mode != Mode.FAILED:
            self.mode = Mode.FAILED
            self._silent_from = now + (0.0 if silently else _FAILED_REPORTS_FOR)
        self.recharging, self._next_change = False, math.inf

    def switch(self, awake: bool, now: float) -> None:
        """Take the order in force."""
        self._advance(now)
        if awake == self.powered or self.mode == Mode.FAILED or (awake and self.stuck):
            return
        charge, self.powered = self._battery.charge(now), awake
        self.mode, self._ready_at = Mode.SLEEP, math.inf
        if awake:
            self.wake_ups += 1
            charge = max(0.0, charge - self._settings.wake_cost)
            self._ready_at = now + self._settings.wake_delay
        self.gauge.load(awake, now)
        self._run(charge, now)
        self._advance(now)

    def state(self, now: float) -> tuple[Mode, float] | None:
        """Its mode and the endurance that its gauge shows, or None if it says nothing."""
        self._advance(now)
        if self.mode == Mode.FAILED:
            return None if now >= self._silent_from else (Mode.FAILED, 0.0)
        if self._battery.capacity == math.inf:
            return self.mode, UNKNOWN
        return self.mode, self.gauge.read(self._battery.charge(now), now)

    def _start(self, charge: float, now: float) -> None:
        self.mode, self.powered, self.recharging = Mode.ACTIVE, True, False
        self._ready_at = self._silent_from = math.inf
        self.gauge.load(True, now)
        self._run(charge, now)

    def _run(self, charge: float, now: float) -> None:
        """Drain or fill the battery from this charge, as the mode has it."""
        battery = self._battery
        if self.recharging:
            battery.run(charge, 0.0, False, now)
            self._ready_at = battery.filled_to(_RESTART_SHARE * battery.capacity)
        else:
            drain = 1.0 if self.powered else self._settings.sleep_drain
            battery.run(charge, drain, self.powered, now)
        self._next_change = min(battery.empty_at, battery.rate_ends, self._fails_at, self._ready_at)

    def _advance(self, now: float) -> None:
        while now >= self._next_change:
            self._change(self._next_change, now)
        if now >= self._next_fix and self.drive:
            self.sensor, period = self.drive.at(now), self.drive.period
            self._next_fix = (math.floor(now / period + 1e-9) + 1) * period

    def _change(self, time: float, now: float) -> None:
        """Do what was due at `time`. A death is reported from `now`, when somebody looks."""
        battery = self._battery
        if time >= battery.empty_at:
            self.kill(now, silently=self._settings.silent_death or not self.gauge.exact)
            if self._settings.recharge and battery.capacity:
                self.recharging = True
                self.gauge.load(False, time)
                self._run(0.0, time)
        elif time >= self._fails_at:
            self.kill(now, silently=True)
        elif time >= self._ready_at and self.recharging:
            self._start(battery.charge(time), time)
        else:
            if time >= self._ready_at:
                self.mode, self._ready_at = Mode.ACTIVE, math.inf
            self._run(battery.charge(time), time)


def build_devices(
    sensors: Sequence[Sensor],
    endurance: Mapping[str, float],
    settings: DeviceSettings,
    seed: int,
    report_period: float,
    box: Box | None = None,
) -> list[SimulatedSensor]:
    """The devices of a fleet at time 0.

    Args:
        sensors: Their places at the start.
        endurance: The seconds in each one's battery, by id.
        settings: What they all share.
        seed: Decides all that is drawn for them.
        report_period: Seconds between the fixes of a sensor that moves.
        box: Where they drive, if `settings` has a speed. By default, the box around them all.
    """
    drives: dict[str, Drive] = {}
    if settings.speed and sensors:
        box = box or box_around(sensors)
        drives = {one.id: Drive(one, settings.speed, box, report_period, seed) for one in sensors}
    return [
        SimulatedSensor(one, endurance[one.id], settings, seed, drive=drives.get(one.id))
        for one in sensors
    ]


def draw_endurance(sensor_id: str, shortest: float, longest: float, seed: int) -> float:
    """A uniform draw that depends on the seed and the id alone."""
    return random.Random(f'{seed} battery {sensor_id}').uniform(shortest, longest)
