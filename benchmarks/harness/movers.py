"""Sensors that drive about a square under a `Scheduler`, judged from where they really are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from benchmarks.harness.fleet import square_points
from sthga_ros.control import Mode, Scheduler, Status
from sthga_ros.planning import Sensor

_SIDE = 50.0
_LOOKS_PER_SECOND = 10
# Seconds at the start that are not judged. All are awake for the first two.
_SETTLING = 3


class Drive(NamedTuple):
    """What became of moving sensors.

    Attributes:
        hole_share: The share of the time with a hole that the sensors could have covered.
        awake: The mean number awake.
        wake_ups: How often a sensor was woken.
    """

    hole_share: float
    awake: float
    wake_ups: int


def drive(
    sensors: Sequence[Sensor], speed: float, seconds: int, prompt: bool = True, seed: int = 0
) -> Drive:
    """Drive straight at `speed` m/s, bounce off the sides, and report once a second.

    A `prompt` sensor also reports each change of mode, 0.1 s after it.
    """
    scheduler = Scheduler(region=shapely.box(0, 0, _SIDE, _SIDE))
    heading = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(sensors))
    velocity = speed * np.column_stack([np.cos(heading), np.sin(heading)])
    start, reach = np.array([(s.x, s.y) for s in sensors]), np.array([s.reach for s in sensors])
    points, awake = square_points(_SIDE, 0.5), np.ones(len(sensors), bool)
    holes, counts, wake_ups, reported = [], [], 0, awake
    for look in range((_SETTLING + seconds) * _LOOKS_PER_SECOND):
        now = look / _LOOKS_PER_SECOND
        places = _SIDE - abs((start + velocity * now) % (2 * _SIDE) - _SIDE)
        due = (awake != reported) & prompt
        if look % _LOOKS_PER_SECOND == 0:
            rows = zip(sensors, places.tolist(), strict=True)
            scheduler.hear_poses([Sensor(s.id, x, y, s.reach) for s, (x, y) in rows], now)
            due[:] = True
        statuses = [
            Status(sensors[n].id, Mode(int(awake[n]))) for n in np.flatnonzero(due).tolist()
        ]
        scheduler.hear_statuses(statuses, now)
        reported = awake
        if schedule := scheduler.step(now):
            flags = dict(zip(schedule.sensor_ids, schedule.active, strict=True))
            wanted = np.array([flags.get(one.id, True) for one in sensors])
            wake_ups, awake = wake_ups + int((wanted & ~awake).sum()), wanted
        if now >= _SETTLING:
            blind = points
            for place, radius in zip(places[awake], reach[awake], strict=True):
                blind = blind[np.hypot(*(blind - place).T) > radius]
            holes.append(bool((np.linalg.norm(blind[:, None] - places, axis=2) <= reach).any()))
            counts.append(int(awake.sum()))
    return Drive(float(np.mean(holes)), float(np.mean(counts)), wake_ups)
