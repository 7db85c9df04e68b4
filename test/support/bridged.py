"""A real scheduler and the bridge in virtual time, with devices as functions of their messages."""

import json

from sthga_ros.control import Scheduler
from sthga_ros.files import Site
from sthga_ros.nodes.mqtt.bridge import Bridge
from sthga_ros.nodes.mqtt.settings import BridgeSettings
from sthga_ros.nodes.mqtt.topics import Message

STEP = 0.1


class Bridged:
    """The sensors must cover one target, at the origin.

    Attributes:
        devices: Objects with `hear(message, now)` and `step(now)`, which yields their messages.
        sent, statuses, poses, schedules, warnings: All there have been.
        scheduler: Set it to None to kill it.
    """

    def __init__(self, sensors=(), mapped=(), bridge=None, endurance=None, **scheduler):
        site = Site(sensors=tuple(sensors), endurance=endurance or {})
        self.bridge = Bridge(BridgeSettings(**bridge or {}), 'sthga', site, mapped)
        self.scheduler = Scheduler(targets=[(0, 0)], **scheduler)
        self.now, self.devices = 0.0, []
        self.sent, self.statuses, self.poses, self.schedules, self.warnings = [], [], [], [], []
        self.bridge.connected(self.now)

    @property
    def listed(self):
        return set(self.schedules[-1].sensor_ids) if self.schedules else set()

    def hear(self, topic, payload, retained=False):
        text = json.dumps(payload) if isinstance(payload, dict) else payload
        data = text.encode() if isinstance(text, str) else text
        self.bridge.hear(Message(topic, data, retained), self.now)

    def run(self, seconds, invariant=lambda: True):
        for _ in range(round(seconds / STEP)):
            self._step()
            assert invariant(), f'at {self.now:.1f} s'

    def _step(self):
        self.now += STEP
        for device in self.devices:
            for message in device.step(self.now):
                self.hear(*message)
        poses, statuses, messages = self.bridge.step(self.now)
        self.sent += messages
        self.statuses += statuses
        self.poses += poses
        self.warnings += self.bridge.warnings.take()
        for message in messages:
            for device in self.devices:
                device.hear(message, self.now)
        if self.scheduler:
            self.scheduler.hear_poses(poses, self.now)
            self.scheduler.hear_statuses(statuses, self.now)
            if schedule := self.scheduler.step(self.now):
                self.schedules.append(schedule)
                self.bridge.hear_schedule(schedule, self.now)
