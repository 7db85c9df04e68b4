"""What a change of set costs the markers and the live view."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from statistics import median

import shapely

from benchmarks.harness.bench import Bench, Unavailable
from sthga_ros.planning import Planner
from sthga_ros.simulation import deployments
from sthga_ros.views.live.frame import Painter, indexed
from sthga_ros.views.live.raster import Raster
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene

SENSORS_PER_SQUARE_METRE = 0.4
RANGE = 8.0


def run(bench: Bench) -> None:
    try:
        from sthga_ros.nodes.scheduling import markers
    except ImportError:
        raise Unavailable('needs ROS 2') from None
    rows = []
    for count in bench.progress(bench.pick((100, 1000, 10_000), (100,))):
        side = math.sqrt(count / SENSORS_PER_SQUARE_METRE)
        region = shapely.box(0, 0, side, side)
        site = Scene(region, sensors=deployments.uniform(count, RANGE, region=region))
        plan = Planner(region).update(site.sensors)
        states = dict.fromkeys(plan.spare, State.SPARE)
        states.update((name, State.ASLEEP) for cover in plan.sets for name in cover)
        raster, painter, header = Raster(site, markers.GRID_SIDE), Painter(site), markers.Header()
        turns = []
        for cover in plan.sets:
            scene = replace(site, states=states | dict.fromkeys(cover, State.AWAKE))
            began = time.process_time()
            raster.update(scene)
            markers.marker_array(scene, raster, header)
            markers.coverage_grid(scene, raster, header)
            built = time.process_time()
            indexed(painter.draw(scene, ''))
            turns.append((built - began, time.process_time() - built))
        rows.append((count, *(1000 * median(times) for times in zip(*turns, strict=True))))
    bench.table(('sensors', 'markers and grid, CPU ms', 'live frame, CPU ms'), rows)
