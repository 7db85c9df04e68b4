"""The bridge without ROS, sockets or a clock: messages and the time go in, messages come out."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sthga_ros.control.follower_base import REPORTS_PER_POSE
from sthga_ros.control.messages import OVERDUE_SHARE, Mode, Schedule, Status, check_id
from sthga_ros.control.orders import CompactStatus, Order, OrderDispatcher
from sthga_ros.control.orders.messages import SEQUENCES
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site
from sthga_ros.nodes.mqtt import payloads, topics
from sthga_ros.nodes.mqtt.device import Device
from sthga_ros.nodes.mqtt.mapped_device import MappedDevice
from sthga_ros.nodes.mqtt.mapping import Mapped
from sthga_ros.nodes.mqtt.settings import BridgeSettings
from sthga_ros.nodes.mqtt.topics import Message

# Seconds by which a status may be late before the diagnostics count its device as silent.
_GRACE = 5.0
# Seconds after which a silent device's place and will may go to another.
_MEMORY = 120.0
_WAKE = Order(active=True)


class Output(NamedTuple):
    """What to send: poses and statuses to the scheduler, and messages to the broker."""

    poses: list[Sensor]
    statuses: list[Status]
    messages: list[Message]


class Bridge:
    """Speaks to the scheduler for devices behind a broker. Times are in seconds.

    Subscribe to `filters`. Pass in each message and each schedule as it arrives, and call `step`
    after them, and several times in each `report_period`.

    Args:
        settings: Its settings.
        prefix: The start of the devices' topics.
        site: Its sensors need not send a pose.
        mapped: The devices with other firmware.

    Attributes:
        filters: The topics to subscribe to.
        retained_only: Those of which only the retained messages are wanted.
        wills: By id, the messages that must wake devices if the bridge is gone. It is replaced,
            and never changed.
        without_will: The ids that need one, but are beyond `max_wills`.
        warnings: What was set aside.

    Raises:
        ValueError: Two sensors of the table would share a topic.
    """

    def __init__(
        self, settings: BridgeSettings, prefix: str, site: Site, mapped: Sequence[Mapped] = ()
    ) -> None:
        self._settings, self._prefix, self._site = settings, prefix, site
        self._mapped = [MappedDevice(one) for one in mapped]
        self._devices: dict[str, Device] = {device.id: device for device in self._mapped}
        self._readers: dict[str, list[MappedDevice]] = defaultdict(list)
        for device in self._mapped:
            for topic in device.mapped.topics:
                self._readers[topic].append(device)
        self._rows = {sensor.id: sensor for sensor in site.sensors}
        self._ids = _ids_by_level(site.sensors)
        # Devices that are in no table or file. Those that lack a pose or a status, or have long
        # been silent, make room for others.
        self._unlisted: dict[str, Device] = {}
        self._dispensable: dict[str, Device] = {}
        most = settings.max_devices + len(self._rows) + len(mapped)
        self._dispatcher = OrderDispatcher(settings.retry_period, max(most, 1))
        self.filters = [f'{prefix}/+/{topics.POSE}', f'{prefix}/+/{topics.STATUS}', *self._readers]
        self.retained_only = [f'{prefix}/+/{topics.ORDER}']
        self.wills: dict[str, Message] = {}
        self.without_will: set[str] = set()
        self.warnings = WarningLog()
        self._schedule = Schedule()
        self._overdue = self._new_leader = self._next_round = -math.inf
        self._connected = False
        self._poses: dict[str, Sensor] = {}
        self._statuses: list[Status] = []
        self._messages: list[Message] = []

    def connected(self, now: float) -> None:
        """Say that a new connection is ready. Call it before passing in its messages."""
        self._connected = True
        self._dispatcher.resend(now)
        for device in self._mapped:
            device.reconnected()
            if device.id not in self._dispatcher:
                # An earlier bridge may have left it asleep.
                self._send(device, _WAKE, now)

    def disconnected(self) -> None:
        """Say that the broker is lost. The bridge then speaks for nobody."""
        self._connected = False

    def hear_schedule(self, schedule: Schedule, now: float) -> None:
        """Take a schedule."""
        if schedule.scheduler_id != self._schedule.scheduler_id:
            self._new_leader = now
        self._schedule, self._overdue = schedule, now + OVERDUE_SHARE * schedule.valid_for
        self._dispatcher.hear_schedule(schedule, now)

    def hear(self, message: Message, now: float) -> None:
        """Take a message from the broker. A bad one becomes a warning."""
        for device in self._readers.get(message.topic, ()):
            try:
                if status := device.read(message, now):
                    self._hear_status(device, status, now)
            except ValueError as error:
                self._set_aside('mapped', message, error, now)
        start, _, kind = message.topic.rpartition('/')
        prefix, _, level = start.rpartition('/')
        if prefix == self._prefix and message.topic not in self._readers:
            try:
                self._hear_own(self._ids.get(level, level), kind, message, now)
            except ValueError as error:
                self._set_aside('pose' if kind == topics.POSE else 'status', message, error, now)

    def step(self, now: float) -> Output:
        """Do what is due, and return all that there is to send since the last call."""
        if now >= self._next_round:
            self._next_round = now + min(self._settings.report_period, 1.0) / 4
            self._go_round(now)
        for name, order in self._dispatcher.step(now).items():
            device = self._devices[name]
            self._send(device, order, now)
            # A device's first order is to wake, so its will is in place before it ever sleeps.
            if device.sensor and device.needs_will and name not in self.wills:
                self._leave_will(device)
        output = Output(list(self._poses.values()), self._statuses, self._messages)
        self._poses, self._statuses, self._messages = {}, [], []
        return output

    def wake_all(self) -> list[Message]:
        """The last messages to send: an order to wake for every device that may be asleep."""
        messages = []
        for device in self._devices.values():
            last, status = device.order, device.status
            if not last.active or (status and status.mode == Mode.SLEEP):
                following = last.sequence % (SEQUENCES - 1) + 1
                messages.append(device.message(Order(True, token=last.token, sequence=following)))
        return [message for message in messages if message]

    def count_modes(self, now: float) -> Counter[Mode | None]:
        """How many devices are in each mode. None counts the silent, and those never heard."""
        counts = Counter(device.mode(now, _GRACE) for device in self._devices.values())
        counts[None] += len(self._rows.keys() - self._devices.keys())
        return counts

    def troubles(self, now: float) -> dict[str, str]:
        """What is wrong with each device that needs attention, by id."""
        found = {device.id: device.trouble for device in self._mapped if device.trouble}
        for device in self._devices.values():
            if device.sensor is None and device.mode(now, _GRACE) in (Mode.ACTIVE, Mode.SLEEP):
                found[device.id] = 'it has sent no pose, and has no row with a range in the table'
        return found

    def _set_aside(self, kind: str, message: Message, error: object, now: float) -> None:
        self.warnings.warn(kind, f'Set aside a message on {message.topic[:160]!r}: {error}', now)

    def _hear_own(self, name: str, kind: str, message: Message, now: float) -> None:
        if not message.payload:
            return  # Somebody has cleared a retained message.
        if kind == topics.ORDER and message.retained:
            # We retain none, so this one would greet its device at every connection.
            self._messages.append(Message(message.topic, b'', retained=True))
            self._dispatcher.resend(now, name)
            self.warnings.warn('order', f'Cleared a retained order on {message.topic!r}', now)
        elif kind == topics.POSE:
            check_id(name)
            given = self._site.settings
            usual = Sensor(name, range=given.range, field_of_view=given.field_of_view)
            sensor = payloads.read_pose(name, message.payload, self._rows.get(name, usual))
            self._hear_pose(self._own_device(name), sensor, now)
        elif kind == topics.STATUS and not message.retained:
            status = payloads.read_status(
                name,
                message.payload,
                lambda text: self.warnings.warn(
                    'number', f'Set aside a number on {message.topic[:160]!r}: {text}', now
                ),
            )
            device, form = self._own_device(name), self._settings.order_format
            answer_in_kind = form == 'auto' and payloads.is_binary(message.payload)
            device.binary = form == 'binary' or answer_in_kind
            self._hear_status(device, status, now)

    def _own_device(self, name: str) -> Device:
        device = self._devices.get(name)
        if isinstance(device, MappedDevice):
            raise ValueError('that id belongs to a device in the devices file')
        if device:
            return device
        check_id(name)
        row = self._rows.get(name)
        if row is None and len(self._unlisted) >= self._settings.max_devices:
            if not self._dispensable:
                raise ValueError(f'max_devices is {self._settings.max_devices}')
            self._forget(next(iter(self._dispensable)))
        device = self._devices[name] = Device(
            name,
            f'{self._prefix}/{topics.level_of(name)}/{topics.ORDER}',
            self._settings.status_period,
            row if row and (row.reach or self._site.measured) else None,
            self._site.endurance.get(name, -1.0),
        )
        if row is None:
            self._unlisted[name] = self._dispensable[name] = device
        return device

    def _forget(self, name: str) -> None:
        del self._devices[name], self._unlisted[name]
        self._dispensable.pop(name, None)
        self._dispatcher.forget(name)
        self._withdraw_will(name)

    def _leave_will(self, device: Device) -> None:
        if len(self.wills) >= self._settings.max_wills:
            self.without_will.add(device.id)
        elif will := device.message(_WAKE):
            self.wills = {**self.wills, device.id: will}
            self.without_will.discard(device.id)

    def _withdraw_will(self, name: str) -> None:
        self.without_will.discard(name)
        if name in self.wills:
            self.wills = {other: will for other, will in self.wills.items() if other != name}

    def _hear_pose(self, device: Device, sensor: Sensor, now: float) -> None:
        if sensor != device.sensor:
            device.sensor, device.pose_reported = sensor, -math.inf
            if device.mode(now, _GRACE) in (Mode.ACTIVE, Mode.SLEEP):
                self._poses[device.id], device.pose_reported = sensor, now
        if device.status:
            self._dispensable.pop(device.id, None)

    def _hear_status(self, device: Device, status: CompactStatus, now: float) -> None:
        if device.floods(status, now):
            self.warnings.warn('flood', f'Set aside a flood of statuses from {device.id!r}', now)
            return
        report = self._dispatcher.hear_status(status, now, device.expires)
        if report is not None:
            self._report(device, device.hear(status, report, now), now)
            if device.sensor:
                self._dispensable.pop(device.id, None)

    def _report(self, device: Device, status: Status, now: float) -> None:
        self._statuses.append(status)
        device.reported = now
        if device.sensor is None or status.mode == Mode.FAILED:
            return
        known = device.id in self._schedule.index and now < self._overdue
        wait = self._settings.report_period * (REPORTS_PER_POSE if known else 0.5)
        if now >= device.pose_reported + wait or device.pose_reported < self._new_leader:
            self._poses[device.id], device.pose_reported = device.sensor, now

    def _send(self, device: Device, order: Order, now: float) -> None:
        if self._connected and (message := device.carry_out(order, now)):
            self._messages.append(message)

    def _go_round(self, now: float) -> None:
        """Speak for the devices whose next status is not due yet, and look after the silent."""
        if not self._connected:
            return
        for mapped in self._mapped:
            if failure := mapped.overdue(now):
                self._hear_status(mapped, failure, now)
                # It may still hear us, and outside the schedule it must be awake.
                self._send(mapped, _WAKE, now)
            if question := mapped.query(now):
                self._messages.append(question)
        for device in self._devices.values():
            if repeated := device.repeat(now, self._settings.report_period):
                self._report(device, repeated, now)
                if device.status and device.id not in self._dispatcher:
                    # The dispatcher forgets a quiet device while there is no scheduler.
                    self._dispatcher.hear_status(device.status, now, device.expires)
            elif now > device.due + _MEMORY and device.status:
                # Its pose is kept while there is room, since it may never send that again.
                if device.id in self._unlisted:
                    self._dispensable[device.id] = device
                self._withdraw_will(device.id)


def _ids_by_level(sensors: Sequence[Sensor]) -> dict[str, str]:
    ids: dict[str, str] = {}
    for sensor in sensors:
        level = topics.level_of(sensor.id)
        if ids.setdefault(level, sensor.id) != sensor.id:
            raise ValueError(f'the ids {ids[level]!r} and {sensor.id!r} would share their topics')
    return ids
