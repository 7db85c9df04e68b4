"""Dividing the cells in which the grid, and not the site, makes a hole or sets the bound.

A sensor is credited only with whole cells, so a cell that sensors cover between them has a lower
degree than any of its points. Looking into cells costs far more than a repair, so what was found is
remembered: a blind point for each hole, and one critical point, whose own degree gives the bound.
While those hold, a change needs no geometry.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.cells.base import PlacedCells
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.joined import Joined
from sthga_ros.coverage.cells.refined import Refined, divide, origins_of
from sthga_ros.coverage.geometry.convex import NO_POLYGONS, concatenate
from sthga_ros.coverage.geometry.subdivision import sensing
from sthga_ros.coverage.incidence import Incidence, survey
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.probe import Probe

# So many holes are looked into at a time. With more than `_MOST_HOLES`, one true hole is enough.
_BATCH, _MOST_HOLES = 1024, 5000
# Sensors that keep moving leave pieces behind. Beyond so many, the cells are divided afresh.
_USUAL_PIECES = 4096
_NO_CELLS = np.empty(0, np.int64)


class Revision(NamedTuple):
    """New cells, and the rising indices of the sensors that may cover any that are new."""

    cells: Grid | Joined
    affected: Array
    only_pieces: bool = False  # Whether all new cells are pieces, and none is whole again.


class Refinement:
    """What is known about the points of a region, kept up to date as its sensors change.

    After each change call `note`, and then `revisions` unless `is_settled`.

    Args:
        k: How many sensors of a set must cover each point.
    """

    def __init__(self, k: int) -> None:
        self._k = k
        self._most_pieces = _USUAL_PIECES
        self.forget()

    def forget(self) -> None:
        """Drop what is known, because the grid has changed."""
        self._hole_cells, self._blind_points = _NO_CELLS, np.empty((0, 2))
        self._uncovered = -1
        self._critical_point: tuple[float, float] | None = None
        self._critical_ids: set[str] = set()
        self._given_up_at = -1

    def note(self, cells: PlacedCells, gone: Iterable[str], new: Sequence[Sensor]) -> None:
        """Take account of the ids that no longer sense as they did, and of sensors that now do."""
        self._critical_ids.difference_update(gone)
        if not new:
            return
        self._given_up_at = -1
        if self._critical_point is not None:
            x, y = self._critical_point
            near = [s for s in new if (s.x - x) ** 2 + (s.y - y) ** 2 <= s.reach**2 * (1 + 1e-9)]
            if near:
                found = sensing(cells.sensed_by(near), np.array([(x, y)]))[0]
                self._critical_ids.update(sensor.id for sensor in compress(near, found))
        if self._uncovered:
            self._uncovered = -1
            unseen = ~self._see_a_hole(cells, new)[1]
            self._hole_cells, self._blind_points = (
                self._hole_cells[unseen],
                self._blind_points[unseen],
            )

    def may_fill_a_hole(self, cells: PlacedCells, sensors: Sequence[Sensor]) -> Array:
        """bool (sensors): those that sense a point that is known to be blind."""
        return self._see_a_hole(cells, sensors)[0]

    def is_settled(self, incidence: Incidence, upper_bound: int, uncovered: int) -> bool:
        """Whether the holes and the bound are known to be those of the site."""
        if uncovered != self._uncovered:
            return False
        # The rule may allow fewer sets than the poorest cell does, so that is asked second.
        return 0 < len(self._critical_ids) // self._k <= upper_bound or self._has_bound(incidence)

    def revisions(self, probe: Callable[[], Probe]) -> Iterator[Revision]:
        """The steps to cells whose holes and bound are the site's. Apply each before the next.

        Args:
            probe: Gives a probe of the cells as they are at the time.
        """
        cells = probe().cells
        if isinstance(cells, Refined) and cells.pieces.size > self._most_pieces:
            self.forget()
            yield Revision(cells.plain, np.arange(len(probe().sensors)))
        afresh = not isinstance(probe().cells, Refined)
        for settle in (self._settle_holes, self._settle_bound):
            if revision := settle(probe()):
                yield revision
        last = probe()
        self._uncovered = survey(last.incidence)[1]
        if afresh and isinstance(last.cells, Refined):
            self._most_pieces = max(_USUAL_PIECES, 4 * last.cells.pieces.size)

    def _settle_holes(self, probe: Probe) -> Revision | None:
        """Divide the holes that have no blind point. A divided cell that has one is made whole."""
        uncovered = survey(probe.incidence)[1]
        if not uncovered:
            self._hole_cells, self._blind_points = _NO_CELLS, self._blind_points[:0]
        if not uncovered or self._knows_enough(uncovered):
            return None
        suspects = probe.area_cells(probe.incidence.lacking)
        suspects = suspects[~np.isin(suspects, self._hole_cells)]
        if len(suspects):
            self._critical_point, self._critical_ids = None, set()
        shared, rejoined = [_NO_CELLS], [_NO_CELLS]
        for first in range(0, len(suspects), _BATCH):
            if self._knows_enough(uncovered):
                break
            batch = suspects[first : first + _BATCH]
            blind, points, _ = probe.blind_points(batch)
            origins = origins_of(probe.cells, blind)
            self._hole_cells = np.concatenate((self._hole_cells, origins))
            self._blind_points = np.concatenate((self._blind_points, points))
            shared.append(np.setdiff1d(batch, blind, assume_unique=True))
            rejoined.append(origins[origins != blind])
        return _revision(probe, np.concatenate(shared), self._k, np.concatenate(rejoined))

    def _settle_bound(self, probe: Probe) -> Revision | None:
        """Divide the cells that have a lower degree than every point, in whole sets."""
        if self._has_bound(probe.incidence):
            return None
        poorest, poorer = probe.poorest()
        self._critical_point, self._critical_ids = poorest.point, set()
        if poorest.point is None:
            self._given_up_at = int(min(poorest.supply, 2**31)) // self._k
        else:
            self._critical_ids = {sensor.id for sensor in probe.sensing(poorest.point)}
        return _revision(probe, poorer, poorest.supply)

    def _knows_enough(self, uncovered: int) -> bool:
        return uncovered > _MOST_HOLES and len(self._hole_cells) > 0

    def _has_bound(self, incidence: Incidence) -> bool:
        """Whether no division could raise the number of sets that the poorest cell allows."""
        sets = int(incidence.least.min()) // self._k
        known = len(self._critical_ids) // self._k
        return sets in (0, self._given_up_at) or 0 < known <= sets or not incidence.poorest.any()

    def _see_a_hole(self, cells: PlacedCells, sensors: Sequence[Sensor]) -> tuple[Array, Array]:
        """Which sensors sense a known blind point, and which of those points any of them senses."""
        by_sensor, by_point = np.zeros(len(sensors), bool), np.zeros(len(self._hole_cells), bool)
        for first in range(0, len(sensors) if len(by_point) else 0, 256):
            found = sensing(cells.sensed_by(sensors[first : first + 256]), self._blind_points)
            by_sensor[first : first + 256] = found.any(axis=0)
            by_point |= found.any(axis=1)
        return by_sensor, by_point


def revision_by_weight(probe: Probe, weights: Array) -> Revision | None:
    """Divide the cells whose sensors have less weight between them than those of any point.

    Args:
        probe: The cells and the sensors.
        weights: float64, one above 0 for each sensor, such as its endurance.
    """
    poorest, poorer = probe.poorest(weights)
    return _revision(probe, poorer, poorest.supply, weights=weights)


def _revision(
    probe: Probe,
    numbers: Array,
    supply: float,
    rejoined: Array = _NO_CELLS,
    weights: Array | None = None,
) -> Revision | None:
    """Divide some cells until their pieces have a supply, and make others whole again."""
    if not len(numbers) and not len(rejoined):
        return None
    cells, pieces, sources = probe.cells, NO_POLYGONS, _NO_CELLS
    if len(numbers):
        pieces, sources = probe.pieces(numbers, supply, weights)
    refined = divide(cells, numbers, pieces, sources, rejoined)
    if not refined.count:
        return None
    if len(rejoined):
        pieces = concatenate((pieces, cells.convex_parts(rejoined)[0]))
    return Revision(refined, probe.reaching(pieces), pieces.size > 0 and not len(rejoined))
