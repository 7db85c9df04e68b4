"""The pieces of the squares that a wall or a border cuts."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from sthga_ros.coverage.geometry.outline import View


class Pieces:
    """Convex pieces of a grid's squares.

    Attributes:
        probes: The polygon of each, shrunk by the tolerance.
        squares: The cell number of the square that each is from.
    """

    def __init__(self, probes: NDArray[np.object_], squares: NDArray[np.int64]) -> None:
        self.probes = probes
        self.squares = squares
        self._tree = shapely.STRtree(probes)

    def within(self, sensed: View) -> NDArray[np.int64]:
        """The pieces that lie wholly in a view, in rising order."""
        near = np.sort(self._tree.query(shapely.box(*sensed.bounds)))
        corners, piece = shapely.get_coordinates(self.probes[near], return_index=True)
        # Testing the corners first is much quicker, and settles most pieces.
        good = sensed.in_range(*corners.T)
        good[good] = shapely.intersects_xy(sensed.polygon, *corners[good].T)
        near = np.delete(near, piece[~good])
        return np.asarray(near[shapely.covers(sensed.polygon, self.probes[near])])
