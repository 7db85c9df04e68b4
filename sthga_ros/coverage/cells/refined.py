"""A region's cells after some have been divided, so that sensors can share them."""

from __future__ import annotations

import numpy as np

from sthga_ros.coverage.bits import TILE, Array
from sthga_ros.coverage.cells.base import PlacedCells
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.joined import Joined
from sthga_ros.coverage.cells.pieces import Pieces
from sthga_ros.coverage.geometry.convex import ConvexPolygons, concatenate
from sthga_ros.coverage.geometry.scan import z_order


class Refined(Joined):
    """The cells of a layout, which keep their numbers, followed by the pieces of divided ones.

    Attributes:
        plain: The cells of the layout.
        divided: The numbers of those that are divided.
        pieces: The pieces, in the order of their cell numbers.
        origins: For each piece, the plain cell that it is from.
    """

    def __init__(
        self, plain: Grid | Joined, divided: Array, pieces: ConvexPolygons, origins: Array
    ) -> None:
        joined = plain if isinstance(plain, Joined) else Joined(plain, ())
        more = joined.more
        if pieces.size:
            order = z_order(pieces.corners[pieces.start[:-1]])
            pieces, origins = pieces.take(order), origins[order]
            more += (Pieces(pieces, joined.grid),)
        super().__init__(joined.grid, more, np.concatenate((joined.replaced, divided)))
        self.plain, self.divided, self.pieces, self.origins = plain, divided, pieces, origins


def origins_of(cells: PlacedCells, numbers: Array) -> Array:
    """The plain cell that each of these cells is, or is a piece of."""
    if not isinstance(cells, Refined):
        return numbers
    origins, among_pieces = numbers.copy(), numbers - len(cells.plain.wanted) * TILE
    origins[among_pieces >= 0] = cells.origins[among_pieces[among_pieces >= 0]]
    return origins


def divide(
    cells: Grid | Joined, numbers: Array, pieces: ConvexPolygons, sources: Array, rejoined: Array
) -> Refined:
    """Cells like these, with some divided further and some whole again.

    Args:
        cells: Plain or refined cells.
        numbers: The cells to replace by pieces.
        pieces: Those pieces.
        sources: For each piece, the one of `numbers` that it is from.
        rejoined: The plain cells that are no longer to be divided.
    """
    if not isinstance(cells, Refined):
        return Refined(cells, numbers, pieces, sources)
    kept = np.ones(cells.pieces.size, bool)
    among_pieces = numbers - len(cells.plain.wanted) * TILE
    kept[among_pieces[among_pieces >= 0]] = False
    pieces = concatenate((cells.pieces.take(np.flatnonzero(kept)), pieces))
    origins = np.concatenate((cells.origins[kept], origins_of(cells, sources)))
    divided = np.concatenate((cells.divided, numbers[among_pieces < 0]))
    if len(rejoined):
        staying = np.flatnonzero(~np.isin(origins, rejoined))
        pieces, origins = pieces.take(staying), origins[staying]
        divided = np.setdiff1d(divided, rejoined)
    return Refined(cells.plain, divided, pieces, origins)
