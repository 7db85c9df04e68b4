"""A field at one moment, as plain data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.radio import Radio, radio_from
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site
from sthga_ros.views.palette import State

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Scene:
    """What a view draws, in metres. Any part may be absent.

    Attributes:
        region, targets, measured, walls, k: As for `Planner`; the targets as an array (n, 2).
            Views keep what they derive from these for as long as they are given the same objects.
        sensors: Every sensor whose place is known, the dead included.
        states: The state of each id. A sensor that is missing here is not drawn.
        holes: What the living sensors cannot cover: polygons, or target points.
        min_coverage: The share of the site that the awake sensors are to cover.
        radio: The sink and the links, if sets must be connected.
        sink: Its position, if that is known.
    """

    region: shapely.Geometry | None = None
    targets: Any = None
    measured: MeasuredCoverage | None = None
    walls: shapely.Geometry | None = None
    k: int = 1
    sensors: Sequence[Sensor] = ()
    states: Mapping[str, State] = field(default_factory=dict)
    holes: shapely.Geometry | None = None
    min_coverage: float = 1.0
    radio: Radio | None = None
    sink: tuple[float, float] | None = None

    @classmethod
    def of(cls, site: Site) -> Scene:
        """A site and the sensors of its table, with no states yet."""
        settings, radio = site.settings, None
        if settings.connected:
            radio = radio_from(site.sink_id or site.sink, settings.communication_range, site.links)
        return cls(
            site.region,
            site.targets,
            site.measured,
            site.walls,
            settings.k,
            site.sensors,
            min_coverage=settings.min_coverage,
            radio=radio,
            sink=site.sink,
        )

    @cached_property
    def by_state(self) -> dict[State, list[Sensor]]:
        """The sensors in each state."""
        groups: dict[State, list[Sensor]] = {state: [] for state in State}
        for sensor in self.sensors:
            if (state := self.states.get(sensor.id)) is not None:
                groups[state].append(sensor)
        return groups

    @property
    def sensing(self) -> list[Sensor]:
        """The sensors whose footprints are drawn. Measured coverage has none."""
        return [] if self.measured else self.by_state[State.AWAKE]

    @cached_property
    def to_cover(self) -> shapely.Geometry | None:
        """The region and the targets as one geometry; None if there are neither."""
        if self.targets is None:
            return self.region
        points = shapely.multipoints(self.targets)
        return points if self.region is None else shapely.GeometryCollection([self.region, points])

    @cached_property
    def bounds(self) -> Bounds:
        """West, south, east and north of the site, its sink and nearby sensors. Never flat."""
        places = positions(self.sensors)
        reach = np.array([sensor.reach for sensor in self.sensors]).reshape(-1, 1)
        if self.to_cover is None:
            corners = np.vstack((places - reach, places + reach))
        else:
            box = np.reshape(self.to_cover.bounds, (2, 2))
            # One stray sensor must not shrink the site to a dot.
            near = ((box[0] - reach <= places) & (places <= box[1] + reach)).all(axis=1)
            corners = np.vstack((box, places[near]))
        if self.radio and self.sink:
            corners = np.vstack((corners, self.sink))
        if not len(corners):
            corners = np.zeros((1, 2))
        low, high = corners.min(axis=0), corners.max(axis=0)
        least = (high - low).max() / 5 or 2 * reach.max(initial=0.0) or 1.0
        grow = np.maximum(least - (high - low), 0.0) / 2
        west, south, east, north = np.concatenate((low - grow, high + grow)).tolist()
        return west, south, east, north

    def same_site(self, other: Scene) -> bool:
        """Whether `other` has the very same region, targets and walls."""
        return (
            self.region is other.region
            and self.targets is other.targets
            and self.walls is other.walls
        )


def positions(sensors: Sequence[Sensor]) -> Any:
    """The x and y of each sensor, as an array (n, 2)."""
    return np.array([(sensor.x, sensor.y) for sensor in sensors]).reshape(-1, 2)


def dot_size(scene: Scene) -> float:
    """A diameter in metres for the dots of the sensors, at which most of them stand apart."""
    west, south, east, north = scene.bounds
    spacing = math.sqrt((east - west) * (north - south) / max(len(scene.sensors), 1))
    return min(max(east - west, north - south) / 50, spacing / 2.5)
