"""Estimates one battery's charge from its gauge's readings and the time that it has been used."""

from __future__ import annotations

import math

from sthga_ros.control.messages import UNKNOWN
from sthga_ros.control.options import ControlSettings

# The following are shares of the battery's capacity.
# Until a gauge has shown the size of its steps, they are taken to be this large.
_ASSUMED_STEP = 0.25
# A larger change of the reading is no step: the battery is another than it seemed.
_LARGEST_STEP = 0.34
# A larger rise during sleep is a recharge, and not the recovery from a sag.
_LARGEST_SAG = 0.15
# Readings fade from the average while this much is used, so that a wrong rate does not add up.
_FADING = 0.15
# The most that is taken off the estimate because the readings are noisy.
_LARGEST_DOUBT = 0.015

# How many readings the average and the measure of noise go by, at most.
_READINGS = 200.0
# The estimate is never more standard deviations than this from the latest reading.
_BAND = 6.0
# The mean of what `_measure_noise` samples, for Gaussian noise with a standard deviation of 1.
_MEAN_SWING = 0.57


class ChargeEstimate:
    """The seconds of ACTIVE time that one battery has left.

    For a gauge that counts down exactly, this is the latest reading less the time awake since.
    Three common faults are recognised from the readings themselves:

    - Steps. A reading that repeats is no news, so the count goes on, for at most one step.
    - Noise. Readings that swing up and down are averaged, after allowing for the time awake.
    - Sag. What the reading regained during the last sleep, it may lose under load.

    Args:
        settings: They give the drain asleep and the cost of a wake-up.

    Attributes:
        capacity: The most that the battery has held, in seconds; 0 until it has reported.
        noise: The standard deviation of the readings, in seconds.
        step: The size of the gauge's steps, in seconds; 0 if it has shown none.
        sag: The seconds by which the gauge may read low under load.
    """

    __slots__ = (
        '_average', '_awake', '_before_sleep', '_change', '_charge', '_doubt', '_first_shortfall',
        '_reading', '_repeated', '_settings', '_swings', '_time', '_used', '_weight',
        '_weight_before_sleep', 'capacity', 'noise', 'sag', 'step',
    )  # fmt: skip

    def __init__(self, settings: ControlSettings) -> None:
        self._settings = settings
        self._begin(UNKNOWN, False, 0.0)

    def _begin(self, reading: float, awake: bool, now: float) -> None:
        self._reading, self._awake, self._time = reading, awake, now
        # `_average` is what a gauge without noise or steps would show, and `_charge` adds the sag.
        self._charge = self._average = self.capacity = max(reading, 0.0)
        self._before_sleep = math.inf
        self._weight = self._weight_before_sleep = 1.0
        self.noise = self.step = self.sag = self._doubt = self._swings = 0.0
        # Since the reading last changed: the charge used, and whether it repeated under load.
        self._used, self._repeated = 0.0, False
        self._change, self._first_shortfall = 0.0, -1.0

    @property
    def known(self) -> bool:
        """Whether the latest status gave an endurance."""
        return self._reading >= 0

    @property
    def draining(self) -> bool:
        """Whether the sensor was ACTIVE at the latest reading."""
        return self._awake

    def left(self, at: float) -> float:
        """The seconds left at that time, if the sensor stays in its mode; or UNKNOWN."""
        if self._reading < 0:
            return UNKNOWN
        rate = 1.0 if self._awake else self._settings.sleep_drain
        left = self._charge - self._doubt - rate * (at - self._time)
        return left if left > 0 else 0.0

    def hear(self, reading: float, awake: bool, now: float) -> None:
        """Take the endurance in a status (negative: unknown), and whether it said ACTIVE."""
        if reading < 0 or self._reading < 0:
            self._begin(reading, awake, now)
            return
        used = (now - self._time) * (1.0 if self._awake else self._settings.sleep_drain)
        switched = awake != self._awake
        if switched:
            used += self._switch(awake)
        self._time, self._used = now, self._used + used
        self._average -= used
        self._before_sleep -= used
        if reading == self._reading:
            self._take_repeat(switched)
        else:
            self._take_change(reading, switched)
        counted, charge = self._charge - used, self._average
        if self.sag and counted > charge:
            charge = min(counted, charge + self.sag)
        self._charge = charge
        if charge > self.capacity:
            self.capacity = charge
        elif counted - charge > _LARGEST_STEP * self.capacity:
            self.capacity -= counted - charge

    def _switch(self, awake: bool) -> float:
        """Measure the recovery during a sleep. Returns what the change of mode has cost."""
        self._awake = awake
        if not awake:
            self._before_sleep, self._weight_before_sleep = self._average, self._weight
            return 0.0
        by_chance = 3 * self.noise / math.sqrt(min(self._weight, self._weight_before_sleep))
        regained = self._average - self._before_sleep - by_chance
        self.sag = regained if 0 < regained <= _LARGEST_SAG * self.capacity else 0.0
        return self._settings.wake_cost

    def _take_repeat(self, switched: bool) -> None:
        self._repeated |= self._awake and not switched
        lowest = self._reading - (self.step or _ASSUMED_STEP * self.capacity)
        if self._average < lowest:
            self._average = lowest
        if self.step or self._awake:
            self._measure_noise(0.0)

    def _take_change(self, reading: float, switched: bool) -> None:
        if self._first_shortfall < 0:
            self._first_shortfall = max(0.0, self._average - reading)
        # Noise shows as a change that the next one undoes. A jump or a wrong rate does not.
        change = 0.0 if switched else reading - self._reading + self._used
        if change * self._change < 0:
            self._measure_noise(min(abs(change), abs(self._change)))
        elif not switched:
            self._measure_noise(0.0)
        sample = self._edge(reading) if self.step or self._repeated else reading
        self._blend(sample)
        self._reading, self._change, self._used, self._repeated = reading, change, 0.0, False

    def _edge(self, reading: float) -> float:
        """The charge at which a gauge with steps changes to this reading."""
        size = abs(reading - self._reading)
        is_step = math.isclose(size, self.step, rel_tol=0.01)
        if not reading and is_step and self.noise < size / _BAND:
            # A gauge that rounds up shows zero only under a sag, so this one rounds down or to the
            # nearest step. Its first step came early by what it hides, if it began full.
            return max(min(self._first_shortfall, size), 0.0 if self.sag else size / 2)
        if self._repeated and size <= _LARGEST_STEP * self.capacity:
            self.step = min(size, self.step or size)
        return max(self._reading, reading - self.step) if reading > self._reading else reading

    def _measure_noise(self, swing: float) -> None:
        if self._swings < _READINGS:
            self._swings += 1
        if swing or self.noise:
            self.noise += (swing / _MEAN_SWING - self.noise) / self._swings
            # Readings stop at zero, which lifts their average when the battery is nearly empty.
            self._doubt = min(self.noise / 2, _LARGEST_DOUBT * self.capacity)

    def _blend(self, sample: float) -> None:
        error, band = sample - self._average, _BAND * self.noise
        if -band < error < band:
            fading = math.exp(-self._used / (_FADING * self.capacity)) if self.capacity else 0.0
            self._weight = min(self._weight * fading + 1, _READINGS)
            self._average += error / self._weight
        else:
            self._weight = max(1.0, self._weight / 4)
            self._average = sample - math.copysign(band, error)
