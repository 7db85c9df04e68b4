"""What a simulated life left unwatched: where, and for how long."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import shapely

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.blind_spots import BlindSpots, WatchLog
from sthga_ros.simulation.meter import CoverageMeter


@dataclass(frozen=True)
class Unwatched:
    """The blind spots of one life.

    Attributes:
        spots: The figures, with times in seconds.
        place: What the sensors could cover but never watched: polygons, or target points.
    """

    spots: BlindSpots
    place: shapely.Geometry


def find_unwatched(
    rule: CoverRule,
    sensors: Sequence[Sensor],
    intervals: Iterable[tuple[float, Collection[str]]],
) -> Unwatched:
    """Follow every cell through a life.

    Args:
        rule: Gives the site. A place is watched if one sensor covers it, whatever the rule's k.
        sensors: All of them. What they cover together counts as coverable, even after some die.
        intervals: In order, the length of each in seconds and the ids that were awake in it.
    """
    meter = CoverageMeter(rule.with_fixed_cells(sensors), sensors)
    coverable = meter.watched([sensor.id for sensor in sensors])
    log = WatchLog(meter.sizes, coverable)
    for length, awake in intervals:
        log.add(length, meter.watched(awake))
    spots = log.blind_spots()
    return Unwatched(spots, meter.place_of(spots.never & coverable))
