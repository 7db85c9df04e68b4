"""A device with other firmware, read and switched as its entry in the devices file says."""

from __future__ import annotations

import math
import re
from typing import Any

from sthga_ros.control.messages import Mode
from sthga_ros.control.orders import CompactStatus, Order
from sthga_ros.nodes.mqtt.device import Device, expiry_of
from sthga_ros.nodes.mqtt.mapping import TIMERS, Mapped, Source
from sthga_ros.nodes.mqtt.payloads import parse_json
from sthga_ros.nodes.mqtt.topics import Message

# Bytes. Some gateways add a description of the device to every message.
MAX_MAPPED_PAYLOAD = 65_536
# A question that is not answered is repeated after this share of the query's period.
_RETRY_SHARE = 0.25
# Gauges that go by voltage read a little over full when freshly charged.
_OVERFULL = 1.2


class MappedDevice(Device):
    """Turns the device's own messages into statuses, and orders into its commands.

    Only a state that arrives live shows that it is there. What the broker has retained may give
    its battery, or say that it is gone.
    """

    def __init__(self, mapped: Mapped) -> None:
        super().__init__(mapped.sensor.id, '', 0.0, mapped.sensor, mapped.endurance)
        self.mapped = mapped
        self._offline: set[str] = set()
        self._believed_from = self._next_query = -math.inf

    @property
    def expires(self) -> bool:
        """Whether its command for off holds a time."""
        return bool(self.mapped.switch and self.mapped.switch.timed)

    @property
    def needs_will(self) -> bool:
        """Whether it can be switched off, and for ever."""
        return self.mapped.switch is not None and not self.expires

    @property
    def trouble(self) -> str:
        """Why it cannot be counted on, or an empty string."""
        if self._offline:
            return f'{min(self._offline)} says that it is offline'
        if self.status is None or self.status.mode == Mode.FAILED:
            return f'no state has come on {self.mapped.state.topics[0]}'
        return ''

    def read(self, message: Message, now: float) -> CompactStatus | None:
        """Take a message on one of its topics. Returns the status that it amounts to, if any.

        Raises:
            ValueError: The message is too large, or its state is neither on nor off.
        """
        if len(message.payload) > MAX_MAPPED_PAYLOAD:
            size = len(message.payload)
            raise ValueError(f'it has {size:,} bytes, and the limit is {MAX_MAPPED_PAYLOAD:,}')
        document = _document(message.payload)
        self._read_battery(message, document, now)
        self._read_availability(message, document, now)
        if self._offline:
            return self._failure()
        state = self.mapped.state
        if message.retained or message.topic not in state.topics or now < self._believed_from:
            return None
        if self.mapped.switch is None:
            return CompactStatus(self.id, Mode.ACTIVE) if message.payload else None
        value = _value(state, message, document)
        if value is None:
            return None
        for word, mode in ((state.on, Mode.ACTIVE), (state.off, Mode.SLEEP)):
            if _is(value, word):
                return CompactStatus(self.id, mode)
        raise ValueError(f'the state {str(value)[:40]!r} is neither {state.on} nor {state.off}')

    def overdue(self, now: float) -> CompactStatus | None:
        """The status that says it has failed, once its state's timeout has passed."""
        return self._failure() if now > self.due else None

    def query(self, now: float) -> Message | None:
        """The question for its state, if that is due."""
        query = self.mapped.query
        if query is None or self._offline or now < max(self._next_query, self._believed_from):
            return None
        # One that has failed is asked at the usual pace.
        self._next_query = now + query.period * (
            1.0 if now > self.due > -math.inf else _RETRY_SHARE
        )
        return Message(query.topic, query.payload.encode())

    def reconnected(self) -> None:
        """Forget what the broker said before: it repeats whatever it still holds."""
        self._offline.clear()
        self._next_query = -math.inf

    def carry_out(self, order: Order, now: float) -> Message | None:
        """As for any device. One without a switch stays awake."""
        return super().carry_out(order, now) if self.mapped.switch else None

    def message(self, order: Order) -> Message | None:
        """Its command for on or off."""
        switch = self.mapped.switch
        if switch is None:
            return None
        if order.active:
            return Message(switch.topic, switch.on.encode())
        text = switch.off
        for timer, per_second in TIMERS.items():
            # To most firmware, a time of 0 means for ever.
            text = text.replace(timer, str(max(1, math.floor(order.valid_for * per_second))))
        return Message(switch.off_topic or switch.topic, text.encode(), expiry=expiry_of(order))

    def _time_to_next_status(self, status: CompactStatus, now: float) -> float:
        if status.mode == Mode.FAILED:
            return 0.0
        if self.mapped.query:
            self._next_query = now + self.mapped.query.period
        return self.mapped.state.timeout or math.inf

    def _failure(self) -> CompactStatus | None:
        alive = self.status is not None and self.status.mode != Mode.FAILED
        return CompactStatus(self.id, Mode.FAILED) if alive else None

    def _read_battery(self, message: Message, document: Any, now: float) -> None:
        battery = self.mapped.battery
        value = battery and _value(battery, message, document)
        if battery is None or type(value) not in (int, float, str):
            return
        try:
            number = float(value)  # type: ignore[arg-type]
        except (ValueError, OverflowError):
            return
        share = (number - battery.empty) / (battery.full - battery.empty)
        # Firmware marks a charge that it does not know with -1, 255 and the like.
        if number >= 0 and share <= _OVERFULL:
            self.charge.read(min(max(share, 0.0), 1.0), now)

    def _read_availability(self, message: Message, document: Any, now: float) -> None:
        for source in (self.mapped.availability, self.mapped.gateway):
            value = source and _value(source, message, document)
            if source is None or value is None:
                continue
            if _is(value, source.offline):
                self._offline.add(message.topic)
                continue
            self._offline.discard(message.topic)
            if not message.retained:
                self._believed_from = max(self._believed_from, now + source.settle)
                self._next_query = -math.inf


def _document(payload: bytes) -> Any:
    """The JSON in a payload, or else its text. An empty one gives None."""
    try:
        return parse_json(payload)
    except ValueError:
        return payload.decode(errors='replace').strip() or None


def _value(source: Source, message: Message, document: Any) -> Any:
    """What the message says for this source, or None. A bare value needs no field."""
    if message.topic not in source.topics:
        return None
    if not (source.field and isinstance(document, (dict, list))):
        return document
    for path in source.field.split('\n'):
        value: Any = document
        for step in re.findall(r'[^.\[\]]+', path):
            if isinstance(value, list):
                value = value[int(step)] if step.isdecimal() and int(step) < len(value) else None
            else:
                value = value.get(step) if isinstance(value, dict) else None
        if value is not None:
            return value
    return None


def _is(value: Any, word: str) -> bool:
    return not isinstance(value, (dict, list)) and str(value).casefold() == word.casefold()
