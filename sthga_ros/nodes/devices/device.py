"""One device: its topics and its switch, judged together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.devices.battery import BatterySource
from sthga_ros.nodes.devices.evidence import Evidence
from sthga_ros.nodes.devices.pose import PoseSource
from sthga_ros.nodes.devices.reading import Reading
from sthga_ros.nodes.devices.settings import SwitchSettings
from sthga_ros.nodes.devices.switch import Switch
from sthga_ros.nodes.devices.tf.pose import TfPose


class AdaptedDevice:
    """An existing device as a `Device` of the gateway.

    Other sensors go to sleep when it reports ACTIVE, so it does that only once its evidence
    topics, or else its switch, have confirmed it. Times are in seconds on the host's `NodeTime`.

    Args:
        sensor: What it senses and, without `pose`, where it stands.
        pose: Where it is, if it moves.
        battery: Its charge.
        switch: None for a device that is always on.
        evidence: Topics that must all show it sensing. They overrule the switch.
        endurance: Without `battery`, active seconds to count down from.

    Attributes:
        mode: What it was last found doing; None while it is being discovered.
        trouble: Why it has failed, or what else is wrong; otherwise an empty string.
    """

    def __init__(
        self,
        sensor: Sensor,
        *,
        pose: PoseSource | TfPose | None = None,
        battery: BatterySource | None = None,
        switch: Switch | None = None,
        evidence: Sequence[Evidence] = (),
        endurance: float = UNKNOWN,
    ) -> None:
        self.id = sensor.id
        self.mode: Mode | None = None
        self.trouble = ''
        self._sensor = sensor
        self._pose = pose
        self._battery = battery
        self._switch = switch or Switch(SwitchSettings())
        self._always_on = switch is None
        self._evidence = evidence
        self._readings: list[Reading] = [part for part in (pose, battery, *evidence) if part]
        self._endurance = endurance
        self._counted_until = 0.0
        self._woken: float | None = None
        self._confirmed = False
        self._on_since = math.inf
        self._sleep_pending_until = -math.inf

    @property
    def sensor(self) -> Sensor | None:
        """Where it is and what it senses; None while that is unknown."""
        return self._pose.sensor if self._pose else self._sensor

    @property
    def waking(self) -> bool:
        """Whether an order to wake is on its way to a device within reach."""
        return self._woken is not None and not (self._switch.on or self._switch.missing())

    @property
    def undiscovered(self) -> bool:
        """Whether the ROS graph lacks one of its topics, or its switch."""
        return self._switch.undiscovered or any(one.undiscovered for one in self._readings)

    def watch(self, changed: Callable[[], None]) -> None:
        """Have `changed` called whenever there is something to report without delay."""
        self._switch.changed = changed
        for reading in self._readings:
            reading.changed = changed

    def keep_awake(self) -> None:
        """Disregard every later order to sleep."""
        self._always_on = True

    def switch(self, awake: bool, now: float) -> None:
        """Take the order in force. An empty battery overrules it."""
        awake = (awake or self._always_on) and not (self._battery and self._battery.empty)
        if awake != (self._woken is not None):
            self._woken = now if awake else None
            self._confirmed = False
            if not awake:
                self._sleep_pending_until = now + self._time_to_fall_asleep()
        self._switch.order(awake, now)

    def state(self, now: float) -> tuple[Mode, float] | None:
        """Its true mode and its endurance; None while it is being discovered."""
        for reading in self._readings:
            reading.update(now, asleep=self._woken is None)
        endurance = self._update_endurance(now)
        on = self._is_on(now)
        self._on_since = min(self._on_since, now) if on else math.inf
        self._confirmed |= on
        if self._evidence and self._woken is not None and not on:
            self._switch.wake_again(now)
        fault = self._fault(now, on)
        warnings = (reading.warning for reading in self._readings if reading.warning)
        self.trouble = fault or self._switch.trouble or next(warnings, '')
        ready = all(reading.ready(self._woken) for reading in self._readings)
        if fault:
            self.mode = Mode.FAILED
        elif on and ready and now - self._on_since >= self._switch.settings.warm_up:
            self.mode = Mode.ACTIVE
        # A device joins, or comes back, only once it works: the scheduler would rely on it.
        elif self.mode == Mode.ACTIVE or (ready and self._woken is None):
            self.mode = Mode.SLEEP
        if self._battery:
            self._battery.active = self.mode == Mode.ACTIVE
        return None if self.mode is None else (self.mode, endurance)

    def _update_endurance(self, now: float) -> float:
        if self._battery:
            return self._battery.endurance
        if self.mode == Mode.ACTIVE and self._endurance > 0:
            self._endurance = max(0.0, self._endurance - (now - self._counted_until))
        self._counted_until = now
        return self._endurance

    def _time_to_fall_asleep(self) -> float:
        """Seconds for which an order to sleep is taken to be under way, unless seen obeyed."""
        seconds = self._switch.settings.timeout
        if any(topic.subscribed_in_sleep for topic in self._evidence):
            return seconds
        # Nothing will show it asleep, and the whole wait would hold up each quick return.
        return min([seconds, *(topic.timeout for topic in self._evidence)])

    def _is_on(self, now: float) -> bool:
        if not self._evidence:
            return self._switch.on
        if off := [topic for topic in self._evidence if not topic.shows_sensing(now)]:
            if any(topic.subscribed_in_sleep for topic in off):
                self._sleep_pending_until = -math.inf
            return False
        # Woken again before it was seen asleep, it may yet obey the earlier order.
        return self._woken is None or now >= self._sleep_pending_until

    def _fault(self, now: float, on: bool) -> str:
        for reading in self._readings:
            if fault := reading.fault(now, self._woken):
                return fault
        if self._battery and self._battery.empty:
            return f'{self._battery.topic}: the battery is spent'
        if on:
            return ''
        if self._switch.lost:
            return self._switch.trouble
        timeout = self._switch.settings.timeout
        if self._woken is None or not (self._confirmed or now - self._woken > timeout):
            return ''
        for topic in self._evidence:
            if not (topic.shows_sensing(now) or self._switch.trouble):
                return topic.trouble or f'{topic.name}: it shows the device is not sensing'
        if self._confirmed:
            return self._switch.trouble or 'it has gone to sleep by itself'
        return self._switch.trouble or f'it has not woken within {timeout:g} s'
