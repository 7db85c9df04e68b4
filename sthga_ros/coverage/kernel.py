"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from functools import update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

from sthga_ros.coverage.kernel_cache import cache_root, manage_loading
from sthga_ros.coverage.numba_import import numba

F = TypeVar('F', bound=Callable[..., Any])

_OPTIONS = {'_nrt': False, 'error_model': 'numpy', 'no_cfunc_wrapper': True}
_digests: dict[str, str] = {}


def kernel(function: F) -> F:
    """Compile a function that allocates nothing. It is cached on disk and releases the GIL.

    Reference counting is off: with named tuples of arrays it costs more than the work itself.
    """
    return _cached(function)


def embedded(function: F) -> F:
    """Like `kernel`, for a large function with one or two callers, of which it becomes a part.

    numba optimises every function anew together with all that it calls, so each level of calls
    that is saved shortens the first start.
    """
    return _cached(function, inline='always')


def subroutine(function: F) -> F:
    """Like `kernel`, for a function that only kernels call."""
    return cast(F, _Subroutine(function, forceinline=False))


def inline(function: F) -> F:
    """Like `subroutine`, for small ones: passing a tuple of arrays costs more than their body."""
    return cast(F, _Subroutine(function, forceinline=True))


class _Subroutine:
    """A function with no entry point for Python, which would take longer to compile than most."""

    def __init__(self, function: Callable[..., Any], forceinline: bool) -> None:
        update_wrapper(self, function)
        _digest(function.__module__)
        compiler = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)
        self._compiled = compiler(function)
        self._numba_type_ = numba.typeof(self._compiled)

    def __call__(self, *arguments: object) -> None:
        raise TypeError(f'only a kernel can call {self._compiled.__name__}')


def _cached(function: F, **options: str) -> F:
    previous = numba.config.CACHE_DIR
    root = cache_root(previous)
    if root is not None:
        numba.config.CACHE_DIR = str(root / _digest(function.__module__))
    try:
        compiler = numba.njit(cache=root is not None, nogil=True, **_OPTIONS, **options)
        dispatcher = compiler(function)
    finally:
        numba.config.CACHE_DIR = previous
    if not numba.config.DISABLE_JIT:
        manage_loading(dispatcher, root)
    return cast(F, dispatcher)


def _digest(name: str) -> str:
    """Identify a module's source together with that of the kernels it imports.

    numba watches only a kernel's own file, and would keep running an outdated callee.
    """
    if name not in _digests:
        module = sys.modules[name]
        sources = {getattr(value, '__module__', None) for value in vars(module).values()}
        imported = sorted(_digests[source] for source in sources if source in _digests)
        text = Path(str(module.__file__)).read_bytes() + Path(__file__).read_bytes()
        _digests[name] = hashlib.sha256(text + ''.join(imported).encode()).hexdigest()[:16]
    return _digests[name]
