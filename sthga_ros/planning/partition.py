"""Disjoint cover sets by id, in the steps that `Planner` and the scheduler put together."""

from __future__ import annotations

import threading
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.field_map import FieldMap
from sthga_ros.search.options import INCREMENTAL, Budget, SthgaParameters
from sthga_ros.search.rng import seeded
from sthga_ros.search.search import Search
from sthga_ros.search.transitions import transitions_of

_PAPER_PARAMETERS = SthgaParameters()
_BLOCKS_PER_SLICE = 600_000


class Partition:
    """The cover sets of a changing group of sensors. Control asks planning through this.

    Where the sensors contain no cover, the sets cover all that can be covered. A set has a number
    for as long as it exists, and a place in `sets` that closes up gaps.

    Args:
        rule: What counts as a cover.
        algorithm: One of `options.ALGORITHMS`.
        seed: Seeds the search.
        parameters: Those of STHGA, if not the paper's.
        executor: Where to plan the life of the batteries. With None, the caller's thread does.

    Attributes:
        generations: How many generations of STHGA have begun, over all searches.
        edition: Rises whenever a sensor joins or moves.
        abandoned: Set this to end early what is being planned on the executor.

    Raises:
        ValueError: The algorithm is a baseline that cannot keep the rule.
    """

    def __init__(
        self,
        rule: CoverRule,
        algorithm: str = 'guided',
        seed: int = 0,
        parameters: SthgaParameters | None = None,
        executor: Executor | None = None,
    ) -> None:
        if algorithm not in INCREMENTAL and (rule.min_coverage < 1 or rule.connected):
            unable = 'keep sets connected' if rule.connected else 'cover a share of the site'
            raise ValueError(f'the baseline {algorithm} cannot {unable}: use guided or paper')
        self.rule, self.algorithm, self.seed, self.executor = rule, algorithm, seed, executor
        self.rng, self.abandoned = seeded(seed), threading.Event()
        self.map = FieldMap(rule)
        self.generations = self.edition = 0
        parameters = parameters or _PAPER_PARAMETERS
        self._search = Search(transitions_of(algorithm, parameters), parameters, self.rng)
        self._members: dict[int, frozenset[str]] = {}
        self._places: list[int] = []

    def __len__(self) -> int:
        return len(self.map.indices)

    def __contains__(self, sensor_id: str) -> bool:
        return sensor_id in self.map.indices

    @property
    def started(self) -> bool:
        """Whether `change` has been called. Until then, nothing else may be."""
        return self.map.started

    @property
    def sensors(self) -> dict[str, Sensor]:
        """A copy of the living sensors, by id."""
        return self.map.living_sensors()

    @property
    def ids(self) -> Sequence[str]:
        """The id at each index, also of sensors that have left. Valid until the next change."""
        return self.map.ids

    @property
    def indices(self) -> Mapping[str, int]:
        """The index of each living sensor. Valid until the next change."""
        return self.map.indices

    @property
    def incidence(self) -> Incidence:
        """The rule and the sensors as arrays. Valid until the next change."""
        return self.map.incidence

    @property
    def genes(self) -> Array:
        """The number of the set at each index in use, or 0."""
        return self.map.solution.genes[: len(self.map.ids)]

    @property
    def evaluations_per_slice(self) -> int:
        """How many evaluations take a few milliseconds on this site."""
        return int(min(max(_BLOCKS_PER_SLICE / self.map.solution.blocks_per_move, 20), 2000))

    @property
    def has_cover(self) -> bool:
        """Whether the living sensors contain a cover. If not, the sets cover what they can."""
        return not self.map.solution.uncovered

    @property
    def coverage(self) -> float:
        """The share of the site that the living sensors can cover, from 0 to 1."""
        return self.map.coverage

    @property
    def set_count(self) -> int:
        """How many sets are complete."""
        return self.map.solution.count

    @property
    def upper_bound(self) -> int:
        """No partition of these sensors has more sets. 0 if they cover nothing."""
        return self.map.solution.upper_bound

    @property
    def at_bound(self) -> bool:
        """Whether nothing is left to search for: the sets are at the bound, or the search rests."""
        return self.map.solution.count >= self._search.goal(self.map.solution)

    @property
    def cut_off(self) -> frozenset[str]:
        """Where sets must be connected, the living sensors that have no path to the sink."""
        return self.map.cut_off

    @property
    def holes_key(self) -> object:
        """A value that compares equal for as long as `holes` would give the same."""
        return self.map.cells, self.incidence.lacking.tobytes()

    def change(self, sensors: Sequence[Sensor], removed: Collection[str]) -> bool:
        """Remove, then add or move; return whether that was news. A ValueError changes nothing."""
        field_map = self.map
        before = field_map.solution if field_map.started else None
        bound, uncovered = (before.upper_bound, before.uncovered) if before else (0, 0)
        if not field_map.change(sensors, removed):
            return False
        self.edition += bool(sensors)
        # A death allows more sets only by leaving less to be covered.
        after = field_map.solution
        eased = after.uncovered != uncovered or (uncovered and self.rule.k > 1)
        if sensors or eased or after.upper_bound > bound:
            self._search.reconsider()
        return True

    def bound_is_exact(self) -> bool:
        """Whether `upper_bound` is proved for the site itself, and not only for its cells."""
        return self.map.bound_is_exact()

    def lack_of_cover_is_exact(self) -> bool:
        """Whether it is proved that the sensors contain no cover of the site itself."""
        return self.map.lack_of_cover_is_exact()

    def refine_by(self, weights: Array) -> None:
        """See `FieldMap.refine_by`."""
        self.map.refine_by(weights)

    def shares(self) -> tuple[float, ...]:
        """The share of the site that each set in the latest result of `sets` covers."""
        return self.map.shares(self._places)

    def fields(self) -> Fields:
        """The fields of the living sensors."""
        return self.map.fields()

    def holes(self) -> shapely.Geometry:
        """What the living sensors cannot cover."""
        return self.map.holes()

    def fillers(self, sensors: Sequence[Sensor]) -> list[Sensor]:
        """Those of these absent sensors that may help to cover what cannot be covered now."""
        return self.map.fillers(sensors)

    @property
    def numbers(self) -> list[int]:
        """The number of each set in the latest result of `sets`."""
        return self._places

    def search(self, budget: Budget, frozen: int = -1, enough: int = 0) -> None:
        """Look for more sets. See `Search.resume`."""
        solution = self.map.solution
        if self.algorithm in INCREMENTAL:
            before = budget.generations
            self._search.resume(solution, budget, frozen, enough)
            self.generations += budget.generations - before
        elif solution.count < solution.goal:
            self._solve_afresh(budget)

    def give_up_last_place(self) -> None:
        """Where a set is lost for good, mend it with members of the last set, and lose that one.

        `sets` would otherwise move the whole of the last set into the gap, which changes the place
        of twice as many sensors.
        """
        solution, places = self.map.solution, self._places
        if self.algorithm != 'guided' or solution.count >= len(places) or not self.at_bound:
            return
        complete = set(solution.complete_sets)
        lost = [number for number in places[: solution.count] if number not in complete]
        last = [number for number in places[solution.count :] if number in complete]
        # The arrays may have been packed anew, with no room for a set of that number.
        pairs = [(a, b) for a, b in zip(lost, last, strict=False) if solution.room_for(a) == a]
        if pairs:
            genes = solution.genes.copy()
            for mended, given_up in pairs:
                genes[genes == given_up] = mended
            solution.assign(genes)

    def sets(self) -> tuple[frozenset[str], ...]:
        """The complete sets, each in its former place where that still exists."""
        self._list_members()
        numbers = self.map.solution.complete_sets
        if sorted(self._places) != numbers:
            self._close_gaps(numbers)
        return tuple([self._members[number] for number in self._places])

    def is_complete(self, number: int) -> bool:
        """Whether a cover set has that number."""
        return number in self.map.solution.complete_sets

    def members(self, number: int) -> frozenset[str]:
        """The ids in a complete set."""
        self._list_members()
        return self._members[number]

    def place_of(self, number: int) -> int:
        """Where a set stands in the latest result of `sets`, from 1; 0 if it is not there."""
        return self._places.index(number) + 1 if number in self._places else 0

    def after(self, number: int) -> int:
        """The number of the complete set in the next place, going round; `number` if none is."""
        place, complete = self.place_of(number), set(self.map.solution.complete_sets)
        ring = self._places[place:] + self._places[:place]
        return next((other for other in ring if other in complete), number)

    def adopt(self, indices: Array, number: int) -> int:
        """Make exactly these sensors one set, and return its number.

        That is `number` if there is room for it, unless they are a set already.
        """
        solution = self.map.solution
        same = int(solution.genes[indices[0]]) if len(indices) else 0
        if self.is_complete(same) and np.array_equal(
            np.flatnonzero(solution.genes == same), indices
        ):
            return same
        number = solution.room_for(number)
        genes = np.where(solution.genes == number, 0, solution.genes)
        genes[indices] = number
        solution.assign(genes)
        return number

    def restore(self, numbers: Mapping[str, int]) -> bool:
        """Put sensors in the sets of these numbers. Returns whether those fit as they are."""
        solution, indices = self.map.solution, self.map.indices
        genes = solution.genes.astype(np.int64)
        for name, number in numbers.items():
            if name in indices:
                genes[indices[name]] = number
        solution.assign(genes)
        self._places = []
        complete = set(numbers.values()) <= {0, *solution.complete_sets}
        return complete and bool((solution.genes == genes).all())

    def indices_of(self, ids: Collection[str]) -> Array:
        """The indices of those among `ids` that are alive, in rising order."""
        indices = self.map.indices
        return np.array(sorted(indices[name] for name in ids if name in indices), np.int64)

    def _list_members(self) -> None:
        ids = self.map.ids
        for number, indices in self.map.solution.changed_sets(len(ids)):
            self._members[number] = frozenset([ids[index] for index in indices])

    def _close_gaps(self, numbers: list[int]) -> None:
        complete, placed = set(numbers), self._places[: len(numbers)]
        staying = complete.intersection(placed)
        homeless = [number for number in reversed(numbers) if number not in staying]
        places = [number if number in staying else homeless.pop() for number in placed]
        self._places = places + homeless[::-1]
        for number in self._members.keys() - complete:
            del self._members[number]

    def _solve_afresh(self, budget: Budget) -> None:
        from sthga_ros.search import baselines

        solution = self.map.solution
        genes = np.zeros(len(solution.genes), np.int64)
        found = baselines.solve(self.algorithm, self.map.fields(), self.seed, budget)
        genes[solution.incidence.alive] = found
        if genes.max() > solution.count:
            solution.assign(genes)
