"""Runs several processes as one."""

from __future__ import annotations

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sthga_ros.cli.console import FAILED, OK, say

_PATIENCE = 15.0
_PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Child(NamedTuple):
    """A process to run. When an essential one ends, or any fails, all are ended."""

    name: str
    command: Sequence[str]
    essential: bool


def supervise(children: Sequence[Child], environment: Mapping[str, str]) -> int:
    """Run until a child ends it or a signal comes. Returns 0 unless a child failed."""
    signals: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, _: signals.append(number))
    started: list[tuple[Child, subprocess.Popen[bytes]]] = []
    try:
        for child in children:
            # In a session of its own, a child gets Ctrl-C from us alone, and only once.
            process = subprocess.Popen(
                child.command, env=environment, start_new_session=True, preexec_fn=end_with_parent
            )
            started.append((child, process))
        while not signals:
            for child, process in started:
                code = process.poll()
                if code:
                    say(f'sthga: error: {child.name} ended with code {code}')
                    return code if code > 0 else FAILED
                if code is not None and child.essential:
                    return OK
            time.sleep(0.05)
        return OK
    finally:
        _end([process for _, process in started])


def end_with_parent() -> None:
    """Even if we are killed, no child stays behind."""
    if sys.platform == 'linux':
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _end(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _PATIENCE
    for process in processes:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
