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
from sthga_ros.control.orders.names import order_topic
from sthga_ros.control.orders.service import OrderService

__all__ = [
    'CompactStatus',
    'Order',
    'OrderDispatcher',
    'OrderFollower',
    'OrderService',
    'decode_order',
    'decode_status',
    'encode_order',
    'encode_status',
    'order_topic',
]
