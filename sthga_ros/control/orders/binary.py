"""An order and a status in 11 bytes each, for radio links. Numbers are big-endian.

Neither has a `term` or a `cover_set`: the one bridge that serves such a link keeps those.
"""

from __future__ import annotations

import math
import struct

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.control.orders.messages import CompactStatus, Order

_LAYOUT = struct.Struct('>BIHHH')
SIZE = _LAYOUT.size
# The high four bits of the first byte. No UTF-8 text, and so no JSON, begins with either.
_ORDER, _STATUS = 0x80, 0x90
_ACTIVE, _HOLD, _SEND_STATUS, _SEND_POSE = 1, 2, 4, 8
# A duration is a count in its low 14 bits, of the unit that its high two bits choose.
_UNITS_MS = (10, 1000, 60_000, 3_600_000)
_COUNTS = 2**14
_UNKNOWN_DURATION = 0xFFFF


def encode_order(order: Order) -> bytes:
    """The 11 bytes of an order. Durations are rounded down, so that nobody sleeps too long.

    Raises:
        ValueError: The token or the sequence number does not fit.
    """
    flags = (
        _ACTIVE * order.active
        | _HOLD * order.hold
        | _SEND_STATUS * order.send_status
        | _SEND_POSE * order.send_pose
    )
    durations = _duration(order.valid_for), _duration(order.listen_in)
    return _pack(_ORDER | flags, order.token, order.sequence, *durations)


def decode_order(data: bytes) -> Order:
    """The order in these bytes. Raises a ValueError if they are not one."""
    flags, token, sequence, valid_for, listen_in = _unpack(data, _ORDER, 'order')
    return Order(
        active=bool(flags & _ACTIVE),
        valid_for=max(0.0, _seconds(valid_for)),
        listen_in=max(0.0, _seconds(listen_in)),
        token=token,
        sequence=sequence,
        hold=bool(flags & _HOLD),
        send_status=bool(flags & _SEND_STATUS),
        send_pose=bool(flags & _SEND_POSE),
    )


def encode_status(status: CompactStatus) -> bytes:
    """The 11 bytes of a status, without its id. Durations are rounded down.

    Raises:
        ValueError: There is no such mode, or the token or the sequence number does not fit.
    """
    endurance = _duration(status.endurance) if status.endurance >= 0 else _UNKNOWN_DURATION
    first = _STATUS | Mode(status.mode)
    return _pack(first, status.token, status.sequence, endurance, _duration(status.next_report))


def decode_status(sensor_id: str, data: bytes) -> CompactStatus:
    """The status of that sensor in these bytes. Raises a ValueError if they are not one."""
    mode, token, sequence, endurance, next_report = _unpack(data, _STATUS, 'status')
    if mode > max(Mode):
        raise ValueError(f'there is no mode {mode}')
    silence = max(0.0, _seconds(next_report))
    return CompactStatus(sensor_id, Mode(mode), _seconds(endurance), silence, token, sequence)


def _pack(first: int, token: int, sequence: int, *durations: int) -> bytes:
    try:
        return _LAYOUT.pack(first, token, sequence, *durations)
    except struct.error:
        raise ValueError(
            f'the token must fit 32 bits and the sequence 16, but they are {token} and {sequence}'
        ) from None


def _unpack(data: bytes, kind: int, name: str) -> tuple[int, ...]:
    if len(data) != SIZE:
        raise ValueError(f'a binary {name} has {SIZE} bytes, not {len(data)}')
    first, *rest = _LAYOUT.unpack(data)
    if first & 0xF0 != kind:
        raise ValueError(
            f'a binary {name} begins with {kind:#x} to {kind + 15:#x}, not with {first:#04x}'
        )
    return (first & 0x0F, *rest)


def _duration(seconds: float) -> int:
    if not seconds > 0:
        return 0
    # The allowance keeps a value such as 0.29, which a float holds as a little less, at 29 counts.
    milliseconds = math.floor(min(seconds, 1e12) * 1000 + 1e-6)
    for place, unit in enumerate(_UNITS_MS):
        if milliseconds // unit < _COUNTS:
            return min(place * _COUNTS + milliseconds // unit, _UNKNOWN_DURATION - 1)
    return _UNKNOWN_DURATION - 1


def _seconds(duration: int) -> float:
    if duration == _UNKNOWN_DURATION:
        return UNKNOWN
    place, count = divmod(duration, _COUNTS)
    return count * _UNITS_MS[place] / 1000
