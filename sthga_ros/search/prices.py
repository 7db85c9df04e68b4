"""What it costs to use a sensor, given how little its fields have left.

A sensor's `supply` is its endurance, or 1 when counting sensors. A cell's supply is the sum over
the sensors that cover it, and the poorest cell's bounds the lifetime. What a cell has beyond that
is its slack: a cover that covers it more often than needed uses the slack up.
"""

from __future__ import annotations

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, lowest_bit
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import kernel


def cell_supply(incidence: Incidence, supply: Array) -> Array:
    """float64 (tiles, 64): each cell's sum of `supply` (sensors)."""
    totals = np.zeros((len(incidence.wanted), TILE))
    _add_up(incidence, supply, totals)
    return totals


def sensor_costs(incidence: Incidence, prices: Array) -> Array:
    """float64 (sensors): each sensor's sum of `prices` (tiles, 64)."""
    costs = np.zeros(len(incidence.alive))
    _charge(incidence, prices, costs)
    return costs


@kernel
def _add_up(incidence: Incidence, supply: Array, totals: Array) -> None:
    for tile in range(len(totals)):
        row, wanted, whole = totals[tile], incidence.wanted[tile], 0.0
        for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
            amount, mask = supply[incidence.member[place]], incidence.member_mask[place]
            if mask == wanted:
                whole += amount
            elif amount > 0:
                for bit in range(TILE):
                    row[bit] += amount if mask >> bit & 1 else 0.0
        for bit in range(TILE):
            row[bit] += whole if wanted >> bit & 1 else 0.0


@kernel
def _charge(incidence: Incidence, prices: Array, costs: Array) -> None:
    for tile in range(len(prices)):
        priced, whole = 0, 0.0
        for bit in range(TILE):
            priced |= (prices[tile, bit] > 0) << bit
            whole += prices[tile, bit]
        for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
            mask, total = incidence.member_mask[place] & priced, 0.0
            if mask == priced:
                mask, total = 0, whole
            while mask:
                total += prices[tile, np.uint64(lowest_bit(mask))]
                mask ^= mask & -mask
            costs[incidence.member[place]] += total
