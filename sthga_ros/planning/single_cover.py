"""One cover from the sensors of a partition, found without changing the partition."""

from __future__ import annotations

import numpy as np

from sthga_ros.coverage.bits import NO_BLOCKS, Array
from sthga_ros.coverage.incidence import Incidence, copy_of
from sthga_ros.planning.partition import Partition
from sthga_ros.search.cheapest import cheap_cover, members_of
from sthga_ros.search.solution import Solution


def complete_cover(partition: Partition, start: Array, costs: Array) -> Array:
    """The indices of a cover that is made from `start` by adding sensors of low cost.

    Args:
        partition: The rule and the sensors.
        start: int64, the indices of the sensors to begin with. Redundant ones are left out.
        costs: float64, positive and finite, for each index in use.
    """
    return _complete(partition.incidence, start, costs, partition.rng)


def cover_without(partition: Partition, absent: Array, start: Array, costs: Array) -> Array | None:
    """As `complete_cover`, but never with the `absent` indices. Sets must not be connected ones.

    Returns None if the other sensors cannot do all that the rule asks of a set now.
    """
    before, used = partition.incidence, len(partition.ids)
    rest = Solution(copy_of(before))
    rest.change(absent, NO_BLOCKS, used, np.empty(0, np.int64))
    after, share = rest.incidence, rest.incidence.share
    required = share.unit == 0 if share.needed else slice(None)
    if (after.demand != before.demand)[required].any() or (share.needed and share.allowance[0] < 0):
        return None
    return _complete(after, start, costs, partition.rng)


def _complete(incidence: Incidence, start: Array, costs: Array, rng: Array) -> Array:
    padded = np.ones(len(incidence.alive))
    padded[: len(costs)] = costs
    return members_of(cheap_cover(incidence, padded, start, 0, rng))
