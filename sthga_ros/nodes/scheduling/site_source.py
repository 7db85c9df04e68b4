"""What the scheduler is to cover: from its parameters, or from an occupancy grid."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.files import SiteSettings, read_occupancy, read_site
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.options import SchedulerSettings

CHANGEABLE = ('region', 'targets')


class Task(NamedTuple):
    """A goal, and where its data must get to."""

    goal: CoverRule
    sink: tuple[float, float] | None
    communication_range: float


class SiteSource:
    """Holds the newest site. A bad one is refused, and the one before it stays.

    Attributes:
        task: What to cover, or None while that is unknown. It is replaced, never changed.
    """

    def __init__(self, node: Node, site: SiteSettings, settings: SchedulerSettings) -> None:
        self._node, self._settings, self._frame_id = node, site, settings.frame_id
        self._threshold = settings.free_threshold
        self.task: Task | None = None
        self._grid: OccupancyGrid | None = None
        self._grid_key: object = None
        self._lock = threading.Lock()
        if settings.region_topic:
            self._listen(settings.region_topic)
        waiting = settings.region_topic and site.walls == 'region' and not site.region
        self._site = self._read(dataclasses.replace(site, walls='') if waiting else site)

    def change(self, values: Mapping[str, object]) -> None:
        """Take a new region or new targets in place of either. Raises a ValueError if bad."""
        cleared = {'region': '', 'targets': '', 'measured': ''}
        if not any(values.values()):
            raise ValueError('there must be something to cover: set the new region or targets')
        origin = {'origin': self._site.projection.origin} if self._site.projection else {}
        settings = SiteSettings.pick({**vars(self._settings), **origin, **cleared, **values})
        self._site = self._read(settings)

    def _read(self, settings: SiteSettings) -> Any:
        site = read_site(settings)
        for note in site.notes:
            self._node.get_logger().info(note)
        if site.has_goal:
            arguments = site.planner_arguments()
            self.task = Task(CoverRule(**arguments), site.sink, settings.communication_range)
        return site

    def _listen(self, topic: str) -> None:
        # A map server latches its map, and other sources may not.
        for profile in (
            topics.LATCHED,
            QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
        ):
            events = SubscriptionEventCallbacks(use_default_callbacks=False)
            try:
                self._node.create_subscription(
                    OccupancyGrid, topic, self._hear, profile, event_callbacks=events
                )
            except InvalidTopicNameException:
                raise ValueError(f'region_topic {topic!r} is not a valid topic name') from None

    def _hear(self, grid: OccupancyGrid) -> None:
        self._grid = grid
        # Tracing a large map takes seconds, which neither callbacks nor the worker can spare.
        if self._lock.acquire(blocking=False):
            threading.Thread(target=self._trace_newest, daemon=True).start()

    def _trace_newest(self) -> None:
        while True:
            grid = self._grid
            try:
                self._trace(grid)
            except ValueError as error:
                text = f'Set aside a map: {error}'
                self._node.get_logger().warning(text, throttle_duration_sec=10.0)
            finally:
                self._lock.release()
            if grid is self._grid or not self._lock.acquire(blocking=False):
                return

    def _trace(self, grid: OccupancyGrid) -> None:
        convert.check_frame(grid.header.frame_id, self._frame_id)
        info, settings = grid.info, self._settings
        corner = info.origin.position
        origin = (corner.x, corner.y, convert.yaw_of(info.origin.orientation))
        key = (origin, info.resolution, info.width, hash(bytes(grid.data)))
        if key == self._grid_key:
            return
        self._grid_key = key
        if len(grid.data) != info.height * info.width:
            raise ValueError(f'it is {info.width} x {info.height}, but has {len(grid.data)} cells')
        cells = np.asarray(grid.data).reshape(info.height, info.width)
        region, walls = read_occupancy(
            cells, info.resolution, origin, self._threshold, settings.clearance
        )
        walls = walls if settings.walls == 'region' else self._site.walls
        layout = self.task.goal.layout if self.task else None
        if self.task and layout and layout.region == region and self.task.goal.walls == walls:
            return
        goal = CoverRule(region, walls=walls, cell_size=settings.cell_size or None, k=settings.k)
        self.task = Task(goal, self._site.sink, settings.communication_range)
        self._node.get_logger().info(f'The region is now the {region.area:,.1f} m2 free in the map')
