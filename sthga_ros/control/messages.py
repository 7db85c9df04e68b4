"""The protocol's messages as plain data. The files in msg/ say what each field means."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

DEFAULT_VALID_FOR = 10.0
# After this share of its `valid_for` a schedule is overdue.
OVERDUE_SHARE = 0.25
MAX_ID_LENGTH = 128
UNKNOWN = -1.0


class Mode(enum.IntEnum):
    """What a sensor is doing."""

    SLEEP = 0
    ACTIVE = 1
    FAILED = 2


class Status(NamedTuple):
    """What one sensor is doing: an entry of `sensors/status`. Times are in seconds."""

    id: str
    mode: int
    endurance: float = UNKNOWN
    next_report: float = 0.0
    revision: int = 0
    cover_set: int = 0
    scheduler_id: str = ''
    term: int = 0
    schedule_age: float = UNKNOWN


@dataclass(frozen=True)
class Schedule:
    """Who must be awake now: a message on `schedule`. Times are in seconds.

    Raises:
        ValueError: The parallel lists differ in length.
    """

    scheduler_id: str = ''
    revision: int = 0
    sensor_ids: Sequence[str] = ()
    cover_set: Sequence[int] = ()
    active: Sequence[bool] = ()
    active_set: int = 0
    set_count: int = 0
    upper_bound: int = 0
    coverage: float = 0.0
    valid_for: float = DEFAULT_VALID_FOR
    term: int = 0
    hold: bool = False
    needed_in: Sequence[float] = ()

    def __post_init__(self) -> None:
        count = len(self.sensor_ids)
        if not (
            len(self.cover_set) == len(self.active) == count and len(self.needed_in) in (0, count)
        ):
            raise ValueError(
                f'the schedule lists {count} sensor_ids but {len(self.cover_set)} cover_set, '
                f'{len(self.active)} active and {len(self.needed_in)} needed_in values'
            )

    @cached_property
    def index(self) -> dict[str, int]:
        """Where each id stands in the parallel arrays."""
        return dict(zip(self.sensor_ids, range(len(self.sensor_ids)), strict=True))


def check_id(sensor_id: str) -> None:
    """Raise a ValueError unless `sensor_id` is printable text, not blank and not too long."""
    if not isinstance(sensor_id, str):
        raise ValueError(f'the id {sensor_id!r} is not text')
    if not sensor_id.strip():
        raise ValueError('the id is empty')
    if len(sensor_id) > MAX_ID_LENGTH:
        raise ValueError(f'the id {sensor_id[:24]!r}... is over {MAX_ID_LENGTH} characters long')
    # rclpy puts the replacement character where the bytes were not UTF-8.
    if not sensor_id.isprintable() or '\ufffd' in sensor_id:
        raise ValueError(f'the id {sensor_id!r} has characters that cannot be printed')
