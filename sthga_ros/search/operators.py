"""The operators of STHGA (section III), on chromosomes in the forward encoding.

In the forward encoding, sets 1 to c are complete and every other living sensor is in set c + 1.
`living` is the int64 array of the sensors that take part, and `rng` a state from `rng.seeded`.
"""

from __future__ import annotations

from sthga_ros.coverage.bits import TILE, Array, wide
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import embedded, kernel
from sthga_ros.search.chromosome import Chromosome, covered_share, is_cover, is_redundant, move
from sthga_ros.search.rng import below, uniform


@kernel
def complete_sets(incidence: Incidence, chromosome: Chromosome) -> int:
    """c: how many sets, from the first on, are complete. The last set has no room to be."""
    count = 0
    while count + 2 < len(chromosome.totals) and is_cover(incidence, chromosome, count + 1):
        count += 1
    return count


@kernel
def fitness(incidence: Incidence, chromosome: Chromosome, cells: int) -> float:
    """Eq. 8 with both weights 1: c, plus the share of the cells that set c + 1 covers."""
    count = complete_sets(incidence, chromosome)
    return count + covered_share(incidence, chromosome, count + 1, cells)


@embedded
def recombine(
    incidence: Incidence, offspring: Chromosome, other_genes: Array, living: Array, rng: Array
) -> None:
    """Section III-D-1, eq. 9: uniform crossover. `offspring` starts as a copy of one parent."""
    for sensor in living:
        if offspring.genes[sensor] != other_genes[sensor] and uniform(rng) >= 0.5:
            move(incidence, offspring, sensor, wide(other_genes[sensor]))


@embedded
def reverse_mutation(
    incidence: Incidence, chromosome: Chromosome, living: Array, rate: float, rng: Array
) -> bool:
    """Section III-D-2: send sensors of the incomplete set back to complete ones.

    Returns whether there was an incomplete set to mutate.
    """
    count = complete_sets(incidence, chromosome)
    found = False
    for sensor in living:
        if chromosome.genes[sensor] == count + 1:
            found = True
            if uniform(rng) < rate:
                move(incidence, chromosome, sensor, 1 + below(rng, count))
    return found


@embedded
def mixed_transition(
    incidence: Incidence, chromosome: Chromosome, living: Array, tries: int, count: int, rng: Array
) -> None:
    """Section III-E-1: move redundant sensors to a random other set, of `count` complete ones."""
    for _ in range(tries):
        sensor = living[below(rng, len(living))]
        if is_redundant(incidence, chromosome, sensor):
            chosen = 1 + below(rng, count)
            own = chosen == chromosome.genes[sensor]
            move(incidence, chromosome, sensor, count + 1 if own else chosen)


@embedded
def forward_transition(
    incidence: Incidence, chromosome: Chromosome, living: Array, tries: int, count: int, rng: Array
) -> None:
    """Section III-E-2: move redundant sensors of the `count` complete sets to the next one.

    On the chromosome of all ones, this is also the initialisation of section III-B.
    """
    for _ in range(tries):
        sensor = living[below(rng, len(living))]
        if chromosome.genes[sensor] <= count and is_redundant(incidence, chromosome, sensor):
            move(incidence, chromosome, sensor, count + 1)


@embedded
def critical_transition(
    incidence: Incidence, chromosome: Chromosome, critical: Array, count: int, rng: Array
) -> None:
    """Section III-E-3: cover each critical field in set count + 1 with a redundant sensor.

    `critical` holds one cell number for each critical field.
    """
    for cell in critical:
        tile, bit = cell // TILE, 1 << cell % TILE
        if not chromosome.short[tile, count + 1] & bit:
            continue
        chosen, seen = -1, 0
        for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
            sensor = wide(incidence.member[place])
            if (
                incidence.member_mask[place] & bit
                and chromosome.genes[sensor] <= count
                and is_redundant(incidence, chromosome, sensor)
            ):
                seen += 1
                if below(rng, seen) == 0:
                    chosen = sensor
        if seen:
            move(incidence, chromosome, chosen, count + 1)
