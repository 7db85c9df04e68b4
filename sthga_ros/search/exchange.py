"""Evens out the blind spots of the open sets, by simulated annealing on exchanges of sensors.

Under a share no single hole has to be closed, and a move that is forced to close one mostly opens a
larger one. Exchanging a sensor for a near one of another set changes both sets only a little.
"""

from __future__ import annotations

import numpy as np

from sthga_ros.coverage.bits import Array, wide
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import inline, subroutine
from sthga_ros.coverage.share import is_optional, size_of
from sthga_ros.search.chromosome import MISSING, Chromosome, excess
from sthga_ros.search.draft import Draft, reassign
from sthga_ros.search.holes import gain
from sthga_ros.search.rng import below, uniform

# Places in the annealing state: the temperature, and the progress and length of this cooling.
_TEMPERATURE, _STEP, _PERIOD = range(3)
# The temperature is steered so that this share of the worsening exchanges is accepted. In each
# cooling the share falls from the first figure to the second.
_WARM, _COLD = 0.02, 0.002
_STEERING = 0.1
_FIRST_PERIOD_PER_SENSOR = 10
# Each cooling is this much longer than the one before.
_LENGTHENING = 1.7
# A set's cost rises from 0 where it has this much allowance left, in sizes of a usual sensor.
_SLACK = 0.1


@inline
def restart(annealing: Array, sensors: int) -> None:
    """Begin with a short cooling. `annealing` is float64 (3)."""
    annealing[_TEMPERATURE], annealing[_STEP] = 0.03, 0.0
    annealing[_PERIOD] = _FIRST_PERIOD_PER_SENSOR * sensors


@subroutine
def try_exchange(
    incidence: Incidence,
    chromosome: Chromosome,
    draft: Draft,
    weights: Array,
    annealing: Array,
    usual_size: float,
    tile: int,
    cover_set: int,
    frozen: int,
    rng: Array,
) -> None:
    """Offer an open set a random sensor of a tile, mostly in exchange for a member near it.

    Each set's cost counts by its item of `weights` (sets), which is 0 for a set that is not open.
    Required cells never lose their cover by this, and the set numbered `frozen` never changes.
    """
    if not incidence.size[tile] or cover_set == frozen:
        return
    coming = wide(incidence.member[incidence.head[tile] + below(rng, wide(incidence.size[tile]))])
    source = wide(chromosome.genes[coming])
    if source == cover_set or source == frozen:  # noqa: SIM109
        return
    going = _member_near(incidence, chromosome, coming, cover_set, rng) if below(rng, 4) else -1
    scale = _SLACK * usual_size
    ours = float(excess(incidence, chromosome, cover_set))
    theirs = float(excess(incidence, chromosome, source))
    own, other = weights[cover_set], weights[source]
    before = own * _cost(ours, scale) + other * _cost(theirs, scale)
    bearable = before - annealing[_TEMPERATURE] * np.log(1.0 - uniform(rng))
    after = own * _cost(ours + _change(incidence, chromosome, going, coming, cover_set), scale)
    if other and after <= bearable:
        after += other * _cost(
            theirs + _change(incidence, chromosome, coming, going, source), scale
        )
    accepted = after <= bearable
    if accepted:
        for undoing in range(2):
            reassign(incidence, chromosome, draft, coming, source if undoing else cover_set)
            if going >= 0:
                reassign(incidence, chromosome, draft, going, cover_set if undoing else source)
            # Only now does it show whether a path to the sink was cut.
            real = own * _real_cost(incidence, chromosome, cover_set, scale)
            real += other * _real_cost(incidence, chromosome, source, scale) if other else 0.0
            if real <= bearable:
                break
            accepted = False
    _steer(annealing, after > before, accepted)


@inline
def _cost(over: float, scale: float) -> float:
    """Convex in the excess, so that the poorest set gains most from a sensor."""
    level = max(1.0 + over / scale, 0.0)
    return level * level * level


@inline
def _real_cost(incidence: Incidence, chromosome: Chromosome, cover_set: int, scale: float) -> float:
    if chromosome.totals[cover_set, MISSING]:
        return np.inf
    return _cost(float(excess(incidence, chromosome, cover_set)), scale)


@inline
def _steer(annealing: Array, worse: bool, accepted: bool) -> None:
    annealing[_STEP] += 1
    if annealing[_STEP] >= annealing[_PERIOD]:
        annealing[_STEP] = 0.0
        annealing[_PERIOD] *= _LENGTHENING
    if worse:
        wanted = _WARM * (_COLD / _WARM) ** (annealing[_STEP] / annealing[_PERIOD])
        annealing[_TEMPERATURE] *= 1.0 + _STEERING * (wanted - accepted)


@inline
def _member_near(
    incidence: Incidence, chromosome: Chromosome, sensor: int, cover_set: int, rng: Array
) -> int:
    """A random member of a set over a random tile of the sensor, or -1."""
    first, end = wide(incidence.start[sensor]), wide(incidence.start[sensor + 1])
    found, seen = -1, 0
    for _ in range(2):
        tile = incidence.tile[first + below(rng, end - first)]
        for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
            if chromosome.genes[incidence.member[place]] == cover_set:
                seen += 1
                found = wide(incidence.member[place]) if below(rng, seen) == 0 else found
        if seen:
            break
    return found


@subroutine
def _change(
    incidence: Incidence, chromosome: Chromosome, going: int, coming: int, cover_set: int
) -> float:
    """By how much a set's blind spots would grow if one sensor replaced another, links aside.

    Either may be -1 for nobody. The result is infinite if a required cell would be left open.
    """
    change = other = end = 0
    if coming >= 0:
        change = -gain(incidence, chromosome, coming, cover_set)[1]
        other, end = wide(incidence.start[coming]), wide(incidence.start[coming + 1])
    if going < 0:
        return float(change)
    for block in range(incidence.start[going], incidence.start[going + 1]):
        tile = incidence.tile[block]
        lost = incidence.mask[block] & chromosome.tight[tile, np.uint64(cover_set)]
        if lost:
            while other < end and incidence.tile[np.uint64(other)] < tile:
                other += 1
            if other < end and incidence.tile[np.uint64(other)] == tile:
                lost &= ~incidence.mask[np.uint64(other)]
            if is_optional(incidence.share, tile):
                change += size_of(incidence.share, tile, lost)
            elif lost:
                return np.inf
    return float(change)
