"""The scheduler and the sensor's side of its protocol, with no ROS, clock, thread or socket."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sthga_ros.control.follower import Follower, FollowerSettings
from sthga_ros.control.messages import Mode, Schedule, Status
from sthga_ros.control.snapshot import SensorState, Snapshot

if TYPE_CHECKING:
    from sthga_ros.control.scheduler import Scheduler

__all__ = [
    'Follower',
    'FollowerSettings',
    'Mode',
    'Schedule',
    'Scheduler',
    'SensorState',
    'Snapshot',
    'Status',
]


def __getattr__(name: str) -> object:
    # The scheduler loads numba, which sensors, launch files and `--help` can do without.
    if name == 'Scheduler':
        from sthga_ros.control.scheduler import Scheduler

        return Scheduler
    raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
