"""The choices that a search offers. Importing this loads no numba."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from sthga_ros.coverage.kernel_cache import loading_seconds
from sthga_ros.settings import Settings, setting

ALGORITHMS = ('guided', 'paper', 'mcmcc', 'gamdsc', 'mip')
# Those that repair the current chromosome; the others solve afresh at every update.
INCREMENTAL = ('guided', 'paper')
PAPER_EVALUATIONS = 20_100


@dataclass(frozen=True)
class SthgaParameters(Settings):
    """The parameters of STHGA, with the defaults of section IV."""

    population: int = setting(3, 'The number of chromosomes, m.', 2)
    mutation_interval: int = setting(100, 'Generations between reverse mutations, G_m.', 1)
    mutation_rate: float = setting(0.5, 'The chance that a gene mutates, mu.', 0.0, 1.0)
    forward_genes: int = setting(5, 'Genes tried at the start and per forward transition, K_1.', 0)
    mixed_genes: int = setting(5, 'Genes tried per mixed transition, K_2. 0 turns it off.', 0)
    critical_transition: bool = setting(True, 'Whether the critical transition runs.')


class Budget:
    """How much longer a search may go on. None means no limit of that kind.

    Attributes:
        evaluations: How many have been spent. Searches add to it.
        generations: How many generations of STHGA have begun. Likewise.
    """

    __slots__ = ('_deadline', 'evaluations', 'generations', 'max_evaluations')

    def __init__(self, time_limit: float | None, max_evaluations: int | None) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise ValueError(f'time_limit must be zero or more seconds, not {time_limit!r}')
        if max_evaluations is not None and not max_evaluations >= 0:
            raise ValueError(f'max_evaluations must be zero or more, not {max_evaluations!r}')
        self._deadline = math.inf if time_limit is None else _now() + time_limit
        self.max_evaluations = max_evaluations
        self.evaluations = self.generations = 0

    @property
    def seconds_left(self) -> float:
        """Seconds until the time limit; infinite without one."""
        return max(0.0, self._deadline - _now())

    @property
    def spent(self) -> bool:
        """Whether either limit is reached."""
        return self.allow(1) == 0 or _now() >= self._deadline

    def allow(self, evaluations: int) -> int:
        """As many of `evaluations` as the limit on them leaves."""
        if self.max_evaluations is None:
            return evaluations
        return max(0, min(evaluations, int(self.max_evaluations) - self.evaluations))

    def take(self, evaluations: int) -> int:
        """As many of `evaluations` as the limit leaves, which then count as spent."""
        allowed = self.allow(evaluations)
        self.evaluations += allowed
        return allowed


def _now() -> float:
    """Seconds on a clock that stands still while a kernel is loaded or compiled."""
    return time.perf_counter() - loading_seconds()
