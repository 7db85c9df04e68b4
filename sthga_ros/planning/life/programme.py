"""The longest life as a linear programme: one row for each battery, one column for each cover.

Its dual gives each sensor a price, and a cheap cover at those prices is a new column. HiGHS solves
the programme over the columns found so far.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.search.cheapest import Cover, cheap_cover, improve, members_of

# With more sensors than this, the programme would take minutes.
MAX_SENSORS = 1_500
# A battery with fewer seconds than this is empty.
EMPTY = 1e-3
# What a sensor costs beside its price, as a share of the mean price. It keeps covers small.
_LEAST_COST = 0.01
_COST_WHEN_EMPTY = 1e6
# While covers are gathered, each use raises the price of a usual battery by this share: at first,
# when the prices are unknown, and then about those of the programme.
_FIRST_RISE, _RISE = 0.2, 0.05
# Tries for each cover, and their slack. See `cheapest.improve`.
_TRIES, _SLACK = 40, 0.03
_COVERS_PER_ROUND = 100
# Columns that are kept from round to round, for each sensor.
_KEPT = 2
# Rounds end when two in a row have lengthened the life by less than this share.
_LEAST_GAIN = 0.002


class Programme(NamedTuple):
    """Covers, and for how long to run each. Sensors are known by index.

    Attributes:
        covers: int64 arrays of members. Most of them are not run, and are kept for the next time.
        seconds: float64 (covers).
        prices: float64 (sensors): the seconds of life that one more second of each battery buys.
    """

    covers: list[Array]
    seconds: Array
    prices: Array


def longest_life(
    incidence: Incidence,
    batteries: Array,
    bound: float,
    rounds: int,
    rng: Array,
    known: Sequence[Array] = (),
    shortest_turn: float = 0.0,
    abandoned: Callable[[], bool] = lambda: False,
) -> Programme:
    """Plan the whole life, as if nothing failed and waking were free.

    Args:
        incidence: The rule and the sensors.
        batteries: float64 (sensors), the seconds that each may run; 0 for the dead.
        bound: A life that cannot be passed, at which to stop.
        rounds: The most times to gather new covers and solve again.
        rng: The random state, which is advanced.
        known: Covers to start from, such as those of an earlier programme.
        shortest_turn: No cover is to run for fewer seconds.
        abandoned: Asked often. When it says True, the best programme so far is returned.
    """
    charged = batteries > EMPTY
    columns = {cover.tobytes(): cover for cover in known if charged[cover].all()}
    programme = _solve(list(columns.values()), batteries)
    if not charged.any():
        return programme
    cover = cheap_cover(
        incidence, np.where(charged, 1.0, _COST_WHEN_EMPTY), np.empty(0, int), 0, rng
    )
    prices, lives = _worth_one(programme.prices, batteries), [0.0, 0.0]
    for round_ in range(rounds):
        if programme.seconds.sum() >= bound * (1 - 1e-6):
            break
        if prices.any():
            weights, rise, count = prices.copy(), _RISE, _COVERS_PER_ROUND
        else:
            weights = prices = charged / batteries.clip(EMPTY)
            rise, count = _FIRST_RISE, max(int(charged.sum()), _COVERS_PER_ROUND)
        for members in itertools.islice(
            _covers(incidence, cover, batteries, weights, rise, rng), count
        ):
            if abandoned():
                return programme
            if charged[members].all():
                columns[members.tobytes()] = members
        programme = _solve(list(columns.values()), batteries)
        lives.append(float(programme.seconds.sum()))
        if not lives[-1] or (round_ >= 2 and lives[-1] < lives[-3] * (1 + _LEAST_GAIN)):
            break
        # The programme's own prices swing widely from round to round.
        prices = (_worth_one(prices, batteries) + _worth_one(programme.prices, batteries)) / 2
        costs = [programme.prices[members].sum() for members in programme.covers]
        cheapest = np.lexsort((costs, programme.seconds == 0))[: _KEPT * int(charged.sum())]
        columns = {programme.covers[n].tobytes(): programme.covers[n] for n in cheapest.tolist()}
    return _without_short_turns(programme, batteries, shortest_turn)


def _worth_one(prices: Array, batteries: Array) -> Array:
    """The prices scaled so that all batteries together are worth 1; zeros stay zeros."""
    return prices / (float(prices @ batteries) or 1.0)


def _covers(
    incidence: Incidence, cover: Cover, batteries: Array, weights: Array, rise: float, rng: Array
) -> Iterator[Array]:
    """Cheap covers that suit each other, since a sensor's weight rises each time that it is used.

    These are the multiplicative weights of Garg and Könemann. `weights` is changed in place.
    """
    charged = batteries > EMPTY
    growth = np.exp(np.minimum(rise * batteries[charged].mean() / batteries.clip(EMPTY), 3.0))
    floor, count = np.where(charged, _LEAST_COST, _COST_WHEN_EMPTY), int(charged.sum())
    while True:
        weights *= charged
        weights *= count / (weights.sum() or 1.0)
        np.add(weights, floor, out=cover.costs)
        improve(incidence, cover, _TRIES, _SLACK, rng)
        members = members_of(cover)
        weights[members] = weights[members] * growth[members] + rise * _LEAST_COST
        yield members


def _solve(covers: list[Array], batteries: Array) -> Programme:
    """The best that these covers allow."""
    nothing = Programme(covers, np.zeros(len(covers)), np.zeros(len(batteries)))
    if not covers:
        return nothing
    # Imported late: it takes longer than most solves, and most sites never need it.
    from scipy.optimize import linprog
    from scipy.sparse import csc_matrix

    members, starts = np.concatenate(covers), np.cumsum([0, *map(len, covers)])
    uses = csc_matrix((np.ones(len(members)), members, starts), (len(batteries), len(covers)))
    unit = float(batteries.max())
    result = linprog(
        -np.ones(len(covers)),
        A_ub=uses,
        b_ub=batteries / unit,
        method='highs-ipm' if len(covers) > 300 else 'highs-ds',
        options={'presolve': False},
    )
    if not result.success:
        return nothing
    seconds = np.where(result.x > 1e-9, result.x * unit, 0.0)
    return Programme(covers, seconds, np.maximum(-result.ineqlin.marginals, 0.0))


def _without_short_turns(programme: Programme, batteries: Array, shortest: float) -> Programme:
    """Drop the shortest of the turns that are too short, and let the others use their energy."""
    seconds = programme.seconds
    for _ in range(6):
        short = seconds[(seconds > 0) & (seconds < shortest)]
        if not len(short):
            break
        kept = np.flatnonzero(seconds > np.median(short))
        seconds = np.zeros(len(seconds))
        seconds[kept] = _solve([programme.covers[n] for n in kept.tolist()], batteries).seconds
    return programme._replace(seconds=np.where(seconds >= shortest, seconds, 0.0))
