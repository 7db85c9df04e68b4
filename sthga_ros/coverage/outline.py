"""The released import path of `coverage.geometry.outline`."""

from sthga_ros.coverage.geometry.outline import outlines

__all__ = ['outlines']
