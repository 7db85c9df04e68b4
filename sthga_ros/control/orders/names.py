"""The name of the topic on which a sensor gets its orders."""

from __future__ import annotations

import re

# With `/orders/id_` this leaves 14 characters for a namespace, of the 57 that micro-ROS allows.
_PLAIN = re.compile('[A-Za-z0-9_]{1,32}')
_FNV_OFFSET, _FNV_PRIME = 0xCBF29CE484222325, 0x100000001B3


def order_topic(sensor_id: str) -> str:
    """The relative ROS topic for this id: `orders/id_ID` or, where that cannot be, a hash."""
    if _PLAIN.fullmatch(sensor_id):
        return f'orders/id_{sensor_id}'
    digest = _FNV_OFFSET
    for byte in sensor_id.encode():
        digest = (digest ^ byte) * _FNV_PRIME % 2**64
    return f'orders/h_{digest:016x}'
