"""The result of an update."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Plan:
    """Disjoint cover sets. Later updates leave a plan as it is.

    Attributes:
        sets: The ids in each cover set. None of them is redundant.
        upper_bound: No plan for these sensors has more sets (eq. 2).
        coverage: The share of the cells or targets that the living sensors cover, from 0 to 1.
        evaluations: What this update spent: fitness evaluations, and moves of the guided search.
        generations: How many generations of STHGA this update began. 0 if the current chromosome
            reached the bound before a population was needed.
        shares: For each set, the share of the site that it covers. It is never overstated.
        cut_off: Where sets must be connected, the living sensors with no path to the sink. They
            are spare, and `coverage` does not count what they sense.
    """

    sets: tuple[frozenset[str], ...]
    upper_bound: int
    coverage: float
    evaluations: int
    _living: Iterable[str] = field(repr=False)
    generations: int = 0
    shares: tuple[float, ...] = ()
    cut_off: frozenset[str] = frozenset()

    @cached_property
    def spare(self) -> frozenset[str]:
        """The ids in no set. Listed on first use, as that takes longer than a repair."""
        return frozenset(self._living).difference(*self.sets)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and (self._key, self.spare) == (other._key, other.spare)

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        return self.sets, self.upper_bound, self.coverage
