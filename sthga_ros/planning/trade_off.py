"""How many sets, and how long a life, a site gives at each share of coverage."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.explain import checked_endurances
from sthga_ros.planning.life.energy import Energy
from sthga_ros.planning.life.programme import longest_life
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.warm import warm_up
from sthga_ros.search.options import Budget

# The search after each round of turns. More adds little life, since every round searches again.
_REPAIR_EVALUATIONS = 200
# Seconds after which a life is not followed further, for each second of `time_limit`.
_LIFE_TIME_FACTOR = 10
# The linear programme gets fewer rounds, and smaller sites, than the scheduler gives it.
_ROUNDS, _MOST_SENSORS_TO_PROGRAMME = 2, 600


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
                seconds = _LIFE_TIME_FACTOR * time_limit
                reached, life_bound = _life_and_bound(partition, endurances, seconds)
                life = max(life, reached)
        lives = (None, None) if endurances is None else (life, max(life, life_bound))
        outcomes.append(ShareOutcome(share, sets, max(sets, bound), *lives))
    return outcomes


def _life_and_bound(
    partition: Partition, endurances: Mapping[str, float], time_limit: float
) -> tuple[float, float]:
    """The seconds that a schedule was found to last, and that none can pass."""
    # This may give the sensors new indices. An empty battery must still count as a sensor.
    partition.refine_by(checked_endurances(partition.ids, endurances) + 1e-6)
    energy = Energy(partition, checked_endurances(partition.ids, endurances))
    planned = 0.0
    if energy.batteries is not None and len(partition) <= _MOST_SENSORS_TO_PROGRAMME:
        arguments = (partition.incidence, energy.batteries, energy.life, _ROUNDS, partition.rng)
        planned = float(longest_life(*arguments).seconds.sum())
    return max(planned, _life_by_rounds(partition, endurances, time_limit)), energy.life


def _life_by_rounds(
    partition: Partition, endurances: Mapping[str, float], time_limit: float
) -> float:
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
