"""A region's cells after some have been divided, so that sensors can share them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sthga_ros.coverage.bits import TILE, Array, Blocks
from sthga_ros.coverage.cells.base import PlacedCells
from sthga_ros.coverage.cells.blocks import without_empty
from sthga_ros.coverage.cells.grid import Grid
from sthga_ros.coverage.cells.joined import Joined
from sthga_ros.coverage.cells.pieces import Pieces
from sthga_ros.coverage.geometry.convex import ConvexPolygons, concatenate
from sthga_ros.coverage.geometry.scan import z_order
from sthga_ros.coverage.sensor import Sensor


class Refined(Joined):
    """The cells of a layout, followed by the pieces of those that have been divided.

    A cell keeps its number from one `divide` to the next, so pieces that are out of use stay too.

    Attributes:
        plain: The cells of the layout.
        pieces: The pieces, in the order of their cell numbers.
        origins: For each piece, the plain cell that it is from.
        unused: The cells that are divided, and the pieces of those that are whole again.
    """

    def __init__(
        self, plain: Grid | Joined, pieces: ConvexPolygons, origins: Array, unused: Array
    ) -> None:
        joined = plain if isinstance(plain, Joined) else Joined(plain, ())
        more = (*joined.more, Pieces(pieces, joined.grid)) if pieces.size else joined.more
        super().__init__(joined.grid, more, np.concatenate((joined.replaced, unused)))
        self.plain, self.pieces, self.origins, self.unused = plain, pieces, origins, unused

    def piece_blocks(self, sensors: Sequence[Sensor]) -> Blocks:
        """Like `blocks`, but only for the pieces, of which there must be at least one."""
        start, tile, mask = self.more[-1].blocks(sensors)
        tile = tile + np.uint32(len(self.plain.wanted))
        return without_empty(Blocks(start, tile, mask & self.wanted.take(tile)))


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
    if pieces.size:
        order = z_order(pieces.centres())
        pieces, sources = pieces.take(order), sources[order]
    if not isinstance(cells, Refined):
        return Refined(cells, pieces, sources, numbers)
    origins = np.concatenate((cells.origins, origins_of(cells, sources)))
    obsolete = np.isin(origins, rejoined).nonzero()[0] + len(cells.plain.wanted) * TILE
    unused = np.setdiff1d(np.concatenate((cells.unused, numbers, obsolete)), rejoined)
    return Refined(cells.plain, concatenate((cells.pieces, pieces)), origins, unused)
