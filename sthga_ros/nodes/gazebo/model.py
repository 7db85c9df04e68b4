"""The parts of a device that is a model in Gazebo: its pose, its battery and its drain."""

from __future__ import annotations

import math
import time
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Empty

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.devices.battery import BatterySource
from sthga_ros.nodes.devices.device import AdaptedDevice
from sthga_ros.nodes.devices.evidence import Evidence
from sthga_ros.nodes.devices.pose import PoseSource
from sthga_ros.nodes.devices.settings import BatterySettings, PoseSettings, SwitchSettings
from sthga_ros.nodes.devices.source import Source
from sthga_ros.nodes.devices.switch import Switch
from sthga_ros.views.gazebo.names import WORLD, Model
from sthga_ros.views.gazebo.world import POSE_PERIOD

# Simulated seconds without a pose after which a model counts as deleted.
DELETED_AFTER = 4 * POSE_PERIOD
# Real seconds for which a fault must last.
SHORTEST_FAULT = 1.0


class GazeboSource(Source):
    """A topic from Gazebo, whose clock may run ahead of the topics that it is compared with.

    That happens after this process has been held up, and at a high real-time factor. So a fault
    counts only once it has also lasted in real time.
    """

    _faulty_since = math.inf

    def look_up(self) -> None:
        """Subscribe as the bridge publishes. Asking the graph of every topic would swamp a node."""
        self.subscribe(self.TYPES[0], reliable=True, latched=False)

    def fault(self, now: float, woken: float | None) -> str:
        """A fault that has lasted in real time too."""
        if not (fault := super().fault(now, woken)):
            self._faulty_since = math.inf
            return ''
        self._faulty_since = min(self._faulty_since, time.monotonic())
        return fault if time.monotonic() - self._faulty_since >= SHORTEST_FAULT else ''

    def take(self, message: Any) -> None:
        """Read `message`. A usable one ends the silence, wherever the clock is by now."""
        super().take(message)
        self._faulty_since = math.inf


class ModelPose(GazeboSource, PoseSource):
    """Where a model is. Gazebo stops saying so when the model is deleted."""

    TYPES = ('geometry_msgs/msg/PoseStamped',)

    def fault(self, now: float, woken: float | None) -> str:
        """Why the model seems to be gone, or an empty string."""
        return super().fault(now, woken) and (self.trouble or 'its model has been deleted')


class ModelBattery(GazeboSource, BatterySource, Evidence):
    """A model's battery. That it is draining is the proof that the sensor is awake."""

    QUEUE_DEPTH = 1
    _draining = False
    _seconds_left = UNKNOWN

    @property
    def endurance(self) -> float:
        """Active seconds left, as Gazebo's charge and current have it."""
        return self._seconds_left

    def take(self, message: BatteryState) -> None:
        """Note the charge, and whether it is falling."""
        super().take(message)
        self._draining = message.power_supply_status == message.POWER_SUPPLY_STATUS_DISCHARGING
        # While the drain is off, Gazebo goes on giving the last current that flowed.
        if 0 < abs(message.current) < math.inf and math.isfinite(message.charge):
            self._seconds_left = max(0.0, 3600 * message.charge / abs(message.current))

    def shows_sensing(self, now: float) -> bool:
        """Whether the battery is draining."""
        return self._draining


class Drain(Switch):
    """Starts and stops the drain. Gazebo goes by the topic, whatever the message says."""

    def __init__(self, node: Node, model: Model, battery: ModelBattery) -> None:
        super().__init__(SwitchSettings(repeat=0.5))
        self._battery = battery
        self._sent: bool | None = None
        self._publishers = {
            True: node.create_publisher(Empty, model.wake.ros_name, 1),
            False: node.create_publisher(Empty, model.sleep.ros_name, 1),
        }

    def send(self, awake: bool) -> None:
        """Give a new order, and repeat it while the battery shows that it was lost or undone."""
        if awake != self._sent or awake != self._battery.shows_sensing(self._now):
            self._publishers[awake].publish(Empty())
            self._sent = awake
        self.settle(awake)


class ModelDevice(AdaptedDevice):
    """The device for the model of `sensor`."""

    def __init__(self, node: Node, clock: NodeTime, sensor: Sensor, frame_id: str) -> None:
        self.model = Model(sensor.id)
        where = PoseSettings(topic=self.model.pose.ros_name, timeout=DELETED_AFTER, frame=WORLD)
        pose = ModelPose(node, clock, where, sensor, frame_id)
        battery = ModelBattery(node, clock, BatterySettings(topic=self.model.battery.ros_name))
        switch = Drain(node, self.model, battery)
        super().__init__(sensor, pose=pose, battery=battery, switch=switch, evidence=[battery])
        self._clock, self._poses, self._charges = clock, pose, battery

    def state(self, now: float) -> tuple[Mode, float] | None:
        """None until both topics have been heard, however long the bridge takes to connect."""
        return super().state(now) if self._poses.known and self._charges.known else None

    @property
    def present(self) -> bool:
        """Whether Gazebo has the model."""
        return self._clock.now() - self._poses.heard <= DELETED_AFTER
