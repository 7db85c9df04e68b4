"""How a site is laid out in turtlesim: its scale, and which turtle is which sensor."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from sthga_ros.files import Site

# The side of turtlesim's world, rounded down. It warns at every frame of a turtle beyond it.
SIDE = 11.08
# Room for a whole tile about a turtle at the edge of a fitted site.
BORDER = 0.7
# Each turtle sends 62 poses a second, and no more can be told apart in the window.
MAX_TURTLES = 100


@dataclass(frozen=True)
class Viewport:
    """Between the site's metres and turtlesim's: turtlesim = site * scale + (x, y)."""

    scale: float = 1.0
    x: float = 0.0
    y: float = 0.0

    @classmethod
    def fitting(cls, site: Site) -> Viewport:
        """Centre the site in the window, unless it lies there as it is."""
        parts = [shapely.Point(sensor.x, sensor.y) for sensor in site.sensors]
        if site.region is not None:
            parts.append(site.region)
        if site.targets is not None:
            parts.append(shapely.MultiPoint(site.targets))
        left, bottom, right, top = map(float, shapely.total_bounds(parts))
        if min(left, bottom) >= 0 and max(right, top) <= SIDE:
            return cls()
        scale = (SIDE - 2 * BORDER) / (max(right - left, top - bottom) or 1.0)
        return cls(scale, (SIDE - scale * (left + right)) / 2, (SIDE - scale * (bottom + top)) / 2)

    def from_site(self, x: float, y: float) -> tuple[float, float]:
        """Where a point of the site is in turtlesim."""
        return x * self.scale + self.x, y * self.scale + self.y

    def to_site(self, x: float, y: float) -> tuple[float, float]:
        """Where a point of turtlesim is on the site."""
        return (x - self.x) / self.scale, (y - self.y) / self.scale


def turtle_names(ids: Sequence[str]) -> list[str]:
    """A turtle's name for each sensor: turtle1, turtle2 and so on. An id of that form is kept.

    turtlesim makes topics of names unchecked, and aborts on one such as `007`.
    """
    if len(ids) > MAX_TURTLES:
        raise ValueError(f'turtlesim can show up to {MAX_TURTLES} sensors, not {len(ids)}')
    numbered = (f'turtle{number}' for number in itertools.count(1))
    free = (name for name in numbered if name not in ids)
    return [name if re.fullmatch('turtle[0-9]+', name) else next(free) for name in ids]
