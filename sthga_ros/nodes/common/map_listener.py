"""Turns the occupancy grids on `region_topic` into a region and its walls."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from sthga_ros.files import read_occupancy
from sthga_ros.nodes.common import convert, topics
from sthga_ros.nodes.common.merging import Arrival, NewestArrivals, subscribe_merged
from sthga_ros.nodes.options import MapSettings


class FloorPlan(NamedTuple):
    """The free part of a map, and the rest of it (None if all is free), in metres."""

    region: shapely.Geometry
    walls: shapely.Geometry | None


class MapListener:
    """Traces the newest map on a thread of its own, since a large one takes seconds.

    Args:
        node: The node to subscribe on.
        settings: The topic, its frame, and which cells are free.
        clearance: Metres along the walls to leave out of the region.
        callback: Gets each map that differs from the one before, on that thread. It may refuse
            one with a ValueError, which is logged.

    Raises:
        ValueError: `region_topic` is not a valid name.
    """

    def __init__(
        self,
        node: Node,
        settings: MapSettings,
        clearance: float,
        callback: Callable[[FloorPlan], None],
    ) -> None:
        self._logger, self._settings = node.get_logger(), settings
        self._clearance, self._callback = clearance, callback
        self._order = NewestArrivals(1)
        self._newest, self._arrived = b'', threading.Event()
        self._traced: object = None
        topic = settings.region_topic
        try:
            subscribe_merged(node, OccupancyGrid, topic, topics.MAP_IN, self._hear)
        except InvalidTopicNameException:
            raise ValueError(f'region_topic {topic!r} is not a valid topic name') from None
        threading.Thread(target=self._run, name='map', daemon=True).start()

    def _hear(self, data: bytes, arrival: Arrival) -> None:
        if self._order.accept('map', arrival):
            self._newest = data
            self._arrived.set()

    def _run(self) -> None:
        while self._arrived.wait():
            self._arrived.clear()
            try:
                self._trace(deserialize_message(self._newest, OccupancyGrid))
            except Exception as error:  # Whatever one map does, the next must still be heard.
                self._logger.warning(f'Set aside a map: {error}', throttle_duration_sec=10.0)

    def _trace(self, grid: OccupancyGrid) -> None:
        convert.check_frame(grid.header.frame_id, self._settings.frame_id)
        info, corner = grid.info, grid.info.origin.position
        origin = (corner.x, corner.y, convert.yaw_of(info.origin.orientation))
        key = (origin, info.resolution, info.width, info.height, hash(bytes(grid.data)))
        if key == self._traced:
            return
        self._traced = key
        if len(grid.data) != info.height * info.width:
            raise ValueError(f'it is {info.width} x {info.height}, but has {len(grid.data)} cells')
        cells = np.asarray(grid.data).reshape(info.height, info.width)
        threshold = self._settings.free_threshold
        shapes = read_occupancy(cells, info.resolution, origin, threshold, self._clearance)
        self._callback(FloorPlan(*shapes))
