"""What limits a site's lifetime, and where more sensors would help most."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array, unpack
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.cells.placement import place
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.incidence import build
from sthga_ros.coverage.layout import Layout, reference_range
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import MAX_LENGTH, Sensor
from sthga_ros.planning.partition import Partition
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
        targets: Its targets, by their index in the list of targets.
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

    Args:
        fields: From `Planner.fields`.
        endurances: Seconds of being awake, for every living sensor's id.
        limit: How many fields to give at most.

    Raises:
        ValueError: The limit is below 1, or a sensor has no usable endurance.
    """
    if limit < 1:
        raise ValueError(f'limit must be at least 1, not {limit!r}')
    degrees = fields.degrees
    strength = degrees
    if endurances is not None:
        seconds = checked_endurances(fields.sensor_ids, endurances)[fields.members]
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

    Args:
        planner: Holds the site, its rule and its sensors.
        count: From 1 to `MAX_SUGGESTED`.
        sensing_range: That of the new sensors, in metres.

    Raises:
        ValueError: An argument is bad, or coverage or links are measured, so that nothing is known
            of a sensor in a new place.
    """
    if not (isinstance(count, numbers.Integral) and 1 <= count <= MAX_SUGGESTED):
        raise ValueError(f'the number to add must be from 1 to {MAX_SUGGESTED}, not {count!r}')
    if not 0 < sensing_range <= MAX_LENGTH:
        raise ValueError(f'the sensing range must be a positive number, not {sensing_range!r}')
    rule, layout = planner.rule, planner.rule.layout
    if layout.measured is not None:
        raise ValueError('measured coverage has no geometry, so no places can be suggested')
    if rule.connected and rule.radio and rule.radio.links is not None:
        raise ValueError('a new sensor has no measured links, so no places can be suggested')
    known = planner.sensors
    sensors = list(known.values())
    before, usable = _assess(rule, sensors)

    # New ranges can change the grid, so the search runs on the grid that they would give.
    ranges = sorted([sensor.reach for sensor in sensors] + [sensing_range] * count)
    cells = layout.cells(reference_range(ranges), None)
    names = (name for i in itertools.count(1) if (name := f'new{i}') not in known)
    added: list[Sensor] = []
    after = before
    while left := count - len(added):
        degrees, bound = _degrees(cells, usable), after.bound
        if rule.min_coverage < 1:
            # Under a share every cell below the next bound counts, so it rises one step at a time.
            lack = ((bound + 1) * rule.k - degrees).clip(0) * unpack(cells.wanted).ravel()
            places, _ = place(layout, cells, lack, left, sensing_range)
        else:
            places = _best_places(layout, cells, degrees, rule.k, left, sensing_range)
        more = [Sensor(next(names), x, y, sensing_range) for x, y in places.tolist()]
        with_more, usable = _assess(rule, sensors + added + more)
        if with_more.bound > bound or not added:
            added, after = added + more, with_more
        if rule.min_coverage == 1 or with_more.bound <= bound:
            break
    return Suggestion(tuple(added), before.bound, after.bound, before.coverage, after.coverage)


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


class _Assessment(NamedTuple):
    bound: int
    coverage: float


def _assess(rule: CoverRule, sensors: Sequence[Sensor]) -> tuple[_Assessment, list[Sensor]]:
    """The upper bound with the share that can be covered, and the sensors that are not cut off."""
    partition = Partition(rule)
    partition.change(sensors, ())
    bound, cut_off = partition.upper_bound if partition.has_cover else 0, partition.cut_off
    return _Assessment(bound, partition.coverage), [s for s in sensors if s.id not in cut_off]


def checked_endurances(ids: Sequence[str], endurances: Mapping[str, float]) -> Array:
    """The seconds of each id, as float64. Raises a ValueError if one is absent or negative."""
    for name in ids:
        seconds = endurances.get(name)
        if seconds is None or not seconds >= 0:
            raise ValueError(f'sensor {name!r} needs an endurance of 0 s or more, not {seconds!r}')
    return np.array([endurances[name] for name in ids], np.float64)
