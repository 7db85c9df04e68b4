"""A site: sensors and what they must cover, in metres."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files.geometry.positions import DEGREES, METRES
from sthga_ros.files.geometry.projection import Projection, transformer
from sthga_ros.files.settings import SiteSettings


@dataclass(frozen=True, eq=False)
class Site:
    """What `read_site` found. Any part may be absent, as each node needs only some.

    Attributes:
        sensors: In the order of their table. The range is 0 where none was given.
        endurance: The active seconds of those sensors that state them.
        region, targets, measured: What must be covered. Only the first two can go together.
        walls: What blocks the line of sight.
        sink: The position that the sets must reach by radio. With `links`, it is known only if
            the sink is a sensor of the table.
        projection: What ties the metres to the globe, if anything does.
        system: What the user's coordinates are: `metres`, `degrees` or `EPSG:n`.
        positions: Each sensor's position as it was given; in degrees, the longitude first.
        notes: What the user should know of how the files were read.
        links: The measured pairs of ids that hear each other.
        sink_id: The id of the sink in `links`.
    """

    settings: SiteSettings = field(default_factory=SiteSettings)
    sensors: tuple[Sensor, ...] = ()
    endurance: Mapping[str, float] = field(default_factory=dict)
    region: shapely.Geometry | None = None
    targets: Any = None
    measured: MeasuredCoverage | None = None
    walls: shapely.Geometry | None = None
    sink: tuple[float, float] | None = None
    projection: Projection | None = None
    system: str = METRES
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    links: tuple[tuple[str, str], ...] | None = None
    sink_id: str | None = None

    @property
    def has_goal(self) -> bool:
        """Whether there is anything to cover."""
        return any(goal is not None for goal in (self.region, self.targets, self.measured))

    def planner_arguments(self) -> dict[str, Any]:
        """The keyword arguments of `Planner` and `CoverRule` that describe the site."""
        return {
            'region': self.region,
            'targets': self.targets,
            'measured': self.measured,
            'walls': self.walls,
            'cell_size': self.settings.cell_size or None,
            'grid': self.settings.grid,
            'k': self.settings.k,
            'min_coverage': self.settings.min_coverage,
            'connected': self.settings.connected,
            'sink': self.sink if self.links is None else self.sink_id,
            'communication_range': self.settings.communication_range or None,
            'links': self.links,
        }

    def require_complete(self) -> None:
        """Raise a ValueError unless the site holds all that a plan needs."""
        if not self.sensors:
            raise ValueError('there are no sensors: give a table of them')
        if not self.has_goal:
            raise ValueError(
                'say what to cover: --region (50x50, hull, WKT or a file), --targets or --measured'
            )
        blind = [sensor.id for sensor in self.sensors if not sensor.reach]
        if blind and self.measured is None:
            which = 'the sensors have'
            if len(blind) < len(self.sensors):
                which = f'sensor {blind[0]!r} ({len(blind):,} in all) has'
            raise ValueError(
                f'{self.settings.sensors}: {which} no range. Give --range in metres for the '
                'blanks, or pick a column with --columns range=NAME'
            )

    def to_user(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """Geometry in the user's coordinates. In degrees, x is the longitude."""
        if self.system == METRES:
            return geometry
        geometry = self.to_globe(geometry)
        if self.system == DEGREES:
            return geometry
        convert = transformer(self.system).transform
        return shapely.transform(
            geometry, lambda xy: np.column_stack(convert(*xy.T.tolist(), direction='INVERSE'))
        )

    def to_globe(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """Geometry in longitude and latitude; unchanged if the site is not on the globe."""
        if (projection := self.projection) is None:
            return geometry
        return shapely.transform(
            geometry, lambda xy: np.column_stack(projection.to_degrees(*xy.T.tolist())[::-1])
        )
