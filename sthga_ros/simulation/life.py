"""A network's whole life under one policy, in virtual time."""

from __future__ import annotations

import dataclasses
import functools
import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sthga_ros.control import Scheduler
from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.leader.leadership import Policy
from sthga_ros.control.messages import Mode
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning import Planner
from sthga_ros.search.options import INCREMENTAL
from sthga_ros.simulation.device import SimulatedSensor, draw_endurance
from sthga_ros.simulation.meter import CoverageMeter
from sthga_ros.simulation.options import POLICIES, DeviceSettings, LifeSettings, NetworkSettings
from sthga_ros.simulation.policies import FixedPartition, FreshSolve
from sthga_ros.simulation.world import Observer, World

# Sets beyond the active one add little to the lifetime, and a life has thousands of repairs.
_SEARCH_EFFORT = 1_000
# The accepted chance that loss alone makes a timeout run out.
_RISK = 1e-6
# About how many reports a life may take, unless the batteries are too small for so long a period.
_REPORTS = 100_000
_NEVER = 1e7


class Slot(NamedTuple):
    """A stretch of time in which the same sensors are ACTIVE."""

    start: float
    end: float
    active: frozenset[str]
    coverage: float
    alive: int


@dataclass(frozen=True)
class Life:
    """What became of a network. Times are in seconds.

    Attributes:
        lifetime: How long full coverage lasted from the start, unbroken.
        covered_time: How long it was full in all, including after any holes.
        bound: The poorest field's total endurance, which neither can exceed.
        wake_ups: How often a sensor was woken, up to the end of full coverage.
        slots: Those up to the last moment of full coverage.
        decline: Those after it, if asked for.
    """

    lifetime: float
    covered_time: float
    bound: float
    wake_ups: int
    slots: tuple[Slot, ...]
    decline: tuple[Slot, ...]


@dataclass(frozen=True)
class Scenario:
    """One history of batteries and failures, which every policy can be run on.

    Attributes:
        sensors: They all start awake.
        site: The keyword arguments of `Planner` that say what to cover.
        endurance: Seconds for each id. Those left out draw theirs as `settings` says.
        algorithm: The search. The scheduler uses `guided` in place of one that cannot repair.
        time_limit: Seconds for each solve of the policies `fixed` and `fresh`.
    """

    sensors: Sequence[Sensor]
    site: Mapping[str, Any]
    endurance: Mapping[str, float] = field(default_factory=dict)
    settings: LifeSettings = field(default_factory=LifeSettings)
    device: DeviceSettings = field(default_factory=DeviceSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    algorithm: str = 'guided'
    seed: int = 0
    time_limit: float = 1.0


def simulate(scenario: Scenario, policy: str = 'sthga', decline: bool = False) -> Life:
    """Run until full coverage is lost for good, or with `decline` until nobody is awake.

    Full coverage is what the rule asks or, if the sensors cannot give that, all that they can.
    """
    if policy not in POLICIES:
        raise ValueError(f'policy must be one of {", ".join(POLICIES)}, not {policy!r}')
    rule = CoverRule(**scenario.site).with_fixed_cells(scenario.sensors)
    site, settings = rule.arguments(), scenario.settings
    meter = CoverageMeter(rule, scenario.sensors)
    drawn = (settings.endurance_min, settings.endurance_max, scenario.seed)
    endurance = {sensor.id: draw_endurance(sensor.id, *drawn) for sensor in scenario.sensors}
    for name in endurance:
        endurance[name] = scenario.endurance.get(name, endurance[name])
        if not 0 <= endurance[name] < math.inf:
            raise ValueError(f'sensor {name!r}: endurance must be finite, and zero or more')
    devices = [
        SimulatedSensor(sensor, endurance[sensor.id], scenario.device, scenario.seed)
        for sensor in scenario.sensors
    ]
    bound = meter.bound(endurance)
    period = settings.report_period or _report_period(scenario, bound, endurance)
    following = FollowerSettings(_NEVER if policy == 'awake' else period, settings.check_in)
    control = _timing(scenario, period)
    log = _Log(meter)
    radio = rule.radio if rule.connected else None
    world = World((), following, NetworkSettings(), scenario.seed, log, radio)
    rotation = _policy(policy, scenario, site)
    scheduler = Scheduler(rule=rule, scheduler_id='simulated', policy=rotation, **vars(control))
    if policy != 'awake':
        world.start(scheduler)
    for device in devices:
        world.boot(device)
    world.run_until(0.0)
    # Enrolling the sensors is no part of the life, so the network's faults begin only now.
    world.network = scenario.network
    log.record(world)
    while log.alive and (decline or log.coverable):
        world.advance()
        log.record(world)
        if not world.awake and scheduler.exhausted:
            break
    return log.life(bound)


def _timing(scenario: Scenario, period: float) -> ControlSettings:
    """The nodes' defaults in proportion to the report period, and longer as loss calls for."""
    device, network, usual = scenario.device, scenario.network, ControlSettings()
    tries = math.ceil(math.log(_RISK) / math.log(network.loss)) if network.loss else 0
    timeout = max(usual.status_timeout, tries + 0.5) * period
    # A schedule is repeated twice a period during a handover.
    lead = max(usual.handover_lead, tries / 2) * period if _is_risky(scenario) else 0.1
    slow = 2 * network.delay + device.wake_delay
    return dataclasses.replace(
        usual,
        slot=scenario.settings.slot,
        reserve=0.0,
        status_timeout=timeout + network.delay,
        wake_timeout=timeout + slow,
        handover_lead=lead + slow + device.wake_cost,
        valid_for=usual.valid_for * period + network.delay,
        listen=0.0,
        max_sensors=len(scenario.sensors),
        max_range=max(sensor.reach for sensor in scenario.sensors),
        algorithm=scenario.algorithm if scenario.algorithm in INCREMENTAL else usual.algorithm,
        seed=scenario.seed,
        search_effort=_SEARCH_EFFORT,
    )


def _report_period(scenario: Scenario, bound: float, endurance: Mapping[str, float]) -> float:
    """The time of a run goes into its reports, so they are only as frequent as they must be."""
    usual = statistics.median(endurance.values())
    if not _is_risky(scenario):
        return max(usual / 20, 0.01) if scenario.device.sleep_drain else _NEVER
    longest = min(usual / 100, scenario.settings.check_in / 10 or math.inf)
    return max(min(longest, len(endurance) * bound / _REPORTS), min(1.0, longest), 0.01)


def _is_risky(scenario: Scenario) -> bool:
    """Whether anything can go unnoticed."""
    if scenario.device.sleep_drain and scenario.site.get('connected'):
        return True  # A sleeper may run empty where no relay hears it.
    return bool(scenario.network.loss or scenario.device.failure_rate or scenario.settings.check_in)


def _policy(name: str, scenario: Scenario, site: Mapping[str, Any]) -> Policy:
    def solve(sensors: Sequence[Sensor], effort: int | None) -> Sequence[frozenset[str]]:
        planner = Planner(
            **site, algorithm=scenario.algorithm, seed=scenario.seed, best_effort=True
        )
        return planner.update(sensors, time_limit=scenario.time_limit, max_evaluations=effort).sets

    if name == 'fixed':
        sets = solve(scenario.sensors, None)
        return functools.partial(FixedPartition, solve=lambda _: sets)
    if name == 'fresh':
        return functools.partial(FreshSolve, solve=lambda left: solve(left, 20 * len(left)))
    return Rotation


class _Log(Observer):
    """Measures coverage from the modes that the sensors are really in."""

    def __init__(self, meter: CoverageMeter) -> None:
        self._meter = meter
        self.alive: set[str] = set()
        self.coverable = True
        self._slots: list[Slot] = []
        self._is_cover: list[bool] = []
        self._wake_ups: list[int] = []
        self._woken = 0
        self._switched = self._died = False

    def switched(self, device: SimulatedSensor, before: Mode) -> None:
        self._switched = True
        self._woken += before == Mode.SLEEP and device.mode == Mode.ACTIVE
        if device.mode == Mode.FAILED:
            self._died = True
            self.alive.discard(device.id)
        else:
            self.alive.add(device.id)

    def record(self, world: World) -> None:
        if not self._switched:
            return
        now, slots, meter = world.now, self._slots, self._meter
        if not slots or slots[-1].active != world.awake or not self.alive or self._died:
            if slots:
                slots[-1] = slots[-1]._replace(end=now)
            awake = frozenset(world.awake)
            slots.append(Slot(now, now, awake, meter.coverage(awake), len(self.alive)))
            self._is_cover.append(meter.is_cover(awake))
            self._wake_ups.append(self._woken)
        if self._died:
            self.coverable = meter.is_cover(self.alive)
        self._switched = self._died = False

    def life(self, bound: float) -> Life:
        slots = self._slots
        full = self._is_cover
        last = max((index for index, is_full in enumerate(full) if is_full), default=-1)
        first_hole = full.index(False) if False in full else len(slots)
        merged: list[Slot] = []
        for slot in slots[: last + 1]:
            if merged and merged[-1].active == slot.active:
                merged[-1] = merged[-1]._replace(end=slot.end)
            else:
                merged.append(slot)
        return Life(
            slots[first_hole - 1].end if first_hole else 0.0,
            sum(slot.end - slot.start for slot, ok in zip(slots, full, strict=True) if ok),
            bound,
            self._wake_ups[last] if last >= 0 else 0,
            tuple(merged),
            tuple(slots[last + 1 :]),
        )
