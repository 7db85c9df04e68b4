"""Occupancy grids: the map files of Nav2, and the cells of an OccupancyGrid message."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sthga_ros.files.text import read_bytes

MAX_PIXELS = 64_000_000
_OCCUPIED = 100
_UNKNOWN = -1
# The grey that map_saver writes for unknown cells.
_UNKNOWN_SHADE = 205


def read_occupancy(
    cells: ArrayLike,
    resolution: float,
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0),
    free_threshold: float = 25,
    clearance: float = 0.0,
) -> tuple[shapely.Geometry, shapely.Geometry | None]:
    """The free part of a grid, and the rest of it (None if all is free).

    Unknown cells count as walls: nothing shows that a sensor can see through them.

    Args:
        cells: Height by width, with row 0 at the origin; from 0 to 100, or -1 for unknown.
        resolution: The side of a cell in metres.
        origin: The x, y and yaw of the outer corner of the first cell.
        free_threshold: Cells from 0 up to, but not including, this value are free.
        clearance: Metres along the walls to leave out of the free part.
    """
    grid = np.asarray(cells)
    if grid.ndim != 2 or grid.size > MAX_PIXELS:
        raise ValueError(f'a map must be a grid of up to {MAX_PIXELS:,} cells, not {grid.shape}')
    if not (0 < resolution < math.inf and all(map(math.isfinite, origin))):
        raise ValueError(
            f'a map needs a positive resolution and a finite origin, not {resolution} and {origin}'
        )
    free = (grid >= 0) & (grid < free_threshold)
    if not free.any():
        raise ValueError('the map has no free cell')
    x, y, yaw = origin
    cos, sin = resolution * math.cos(yaw), resolution * math.sin(yaw)

    def place(geometry: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(geometry, lambda xy: xy @ [[cos, sin], [-sin, cos]] + (x, y))

    region = _outline(free)
    walls = shapely.box(0, 0, grid.shape[1], grid.shape[0]).difference(region)
    return keep_clear(place(region), None, clearance), None if walls.is_empty else place(walls)


def keep_clear(
    region: shapely.Geometry, walls: shapely.Geometry | None, clearance: float
) -> shapely.Geometry:
    """A region less the strip along its border and along any walls.

    A slanting wall in a map is a staircase of cells, whose notches few sensors can see into.
    """
    if not clearance:
        return region
    region = region.buffer(-clearance, join_style='mitre')
    if walls is not None:
        region = region.difference(walls.buffer(clearance, cap_style='square', join_style='mitre'))
    if region.is_empty:
        raise ValueError(f'a clearance of {clearance:g} m leaves nothing of the region')
    return region


def is_map(document: Any) -> bool:
    """Whether a YAML document describes a map."""
    return isinstance(document, dict) and ('image' in document or 'resolution' in document)


def read_map(
    document: dict[str, Any], source: str, notes: list[str]
) -> tuple[shapely.Geometry, shapely.Geometry | None]:
    """The free space and the walls of a map file, as nav2_map_server reads it since Jazzy."""
    try:
        resolution, free, _ = (
            _number(document.get(key), key)
            for key in ('resolution', 'free_thresh', 'occupied_thresh')
        )
        if not isinstance(document.get('origin'), list) or len(document['origin']) != 3:
            raise ValueError('origin must be [x, y, yaw]')
        x, y, yaw = (_number(value, 'origin') for value in document['origin'])
        mode = str(document.get('mode') or 'trinary').lower()
        if mode not in ('trinary', 'scale', 'raw'):
            raise ValueError(f'mode must be trinary, scale or raw, not {mode!r}')
        if not document.get('image'):
            raise ValueError('image is missing')
        shade, alpha = _read_image(Path(source).expanduser().parent / str(document['image']))
        if mode == 'raw':
            cells = np.where(shade > _OCCUPIED, _UNKNOWN, shade.astype(np.int8))
        else:
            # In single precision, as Nav2 compares them, since a grey may lie on the threshold.
            occupancy = np.arange(256, dtype=np.float32) / np.float32(255)
            if not _is_negated(document.get('negate')):
                occupancy = np.float32(1) - occupancy
            cells = np.where(occupancy <= np.float32(free), 0, _OCCUPIED).astype(np.int8)[shade]
            if alpha is not None:
                cells[alpha < 255] = _UNKNOWN
            if (cells[shade == _UNKNOWN_SHADE] == 0).any():
                notes.append(
                    f'{source}: with free_thresh {free:g}, the grey of unexplored space is free, '
                    'as it is to Nav2. To leave it out, set free_thresh to 0.196'
                )
        threshold = _OCCUPIED * free if mode == 'raw' else 1
        region, walls = read_occupancy(cells[::-1], resolution, (x, y, yaw), threshold)
    except ValueError as error:
        raise ValueError(f'{source}: {error}') from None
    parts = shapely.get_num_geometries(region)
    notes.append(
        f'{source}: a map of {cells.shape[1]} x {cells.shape[0]} cells with {region.area:,.2f} m² '
        f'free{f", in {parts} separate parts" if parts > 1 else ""}'
    )
    return region, walls


def _number(value: Any, key: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        problem = 'is missing' if value is None else f'must be a number, not {value!r}'
        raise ValueError(f'{key} {problem}') from None


def _is_negated(value: Any) -> bool:
    word = str(value).lower()
    if word in ('true', 'yes', 'on', 'false', 'no', 'off'):
        return word in ('true', 'yes', 'on')
    return _number(value, 'negate') != 0


def _read_image(path: Path) -> tuple[Any, Any]:
    """The brightness of each pixel from 0 to 255, and its opacity if the image has any."""
    from PIL import Image

    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore', Image.DecompressionBombWarning)
            image = Image.open(
                io.BytesIO(data), formats=('PPM', 'PNG', 'BMP', 'JPEG', 'TIFF', 'GIF')
            )
        if image.width * image.height > MAX_PIXELS:
            raise ValueError(f'it has more than {MAX_PIXELS:,} pixels')
        if image.mode.startswith('I'):
            return np.clip(np.round(np.asarray(image) / 257), 0, 255).astype(np.uint8), None
        has_alpha = 'A' in image.mode or 'transparency' in image.info
        coloured = image.convert('RGBA')
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        reason = 'unknown format' if isinstance(error, Image.UnidentifiedImageError) else error
        raise ValueError(f'cannot read the image {path}: {reason}') from None
    # Pillow weighs the colours by ITU-R 601, as the GraphicsMagick in Nav2 does.
    shade = np.asarray(coloured.convert('L'))
    return shade, np.asarray(coloured.getchannel('A')) if has_alpha else None


def _outline(mask: Any) -> shapely.Geometry:
    """The union of the true cells, with the corners of cells at whole numbers."""
    steps = np.diff(mask.astype(np.int8), axis=1, prepend=np.int8(0), append=np.int8(0))
    rows, starts = np.nonzero(steps == 1)
    ends = np.nonzero(steps == -1)[1]
    # Equal runs in successive rows make one box, which keeps the union small.
    order = np.lexsort((rows, ends, starts))
    rows, starts, ends = rows[order], starts[order], ends[order]
    continues = (np.diff(rows) == 1) & (np.diff(starts) == 0) & (np.diff(ends) == 0)
    firsts = np.flatnonzero(np.concatenate(([True], ~continues)))
    heights = np.diff(firsts, append=len(rows))
    boxes = shapely.box(starts[firsts], rows[firsts], ends[firsts], rows[firsts] + heights)
    return shapely.union_all(boxes).simplify(0)
