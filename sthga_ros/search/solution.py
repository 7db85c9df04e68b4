"""The current chromosome of a site: the best partition so far, kept across changes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sthga_ros.coverage.bits import Array, Blocks
from sthga_ros.coverage.incidence import Incidence, survey
from sthga_ros.coverage.links import Links
from sthga_ros.search import draft
from sthga_ros.search.chromosome import SPARE, complete_sets_of, empty
from sthga_ros.search.guided import new_guide

# Counts take about 100 bytes for each (tile, set) pair. No more sets are built than fit in this.
MAX_PAIRS = 4_000_000


class Solution:
    """The best genes so far, and a working chromosome in which a search tries to better them.

    It has room for the upper bound and some more, and for at least `sets` sets.

    Attributes:
        upper_bound: No partition has more sets. See `incidence.survey`.
        uncovered: How many required cells the living sensors cannot cover.
        count: How many complete sets the best genes have.
        version: Rises whenever the sensors or the genes are changed from outside a search.
        parts: The incidence, the working chromosome and the draft, as the kernels take them.
    """

    def __init__(self, incidence: Incidence, sets: int = 0) -> None:
        self.incidence = incidence
        self.upper_bound, self.uncovered = survey(incidence)
        self._most_sets = max(2, MAX_PAIRS // len(incidence.wanted))
        self._sets = min(max(sets, self.upper_bound * 5 // 4 + 2), self._most_sets)
        self.chromosome = empty(incidence, self._sets)
        self.draft = draft.draft_of(self.chromosome)
        self.guide = new_guide(incidence, self.chromosome)
        self.parts = (incidence, self.chromosome, self.draft)
        blocks_per_sensor = len(incidence.tile) / len(incidence.alive)
        sensors_per_tile = len(incidence.member) / len(incidence.size)
        self.blocks_per_move = sensors_per_tile * (1 + blocks_per_sensor / 4)
        self._members = np.empty(2 * len(incidence.alive), np.int32)
        self._ends = np.empty(self._sets + 1, np.int64)
        self.count = self.version = 0

    @property
    def genes(self) -> Array:
        """The best genes. Sets that are not in `complete_sets` may have members too."""
        return self.draft.genes

    @property
    def complete_sets(self) -> list[int]:
        """The numbers of the complete sets, which need not be consecutive."""
        return self.draft.complete.nonzero()[0].tolist()  # type: ignore[no-any-return]

    @property
    def goal(self) -> int:
        """The most sets that a search could find."""
        return min(self.upper_bound, self._most_sets)

    @property
    def outgrown(self) -> bool:
        """Whether the bound has risen beyond the room for sets."""
        return self.goal > self._sets

    def change(self, gone: Array, new: Blocks, first_sensor: int, origins: Array) -> bool:
        """See `draft.change`. Returns whether there was room."""
        bound, uncovered = draft.change(*self.parts, gone, new, first_sensor, origins)
        if bound >= 0:
            self.upper_bound, self.uncovered = bound, uncovered
        self.count = self.draft.tally.item(draft.KEPT)
        self.version += 1
        return bound >= 0

    def relink(self, links: Links) -> None:
        """Take links that include those of sensors that are about to be added."""
        self.incidence = self.incidence._replace(links=links)
        self.parts = (self.incidence, self.chromosome, self.draft)

    def assign(self, genes: Array) -> None:
        """Make `genes` (sensors) the best ones, be they better or worse."""
        usable = self.incidence.alive & (genes <= self._sets)
        self.accept(np.where(usable, genes, SPARE).astype(np.int32))
        self.version += 1

    def room_for(self, number: int) -> int:
        """`number` if a set may have it, or else the highest that one may."""
        return number if 0 < number <= self._sets else self._sets

    def changed_sets(self, sensors: int) -> Iterator[tuple[int, list[int]]]:
        """The number and the members of each complete set that changed since the last call."""
        draft.list_changes(self.draft, sensors, self._members, self._ends)
        ends = self._ends.tolist()
        members = self._members[: ends[-1]].tolist()
        for number in range(1, len(ends)):
            if ends[number] > ends[number - 1]:
                yield number, members[ends[number - 1] : ends[number]]

    def accept(self, genes: Array) -> None:
        """For a search: make `genes` (int32) the best ones, less their redundant sensors."""
        self.try_out(genes)
        draft.keep(*self.parts)
        self.count = self.draft.tally.item(draft.KEPT)

    def try_out(self, genes: Array) -> None:
        """For a search: put `genes` (int32) in the working chromosome. The best ones stay."""
        draft.load(*self.parts, genes)

    def tried_out(self, most: int) -> Array:
        """The working chromosome with up to `most` complete sets numbered from 1, and 0 else."""
        complete = complete_sets_of(self.incidence, self.chromosome)
        ranks = np.cumsum(complete) * complete
        return np.asarray(np.where(ranks > most, SPARE, ranks)[self.chromosome.genes])

    def give_up_trial(self) -> None:
        """Put the best genes back in the working chromosome."""
        if self.draft.tally[draft.NOTED]:
            draft.revert(*self.parts)

    def complete_with_spares(self) -> bool:
        """Make one more set of all the sensors that are in no complete one, if they are a cover."""
        complete = self.draft.complete
        number = 1 + int(np.argmin(complete[1:]))
        spare = self.incidence.alive & ~complete[self.genes]
        genes = np.where(spare, number, self.genes).astype(np.int32)
        self.try_out(genes)
        if found := bool(complete_sets_of(self.incidence, self.chromosome)[number]):
            self.accept(genes)
        self.give_up_trial()
        return found
