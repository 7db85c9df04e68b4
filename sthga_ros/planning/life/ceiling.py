"""Proves that no schedule lives longer than some time, where the poorest field promises more."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.life.energy import Energy
from sthga_ros.planning.life.programme import MAX_SENSORS, longest_life
from sthga_ros.planning.partition import Partition

_ROUNDS = 24
# The cheapest cover is sought exactly only up to this many pairs of a field and its sensor...
_MOST_PAIRS = 30_000
# ...and for this many seconds. What HiGHS has proved by then still holds.
_TIME_LIMIT = 2.0


def proven_ceiling(
    rule: CoverRule, sensors: Sequence[Sensor], endurance: Mapping[str, float]
) -> float:
    """Seconds beyond which no schedule keeps a cover awake; infinite if nothing can be proved.

    Both proofs start from the prices of the linear programme. If every cover costs at least c at
    those prices, then all the batteries together buy at most their worth over c seconds. And if
    every cover needs one of the dearest sensors, as relays may be needed, the life is at most their
    total endurance. Neither is tried under a share, or above `MAX_SENSORS`.

    Args:
        rule: What counts as a cover.
        sensors: The sensors.
        endurance: The seconds in each one's battery, by id.
    """
    if rule.min_coverage < 1 or len(sensors) > MAX_SENSORS:
        return math.inf
    if rule.layout.region is not None and not rule.connected:
        return math.inf
    partition = Partition(rule)
    partition.change(sensors, ())
    energy = Energy(partition, np.array([endurance[name] for name in partition.ids]))
    if energy.batteries is None or not partition.has_cover:
        return math.inf
    batteries = energy.batteries
    prices = longest_life(
        partition.incidence, batteries, energy.life, _ROUNDS, partition.rng
    ).prices
    ceiling = math.inf
    # On a grid a cover may cost more than it does on the site, which would prove too much.
    if rule.layout.region is None and (least := _least_cost(partition, prices)) > 0:
        ceiling = float(prices @ batteries) / least
    return min(ceiling, _endurance_of_a_bottleneck(partition, prices, batteries))


def _least_cost(partition: Partition, prices: Array) -> float:
    """No cover costs less at these prices, even if it need not be connected; 0 if unknown."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_matrix

    fields = partition.fields()
    if len(fields.members) > _MOST_PAIRS:
        return 0.0
    costs = prices[[partition.indices[name] for name in fields.sensor_ids]]
    covers = csr_matrix(
        (np.ones(len(fields.members)), fields.members, fields.start), (len(fields), len(costs))
    )
    result = milp(
        costs,
        constraints=LinearConstraint(covers, lb=fields.k),
        integrality=np.ones(len(costs)),
        bounds=(0, 1),
        options={'time_limit': _TIME_LIMIT},
    )
    return float(result.get('mip_dual_bound') or 0.0)


def _endurance_of_a_bottleneck(partition: Partition, prices: Array, batteries: Array) -> float:
    """Remove the dearest sensors until no cover is left, and return their total endurance."""
    dear = np.argsort(-prices, kind='stable')[: np.count_nonzero(prices > 1e-9)]
    total = 0.0
    for name, seconds in [(partition.ids[index], batteries[index]) for index in dear.tolist()]:
        partition.change((), [name])
        total += float(seconds)
        if not partition.has_cover and partition.lack_of_cover_is_exact():
            return total
    return math.inf
