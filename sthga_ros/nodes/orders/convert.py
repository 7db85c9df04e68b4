"""Between the ROS messages of sensors that take orders, and the plain data of the control code."""

from __future__ import annotations

import math

from sthga_ros import msg
from sthga_ros.control.messages import UNKNOWN
from sthga_ros.control.orders import CompactStatus, Order
from sthga_ros.coverage.sensor import Sensor

MAX_CORNERS = 8
MAX_ID_BYTES = 128
# On the wire an endurance of 0 is unknown, so an empty battery is given as this many seconds.
_EMPTY = 0.001


def order_from(message: msg.Order) -> Order:
    """Read an order."""
    return Order(
        message.active,
        message.valid_for_ms / 1000,
        message.listen_in_ms / 1000,
        message.token,
        message.sequence,
        message.hold,
        message.send_status,
        message.send_pose,
        message.cover_set,
        message.term,
    )


def order_message(order: Order) -> msg.Order:
    """Write an order. A wrong scalar type would abort the process, hence the casts."""
    return msg.Order(
        term=int(order.term),
        token=int(order.token),
        valid_for_ms=_milliseconds(order.valid_for),
        listen_in_ms=_milliseconds(order.listen_in),
        cover_set=int(order.cover_set),
        sequence=int(order.sequence),
        active=bool(order.active),
        hold=bool(order.hold),
        send_status=bool(order.send_status),
        send_pose=bool(order.send_pose),
    )


def status_from(message: msg.CompactStatus) -> CompactStatus:
    """Read a status."""
    return CompactStatus(
        message.id,
        message.mode,
        message.endurance or UNKNOWN,
        message.next_report_ms / 1000,
        message.token,
        message.sequence,
        message.cover_set,
        message.term,
        message.order_age_ms / 1000 if message.sequence else UNKNOWN,
    )


def status_message(status: CompactStatus) -> msg.CompactStatus:
    """Write a status."""
    return msg.CompactStatus(
        endurance=max(float(status.endurance), _EMPTY) if status.endurance >= 0 else 0.0,
        term=int(status.term),
        token=int(status.token),
        next_report_ms=_milliseconds(status.next_report),
        order_age_ms=_milliseconds(status.order_age),
        cover_set=int(status.cover_set),
        sequence=int(status.sequence),
        mode=int(status.mode),
        id=status.id,
    )


def sensor_from(message: msg.CompactPose) -> Sensor:
    """Read a pose. Raises a ValueError that names what is wrong with it."""
    count = message.corner_count
    if count > MAX_CORNERS:
        raise ValueError(f'sensor {message.id!r}: corner_count is {count}, over {MAX_CORNERS}')
    numbers = [float(number) for number in message.footprint[: 2 * count]]
    corners = tuple(zip(numbers[::2], numbers[1::2], strict=True))
    return Sensor(
        message.id, message.x, message.y, message.range, message.yaw, message.field_of_view, corners
    )


def pose_message(sensor: Sensor, token: int = 0) -> msg.CompactPose:
    """Write a pose. Raises a ValueError if the id or the footprint does not fit."""
    if len(sensor.footprint) > MAX_CORNERS or len(sensor.id.encode()) > MAX_ID_BYTES:
        raise ValueError(
            f'sensor {sensor.id!r} cannot take orders: its id may have {MAX_ID_BYTES} bytes, '
            f'and its footprint {MAX_CORNERS} corners'
        )
    numbers = [number for corner in sensor.footprint for number in corner]
    return msg.CompactPose(
        x=sensor.x,
        y=sensor.y,
        yaw=sensor.yaw,
        range=sensor.range,
        field_of_view=sensor.field_of_view,
        footprint=numbers + [0.0] * (2 * MAX_CORNERS - len(numbers)),
        token=token,
        corner_count=len(sensor.footprint),
        id=sensor.id,
    )


def _milliseconds(seconds: float) -> int:
    return math.floor(min(max(seconds, 0.0) * 1000 + 1e-6, 2**32 - 1))
