"""Orders: one small message for each sensor, for devices that cannot take the whole schedule."""

from sthga_ros.control.orders.binary import (
    decode_order,
    decode_status,
    encode_order,
    encode_status,
)
from sthga_ros.control.orders.dispatcher import OrderDispatcher
from sthga_ros.control.orders.follower import OrderFollower
from sthga_ros.control.orders.messages import CompactStatus, Order

__all__ = [
    'CompactStatus',
    'Order',
    'OrderDispatcher',
    'OrderFollower',
    'decode_order',
    'decode_status',
    'encode_order',
    'encode_status',
]
