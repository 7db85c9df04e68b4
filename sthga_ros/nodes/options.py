"""The settings that only nodes and launch files have. Importing this needs no ROS and no numba."""

from __future__ import annotations

from dataclasses import dataclass

from sthga_ros.control.options import ControlSettings
from sthga_ros.settings import Settings, setting


@dataclass(frozen=True)
class FrameSettings(Settings):
    """The frame that a fleet shares."""

    frame_id: str = setting('map', 'The frame of all poses and of the region.')


@dataclass(frozen=True)
class MapSettings(FrameSettings):
    """A region that arrives on a topic."""

    region_topic: str = setting('', 'Take the region from this nav_msgs/OccupancyGrid topic.')
    free_threshold: int = setting(
        25, 'Cells on region_topic with an occupancy below this percentage are free.', 1, 100
    )


@dataclass(frozen=True)
class ListenerSettings(MapSettings):
    """Those of a node that only watches a fleet."""

    status_timeout: float = setting(
        ControlSettings.status_timeout, 'Seconds of silence until a sensor is shown dead.', 0.01
    )


@dataclass(frozen=True)
class SchedulerSettings(MapSettings):
    """The scheduler node's own settings."""

    autostart: bool = setting(True, 'Configure and activate without a lifecycle manager.')
    max_order_topics: int = setting(
        1000, 'The most sensors that get orders on a ROS topic of their own.', 0
    )


@dataclass(frozen=True)
class SensorSettings(FrameSettings):
    """One simulated sensor."""

    id: str = setting('', "The sensor's id. By default, the node's name.")
    x: float = setting(0.0, 'Its position, in metres.')
    y: float = setting(0.0, 'Its position, in metres.')
    range: float = setting(10.0, 'Its sensing range, in metres.', 0.0)
    yaw: float = setting(0.0, 'The direction that it faces, in radians.')
    field_of_view: float = setting(0.0, 'Its opening angle in radians. 0: all round.', 0.0)
    endurance: float = setting(600.0, 'Seconds of being awake in its battery. -1: endless.', -1.0)
    seed: int = setting(0, 'Seeds its random failure.')


@dataclass(frozen=True)
class MonitorSettings(FrameSettings):
    """The running status."""

    duration: float = setting(
        0.0, 'End after this many seconds. 0: when full coverage is lost for good.', 0.0
    )
    status_period: float = setting(1.0, 'Seconds between the lines of the running status.', 0.05)


@dataclass(frozen=True)
class FieldSettings(MonitorSettings):
    """Many simulated sensors."""

    count: int = setting(80, 'How many sensors to scatter, if no table is given.', 1, 100_000)
    endurance_min: float = setting(
        300.0, 'The least endurance drawn for a sensor with none.', 0.001
    )
    endurance_max: float = setting(1000.0, 'The most, in seconds.', 0.001)
    gateway: str = setting(
        'auto',
        'Speak for all sensors from one node, not from a node each. auto: above 250 sensors.',
        choices=('auto', 'true', 'false'),
    )
    monitor: bool = setting(
        False, 'Hold the batteries until the first set is on, print the status, and end by itself.'
    )
    seed: int = setting(0, 'Seeds the positions, the batteries, the failures and the search.')

    def __post_init__(self) -> None:
        object.__setattr__(self, 'gateway', str(self.gateway).lower())
        super().__post_init__()
        if self.endurance_min > self.endurance_max:
            raise ValueError('endurance_min must not exceed endurance_max')


@dataclass(frozen=True)
class LaunchSettings(Settings):
    """The usual arguments of a launch file."""

    namespace: str = setting('', 'The namespace of all nodes and topics.')
    params_file: str = setting('', 'A ROS parameter file. Launch arguments take precedence.')
    use_sim_time: bool = setting(False, 'Go by the /clock topic.')
    log_level: str = setting(
        'info', 'How much the nodes log.', choices=('debug', 'info', 'warn', 'error', 'fatal')
    )
    rviz: bool = setting(False, 'Start RViz too.')


@dataclass(frozen=True)
class SimLaunchSettings(LaunchSettings):
    """Those of a launch file that simulates."""

    localhost_only: bool = setting(True, 'Keep all DDS traffic on this machine.')
