"""Imports numba, also beside a version of the `coverage` tool that would crash it.

numba hooks into coverage.py whenever that can be imported, and needs 7.6.1 or later for it
(numba/numba#10239). ROS 2 on Ubuntu 22.04 and 24.04 brings an older one from apt.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

__all__ = ['intrinsic', 'numba', 'types']


def _coverage_is_too_old() -> bool:
    try:
        import coverage  # type: ignore[import-not-found, unused-ignore]
    except ImportError:
        return False
    return bool(getattr(coverage, 'version_info', ()) < (7, 6, 1))


@contextmanager
def _old_coverage_hidden() -> Iterator[None]:
    if not _coverage_is_too_old():
        yield
        return
    module = sys.modules['coverage']
    sys.modules['coverage'] = None  # type: ignore[assignment]  # Importing it now fails.
    try:
        yield
    finally:
        sys.modules['coverage'] = module


with _old_coverage_hidden():
    import numba
    from numba import types
    from numba.extending import intrinsic
