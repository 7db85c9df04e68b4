"""The cheapest single cover of every field, by the row weighting of the set-covering literature.

The search holds its cost below that of the best cover so far, and trades sensors until the holes
close. A field gains weight with each step that it stays a hole. What each sensor would gain or lose
is kept up to date, which is why this works on lists of fields and not on tiles of cells.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sthga_ros.coverage.bits import Array, wide
from sthga_ros.coverage.fields import list_fields
from sthga_ros.coverage.incidence import Incidence
from sthga_ros.coverage.kernel import inline, kernel
from sthga_ros.search.rng import below

_FIRST_WEIGHT = 10
# Places in `_State.tally`: the lengths of `holes`, `members` and `best`, the steps made, and the
# sensor that joined last.
_HOLES, _MEMBERS, _BEST, _STEPS, _NEWEST = range(5)


class _State(NamedTuple):
    head: Array  # uint32 (fields + 1), where each field's sensors begin in the next array
    sensors: Array  # uint32
    size: Array  # uint32 (fields), how many of those sensors are still available
    start: Array  # uint32 (sensors + 1), where each sensor's fields begin in the next array
    fields: Array  # uint32
    demand: Array  # int32 (fields), how many members must cover each
    covering: Array  # int32 (fields), how many do
    holder: Array  # uint32 (fields), the exclusive or of those members: the one, if it is alone
    weight: Array  # int32 (fields)
    holes: Array  # uint32 (fields), the fields whose demand is not met
    place: Array  # uint32 (fields), where each stands in `holes`
    gain: Array  # int32 (sensors), the weight of the holes that each covers
    loss: Array  # int32 (sensors), for a member the weight of the fields that need it
    moved: Array  # int64 (sensors), the step at which each last joined or left
    is_member: Array  # bool (sensors)
    members: Array  # uint32 (sensors)
    best: Array  # uint32 (sensors), the members of the cheapest cover so far
    costs: Array  # float64 (sensors)
    per_cost: Array  # float64 (sensors), 1 / costs
    totals: Array  # float64 (2): the cost of `members`, and that of `best`
    tally: Array  # int64


class RowWeighting:
    """Finds one cover after another on a site that has neither a share nor links.

    Args:
        incidence: The rule and the sensors.

    Attributes:
        work_per_step: About how many numbers a step updates.
    """

    def __init__(self, incidence: Incidence) -> None:
        self._k, room = incidence.k, len(incidence.alive)
        head, sensors = list_fields(incidence)
        fields, degrees = len(head) - 1, np.diff(head)
        start = np.concatenate(([0], np.cumsum(np.bincount(sensors, minlength=room))))
        by_sensor = np.repeat(np.arange(fields), degrees)[np.argsort(sensors, kind='stable')]
        self._sensors, self._size = sensors.astype(np.uint32), degrees.astype(np.uint32)
        self._state = _State(
            head=head.astype(np.uint32),
            sensors=self._sensors.copy(),
            size=self._size.copy(),
            start=start.astype(np.uint32),
            fields=by_sensor.astype(np.uint32),
            demand=np.zeros(fields, np.int32),
            covering=np.zeros(fields, np.int32),
            holder=np.zeros(fields, np.uint32),
            weight=np.zeros(fields, np.int32),
            holes=np.zeros(fields, np.uint32),
            place=np.zeros(fields, np.uint32),
            gain=np.zeros(room, np.int32),
            loss=np.zeros(room, np.int32),
            moved=np.zeros(room, np.int64),
            is_member=np.zeros(room, bool),
            members=np.zeros(room, np.uint32),
            best=np.zeros(room, np.uint32),
            costs=np.ones(room),
            per_cost=np.ones(room),
            totals=np.zeros(2),
            tally=np.zeros(5, np.int64),
        )
        living = max(1, int(incidence.alive.sum()))
        self.work_per_step = max(1.0, len(sensors) ** 2 / (fields * living))

    @property
    def steps(self) -> int:
        """How many steps have been made since `begin`."""
        return int(self._state.tally[_STEPS])

    @property
    def best(self) -> Array:
        """The members of the cheapest cover since `begin`. The first step finds one."""
        return self._state.best[: self._state.tally[_BEST]].astype(np.int64)

    def begin(self, available: Array, costs: Array) -> None:
        """Start on a new cover.

        Args:
            available: bool (sensors), those that it may use.
            costs: float64 (sensors), all above 0.
        """
        state = self._state
        state.sensors[:], state.size[:] = self._sensors, self._size
        state.costs[:], state.per_cost[:], state.totals[:] = costs, 1 / costs, (0.0, np.inf)
        for part in (state.covering, state.holder, state.gain, state.moved, state.is_member):
            part.fill(0)
        state.weight.fill(_FIRST_WEIGHT)
        state.tally[:], state.tally[_NEWEST] = 0, -1
        _begin(state, available, self._k)

    def advance(self, steps: int, rng: Array) -> None:
        """Make so many steps. The random state `rng` is advanced."""
        _advance(self._state, steps, rng)


@kernel
def _begin(state: _State, available: Array, k: int) -> None:
    for field in range(len(state.size)):
        first, size = wide(state.head[field]), 0
        for place in range(first, first + state.size[field]):
            if available[state.sensors[place]]:
                state.sensors[first + size] = state.sensors[place]
                size += 1
        state.size[field], state.demand[field] = size, min(k, size)
        if size:
            _list_hole(state, field)


@inline
def _change_gains(state: _State, field: int, amount: int) -> None:
    first, gain, sensors = state.head[field], state.gain, state.sensors
    for place in range(first, first + state.size[field]):
        gain[sensors[place]] += amount


@inline
def _change_losses(state: _State, field: int, amount: int) -> None:
    if state.covering[field] == 1:
        state.loss[state.holder[field]] += amount
    elif state.covering[field]:
        first = state.head[field]
        for place in range(first, first + state.size[field]):
            state.loss[state.sensors[place]] += amount


@inline
def _list_hole(state: _State, field: int) -> None:
    state.holes[state.tally[_HOLES]], state.place[field] = field, state.tally[_HOLES]
    state.tally[_HOLES] += 1
    _change_gains(state, field, wide(state.weight[field]))


@inline
def _add(state: _State, sensor: int) -> None:
    loss = 0
    for entry in range(state.start[sensor], state.start[sensor + 1]):
        field = state.fields[entry]
        surplus, weight = state.covering[field] - state.demand[field], wide(state.weight[field])
        if surplus == 0:
            _change_losses(state, field, -weight)
        elif surplus == -1:
            state.tally[_HOLES] -= 1
            last, place = state.holes[state.tally[_HOLES]], state.place[field]
            state.holes[place], state.place[last] = last, place
            _change_gains(state, field, -weight)
        loss += weight if surplus < 0 else 0
        state.covering[field] += 1
        state.holder[field] ^= sensor
    state.loss[sensor], state.is_member[sensor] = loss, True
    state.members[state.tally[_MEMBERS]] = sensor
    state.tally[_MEMBERS] += 1
    state.tally[_NEWEST], state.moved[sensor] = sensor, state.tally[_STEPS]
    state.totals[0] += state.costs[sensor]


@inline
def _drop_least_missed(state: _State) -> None:
    """Take out the member with the least loss for its cost, but not the one that just joined."""
    chosen, lowest, oldest = 0, np.inf, 0
    for index in range(state.tally[_MEMBERS]):
        member = state.members[index]
        worth = state.loss[member] * state.per_cost[member]
        if worth > lowest or member == state.tally[_NEWEST]:
            continue
        if worth < lowest or state.moved[member] < oldest:
            chosen, lowest, oldest = index, worth, state.moved[member]
    sensor = state.members[chosen]
    state.tally[_MEMBERS] -= 1
    state.members[chosen] = state.members[state.tally[_MEMBERS]]
    state.is_member[sensor], state.moved[sensor] = False, state.tally[_STEPS]
    state.totals[0] -= state.costs[sensor]
    for entry in range(state.start[sensor], state.start[sensor + 1]):
        field = state.fields[entry]
        state.covering[field] -= 1
        state.holder[field] ^= sensor
        surplus = state.covering[field] - state.demand[field]
        if surplus == 0:
            _change_losses(state, field, wide(state.weight[field]))
        elif surplus == -1:
            _list_hole(state, field)


@inline
def _best_for(state: _State, field: int) -> int:
    """The sensor over a hole with most gain for its cost; -1 if only the one that left would do."""
    best, highest, oldest, first = -1, 0.0, 0, state.head[field]
    for place in range(first, first + state.size[field]):
        sensor = state.sensors[place]
        worth = state.gain[sensor] * state.per_cost[sensor]
        if worth >= highest:
            moved = state.moved[sensor]
            free = moved < state.tally[_STEPS] and not state.is_member[sensor]
            if free and (worth > highest or moved < oldest):
                best, highest, oldest = wide(sensor), worth, moved
    return best


@kernel
def _advance(state: _State, steps: int, rng: Array) -> None:
    tally, totals = state.tally, state.totals
    for _ in range(steps):
        tally[_STEPS] += 1
        # Making room first gives the newcomer more holes to be chosen by.
        if tally[_MEMBERS]:
            _drop_least_missed(state)
        while tally[_HOLES]:
            sensor = _best_for(state, state.holes[below(rng, tally[_HOLES])])
            if sensor < 0 or totals[0] + state.costs[sensor] >= totals[1]:
                break
            _add(state, sensor)
        if not tally[_HOLES] and totals[0] < totals[1]:
            tally[_BEST], totals[1] = tally[_MEMBERS], totals[0] * (1 - 1e-9)
            for index in range(tally[_MEMBERS]):
                state.best[index] = state.members[index]
        for index in range(tally[_HOLES]):
            field = state.holes[index]
            state.weight[field] += 1
            _change_gains(state, field, wide(1))
            _change_losses(state, field, wide(1))
