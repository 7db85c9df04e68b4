"""A chromosome under repair, beside the last one in which the forward encoding held.

A search may break complete sets on its way. `keep` accepts its work, and `revert` undoes it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, Blocks, wide
from sthga_ros.coverage.incidence import Incidence, insert, remove, survey
from sthga_ros.coverage.kernel import inline, kernel, subroutine
from sthga_ros.search.chromosome import (
    BLIND,
    SPARE,
    Chromosome,
    compare_with_demand,
    has_local_effects,
    is_cover,
    is_cut_off,
    is_redundant,
    move,
)

# Places in `Draft.tally`: the length of the journal, and how many sets are kept.
NOTED, KEPT = range(2)


class Draft(NamedTuple):
    """The genes as last kept, and a journal of the sensors that have moved since.

    A set that is not complete may have members. They count as spares, and the search that completes
    the set starts from them.
    """

    genes: Array  # int32 (sensors), as last kept
    complete: Array  # bool (sets), in those genes
    blind: Array  # int64 (sets), the size of the optional cells that each leaves blind in them
    changed: Array  # bool (sets), since `list_changes`
    entered: Array  # bool (sets), scratch space
    journal: Array  # int32 (sensors), the sensors that may differ from the chromosome
    noted: Array  # bool (sensors), whether a sensor is in the journal
    tally: Array  # int64


def draft_of(chromosome: Chromosome) -> Draft:
    """The draft of a chromosome in which every sensor is spare."""
    sensors, sets = len(chromosome.genes), len(chromosome.totals)
    return Draft(
        np.zeros(sensors, np.int32),
        np.zeros(sets, bool),
        np.zeros(sets, np.int64),
        np.zeros(sets, bool),
        np.zeros(sets, bool),
        np.empty(sensors, np.int32),
        np.zeros(sensors, bool),
        np.zeros(2, np.int64),
    )


@inline
def note(draft: Draft, sensor: int) -> None:
    """Enter a sensor in the journal. Call this for every sensor that is moved."""
    if not draft.noted[sensor]:
        draft.noted[sensor] = True
        draft.journal[draft.tally[NOTED]] = sensor
        draft.tally[NOTED] += 1


@subroutine
def reassign(
    incidence: Incidence, chromosome: Chromosome, draft: Draft, sensor: int, cover_set: int
) -> None:
    """Set one gene, in a way that can be undone."""
    note(draft, sensor)
    move(incidence, chromosome, sensor, cover_set)


@kernel
def load(incidence: Incidence, chromosome: Chromosome, draft: Draft, genes: Array) -> None:
    """Set every gene, in a way that can be undone."""
    for sensor in range(len(genes)):
        if chromosome.genes[sensor] != genes[sensor]:
            reassign(incidence, chromosome, draft, sensor, wide(genes[sensor]))


@kernel
def keep(incidence: Incidence, chromosome: Chromosome, draft: Draft) -> None:
    """Accept the chromosome, once its sets are rid of redundant sensors."""
    _prune(incidence, chromosome, draft)
    for sensor in draft.journal[: draft.tally[NOTED]]:
        draft.noted[sensor] = False
        if draft.genes[sensor] != chromosome.genes[sensor]:
            draft.changed[draft.genes[sensor]] = draft.changed[chromosome.genes[sensor]] = True
            draft.genes[sensor] = chromosome.genes[sensor]
    draft.tally[NOTED] = draft.tally[KEPT] = 0
    # Where nothing can be covered, even an empty set lacks nothing.
    coverable = incidence.share.needed > 0
    for poorest in incidence.poorest:
        if poorest:
            coverable = True
            break
    for cover_set in range(1, len(draft.complete)):
        complete = coverable and is_cover(incidence, chromosome, cover_set)
        draft.changed[cover_set] |= complete != draft.complete[cover_set]
        draft.complete[cover_set] = complete
        draft.blind[cover_set] = chromosome.totals[cover_set, BLIND]
        draft.tally[KEPT] += complete


@kernel
def revert(incidence: Incidence, chromosome: Chromosome, draft: Draft) -> None:
    """Go back to the genes last kept."""
    for sensor in draft.journal[: draft.tally[NOTED]]:
        reassign(incidence, chromosome, draft, wide(sensor), wide(draft.genes[sensor]))
        draft.noted[sensor] = False
    draft.tally[NOTED] = 0


@kernel
def change(
    incidence: Incidence,
    chromosome: Chromosome,
    draft: Draft,
    gone: Array,
    new: Blocks,
    first_sensor: int,
    origins: Array,
) -> tuple[int, int]:
    """Remove the sensors in `gone`, and add `new` ones at the indices from `first_sensor` on.

    `origins` holds the former index of each new sensor, whose gene it takes over, or -1.
    Returns what `survey` does, or (-1, -1) and changes nothing if there is no room.
    """
    revert(incidence, chromosome, draft)
    if len(origins) and not insert(incidence, new, first_sensor):
        return -1, -1
    for index in range(len(origins)):
        _compare_with_demand(incidence, chromosome, first_sensor + index)
        if origins[index] >= 0:
            gene = wide(draft.genes[origins[index]])
            reassign(incidence, chromosome, draft, first_sensor + index, gene)
    for sensor in gone:
        reassign(incidence, chromosome, draft, sensor, wide(SPARE))
        remove(incidence, sensor)
        _compare_with_demand(incidence, chromosome, sensor)
    keep(incidence, chromosome, draft)
    return survey(incidence)


@kernel
def list_changes(draft: Draft, sensors: int, members: Array, ends: Array) -> None:
    """List the kept members of each complete set that has changed, among the first `sensors`.

    Those of set s are members[ends[s - 1]:ends[s]]. `members` needs room for twice `sensors`.
    """
    ends[:] = 0
    for cover_set in range(len(ends)):
        draft.changed[cover_set] &= draft.complete[cover_set]
    found = len(members)
    for sensor in range(sensors):
        if draft.changed[np.uint32(draft.genes[sensor])]:
            ends[draft.genes[sensor]] += 1
            found -= 1
            members[found] = sensor
    total = 0
    for cover_set in range(len(ends)):
        ends[cover_set], total = total, total + ends[cover_set]
    for sensor in members[found:]:
        members[ends[draft.genes[sensor]]] = sensor
        ends[draft.genes[sensor]] += 1
    draft.changed[:] = False


@inline
def _compare_with_demand(incidence: Incidence, chromosome: Chromosome, sensor: int) -> None:
    """A sensor that comes or goes may change which cells can be covered at all."""
    for tile in incidence.tile[incidence.start[sensor] : incidence.start[sensor + 1]]:
        compare_with_demand(incidence, chromosome, wide(tile))


@subroutine
def _prune(incidence: Incidence, chromosome: Chromosome, draft: Draft) -> None:
    """Make spares of the sensors that the moves in the journal have left redundant."""
    moved = draft.journal[: draft.tally[NOTED]]
    local, work = has_local_effects(incidence), 0
    for sensor in moved:
        cover_set = chromosome.genes[sensor]
        draft.entered[cover_set] = True
        draft.entered[draft.genes[sensor]] |= not local
        if cover_set != SPARE:
            for tile in incidence.tile[incidence.start[sensor] : incidence.start[sensor + 1]]:
                work += incidence.size[tile]
    draft.entered[SPARE] = False
    # The newcomers go first, so that a set that has no need of them stays as it was.
    for sensor in moved:
        if chromosome.genes[sensor] != SPARE:
            _release_if_redundant(incidence, chromosome, draft, wide(sensor))
    if local and work <= len(chromosome.genes):
        for sensor in moved:
            cover_set = chromosome.genes[sensor]
            if cover_set == SPARE:
                continue
            for tile in incidence.tile[incidence.start[sensor] : incidence.start[sensor + 1]]:
                first = incidence.head[tile]
                for other in incidence.member[first : first + incidence.size[tile]]:
                    if chromosome.genes[other] == cover_set:
                        _release_if_redundant(incidence, chromosome, draft, wide(other))
    else:
        again = True
        while again:
            again = False
            for sensor in range(len(chromosome.genes)):
                if draft.entered[np.uint32(chromosome.genes[sensor])]:
                    released = _release_if_redundant(incidence, chromosome, draft, sensor)
                    again |= released and not local
    draft.entered[:] = False


@subroutine
def _release_if_redundant(
    incidence: Incidence, chromosome: Chromosome, draft: Draft, sensor: int
) -> bool:
    # Members that have lost their relay stay, since one new relay may bring them all back.
    if is_cut_off(incidence, chromosome, sensor):
        redundant = is_cover(incidence, chromosome, wide(chromosome.genes[sensor]))
    else:
        redundant = is_redundant(incidence, chromosome, sensor)
    if redundant:
        reassign(incidence, chromosome, draft, sensor, wide(SPARE))
    return redundant
