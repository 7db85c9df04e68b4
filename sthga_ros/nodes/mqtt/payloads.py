"""Poses, statuses and orders as the payloads of MQTT messages. docs/reference/mqtt.md has them."""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Callable
from typing import Any

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.control.orders import CompactStatus, Order, decode_status
from sthga_ros.control.orders.messages import SEQUENCES, TOKENS
from sthga_ros.control.sensors.screening import MAX_ENDURANCE, MAX_NEXT_REPORT
from sthga_ros.coverage.sensor import Sensor

# Bytes of a pose or a status. A footprint of 256 corners fits.
MAX_PAYLOAD = 8192
MAX_CORNERS = 256
_MODES = {key: mode for mode in Mode for key in (mode.name.lower(), mode.value)}


def read_pose(sensor_id: str, payload: bytes, default: Sensor) -> Sensor:
    """Read a pose. A range or a field of view that it leaves out is that of `default`.

    Raises:
        ValueError: The text says what is wrong with it.
    """
    fields = _object(payload)
    shape = {'range': default.range, 'yaw': default.yaw, 'field_of_view': default.field_of_view}
    numbers = {
        name: _number(fields, name, -math.inf, math.inf, shape.get(name))
        for name in ('x', 'y', *shape)
    }
    corners = fields.get('footprint') or (() if 'range' in fields else default.footprint)
    if not isinstance(corners, (list, tuple)) or len(corners) > MAX_CORNERS:
        raise ValueError(f'footprint must be a list of at most {MAX_CORNERS} corners')
    try:
        sensor = Sensor(sensor_id, footprint=list(corners), **numbers)  # type: ignore[arg-type]
    except OverflowError:
        raise ValueError('a corner of the footprint is too large a number') from None
    if not sensor.reach:
        raise ValueError('it has no range')
    return sensor


def read_status(sensor_id: str, payload: bytes, complain: Callable[[str], None]) -> CompactStatus:
    """Read a status, in JSON or in the binary form.

    A bad `endurance`, `next_report` or `cover_set` is left out and passed to `complain`, since
    the rest still shows that the device is alive, and in which mode.

    Raises:
        ValueError: It cannot be used at all, and the text says why.
    """
    if is_binary(payload):
        return decode_status(sensor_id, payload)
    fields = _object(payload)
    word = fields.get('mode')
    key = word.lower() if isinstance(word, str) else word
    if type(key) not in (str, int) or key not in _MODES:
        raise ValueError(f'mode must be "active", "sleep" or "failed", not {_shown(word)}')

    def optional(name: str, least: float, most: float, default: float) -> float:
        try:
            return _number(fields, name, least, most, default)
        except ValueError as error:
            complain(str(error))
            return default

    return CompactStatus(
        sensor_id,
        _MODES[key],
        max(UNKNOWN, min(optional('endurance', -math.inf, math.inf, UNKNOWN), MAX_ENDURANCE)),
        optional('next_report', 0, MAX_NEXT_REPORT, 0.0),
        token=int(_number(fields, 'token', 0, TOKENS - 1, 0)),
        sequence=int(_number(fields, 'seq', 0, SEQUENCES - 1, 0)),
        cover_set=int(optional('cover_set', 0, 2**16 - 1, 0)),
    )


def is_binary(status: bytes) -> bool:
    """Whether this status is in the binary form, which no UTF-8 text can be taken for."""
    return b'\x90' <= status[:1] <= b'\x9f'


def write_order(order: Order) -> bytes:
    """An order as JSON of at most 100 bytes. What is false or zero is left out, but `active`."""
    fields: dict[str, Any] = {'active': bool(order.active)}
    if not order.active:
        fields['valid_for'] = _rounded_down(order.valid_for)
        if order.listen_in:
            fields['listen_in'] = _rounded_down(order.listen_in)
        if order.hold:
            fields['hold'] = True
    if order.token:
        fields.update(token=order.token, seq=order.sequence)
    if (order.send_pose or order.send_status) and 'listen_in' not in fields:
        fields['send'] = 'pose' if order.send_pose else 'status'
    return _json(fields)


def read_order(payload: bytes) -> Order:
    """The device's side of `write_order`. Raises a ValueError."""
    fields = _object(payload)
    if not isinstance(fields.get('active'), bool):
        raise ValueError('active must be true or false')
    return Order(
        active=fields['active'],
        valid_for=_number(fields, 'valid_for', 0, math.inf, 0.0),
        listen_in=_number(fields, 'listen_in', 0, math.inf, 0.0),
        token=int(_number(fields, 'token', 0, TOKENS - 1, 0)),
        sequence=int(_number(fields, 'seq', 0, SEQUENCES - 1, 0)),
        hold=fields.get('hold') is True,
        send_status=fields.get('send') in ('status', 'pose'),
        send_pose=fields.get('send') == 'pose',
    )


def write_status(status: CompactStatus) -> bytes:
    """The device's side of `read_status`, in JSON."""
    fields: dict[str, Any] = {'mode': Mode(status.mode).name.lower()}
    if status.endurance >= 0:
        fields['endurance'] = round(status.endurance, 3)
    more = {'next_report': status.next_report, 'token': status.token, 'seq': status.sequence}
    return _json(fields | {name: value for name, value in more.items() if value})


def write_pose(sensor: Sensor) -> bytes:
    """The device's side of `read_pose`."""
    more = {name: getattr(sensor, name) for name in ('yaw', 'field_of_view', 'footprint')}
    fields = {'x': sensor.x, 'y': sensor.y, 'range': sensor.range}
    return _json(fields | {name: value for name, value in more.items() if value})


def parse_json(payload: bytes) -> Any:
    """Any JSON value in UTF-8. Raises a ValueError that quotes the start of the payload."""
    # Firmware in C often sends the zero that ends its string.
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(payload.rstrip(b'\0').decode('utf-8-sig'))
    raise ValueError(f'it is not JSON: {payload[:40]!r}')


def _object(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_PAYLOAD:
        raise ValueError(f'it has {len(payload):,} bytes, and the limit is {MAX_PAYLOAD:,}')
    fields = parse_json(payload)
    if not isinstance(fields, dict):
        raise ValueError(f'it is not a JSON object: {payload[:40]!r}')
    return fields


def _number(
    fields: dict[str, Any], name: str, least: float, most: float, default: float | None
) -> float:
    value = fields.get(name)
    if value is None:
        if default is None:
            raise ValueError(f'it has no {name}')
        return default
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise ValueError(f'{name} must be a finite number, not {_shown(value)}')
    if not least <= value <= most:
        raise ValueError(f'{name} must be from {least:.0f} to {most:.0f}, not {value:g}')
    return float(value)


def _shown(value: object) -> str:
    return f'a {type(value).__name__}' if isinstance(value, (list, dict)) else repr(value)[:40]


def _rounded_down(seconds: float) -> float:
    """At most seven characters, and never longer than `seconds`."""
    seconds = min(max(seconds, 0.0), 9_999_999)
    return math.floor(seconds) if seconds >= 1000 else math.floor(seconds * 100) / 100


def _json(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(',', ':')).encode()
