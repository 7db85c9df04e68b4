"""Keeps the blind spots of planned turns moving, so that no place stays unwatched for long."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sthga_ros.coverage.bits import Array, unpack
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.search.chromosome import assign, empty

_SAMPLED_CELLS = 2000


def watched_samples(incidence: Incidence, covers: Sequence[Array]) -> Array:
    """bool (covers, samples): which cover watches which of some cells that others leave blind.

    The fewer covers watch a cell, the more likely it is to be a sample.
    """
    if not (incidence.share.needed and covers):
        return np.zeros((len(covers), 0), bool)
    chromosome, blind = empty(incidence, 1), []
    for members in covers:
        genes = np.zeros_like(chromosome.genes)
        genes[members] = 1
        assign(incidence, chromosome, genes)
        blind.append(chromosome.short[:, 1].copy())
    masks = np.array(blind)
    missed: Array = np.zeros(unpack(masks[0]).shape, np.int32)
    for mask in masks:
        missed[mask != 0] += unpack(mask[mask != 0])
    cells = np.flatnonzero((missed > 0) & (missed < len(covers)))
    cells = cells[np.argsort(-missed.ravel()[cells], kind='stable')]
    if len(cells) > _SAMPLED_CELLS:
        # The ranks lie closer together towards the start, where the rarely watched cells are.
        cells = cells[
            np.unique((np.linspace(0, 1, _SAMPLED_CELLS) ** 3 * (len(cells) - 1)).astype(int))
        ]
    tile, bit = np.divmod(cells, missed.shape[1])
    return np.asarray(masks[:, tile] >> bit & 1 == 0)


class BlindSpots:
    """Spreads the turns that watch each sampled cell evenly over the life that is left.

    Args:
        watched: From `watched_samples`, for the planned turns.
    """

    def __init__(self, watched: Array) -> None:
        self._watched = watched
        self._unwatched_for = np.zeros(watched.shape[1])

    def note(self, turn: int, seconds: float) -> None:
        """A planned turn has run for so long."""
        self._unwatched_for = np.where(self._watched[turn], 0.0, self._unwatched_for + seconds)

    def merits(self, seconds: Array) -> Array:
        """From 0 to 1, how good a time this is for each turn, given the seconds left of each."""
        watched = self._watched & (seconds > 0)[:, None]
        # The gap that a cell would have if the turns that watch it were evenly spread.
        even_gap = (seconds @ ~watched) / (watched.sum(axis=0) + 1)
        overdue = (self._unwatched_for - even_gap) * np.maximum(self._unwatched_for, even_gap)
        merits = (watched @ overdue)[seconds > 0]
        result = np.zeros(len(seconds))
        if len(merits) and np.ptp(merits):
            result[seconds > 0] = (merits - merits.min()) / np.ptp(merits)
        return result
