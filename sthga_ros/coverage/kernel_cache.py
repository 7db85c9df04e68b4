"""Where compiled kernels are kept, and how they are loaded. Importing this loads no numba.

This is the only file that touches private parts of numba. Without them kernels still work.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, Any


@dataclass
class _Loading:
    """What this process is loading. numba's own lock lets one thread at a time change it."""

    seconds: float = 0.0
    depth: int = 0  # A kernel that is compiled loads those that it calls.
    lock: IO[str] | None = None
    patience: float = 120.0  # Seconds to wait for another process, which may have been stopped.


_loading = _Loading()


def loading_seconds() -> float:
    """How long this process has spent on loading and compiling kernels. No time limit counts it."""
    return _loading.seconds


@cache
def cache_root(chosen: str = '') -> Path | None:
    """`chosen` or the first usual folder that we may write to. With none, nothing is cached."""
    home = os.environ.get('XDG_CACHE_HOME') or os.path.expanduser('~/.cache')
    shared = Path(os.environ.get('TMPDIR') or '/tmp') / f'sthga_ros-{os.getuid()}'
    for folder in [*([Path(chosen)] if chosen else []), Path(home, 'sthga_ros', 'kernels'), shared]:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            # Cached kernels are code, so another user must not be able to plant them.
            if folder != shared or folder.lstat().st_uid == os.getuid():
                return folder
        except OSError:
            continue
    return None


def manage_loading(dispatcher: Any, root: Path | None) -> None:
    """Make a kernel load quickly, compile in one process at a time, and add to `loading_seconds`.

    Args:
        dispatcher: What `numba.njit` returned.
        root: The folder of the cache, if there is one.
    """
    from numba.core.compiler_lock import global_compiler_lock

    compile_or_load = dispatcher.compile
    load = getattr(getattr(dispatcher, '_cache', None), '_load_overload', None)

    def timed(signature: Any) -> Any:
        with global_compiler_lock:
            start = time.perf_counter()
            _loading.depth += 1
            try:
                return compile_or_load(signature)
            finally:
                _loading.depth -= 1
                if not _loading.depth:
                    _loading.seconds += time.perf_counter() - start
                    _unlock()

    dispatcher.compile = timed
    # This hook reads every installed package's metadata, to find extensions that no kernel uses.
    dispatcher._compilation_chain_init_hook = lambda: None
    if load is None or root is None:
        return

    # numba's own method first imports all that its compiler needs, scipy.linalg included, which
    # takes as long as importing numba. A cached kernel that allocates nothing needs none of that.
    def load_or_lock(signature: Any, context: Any) -> Any:
        found = load(signature, context)
        if found is None and _loading.lock is None:
            _lock(root)
            found = load(signature, context)
        return found

    dispatcher._cache.load_overload = load_or_lock


def _lock(root: Path) -> None:
    """Processes that compile at once repeat each other's work, and can mix up numba's cache."""
    give_up = time.monotonic() + _loading.patience
    with contextlib.suppress(OSError):  # Some file systems have no locks.
        _loading.lock = open(root / 'lock', 'a')  # noqa: SIM115
        while time.monotonic() < give_up:
            try:
                return fcntl.flock(_loading.lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.01)
        _loading.patience = 0.0


def _unlock() -> None:
    if _loading.lock is not None:
        _loading.lock.close()
        _loading.lock = None
