"""What is given up when each set covers only a share of the site: where, and for how long."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from sthga_ros.coverage.bits import Array


@dataclass(frozen=True, eq=False)
class BlindSpots:
    """What a run of turns leaves unwatched. Times are in the unit of the turns' lengths.

    Attributes:
        never_watched: The share of the site, from 0 to 1, that no turn watches.
        never_watched_coverable: The share that no turn watches, although the sensors could.
        longest_unwatched: The longest that any coverable place goes unwatched. It is the length of
            the whole run if such a place is never watched.
        longest_gap: The same, among the places that are watched at some time.
        never: bool (places): those that are never watched.
    """

    never_watched: float
    never_watched_coverable: float
    longest_unwatched: float
    longest_gap: float
    never: Array = field(repr=False)


class WatchLog:
    """Follows every place of a site through a run of turns. A place is a cell or a field.

    Args:
        shares: float64 (places): the share of the site that each place makes up.
        coverable: bool (places): those that all the sensors together would watch.
    """

    def __init__(self, shares: Array, coverable: Array) -> None:
        self._shares, self._coverable = shares, coverable
        self._now = 0.0
        self._watched = np.zeros(len(shares), bool)
        self._first_seen = np.full(len(shares), np.inf)
        self._last_seen, self._gap = np.zeros(len(shares)), np.zeros(len(shares))

    def add(self, length: float, watched: Array) -> None:
        """Append a turn of this length that watches these places, given as bool (places)."""
        if length <= 0:
            return
        # Few places change from turn to turn, and a life has thousands of turns.
        changed, now = np.flatnonzero(watched != self._watched), self._now
        gained, lost = changed[watched[changed]], changed[~watched[changed]]
        self._gap[gained] = np.maximum(self._gap[gained], now - self._last_seen[gained])
        self._first_seen[gained] = np.minimum(self._first_seen[gained], now)
        self._last_seen[lost] = now
        self._now, self._watched = now + length, watched

    def blind_spots(self, repeating: bool = False) -> BlindSpots:
        """The figures so far. If `repeating`, the first turn follows the last one again."""
        seen = self._first_seen < np.inf
        open_gap = np.where(self._watched, 0.0, self._now - self._last_seen)
        open_gap += self._first_seen if repeating else 0.0
        longest_gap = float(np.maximum(self._gap, open_gap)[seen].max(initial=0.0))
        missed = self._coverable & ~seen
        return BlindSpots(
            never_watched=min(float(self._shares[~seen].sum()), 1.0),
            never_watched_coverable=float(self._shares[missed].sum()),
            longest_unwatched=self._now if missed.any() else longest_gap,
            longest_gap=longest_gap,
            never=~seen,
        )
