"""Makes a timetable from a copy of the site, so that it can run on any thread."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.planning.life.blind_spots import watched_samples
from sthga_ros.planning.life.energy import Energy
from sthga_ros.planning.life.programme import EMPTY, longest_life
from sthga_ros.planning.life.timetable import Timetable
from sthga_ros.search.options import Budget, SthgaParameters
from sthga_ros.search.search import Search
from sthga_ros.search.solution import Solution
from sthga_ros.search.transitions import Guided

# The rounds of a first programme fall with the number of sensors, since each takes much longer.
_ROUNDS_TIMES_SENSORS = 2_400
_FEWEST_ROUNDS, _MOST_ROUNDS, _ROUNDS_TO_CORRECT = 2, 24, 2
# The prices of fields are good enough if they reach this share of the bound.
_GOOD_ENOUGH = 0.99
_MOVES_PER_SENSOR = 100
_EFFORT_WHEN_EMPTY = 3e7


@dataclass(frozen=True)
class Job:
    """One planning of the life that is left.

    Attributes:
        incidence: A copy of the rule and the sensors.
        rng: A random state of its own.
        ids: The id at each index.
        batteries: float64 (sensors), the seconds that each may run.
        has_region: Whether the site is an area.
        known: The covers of the timetable before, if there was one.
        shortest_turn: No turn is to be shorter, in seconds.
        abandoned: Says whether the result is no longer wanted.
    """

    incidence: Incidence
    rng: Array
    ids: Sequence[str]
    batteries: Array
    has_region: bool
    known: Sequence[Array] | None
    shortest_turn: float
    abandoned: Callable[[], bool]

    def run(self) -> Timetable | None:
        """The timetable, or None if choosing each turn by the prices of fields does as well."""
        incidence, batteries = self.incidence, self.batteries
        bound = Energy(self, batteries).life
        if self.known is None and self._prices_of_fields_suffice(bound):
            return None
        rounds = _ROUNDS_TIMES_SENSORS // int(incidence.alive.sum())
        rounds = (
            _ROUNDS_TO_CORRECT if self.known else min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS)
        )
        programme = longest_life(
            incidence,
            batteries,
            bound,
            rounds,
            self.rng,
            self.known or (),
            self.shortest_turn,
            self.abandoned,
        )
        run = [programme.covers[n] for n in np.flatnonzero(programme.seconds).tolist()]
        return Timetable(programme, self.ids, batteries, watched_samples(incidence, run))

    def _prices_of_fields_suffice(self, bound: float) -> bool:
        if self.incidence.share.needed:
            return False
        if self.has_region and not self.incidence.links.sink and self._sets_reach_their_bound():
            return True
        return self._life_by_prices(bound) >= _GOOD_ENOUGH * bound

    def _sets_reach_their_bound(self) -> bool:
        """On an area this is a quick sign that the poorest field alone decides the life."""
        best = Solution(self.incidence)
        search = Search([Guided()], SthgaParameters(), self.rng)
        search.resume(best, Budget(None, _MOVES_PER_SENSOR * len(self.ids)))
        return best.count >= best.goal

    def _life_by_prices(self, bound: float) -> float:
        """Play the life through as `Energy` would spend it, or until it must fall short."""
        left, members, life = self.batteries.copy(), np.empty(0, np.int64), 0.0
        while (energy := Energy(self, left)).life > (1 - _GOOD_ENOUGH) * bound / 2:
            effort = np.where(left > EMPTY, 2.0, _EFFORT_WHEN_EMPTY)
            members = members[left[members] > EMPTY]
            effort[members] = 1.0
            members = energy.cheapest_cover(members, effort)
            seconds = min(energy.longest_turn(members), left[members].min())
            if seconds <= EMPTY or life + energy.life < _GOOD_ENOUGH * bound or self.abandoned():
                break
            left[members] -= seconds
            life += seconds
        return life
