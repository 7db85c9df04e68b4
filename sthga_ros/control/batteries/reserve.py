"""How much of every battery to hold back, learnt from what gauges showed when sensors died."""

from __future__ import annotations

import math

from sthga_ros.control.batteries.estimate import ChargeEstimate
from sthga_ros.control.options import ControlSettings

# The following are shares of a battery's capacity.
# A sensor that dies with more than this showing has failed for another reason.
_LARGEST_ERROR = 0.45
# A gauge that is wrong by less counts as right.
_SMALLEST_ERROR = 0.01
# Levels that are closer together are not worth a wake-up each.
_SMALLEST_GAP = 0.02
# The first level and the second stay this far above the level that the deaths suggest.
_FIRST_MARGIN = 0.08
_SECOND_MARGIN = 0.03

# The lead never takes more than this share of the largest battery.
_LONGEST_LEAD = 0.2
# The last lead is at most this share of the usual one.
_LONGEST_LAST_LEAD = 0.9
# With gauges that have proved right, no reserve is kept that would waste more than this share.
_AFFORDABLE = 0.005

# The second level is at least this share of the `reserve` setting.
_SECOND_LEVEL = 0.4
# How many batteries to see to their end. Among mixed gauges a few may all be right by chance, so
# few will do only where a reserve costs life, and until a gauge has proved wrong.
_FEW_ENDS = 4
_MANY_ENDS = 12
_REMEMBERED_ENDS = 64


class Reserve:
    """The levels, as shares of each battery's capacity, down to which batteries are used in turn.

    No reading shows that a sensor will die with charge on its gauge. So no sensor goes below a
    level while others above it can do its work, and such a death can only come late in the life.

    Attributes:
        levels: From the highest to the lowest, which is 0.
        lead: A sensor is relieved this many seconds above a level: `handover_lead`, unless all
            batteries are tiny. At the lowest level it is then spent.
        is_needed: Whether any sensor has reported an endurance.
    """

    def __init__(self, settings: ControlSettings) -> None:
        self._settings, self._share = settings, settings.reserve
        self.lead = self._largest = 0.0
        self.is_needed = self._wasteful = False
        self._slowest_handover = -1.0
        # For each sensor that was seen to its end, the share that it was thought to have left.
        self._errors: dict[str, float] = {}
        self.levels = self._learn()

    @property
    def worst_error(self) -> float:
        """The largest share that a sensor was thought to have left when it died."""
        return max(self._errors.values(), default=0.0)

    @property
    def ends_wanted(self) -> int:
        """How many more batteries should be seen to their end, to know how far gauges err."""
        enough = _FEW_ENDS if self._wasteful and not self.worst_error else _MANY_ENDS
        return max(0, enough - len(self._errors)) if self._share else 0

    @property
    def last_lead(self) -> float:
        """The endurance at which a spent sensor that had to be used after all is relieved."""
        slowest, longest = self._slowest_handover, _LONGEST_LAST_LEAD * self.lead
        if slowest < 0:
            return longest
        # A quick handover may be slow the next time, by more than its own length.
        return min(longest, max(2 * slowest, math.sqrt(slowest * self.lead)))

    def note_capacity(self, capacity: float) -> None:
        """Note a battery of that many seconds."""
        self.is_needed = True
        if capacity > self._largest:
            self._largest = capacity
            self.lead = min(self._settings.handover_lead, _LONGEST_LEAD * capacity)

    def note_handover(self, seconds: float) -> None:
        """Note how long sleepers took from their order to confirm that they were ACTIVE."""
        self._slowest_handover = max(self._slowest_handover, seconds)

    def note_life_left(self, life: float, capacity: float) -> None:
        """Note the seconds for which a reserve may have to be kept, in a battery of that size."""
        drained = self._settings.sleep_drain * life / 2 if life < math.inf else 0.0
        if drained + 2 * self._settings.wake_cost > _AFFORDABLE * capacity:
            self.note_waste()

    def note_waste(self) -> None:
        """Note that a reserve costs life here, so that none is kept for gauges that prove right."""
        if not self._wasteful:
            self._wasteful = True
            self.levels = self._learn()

    def note_end(self, sensor_id: str, charge: ChargeEstimate, at: float) -> None:
        """Note that an awake sensor was last heard at that time, or was still running near zero."""
        left = charge.left(at)
        if left < 0 or not charge.capacity:
            return
        error = max(0.0, left - self.lead) / charge.capacity
        if error <= _LARGEST_ERROR:
            self._errors[sensor_id] = error if error >= _SMALLEST_ERROR else 0.0
            if len(self._errors) > _REMEMBERED_ENDS:
                del self._errors[next(iter(self._errors))]
            self.levels = self._learn()

    def note_return(self, sensor_id: str, charge: ChargeEstimate, now: float) -> None:
        """Take back a death if the sensor is heard again with as little charge: it was no death."""
        error = self._errors.get(sensor_id)
        if error and charge.left(now) <= (error + _SMALLEST_ERROR) * charge.capacity + self.lead:
            del self._errors[sensor_id]
            self.levels = self._learn()

    def _learn(self) -> tuple[float, ...]:
        proved_right = not (self.ends_wanted or self.worst_error)
        if not self._share or (self._wasteful and proved_right):
            return (0.0,)
        wrong = sum(error > 0 for error in self._errors.values())
        # The worst of a few errors falls short of the worst of all.
        safe = self.worst_error * (1 + 1 / (wrong + 1))
        levels = [max(self._share, safe + _FIRST_MARGIN if safe else 0.0)]
        for level in (max(_SECOND_LEVEL * self._share, safe + _SECOND_MARGIN), safe):
            if _SMALLEST_GAP <= level <= levels[-1] - _SMALLEST_GAP:
                levels.append(level)
        return (*levels, 0.0)
