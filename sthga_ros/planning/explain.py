"""What limits a site's lifetime, and where more sensors would help most."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array, pack, unpack
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.cells.placement import place
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.incidence import build
from sthga_ros.coverage.layout import Layout, reference_range
from sthga_ros.coverage.sensor import MAX_LENGTH, Sensor
from sthga_ros.planning.planner import Planner

MAX_SUGGESTED = 1000


@dataclass(frozen=True)
class WeakField:
    """A field that few sensors, or little charge, can serve.

    Attributes:
        sensors: The ids of the sensors that cover it, sorted.
        upper_bound: The most cover sets that it allows.
        lifetime: The most seconds that it allows: its sensors' total endurance over k. None when
            endurances were not given.
        limiting: Whether no field is weaker.
        geometry: Where it lies: polygons of a region, or target points.
        point: One point of it; None for measured coverage.
        targets: Its targets, by their place in the list of targets.
        size: How many cells or targets it holds.
    """

    sensors: tuple[str, ...]
    upper_bound: int
    lifetime: float | None
    limiting: bool
    geometry: shapely.Geometry
    point: tuple[float, float] | None
    targets: tuple[int, ...]
    size: int


@dataclass(frozen=True)
class Suggestion:
    """Sensors to add, with the upper bound and the coverable share before and after."""

    sensors: tuple[Sensor, ...]
    upper_bound_before: int
    upper_bound_after: int
    coverage_before: float
    coverage_after: float


def weakest_fields(
    fields: Fields, endurances: Mapping[str, float] | None = None, limit: int = 5
) -> list[WeakField]:
    """The fields with the fewest sensors or, given endurances in seconds, the least endurance.

    The weakest comes first, and the larger of two that tie.
    """
    if limit < 1:
        raise ValueError(f'limit must be at least 1, not {limit!r}')
    degrees = fields.degrees
    strength = degrees
    if endurances is not None:
        seconds = _checked_endurances(fields.sensor_ids, endurances)[fields.members]
        owner = np.repeat(np.arange(len(fields)), degrees)
        strength = np.where(
            degrees < fields.k, 0, np.bincount(owner, seconds, len(fields)) / fields.k
        )
    found = []
    for field in np.lexsort((-fields.sizes, strength))[:limit].tolist():
        geometry = fields.geometry(field)
        inside = shapely.get_coordinates(geometry.point_on_surface()).tolist()
        found.append(
            WeakField(
                sensors=tuple(sorted(fields.sensors(field))),
                upper_bound=int(degrees[field]) // fields.k,
                lifetime=None if endurances is None else float(strength[field]),
                limiting=math.isclose(strength[field], strength.min()),
                geometry=geometry,
                point=(inside[0][0], inside[0][1]) if inside else None,
                targets=tuple(fields.target_indices(field).tolist()),
                size=int(fields.sizes[field]),
            )
        )
    return found


def suggest_sensors(planner: Planner, count: int, sensing_range: float) -> Suggestion:
    """Where up to `count` more disc sensors would raise the upper bound most.

    Fewer are suggested when fewer do as well. If the bound cannot be raised, they go where they
    bring the most cells nearer to the next bound. The planner is left as it is.
    """
    if not (isinstance(count, numbers.Integral) and 1 <= count <= MAX_SUGGESTED):
        raise ValueError(f'the number to add must be from 1 to {MAX_SUGGESTED}, not {count!r}')
    if not 0 < sensing_range <= MAX_LENGTH:
        raise ValueError(f'the sensing range must be a positive number, not {sensing_range!r}')
    layout = planner._map.layout
    if layout.measured is not None:
        raise ValueError('measured coverage has no geometry, so no places can be suggested')
    k, known = planner.fields().k, planner.sensors
    sensors, current = list(known.values()), planner._map.cells
    before = _assess(current, sensors, k)

    # New ranges can change the grid, so the search runs on the grid that they would give.
    ranges = [sensor.reach for sensor in sensors]
    cells = layout.cells(reference_range(sorted(ranges + [sensing_range] * count)), current)
    places = _best_places(layout, cells, _degrees(cells, sensors), k, count, sensing_range)
    names = (name for i in itertools.count(1) if (name := f'new{i}') not in known)
    added = [Sensor(next(names), x, y, sensing_range) for x, y in places.tolist()]

    cells = layout.cells(reference_range(sorted(ranges + [sensing_range] * len(added))), cells)
    after = _assess(cells, sensors + added, k)
    return Suggestion(tuple(added), before[0], after[0], before[1], after[1])


def _best_places(
    layout: Layout, cells: Cells, degrees: Array, k: int, count: int, reach: float
) -> Array:
    """Bisect for the highest bound that the new sensors can reach."""
    wanted = unpack(cells.wanted).ravel()
    least = int(degrees[wanted].min())

    def aim_for(bound: int) -> tuple[Array, bool]:
        return place(layout, cells, (bound * k - degrees).clip(0) * wanted, count, reach)

    low, high = least // k + 1, (least + count) // k
    best, reached = aim_for(low)
    while reached and low < high:
        middle = (low + high + 1) // 2
        places, enough = aim_for(middle)
        if enough:
            best, low = places, middle
        else:
            high = middle - 1
    return best


def _degrees(cells: Cells, sensors: Sequence[Sensor]) -> Array:
    """How many of the sensors cover each cell number."""
    degrees = np.zeros(unpack(cells.wanted).size, np.int64)
    for digit, plane in enumerate(build(cells.wanted, cells.blocks(sensors), 1).degree.T):
        degrees[unpack(plane).ravel()] += 1 << digit
    return degrees


def _assess(cells: Cells, sensors: Sequence[Sensor], k: int) -> tuple[int, float]:
    """The upper bound, and the share that can be covered."""
    degrees, wanted = _degrees(cells, sensors), unpack(cells.wanted).ravel()
    lacking = wanted & (degrees < k)
    return int(degrees[wanted].min()) // k, 1.0 - cells.share(pack(lacking), int(lacking.sum()))


def _checked_endurances(ids: Sequence[str], endurances: Mapping[str, float]) -> Array:
    for name in ids:
        seconds = endurances.get(name)
        if seconds is None or not seconds >= 0:
            raise ValueError(f'sensor {name!r} needs an endurance of 0 s or more, not {seconds!r}')
    return np.array([endurances[name] for name in ids], np.float64)
