"""What each sensor senses, worked out once: a line of sight is costly, and sets take turns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely

from sthga_ros.coverage.geometry.outline import view
from sthga_ros.coverage.geometry.walls import index_walls
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views.scene import Scene, positions

# Sensors that move leave old views behind.
_KEPT_VIEWS = 20_000
_QUARTER = 12


class Footprints:
    """The footprints of sensors on one site.

    Attributes:
        floor: The region less the inside of solid walls, or None.
        view: Gives the `View` of a sensor.
    """

    def __init__(self, scene: Scene) -> None:
        self._walls = index_walls(scene.walls)
        self.floor = scene.region
        if self.floor is not None and self._walls is not None:
            self.floor = self.floor.difference(self._walls.solid)
        site = scene.to_cover if self.floor is None else self.floor
        self.view = lru_cache(_KEPT_VIEWS)(partial(view, walls=self._walls, site=site))

    def is_round(self, sensor: Sensor) -> bool:
        """Whether its footprint is sure to be a whole disc, which needs no `view`."""
        return self._walls is None and sensor.is_disc

    def outlines(self, sensors: Sequence[Sensor]) -> Any:
        """An array of one polygon for each sensor, fine enough to draw."""
        radii = np.array([max(sensor.range - sensor.margin, 0.0) for sensor in sensors])
        shapes = shapely.buffer(shapely.points(positions(sensors)), radii, quad_segs=_QUARTER)
        for index, sensor in enumerate(sensors):
            if not self.is_round(sensor):
                shapes[index] = self.view(sensor).outline().simplify(sensor.reach / 500)
        return shapes
