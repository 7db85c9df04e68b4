"""Something that a device keeps reporting, such as its pose, and whether it is still current."""

from __future__ import annotations

import math
from collections.abc import Callable

# Seconds that discovery and the first message may take.
START_UP = 5.0


class Reading:
    """Base of a device's inputs. Times are in seconds on the host's `NodeTime`.

    Args:
        name: What to call it in messages: its topic, or its frame in tf.
        now: The time.
        timeout: Seconds of silence after which the device has failed. 0: no limit.
        awake_only: Whether silence is expected while the device is told to sleep.

    Attributes:
        heard: When the last usable value arrived.
        changed: Called when there is something to report without delay.
        undiscovered: Whether the ROS graph shows no publisher for it.
        warning: A doubt about the values that does not stop them being used, or an empty string.
    """

    def __init__(self, name: str, now: float, timeout: float, awake_only: bool = False) -> None:
        self.name = name
        self.timeout = timeout
        self.heard = -math.inf
        self.changed: Callable[[], None] = lambda: None
        self.undiscovered = False
        self.warning = ''
        self._awake_only = awake_only
        self._started = now
        # Why nothing can arrive, which is a failure at once, and why the last value was unusable,
        # which is one after the timeout.
        self._unavailable = self._rejected = ''

    def update(self, now: float, asleep: bool) -> None:
        """Do the periodic work. `asleep`: whether the device is told to sleep."""

    @property
    def trouble(self) -> str:
        """Why nothing usable may be arriving, or an empty string."""
        cause = self._unavailable or self._rejected
        return cause and f'{self.name}: {cause}'

    @property
    def known(self) -> bool:
        """Whether a usable value has ever arrived."""
        return self.heard > -math.inf

    def ready(self, woken: float | None) -> bool:
        """Whether there is a value to go by. `woken`: when it was told to wake, or None."""
        return self.known and not (self._awake_only and woken is not None and self.heard < woken)

    def fault(self, now: float, woken: float | None) -> str:
        """Why this input shows that the device has failed, or an empty string."""
        if self._awake_only and woken is None:
            return ''
        if not self.ready(woken):
            since = woken if self._awake_only and woken is not None else self._started
            overdue = now - since > max(self.timeout, START_UP)
            return (self.trouble or f'{self.name}: {self._never_heard()}') if overdue else ''
        if self._unavailable or not self.timeout:
            return self.trouble
        if now - self.heard > self.timeout:
            return self.trouble or (
                f'{self.name}: silent for over {self.timeout:g} s '
                '(timeout: 0 suits a topic that speaks on change only)'
            )
        return ''

    def _never_heard(self) -> str:
        return 'no message yet'
