"""An order and the status that answers it, as plain data. msg/ says what each field means."""

from __future__ import annotations

from typing import NamedTuple

from sthga_ros.control.messages import UNKNOWN

# A token is a clock in milliseconds that wraps at this count. A token of 0 is none.
TOKENS = 2**32
# Sequence numbers wrap at this count. A sequence number of 0 is none.
SEQUENCES = 2**16
# No order holds for more seconds, which keeps its token well within half a wrap of the clock.
MAX_VALID_FOR = 14 * 86_400.0


class Order(NamedTuple):
    """What one sensor must do.

    Both durations are in seconds. They count from when the sensor sent the status with that
    `token`, or from the order's arrival if the token is 0.

    Attributes:
        active: Whether to be awake.
        valid_for: When an order to sleep runs out, and the sensor wakes by itself.
        listen_in: Until when the radio may be off. 0: keep listening.
        token: That of the latest status heard from the sensor.
        sequence: Rises with each order to this sensor.
        hold: With `active` false: a sensor that is awake stays awake.
        send_status: Answer with a status at once.
        send_pose: Answer with the pose at once.
        cover_set: The sensor's set, to be echoed so that a restarted scheduler gets it back.
        term: The scheduler's, if several may send orders to this sensor; otherwise 0.
    """

    active: bool
    valid_for: float = 0.0
    listen_in: float = 0.0
    token: int = 0
    sequence: int = 0
    hold: bool = False
    send_status: bool = False
    send_pose: bool = False
    cover_set: int = 0
    term: int = 0


class CompactStatus(NamedTuple):
    """What a sensor that follows orders is doing. Only `id` and `mode` are required.

    Attributes:
        id: The sensor's id.
        mode: A `Mode`.
        endurance: Its seconds of ACTIVE time left; -1 if unknown.
        next_report: The seconds for which a sleeper asks to turn its radio off.
        token: Its clock in milliseconds, from a random start; 0 if it sends none.
        sequence: That of the order last applied; 0 if none. So are `cover_set` and `term`.
        order_age: Seconds since that order arrived; -1 if unknown.
    """

    id: str
    mode: int
    endurance: float = UNKNOWN
    next_report: float = 0.0
    token: int = 0
    sequence: int = 0
    cover_set: int = 0
    term: int = 0
    order_age: float = UNKNOWN


def ahead_by(count: int, other: int, modulus: int) -> int:
    """How far `count` is ahead of `other`, when both wrap at `modulus`. Negative if behind."""
    return (count - other + modulus // 2) % modulus - modulus // 2
