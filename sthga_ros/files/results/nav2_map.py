"""Saving an occupancy grid as the two files of a Nav2 map."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray

from sthga_ros.files.results.output import write_atomically

# The shades that Nav2's map_saver writes.
_FREE, _OCCUPIED = 254, 0


def write_map(path: str | Path, free: NDArray[np.bool_], resolution: float) -> None:
    """Write a map's YAML file, and its picture beside it with the ending .pgm.

    Args:
        path: The YAML file.
        free: Which pixels are free, with row 0 in the south. The first lies at (0, 0).
        resolution: The side of a pixel in metres.

    Raises:
        ValueError: The name does not end in .yaml, or a file cannot be written.
    """
    if Path(path).suffix.lower() not in ('.yaml', '.yml'):
        raise ValueError(f'{path}: the name of a map must end in .yaml')
    picture = Path(path).with_suffix('.pgm')
    shades = np.where(free[::-1], _FREE, _OCCUPIED).astype(np.uint8)
    write_atomically(picture, b'P5\n%d %d\n255\n' % shades.shape[::-1] + shades.tobytes())
    document = {
        'image': picture.name,
        'mode': 'trinary',
        'resolution': resolution,
        'origin': [0.0, 0.0, 0.0],
        'negate': 0,
        'occupied_thresh': 0.65,
        'free_thresh': 0.196,
    }
    write_atomically(path, yaml.safe_dump(document, default_flow_style=None, sort_keys=False))
