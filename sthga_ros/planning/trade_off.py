"""How many sets, and how long a life, a site gives at each share of coverage."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.energy import Energy
from sthga_ros.planning.explain import checked_endurances
from sthga_ros.planning.field_map import FieldMap
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.warm import warm_up
from sthga_ros.search.options import Budget

# The search after each round of turns. More adds little life, since every round searches again.
_REPAIR_EVALUATIONS = 200
# Seconds after which a life is not followed further, for each second of `time_limit`.
_LIFE_TIME_FACTOR = 10


@dataclass(frozen=True)
class ShareOutcome:
    """What a site gives at one share. All is 0 where its sensors cannot cover that much.

    Attributes:
        min_coverage: The share, from 0 to 1.
        sets: How many disjoint cover sets were found.
        upper_bound: No plan on this grid has more.
        lifetime: The seconds that a schedule which was found lasts; None without endurances.
        lifetime_bound: No schedule on this grid lasts longer; None without endurances.
    """

    min_coverage: float
    sets: int
    upper_bound: int
    lifetime: float | None
    lifetime_bound: float | None


def compare_shares(
    rule: CoverRule,
    sensors: Sequence[Sensor],
    shares: Iterable[float],
    endurances: Mapping[str, float] | None = None,
    *,
    time_limit: float = 0.5,
    seed: int = 0,
) -> list[ShareOutcome]:
    """Solve a site at several shares, and give the outcomes from the highest share down.

    The lifetime is that of a simple schedule: each set runs until its first battery is empty, then
    the sets are repaired and run again. The scheduler weighs the batteries, and mostly does better.

    Args:
        rule: What counts as a cover, such as `planner.rule`. Its own share is ignored.
        sensors: The sensors.
        shares: Each above 0 and at most 1.
        endurances: Seconds of being awake, for every id.
        time_limit: Seconds for the search at each share.
        seed: Seeds the searches.

    Raises:
        ValueError: A share or an endurance is bad.
    """
    warm_up('guided')
    if endurances is not None:
        checked_endurances([sensor.id for sensor in sensors], endurances)
    outcomes = []
    # What was reached at a higher share holds at a lower one.
    sets, life = 0, 0.0
    for share in sorted(set(shares), reverse=True):
        at_share = rule.replace(min_coverage=share)
        partition = Partition(at_share.with_fixed_cells(sensors), seed=seed)
        partition.change(sensors, ())
        bound, life_bound = 0, 0.0
        if partition.has_cover:
            partition.search(Budget(time_limit, None))
            sets, bound = max(sets, partition.set_count), partition.upper_bound
            if endurances is not None:
                life_bound = _life_bound(partition.map, endurances)
                life = max(life, _life(partition, endurances, _LIFE_TIME_FACTOR * time_limit))
        lives = (None, None) if endurances is None else (life, max(life, life_bound))
        outcomes.append(ShareOutcome(share, sets, max(sets, bound), *lives))
    return outcomes


def _life_bound(field_map: FieldMap, endurances: Mapping[str, float]) -> float:
    def seconds() -> Array:
        return checked_endurances(field_map.ids, endurances)

    if field_map.rule.refines:
        # This may give the sensors new indices. An empty battery must still count as a sensor.
        field_map.refine_by(seconds() + 1e-6)
    return Energy(field_map, seconds()).life


def _life(partition: Partition, endurances: Mapping[str, float], time_limit: float) -> float:
    """Use up a partition's batteries, round by round. Returns the seconds for which that covers."""
    left, life, deadline = dict(endurances), 0.0, time.process_time() + time_limit
    while partition.has_cover and (sets := partition.sets()):
        for ids in sets:
            turn = min(left[name] for name in ids)
            left.update({name: left[name] - turn for name in ids})
            life += turn
        if time.process_time() > deadline:
            break
        partition.change((), {name for ids in sets for name in ids if not left[name] > 0})
        partition.search(Budget(None, _REPAIR_EVALUATIONS))
    return life
