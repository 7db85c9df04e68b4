"""What the sets of a finished plan watch, and which of their members only relay."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from sthga_ros.coverage.bits import Array
from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.planning.blind_spots import BlindSpots, WatchLog


class SetReport:
    """Answers questions about groups of sensors, on the planner's grid.

    A place counts as watched if k sensors of the group cover the whole of its cell, so what is
    watched is never overstated.

    Args:
        rule: What counts as a cover.
        fields: Those of the planner that made the sets.
    """

    def __init__(self, rule: CoverRule, fields: Fields) -> None:
        self._rule, self._fields = rule, fields
        self._coverable = fields.degrees >= fields.k
        self._fields_of = dict(zip(fields.sensor_ids, fields_by_sensor(fields), strict=True))

    def blind_spots(self, sets: Sequence[Collection[str]]) -> BlindSpots:
        """What goes unwatched if the sets take one turn each, round and round. Times are turns."""
        log = WatchLog(self._fields.shares, self._coverable)
        for ids in sets:
            log.add(1.0, self._depth(ids) >= self._fields.k)
        return log.blind_spots(repeating=True)

    def blind_place(self, *sets: Collection[str]) -> shapely.Geometry:
        """What the sensors could cover, but none of these sets does: polygons, or target points."""
        blind = self._coverable.copy()
        for ids in sets:
            blind &= self._depth(ids) < self._fields.k
        return self._fields.geometry(np.flatnonzero(blind))

    def relays(self, ids: Collection[str]) -> frozenset[str]:
        """The members of a connected set that are there only to pass data on.

        The others cover enough without them. Where there is a choice, those that add least to the
        coverage are taken for the relays. Empty unless the rule is `connected`.
        """
        if not self._rule.connected:
            return frozenset()
        ids = [name for name in ids if name in self._fields_of]
        fields, depth = self._fields, self._depth(ids)
        surplus = fields.shares[depth >= fields.k].sum() - self._rule.min_coverage

        def needing(name: str) -> Array:
            own = self._fields_of[name]
            return own[depth[own] == fields.k]

        found = set()
        for name in sorted(ids, key=lambda name: (fields.shares[needing(name)].sum(), name)):
            lost = needing(name)
            loss = fields.shares[lost].sum()
            if not len(lost) or (0 < loss <= surplus and not fields.required[lost].any()):
                found.add(name)
                depth[self._fields_of[name]] -= 1
                surplus -= loss
        return frozenset(found)

    def _depth(self, ids: Collection[str]) -> Array:
        """How many of these sensors cover each field."""
        covered = [np.empty(0, np.int64), *(self._fields_of[name] for name in ids)]
        return np.bincount(np.concatenate(covered), minlength=len(self._fields))


def fields_by_sensor(fields: Fields) -> list[Array]:
    """For each of `fields.sensor_ids`, the numbers of the fields that it covers."""
    field_of_entry = np.repeat(np.arange(len(fields)), fields.degrees)
    ends = np.cumsum(np.bincount(fields.members, minlength=len(fields.sensor_ids)))
    return np.split(field_of_entry[np.argsort(fields.members, kind='stable')], ends)[:-1]
