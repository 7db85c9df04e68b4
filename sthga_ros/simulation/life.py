"""A network's whole life under one policy, in virtual time."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sthga_ros.control import Scheduler
from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.leader.leadership import Policy
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.turns.rotation import Rotation
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning import Planner
from sthga_ros.planning.life.ceiling import proven_ceiling
from sthga_ros.planning.partition import Partition
from sthga_ros.search.options import INCREMENTAL
from sthga_ros.simulation.device import build_devices, draw_endurance
from sthga_ros.simulation.meter import CoverageMeter
from sthga_ros.simulation.options import POLICIES, DeviceSettings, LifeSettings, NetworkSettings
from sthga_ros.simulation.orders import OrderWorld
from sthga_ros.simulation.outcome import Life, LifeLog
from sthga_ros.simulation.policies import FixedPartition, FreshSolve
from sthga_ros.simulation.quiet import QuietTime
from sthga_ros.simulation.timing import NEVER, Timing
from sthga_ros.simulation.world import World

# Sets beyond the active one add little to the lifetime, and a life has thousands of repairs.
_SEARCH_EFFORT = 1_000
_BOUNDS_WITH_RECHARGE = 3.0
# How often the coverage of moving sensors is measured from one pose to the next.
_SAMPLES_PER_POSE = 4
_PROGRESS_STEPS = 500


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


def simulate(
    scenario: Scenario,
    policy: str = 'sthga',
    decline: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Life:
    """Run until full coverage is lost for good, or for the `duration` in the settings.

    Full coverage is what the rule asks or, if the sensors cannot give that, all that they can.

    Args:
        scenario: The sensors, the site and the faults.
        policy: One of `POLICIES`.
        decline: Go on until nobody is awake.
        progress: Is given the share of the run that is done, roughly, as it rises from 0 to 1.

    Raises:
        ValueError: There is no such policy, or an endurance is negative or infinite.
    """
    if policy not in POLICIES:
        raise ValueError(f'policy must be one of {", ".join(POLICIES)}, not {policy!r}')
    rule = CoverRule(**scenario.site).with_fixed_cells(scenario.sensors)
    meter, endurance = CoverageMeter(rule, scenario.sensors), _endurance(scenario)
    bound, recharges = meter.bound(endurance), bool(scenario.device.recharge)
    end = scenario.settings.duration or (_BOUNDS_WITH_RECHARGE * bound if recharges else math.inf)
    timing = Timing(scenario.settings, scenario.device, scenario.network, rule.connected)
    period = timing.report_period(bound, endurance)
    following = FollowerSettings(NEVER if policy == 'awake' else period, scenario.settings.check_in)
    log, radio = LifeLog(meter), rule.radio if rule.connected else None
    kind = OrderWorld if scenario.device.orders else World
    world = kind((), following, NetworkSettings(), scenario.seed, log, radio)
    quiet = QuietTime(world, following)
    scheduler = _scheduler(scenario, rule, policy, timing.control_settings(period), quiet)
    if policy != 'awake':
        world.start(scheduler)
    for device in build_devices(
        scenario.sensors, endurance, scenario.device, scenario.seed, period
    ):
        world.boot(device)
    if scenario.device.speed:
        _follow_movers(world, log, period / _SAMPLES_PER_POSE)
    world.run_until(0.0)
    # Enrolling the sensors is no part of the life, so the network's faults begin only now.
    world.network = scenario.network
    log.record(0.0, world.awake)
    expected, told = end if end < math.inf else bound, 0.0
    while recharges or (log.alive and (decline or log.coverable)):
        if world.next_event >= end:
            return log.life(bound, end, cut_short=True)
        world.advance()
        log.record(world.now, world.awake)
        if not (world.awake or recharges) and scheduler.exhausted:
            break
        if log.coverable or decline:
            quiet.skip(end)
        if progress and told < world.now < expected:
            progress(world.now / expected)
            told = world.now + expected / _PROGRESS_STEPS
    return log.life(bound, world.now, cut_short=False)


def ceiling(scenario: Scenario) -> float:
    """Seconds that no policy can pass, by a proof beyond the bound's; infinite if there is none."""
    if scenario.device.recharge or scenario.device.speed:
        return math.inf
    # As in a simulated life, a point counts as covered when one sensor covers it.
    rule = CoverRule(**{**scenario.site, 'k': 1}).with_fixed_cells(scenario.sensors)
    return proven_ceiling(rule, scenario.sensors, _endurance(scenario))


def _endurance(scenario: Scenario) -> dict[str, float]:
    drawn = (scenario.settings.endurance_min, scenario.settings.endurance_max, scenario.seed)
    endurance = {sensor.id: draw_endurance(sensor.id, *drawn) for sensor in scenario.sensors}
    for name in endurance:
        endurance[name] = scenario.endurance.get(name, endurance[name])
        if not 0 <= endurance[name] < math.inf:
            raise ValueError(f'sensor {name!r}: endurance must be finite, and zero or more')
    return endurance


def _follow_movers(world: World, log: LifeLog, period: float) -> None:
    """Have coverage measured from the true positions, now and once in every `period`."""
    log.moved([one.drive.at(world.now) for one in world.devices.values() if one.drive])
    world.at(world.now + period, _follow_movers, world, log, period)


def _scheduler(
    scenario: Scenario, rule: CoverRule, policy: str, control: ControlSettings, quiet: QuietTime
) -> Scheduler:
    make_rotation = rotation_of(policy, scenario, rule.arguments())

    def rotation(partition: Partition, roster: Roster, settings: ControlSettings) -> Rotation:
        quiet.rotation = make_rotation(partition, roster, settings)
        return quiet.rotation

    settings = dataclasses.replace(
        control,
        listen=0.0,
        max_sensors=len(scenario.sensors),
        max_range=max(sensor.reach for sensor in scenario.sensors),
        algorithm=scenario.algorithm if scenario.algorithm in INCREMENTAL else 'guided',
        seed=scenario.seed,
        search_effort=_SEARCH_EFFORT,
    )
    return Scheduler(rule=rule, scheduler_id='simulated', policy=rotation, **vars(settings))


def rotation_of(name: str, scenario: Scenario, site: Mapping[str, Any]) -> Policy:
    """The `policy` to give a `Scheduler`, for one of `POLICIES` and the arguments of a rule."""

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
