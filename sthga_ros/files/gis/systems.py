"""From the coordinate system that a GIS layer declares, to one that the reader works with."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import shapely

from sthga_ros.files.geometry.positions import DEGREES, METRES, WKT

# A definition can name grid files, which PROJ would open. The grid `@null` is none.
_NAMES_A_FILE = re.compile(r'PARAMETERFILE|_GRIDS|grids=(?!@null)|\b(init|file)=', re.IGNORECASE)


def in_known_system(geometries: Any, crs: str | None) -> tuple[Any, str]:
    """The geometries and their system, as `Located.system` names it.

    A system with an EPSG code stays as it is. Any other is converted to degrees or to metres.

    Args:
        geometries: An array of shapely geometries and None.
        crs: An authority's code or WKT, as pyogrio gives it; None if the layer declares none.

    Raises:
        ValueError: PROJ cannot use the system.
    """
    if not crs or re.match(r'\w+\["Undefined', crs):
        return geometries, WKT
    if re.fullmatch(r'EPSG:\d+', crs):
        return geometries, crs
    if _NAMES_A_FILE.search(crs):
        raise ValueError('its coordinate system needs a grid file. Export it with an EPSG code')
    import pyproj

    try:
        system = pyproj.CRS(crs)
        if system.is_engineering:
            scale = system.axis_info[0].unit_conversion_factor
            return shapely.transform(geometries, lambda xy: xy * scale), METRES
        if code := system.to_epsg(min_confidence=90):
            return geometries, f'EPSG:{code}'
        convert = pyproj.Transformer.from_crs(system, 'EPSG:4326', always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise ValueError(f'PROJ cannot use its coordinate system, {crs[:80]}') from None
    geometries = shapely.transform(geometries, lambda xy: np.column_stack(convert(*xy.T.tolist())))
    if not (np.abs(shapely.get_coordinates(geometries)) <= (360, 90)).all():
        raise ValueError(f'its positions do not fit its coordinate system, {system.name}')
    return geometries, DEGREES
