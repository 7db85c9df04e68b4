"""Fields (section II-B-1): the largest groups of cells that the same sensors cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sthga_ros.coverage.bits import TILE, Array, lowest_bit, unpack
from sthga_ros.coverage.cells.base import Cells
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import kernel


@dataclass(frozen=True, eq=False)
class Fields:
    """The fields of a site at one moment, numbered from 0. Uncovered cells form one field too.

    Attributes:
        sensor_ids: The living sensors. `members` holds indices into this.
        start: int64 (fields + 1). Field f is covered by members[start[f]:start[f + 1]].
        members: int32, in rising order within each field.
        sizes: int64 (fields), how many cells or targets each field holds.
        k: How many sensors of a cover set must cover each field.
    """

    sensor_ids: tuple[str, ...]
    start: Array
    members: Array
    sizes: Array
    k: int
    _cells: Cells
    _cell_numbers: Array
    _field_of_cell: Array

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def degrees(self) -> Array:
        """How many sensors cover each field."""
        return np.diff(self.start)

    @property
    def shares(self) -> Array:
        """float64 (fields): the share of the site's true size that each makes up."""
        sizes = self._cells.sizes().ravel()[self._cell_numbers] / self._cells.total_size
        return np.bincount(self._field_of_cell, sizes, len(self))

    @property
    def required(self) -> Array:
        """bool (fields): those that hold a target which was given beside a region."""
        required = self._cells.required[self._cell_numbers // TILE]
        return np.asarray(np.bincount(self._field_of_cell, required, len(self)) > 0)

    @property
    def upper_bound(self) -> int:
        """No more disjoint sets than this can each cover every field (eq. 2)."""
        return int(self.degrees.min()) // self.k

    @property
    def critical(self) -> Array:
        """The critical fields: those that the fewest sensors cover."""
        degrees = self.degrees
        return np.flatnonzero(degrees == degrees.min())

    def sensors(self, field: int) -> frozenset[str]:
        """The ids of the sensors that cover a field."""
        members = self.members[self.start[field] : self.start[field + 1]]
        return frozenset(self.sensor_ids[member] for member in members)

    def geometry(self, fields: int | Sequence[int] | Array) -> shapely.Geometry:
        """Where one or more fields lie: polygons for a region, points for targets."""
        return self._cells.merge(self._numbers_of(fields))

    def target_indices(self, fields: int | Sequence[int] | Array) -> Array:
        """Which targets one or more fields hold, by their place in the list of targets."""
        return self._cells.target_indices(self._numbers_of(fields))

    def _numbers_of(self, fields: int | Sequence[int] | Array) -> Array:
        return np.asarray(self._cell_numbers[np.isin(self._field_of_cell, fields)])


def group(incidence: Incidence, masks: Array) -> tuple[Array, Array, Array]:
    """Group the cells in `masks` into fields.

    Returns:
        The cell numbers, the field of each, and the first cell number of each field.
    """
    # Cells are compared by a 128-bit sum of random keys, one key for each covering sensor.
    keys = np.random.default_rng(0).integers(0, 2**63, (len(incidence.alive), 2))
    signatures = np.zeros((len(masks) * TILE, 2), np.int64)
    _sign(incidence, masks, keys, signatures)
    cells = np.flatnonzero(unpack(masks))
    _, first, inverse = np.unique(
        signatures[cells].view('V16').ravel(), return_index=True, return_inverse=True
    )
    # Numbering by first cell does not depend on the indices, and so not on the order of updates.
    order = np.argsort(first)
    return cells, np.argsort(order)[inverse.ravel()], cells[first[order]]


def snapshot(cells: Cells, incidence: Incidence, ids: Sequence[str]) -> Fields:
    """The current fields, given the id at each index."""
    numbers, field_of_cell, firsts = group(incidence, incidence.wanted)
    living = np.flatnonzero(incidence.alive)
    start, members = _sensors_over(incidence, firsts, np.cumsum(incidence.alive) - 1)
    return Fields(
        tuple(ids[sensor] for sensor in living.tolist()),
        start,
        members,
        np.bincount(field_of_cell),
        incidence.k,
        cells,
        numbers,
        field_of_cell,
    )


def list_fields(incidence: Incidence) -> tuple[Array, Array]:
    """`Fields.start` and `Fields.members`, with each sensor given by its index in `incidence`."""
    firsts = group(incidence, incidence.wanted)[2]
    return _sensors_over(incidence, firsts, np.arange(len(incidence.alive)))


def _sensors_over(incidence: Incidence, cells: Array, labels: Array) -> tuple[Array, Array]:
    """Where each cell's sensors begin in a list, and that list, which gives their `labels`."""
    planes = incidence.degree[cells // TILE] >> (cells % TILE)[:, None] & 1
    start = np.concatenate(([0], np.cumsum(planes @ (1 << np.arange(planes.shape[1])))))
    members = np.empty(start[-1], np.int32)
    field_of_first = np.full(len(incidence.wanted) * TILE, -1, np.int64)
    field_of_first[cells] = np.arange(len(cells))
    _list_members(incidence, labels.astype(np.int32), field_of_first, start[:-1].copy(), members)
    return start, members


@kernel
def _sign(incidence: Incidence, masks: Array, keys: Array, signatures: Array) -> None:
    for tile in range(len(masks)):
        for place in range(incidence.head[tile], incidence.head[tile] + incidence.size[tile]):
            sensor, mask = incidence.member[place], incidence.member_mask[place] & masks[tile]
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                signatures[tile * TILE + bit, 0] ^= keys[sensor, 0]
                signatures[tile * TILE + bit, 1] ^= keys[sensor, 1]


@kernel
def _list_members(
    incidence: Incidence,
    rank_of_sensor: Array,
    field_of_first: Array,
    cursor: Array,
    members: Array,
) -> None:
    for sensor in range(len(incidence.alive)):
        if not incidence.alive[sensor]:
            continue
        for block in range(incidence.start[sensor], incidence.start[sensor + 1]):
            mask = incidence.mask[block]
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                field = field_of_first[incidence.tile[block] * TILE + bit]
                if field >= 0:
                    members[cursor[field]] = rank_of_sensor[sensor]
                    cursor[field] += 1
