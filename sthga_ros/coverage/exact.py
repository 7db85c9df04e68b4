"""The released import path of `coverage.geometry.exact`."""

from sthga_ros.coverage.geometry.exact import Blind, Verifier

__all__ = ['Blind', 'Verifier']
