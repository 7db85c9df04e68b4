"""What a scheduler tells of its state, for diagnostics and pictures. Nothing here changes later."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sthga_ros.control.messages import Mode
from sthga_ros.coverage.sensor import Sensor


class SensorState(NamedTuple):
    """What a scheduler believes of one sensor.

    Attributes:
        sensor: Its pose and shape, with a margin for any jitter.
        mode: The mode that it last reported, or FAILED if it has been silent for too long.
        cover_set: Its set, counted from 1; 0 if it is in none.
        endurance: Its seconds of ACTIVE time left; -1 if unknown.
    """

    sensor: Sensor
    mode: Mode
    cover_set: int
    endurance: float


@dataclass(frozen=True)
class Snapshot:
    """A scheduler's state at one moment. The fields from `revision` on are set only if it leads.

    Attributes:
        leading: Whether this scheduler sends the schedules.
        leader: The id of the scheduler last known to lead, or '' if there has been none.
        sensors_alive: How many sensors have neither failed nor fallen silent.
        sensors_awake: How many of those last reported ACTIVE.
        warnings: How many warnings there have been, including those that were not shown.
        revision: That of the newest schedule.
        sensors: The sensors that the sets are made from, by id.
        has_cover: Whether they contain a cover. If not, `sets` cover what can be covered.
        coverage: The share of the site that they can cover, from 0 to 1.
        sets: The ids in each set. Set 1 comes first.
        upper_bound: No partition has more cover sets. 0 without a cover.
        repairs: How often sets were mended after sensors left them.
        changes: How often sensors joined, moved or left.
        life_left: An upper bound on the seconds of coverage left; infinite if no endurance is
            known, and 0 without a cover.
        holes_key: Compares equal for as long as `Scheduler.holes` would give the same.
        active_share: The share of the site that the active set covers, from 0 to 1.
        generations: How many generations of STHGA have run since the lead or the rule began.
        cut_off: Where sets must be connected, the ids that no living relays link to the sink.
        silent: The ids that fell silent together, and stay in their sets while others cover for
            them. They count as alive.
    """

    leading: bool
    leader: str
    sensors_alive: int
    sensors_awake: int
    warnings: int
    revision: int = 0
    sensors: Mapping[str, Sensor] = field(default_factory=dict, repr=False)
    has_cover: bool = False
    coverage: float = 0.0
    sets: tuple[frozenset[str], ...] = field(default=(), repr=False)
    upper_bound: int = 0
    repairs: int = 0
    changes: int = 0
    life_left: float = math.inf
    holes_key: object = field(default=None, repr=False)
    active_share: float = 0.0
    generations: int = 0
    cut_off: frozenset[str] = frozenset()
    silent: frozenset[str] = frozenset()
