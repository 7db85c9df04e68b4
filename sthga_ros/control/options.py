"""The settings of a scheduler. Importing this loads no numba."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sthga_ros.control.messages import DEFAULT_VALID_FOR
from sthga_ros.search.options import INCREMENTAL
from sthga_ros.settings import Settings, setting

# The arguments of `CoverRule`, which cannot be imported here without numba.
RULE_ARGUMENTS = (
    'region', 'targets', 'measured', 'walls', 'cell_size', 'k', 'min_coverage', 'connected', 'sink',
    'communication_range', 'links', 'grid',
)  # fmt: skip


class _Default(float):
    """A number that can be told, by `is`, from an equal one that a user has given."""


DEFAULT_SLOT: float = _Default(600.0)
# Turns that are shorter than this many times the cost of a wake-up lose over 1% of the life.
_WAKE_COSTS_PER_SLOT = 100


@dataclass(frozen=True)
class ControlSettings(Settings):
    """How a scheduler judges sensors and hands over between sets. Times are in seconds."""

    slot: float = setting(
        DEFAULT_SLOT,
        'The longest turn of one set, in seconds. Unless it is given, it applies only to a set '
        'with an unknown endurance, and the batteries decide the turns of the others.',
        0.01,
    )
    status_timeout: float = setting(
        5.0, 'Seconds without a status, beyond any announced, until a sensor counts as dead.', 0.01
    )
    wake_timeout: float = setting(
        0.0, 'Seconds for a sensor to answer its wake-up. 0: the same as status_timeout.', 0.0
    )
    handover_lead: float = setting(
        3.0, 'A sensor is relieved when its endurance falls to this many seconds.', 0.0
    )
    valid_for: float = setting(
        DEFAULT_VALID_FOR,
        'Seconds for which sensors follow a schedule. It is repeated ten times as often, and a '
        'scheduler on standby takes over after 40% of it.',
        0.1,
    )
    listen: float = setting(
        2.0, 'Seconds for which a new scheduler listens for sensors and for a leader.', 0.0
    )
    batch_period: float = setting(
        0.5, 'Joins and moves are applied at most this often, in seconds. Deaths never wait.', 0.0
    )
    max_sensors: int = setting(20_000, 'The most ids to keep track of.', 1)
    max_range: float = setting(
        0.0,
        'A longer sensing range is set aside as a mistake, in metres. 0: ten times the '
        "site's diagonal, and at least 1,000.",
        0.0,
    )
    algorithm: str = setting('guided', 'The search.', choices=INCREMENTAL)
    seed: int = setting(0, 'Seeds the search.')
    search_effort: int = setting(
        1_000_000, 'Evaluations without a new set after which the search rests.', 0
    )
    reserve: float = setting(
        0.25,
        'The share of every battery that is held back until nothing else will do, in case its '
        'gauge shows too much. 0: the gauges are known to be right.',
        0.0,
        0.9,
    )
    wake_cost: float = setting(0.0, 'Seconds of endurance that each wake-up costs.', 0.0)
    sleep_drain: float = setting(0.0, 'The drain when asleep, as a share of that when awake.', 0, 1)
    outage_size: int = setting(
        10,
        'So many sensors that fall silent together, and at least 1% of all, count as an outage of '
        'their gateway rather than as deaths.',
        2,
    )
    outage_timeout: float = setting(
        30.0,
        'Further seconds for which the sensors of an outage stay in their sets, while others '
        'cover for them.',
        0.0,
    )

    def __post_init__(self) -> None:
        given = self.slot is not DEFAULT_SLOT
        super().__post_init__()
        if not given:
            object.__setattr__(self, 'slot', DEFAULT_SLOT)

    def contradictions(self) -> list[str]:
        """A sentence for each pair of settings that work against each other, with the remedy."""
        found = []
        shortest = _WAKE_COSTS_PER_SLOT * self.wake_cost
        if self.slot is not DEFAULT_SLOT and self.slot < shortest:
            found.append(
                f'With a slot of {self.slot:g} s and a wake_cost of {self.wake_cost:g} s, '
                f'{self.wake_cost / (self.slot + self.wake_cost):.0%} of every battery goes into '
                f'waking. Leave slot out, or raise it to {shortest:g}.'
            )
        if self.sleep_drain == 1:
            found.append(
                'With a sleep_drain of 1, sleep saves nothing. It is a share, such as 0.01.'
            )
        return found

    @property
    def heartbeat(self) -> float:
        """Seconds between repeats of the schedule."""
        return self.valid_for / 10

    @property
    def answer_time(self) -> float:
        """Seconds for a sensor to answer its wake-up."""
        return self.wake_timeout or self.status_timeout

    @property
    def round_trip(self) -> float:
        """Seconds that an order and the status which answers it are assumed to take at most."""
        return min(self.answer_time / 2, 2.0)

    @property
    def takeover_time(self) -> float:
        """Seconds without word of the leader after which a scheduler on standby takes over."""
        return 0.4 * self.valid_for


def split_parameters(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], ControlSettings]:
    """Sort the arguments of `Scheduler` into those of `CoverRule` and its own settings.

    None means the default. So does a 0 for `cell_size` or `communication_range`, as in the node.

    Raises:
        TypeError: There is no parameter of that name.
        ValueError: A setting is out of range, or a shape is given as text.
    """
    known = [*RULE_ARGUMENTS, *(setting.name for setting in ControlSettings.describe())]
    for name in parameters:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f'Did you mean {close[0]!r}?' if close else f'It has: {", ".join(known)}'
            raise TypeError(f'Scheduler has no parameter {name!r}. {hint}')
    site = {name: parameters[name] for name in RULE_ARGUMENTS if parameters.get(name) is not None}
    for name in ('cell_size', 'communication_range'):
        if site.get(name) == 0:
            del site[name]
    for name in ('region', 'targets', 'measured', 'walls', 'links'):
        if isinstance(site.get(name), str):
            raise ValueError(
                f'{name} must be an object as for Planner, not the text {site[name]!r}. '
                'sthga_ros.files.read_site reads such text, and files'
            )
    return site, ControlSettings.pick(parameters)
