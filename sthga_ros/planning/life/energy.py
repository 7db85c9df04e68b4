"""Which cover to use next, and for how long, so that the energy-poor fields last."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from sthga_ros.coverage.bits import Array, unpack
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.search.cheapest import cheap_cover, members_of
from sthga_ros.search.prices import cell_supply, sensor_costs

# The poorest cell's price is 1. It falls by a factor e for each 1/_STEEPNESS more supply.
_STEEPNESS = 14.0
# What a sensor with an effort of 1 costs besides, on that scale.
_EFFORT_PRICE = 0.02
# Covering a critical field twice costs the plan a set, whatever the batteries say.
_CRITICAL_PRICE = 0.05
_TRIES_PER_MEMBER = 6
_MOST_TRIES = 1500
_HASTY_TRIES = 16
# A cover may use this share of a field's slack before it is judged again.
_SLACK_SHARE = 0.7
# The shortest turn, and the shortest that is worth starting, as shares of the life left.
_SHORTEST_TURN = 0.004
_WORTHWHILE_TURN = 0.03


class Sensors(Protocol):
    """The rule and the sensors as arrays, and a random state. A `Partition` has both."""

    @property
    def incidence(self) -> Incidence: ...

    @property
    def rng(self) -> Array: ...


class Energy:
    """The supply of every cell at one moment: the total endurance of its sensors, over k.

    Args:
        sensors: The rule and the sensors.
        endurance: float64, seconds for each index in use. Negative means unknown: if some are
            known, the others count as their median.

    Attributes:
        life: No schedule keeps a cover awake for longer, in seconds; infinite if no endurance is
            known. By default it is the supply of the poorest cell that can be covered.
        batteries: float64 (sensors), the seconds that each counts with; None if none is known.
    """

    def __init__(self, sensors: Sensors, endurance: Array) -> None:
        self._rng = sensors.rng
        self._incidence = incidence = sensors.incidence
        self.life = math.inf
        self.batteries = _batteries(incidence, endurance)
        if self.batteries is None:
            return
        supply = cell_supply(incidence, self.batteries) / incidence.k
        supply[supply == 0] = np.inf
        self.life = _life(incidence, supply, self.batteries)
        if self.life < math.inf:
            self._slack = supply - self.life

    def harmless_for(self, members: Array) -> float:
        """Seconds that a cover can run before a required cell that it covers twice is poorest."""
        incidence = self._incidence
        if self.life == math.inf or not incidence.poorest.any():
            return math.inf
        awake = np.zeros(len(incidence.alive))
        awake[members] = 1.0
        waste = cell_supply(incidence, awake) / incidence.k - 1
        wasted = waste > 0
        if incidence.share.needed:
            wasted[incidence.share.unit != 0] = False
        return float((self._slack[wasted] / waste[wasted]).min(initial=math.inf))

    def can_spare(self, members: Array, index: int, seconds: float) -> bool:
        """Whether a further sensor can run beside a cover for so long, at no cost to the life."""
        return self.harmless_for(np.append(members, index)) >= seconds

    def is_worthwhile(self, members: Array, slot: float) -> bool:
        """Whether a cover can run for a fair time, or a whole `slot`, without shortening life."""
        return _SLACK_SHARE * self.harmless_for(members) >= min(slot, _WORTHWHILE_TURN * self.life)

    def longest_turn(self, members: Array) -> float:
        """The seconds after which a cover must be judged again."""
        return max(_SLACK_SHARE * self.harmless_for(members), _SHORTEST_TURN * self.life)

    def costs(self, effort: Array) -> Array:
        """float64 (sensors): the price of the cells of each, plus a little for its `effort`."""
        incidence = self._incidence
        critical = np.where(incidence.least == incidence.least.min(), incidence.poorest, 0)
        prices = _CRITICAL_PRICE * unpack(critical)
        if self.life < math.inf:
            exponent = self._slack * (_STEEPNESS / self.life)
            dear = exponent < 12
            prices[dear] += np.exp(-exponent[dear].clip(0))
        if incidence.share.needed:
            # The optional cells of all the site cost as much as a hundred required ones.
            optional = incidence.share.unit != 0
            prices[optional] *= incidence.share.sizes[optional] * (100 / incidence.share.needed)
        costs = sensor_costs(incidence, prices)
        costs[: len(effort)] += _EFFORT_PRICE * effort
        return costs

    def cheapest_cover(self, start: Array, effort: Array, hasty: bool = False) -> Array:
        """The sensors of a cover that spares the poor cells, found by changing `start`.

        Args:
            start: The indices of the sensors to begin with.
            effort: How unwelcome each sensor is apart from energy: 1 for one that is awake.
            hasty: Close the holes of `start`, and spend little on improving the rest.
        """
        tries = min(_TRIES_PER_MEMBER * (len(start) + 4), _HASTY_TRIES if hasty else _MOST_TRIES)
        return members_of(cheap_cover(self._incidence, self.costs(effort), start, tries, self._rng))


def _batteries(incidence: Incidence, endurance: Array) -> Array | None:
    """float64 (sensors): the endurance that each living sensor counts with; None if all unknown."""
    living = incidence.alive[: len(endurance)]
    known = living & (endurance >= 0)
    if not known.any():
        return None
    batteries = np.zeros(len(incidence.alive))
    usual = np.median(endurance[known]) if (living & ~known).any() else 0.0
    # An empty battery still marks its cells as coverable.
    batteries[: len(endurance)] = np.maximum(np.where(known, endurance, usual), 1e-6) * living
    return batteries


def _life(incidence: Incidence, supply: Array, batteries: Array) -> float:
    """The least of the ceilings from the required cells, the share and the sink's neighbours."""
    share, links = incidence.share, incidence.links
    if share.needed:
        optional = share.unit != 0
        life = float(supply[~optional].min(initial=math.inf))
        counted = unpack(incidence.wanted & ~incidence.lacking) & optional[:, None]
        life = min(life, _life_of_share(supply[counted], share.sizes[counted], share.needed))
    else:
        life = float(supply.min())
    if links.sink and life < math.inf:
        life = min(life, float(batteries[links.neighbour[links.start[links.sink] :]].sum()))
    return life


def _life_of_share(supply: Array, sizes: Array, needed: int) -> float:
    """The largest L with: the sum over cells of size * min(supply, L) >= needed * L.

    Newton's method, from above. Each step drops the cells that are found to outlast L.
    """
    sizes, lasting = sizes.astype(np.float64), 0.0
    while True:
        life = float(supply @ sizes) / (needed - lasting)
        poor = supply <= life
        more = float(sizes[~poor].sum())
        # The second can happen only by rounding.
        if not more or lasting + more >= needed:
            return life
        supply, sizes, lasting = supply[poor], sizes[poor], lasting + more
