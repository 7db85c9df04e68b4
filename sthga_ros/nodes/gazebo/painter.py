"""Colours the models in Gazebo."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from rclpy.node import Node
from std_msgs.msg import ColorRGBA

from sthga_ros.msg import Schedule
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.runtime import NodeTime, every
from sthga_ros.nodes.devices.source import interface
from sthga_ros.nodes.gazebo.model import ModelDevice
from sthga_ros.views.gazebo.colours import colours_of
from sthga_ros.views.gazebo.names import COLOUR, Model
from sthga_ros.views.palette import State

# Real seconds between looks at the devices.
PAINT_PERIOD = 0.1
# Nothing confirms a colour, so the models are painted again in turn, one in this many simulated
# seconds. Gazebo searches all its entities for each colour, and more would slow a large world.
REPAINT_PERIOD = 0.5


class Painter:
    """Keeps each model in the colours of the mode that its device is really in.

    Raises a ValueError where ros_gz_interfaces is not installed.
    """

    def __init__(
        self, node: Node, time: NodeTime, devices: Sequence[ModelDevice], depth: int
    ) -> None:
        self._publisher = node.create_publisher(interface(COLOUR.ros_type), COLOUR.ros_name, depth)
        self._devices = devices
        self._spare: set[str] = set()
        self._time = time
        self._painted: dict[str, State] = {}
        self._turns = itertools.cycle(devices)
        self._next_turn = 0.0
        self._resets = 0
        node.create_subscription(Schedule, topics.SCHEDULE, self._hear, topics.LATCHED)
        every(node, PAINT_PERIOD, self._paint_all)

    def _hear(self, schedule: Schedule) -> None:
        sets = zip(schedule.sensor_ids, schedule.cover_set, strict=False)
        self._spare = {sensor_id for sensor_id, cover_set in sets if not cover_set}

    def _paint_all(self) -> None:
        if (now := self._time.now()) >= self._next_turn:
            self._next_turn = now + REPAINT_PERIOD
            self._painted.pop(next(self._turns).id, None)
        if self._time.jumps != self._resets:
            self._resets = self._time.jumps
            self._painted.clear()
        for device in self._devices:
            # Gazebo warns of each colour for a model that it does not have.
            if device.mode is None or not device.present:
                continue
            state = State.of(device.mode, device.id not in self._spare)
            if state != self._painted.get(device.id):
                self._paint(device.model, state)
                self._painted[device.id] = state

    def _paint(self, model: Model, state: State) -> None:
        for visual, (red, green, blue, alpha) in colours_of(state).items():
            colour = ColorRGBA(r=red, g=green, b=blue, a=alpha)
            message = self._publisher.msg_type(ambient=colour, diffuse=colour)
            message.entity.name = model.scoped(visual)
            message.entity.type = message.entity.VISUAL
            self._publisher.publish(message)
