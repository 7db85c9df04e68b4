"""What a set lacks under the cover rule, and what it takes to bring a sensor in.

The searches that complete a set ask these kernels, and so serve every rule alike.
"""

from __future__ import annotations

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, popcount, wide
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import inline, subroutine
from sthga_ros.coverage.links import ROUTE, find_route, hears_set
from sthga_ros.coverage.share import WHOLE_CELL, is_optional, size_of
from sthga_ros.search.chromosome import Chromosome, excess, is_cut_off
from sthga_ros.search.rng import below

_DRAWS = 200


@inline
def required_holes(incidence: Incidence, chromosome: Chromosome, tile: int, cover_set: int) -> int:
    """The cells of a tile that a set must cover and does not."""
    return 0 if is_optional(incidence.share, tile) else int(chromosome.short[tile, cover_set])


@subroutine
def any_blind_tile(incidence: Incidence, chromosome: Chromosome, cover_set: int, rng: Array) -> int:
    """A random tile in which a set leaves optional cells blind, larger blind spots more often.

    Returns -1 if the set covers the share that it needs.
    """
    if excess(incidence, chromosome, cover_set) <= 0:
        return -1
    tiles, share, tile = len(incidence.size), incidence.share, 0
    for draw in range(_DRAWS + tiles):
        # Where blind spots are tiny, draws seldom hit one, and the next in order will do.
        tile = below(rng, tiles) if draw < _DRAWS else (tile + 1) % tiles
        blind = chromosome.short[tile, cover_set]
        if blind and is_optional(share, tile):
            least = below(rng, TILE * WHOLE_CELL // 4) if draw < _DRAWS else 0
            if size_of(share, tile, blind) > least:
                return tile
    return -1


@inline
def gain(
    incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int
) -> tuple[int, int]:
    """What a sensor covers of a set's holes: how many required cells, and what optional size."""
    cells = size = 0
    share, column = incidence.share, np.uint64(cover_set)
    for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
        tile = incidence.tile[block]
        closed = incidence.mask[block] & chromosome.short[tile, column]
        if not is_optional(share, tile):
            cells += popcount(closed)
        elif closed:
            size += size_of(share, tile, closed)
    return cells, size


@inline
def can_help(incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int) -> bool:
    """Whether a set does not count the sensor yet: it is no member, or one that is cut off."""
    return chromosome.genes[sensor] != cover_set or is_cut_off(incidence, chromosome, sensor)


@inline
def needs_relays(incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int) -> bool:
    """Whether the sensor would be cut off if it joined the set alone."""
    links, genes, roles = incidence.links, chromosome.genes, chromosome.roles
    return links.sink > 0 and not hears_set(links, genes, roles, wide(sensor), wide(cover_set))


@inline
def plan_relays(
    incidence: Incidence,
    chromosome: Chromosome,
    sensor: int,
    cover_set: int,
    costs: Array,
    surcharges: Array,
    limit: float,
) -> tuple[float, int]:
    """The cost and the number of the relays that must join a set with the sensor.

    See `links.find_route` for the arguments. `newcomer` gives the relays until the next call.
    """
    if not needs_relays(incidence, chromosome, sensor, cover_set):
        return 0.0, 0
    return find_route(
        incidence.links,
        incidence.alive,
        chromosome.genes,
        chromosome.roles,
        wide(sensor),
        wide(cover_set),
        costs,
        surcharges,
        limit,
    )


@inline
def newcomer(incidence: Incidence, sensor: int, relays: int, step: int) -> int:
    """For steps from 0 to `relays`: each planned relay from the sink outwards, then the sensor."""
    return wide(incidence.links.work[ROUTE, step]) if step < relays else wide(sensor)
