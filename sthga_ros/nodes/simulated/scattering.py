"""Scatters a field of simulated sensors, and measures what they cover."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Sequence

import shapely

from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site
from sthga_ros.nodes.options import FieldSettings
from sthga_ros.simulation import deployments
from sthga_ros.simulation.meter import CoverageMeter

_USUAL_RANGE = 20.0
_DRAWS = 20


def meter_for(site: Site, sensors: Sequence[Sensor]) -> CoverageMeter:
    """A meter that is ready to use. Raises a ValueError if the site has nothing to cover."""
    if not site.has_goal:
        raise ValueError('monitor needs something to cover: give region or targets')
    meter = CoverageMeter(CoverRule(**site.planner_arguments()), sensors)
    # Any compiling happens now, before the clock starts.
    meter.coverage(())
    meter.bound({})
    return meter


def scatter(site: Site, settings: FieldSettings) -> Sequence[Sensor]:
    """Uniform draws, repeated a few times if they leave a hole from the start."""
    reach, ground = site.settings.range or _USUAL_RANGE, site.region
    if site.targets is not None:
        ground = shapely.MultiPoint(site.targets).convex_hull.buffer(reach / 2)
    for seed in range(settings.seed * _DRAWS, (settings.seed + 1) * _DRAWS):
        region = deployments.SQUARE if ground is None else ground
        sensors = deployments.uniform(settings.count, reach, region=region, seed=seed)
        if opening := site.settings.field_of_view:
            draws = random.Random(seed)
            sensors = [
                dataclasses.replace(one, field_of_view=opening, yaw=draws.uniform(0, math.tau))
                for one in sensors
            ]
        if ground is None or meter_for(site, sensors).has_cover:
            break
    return sensors
