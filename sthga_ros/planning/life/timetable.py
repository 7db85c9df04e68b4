"""The turns of a solved programme, by sensor id, and how much of each has been run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sthga_ros.coverage.bits import Array
from sthga_ros.planning.life.blind_spots import BlindSpots
from sthga_ros.planning.life.programme import EMPTY, Programme

# Watching the places that are most overdue is worth waking this share of a cover.
_WORTH_OF_WATCHING = 1.0


class Timetable:
    """Planned turns in no fixed order. It outlasts changes to the sensors' indices.

    Args:
        programme: The solved programme.
        ids: The id at each of its indices.
        batteries: float64 (sensors), the seconds that it was solved for.
        watched: For the covers that it runs, the result of `watched_samples`.

    Attributes:
        seconds: float64 (turns), what is left of each.
        planned: Their sum at the start.
    """

    def __init__(
        self, programme: Programme, ids: Sequence[str], batteries: Array, watched: Array
    ) -> None:
        self._programme, self._ids = programme, list(ids)
        run = np.flatnonzero(programme.seconds)
        self.seconds = programme.seconds[run]
        self.planned = float(self.seconds.sum())
        self._uses = np.zeros((len(run), len(ids)), bool)
        for turn, column in enumerate(run.tolist()):
            self._uses[turn, programme.covers[column]] = True
        self._unused = batteries[: len(ids)] - self.seconds @ self._uses
        self._blind_spots = BlindSpots(watched)
        self._indices = np.full(len(ids), -1)
        self._left = np.zeros(len(ids))

    def look_at(self, indices: Mapping[str, int], batteries: Array) -> None:
        """Take the index that each living sensor has now, and the seconds that each may run."""
        self._indices = np.array([indices.get(name, -1) for name in self._ids])
        self._left = np.where(self._indices >= 0, batteries[self._indices], 0.0)

    @property
    def possible(self) -> Array:
        """float64 (turns): how long each could run now, by its plan and its emptiest member."""
        possible = np.minimum(self.seconds, np.where(self._uses, self._left, np.inf).min(axis=1))
        return np.where(possible > EMPTY, possible, 0.0)

    @property
    def error(self) -> float:
        """About how many seconds of life are lost, or not yet gained, by keeping to this plan."""
        load = self.seconds @ self._uses
        fits = np.divide(self._left, load, out=np.ones(len(load)), where=load > self._left)
        lost = self.seconds @ (1 - np.where(self._uses, fits, 1.0).min(axis=1))
        prices = self._programme.prices[: len(load)]
        return float(lost + prices @ np.maximum(self._left - load - self._unused, 0.0))

    def price(self, index: int) -> float:
        """The seconds of life that a second of this sensor buys; 0 if it is not in the plan."""
        return float(self._programme.prices[np.flatnonzero(self._indices == index)].sum())

    def members(self, turn: int) -> Array:
        """The present indices of a turn's sensors."""
        return np.sort(self._indices[self._uses[turn]])

    def known_covers(self) -> list[Array]:
        """By their present indices, the programme's covers that have lost no member."""
        covers = (np.sort(self._indices[members]) for members in self._programme.covers)
        return [members for members in covers if members[0] >= 0]

    def find(self, members: Array) -> int:
        """The turn that has exactly these sensors, or -1."""
        same = np.flatnonzero((self._uses == np.isin(self._indices, members)).all(axis=1))
        return int(same[0]) if len(same) and self._uses[same[0]].sum() == len(members) else -1

    def next_turn(self, effort: Array, shortest: float, avoid: int, move_blind_spots: bool) -> int:
        """The turn to run next, or -1 if none is left. The order makes no difference to the life.

        Args:
            effort: How unwelcome each sensor is, by its present index: 1 for one that is awake.
            shortest: Turns with fewer seconds left are passed over.
            avoid: A turn to take only if there is no other, or -1.
            move_blind_spots: Whether to favour the turns that watch what has long been unwatched.
        """
        possible = self.possible
        possible[possible < shortest] = 0.0
        if not possible.any():
            return -1
        extra = np.where(self._indices >= 0, effort[self._indices] - 1, 0.0)
        burden = self._uses @ extra
        if move_blind_spots:
            waking_all = 2.0 * self._uses.sum(axis=1).mean()
            burden -= _WORTH_OF_WATCHING * waking_all * self._blind_spots.merits(possible)
        order = np.lexsort((burden, np.arange(len(burden)) == avoid, possible == 0))
        return int(order[0])

    def spend(self, turn: int, seconds: float) -> None:
        """A turn has run for so long."""
        self.seconds[turn] = max(self.seconds[turn] - seconds, 0.0)
        self._blind_spots.note(turn, seconds)

    def cancel(self, turn: int) -> None:
        """A turn's sensors are no longer a cover without redundancy, as after a move."""
        self.seconds[turn] = 0.0
