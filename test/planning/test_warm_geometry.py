"""No geometry is compiled during a repair, and the line of sight only for a site with walls."""

import subprocess
import sys

SCRIPT = """
import gc, math, shapely
from numba.core.dispatcher import Dispatcher
from sthga_ros.planning import Planner, Sensor

def compiled():
    kernels = [item for item in gc.get_objects() if type(item).__base__ is Dispatcher]
    return {(k.__module__, k.__name__, len(k.signatures)) for k in kernels if k.signatures}

room = shapely.Point(0, 0).buffer(5, quad_segs=3)
cameras = [Sensor(str(n), 0.1 * n, 0.3, 8, n, math.pi, margin=n % 2 / 10) for n in range(14)]
mat = Sensor('mat', footprint=((0, 0), (3, 0), (0, 3)))
for walls in (None, shapely.LineString([(2, 1), (3, 2)])):
    planner = Planner(room, [(1, 1)], walls=walls, best_effort=True)
    before = compiled()
    print(any(module.endswith('sweep') for module, _, _ in before))
    planner.update(cameras, max_evaluations=50)
    for camera in cameras[1:]:
        planner.update([mat], [camera.id], max_evaluations=50)
        planner.bound_is_exact()
    planner.update(cameras, max_evaluations=50)
    print(sorted(compiled() - before))
"""


def test_a_new_planner_has_loaded_every_kernel_that_its_site_needs_and_no_sweep_without_walls():
    done = subprocess.run([sys.executable, '-c', SCRIPT], capture_output=True, text=True)
    assert done.stdout.splitlines() == ['False', '[]', 'True', '[]'], done.stderr
