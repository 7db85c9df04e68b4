"""Between latitude and longitude, and metres on the site."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sthga_ros.files.tables.numbers import read_degrees


@dataclass(frozen=True)
class Projection:
    """An azimuthal equidistant projection of WGS 84: x east and y north, in metres.

    It never makes a distance shorter than it is on the ground, so coverage stays conservative.

    Attributes:
        latitude, longitude: The point that becomes (0, 0), in degrees.
    """

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 180):
            raise ValueError(
                f'origin must be a latitude within 90 and a longitude within 180, not {self.origin}'
            )

    @classmethod
    def parse(cls, origin: str) -> Projection:
        """From the text `lat,lon`."""
        try:
            latitude, longitude = re.split(r'\s*[,;]\s*', origin.strip('[]() '))
            degrees = read_degrees(latitude, 'NS'), read_degrees(longitude, 'EW')
        except ValueError:
            raise ValueError(f'origin must be lat,lon such as 48.85,2.35, not {origin!r}') from None
        return cls(*degrees)

    @property
    def origin(self) -> str:
        """The text that `parse` turns into this very projection."""
        return f'{float(self.latitude)!r},{float(self.longitude)!r}'

    def to_metres(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Any, Any]:
        """The x and y of one position, or of arrays of them."""
        x, y = self._proj(longitude, latitude)
        return x, y

    def to_degrees(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """The latitude and longitude of one position, or of arrays of them."""
        longitude, latitude = self._proj(x, y, inverse=True)
        return latitude, longitude

    def turn(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The radians by which true north at (x, y) lies anticlockwise from the y axis."""
        latitude, longitude = self.to_degrees(x, y)
        ahead_x, ahead_y = self.to_metres(np.minimum(np.add(latitude, 1e-4), 90.0), longitude)
        return np.arctan2(np.subtract(x, ahead_x), np.subtract(ahead_y, y))

    @functools.cached_property
    def _proj(self) -> Any:
        import pyproj

        return pyproj.Proj(proj='aeqd', lat_0=self.latitude, lon_0=self.longitude, ellps='WGS84')


@functools.cache
def transformer(code: str) -> Any:
    """A pyproj transformer from the system `EPSG:n` to longitude and latitude."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(code, 'EPSG:4326', always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f'{code} is not a coordinate system that PROJ knows') from None
