import math
import os
import subprocess
import sys

import pytest

from sthga_ros.search import options
from sthga_ros.search.guided import guided_moves
from sthga_ros.search.options import Budget

SCRIPT = """
import numpy
from sthga_ros.coverage.cells.raster import fill_rectangle
masks = numpy.empty((1, 1), numpy.int64)
fill_rectangle(masks, 3, 1)
print(masks[0, 0], sum(fill_rectangle.stats.cache_hits.values()))
"""


def run(script=SCRIPT, **variables):
    environment = {name: value for name, value in os.environ.items() if name != 'NUMBA_CACHE_DIR'}
    environment.update({name: str(value) for name, value in variables.items()})
    return subprocess.check_output(
        [sys.executable, '-c', script], env=environment, text=True
    ).split()


@pytest.fixture
def unwritable(tmp_path):
    """A path below a file, which not even root can write to."""
    (tmp_path / 'file').touch()
    return tmp_path / 'file' / 'folder'


def test_a_cached_kernel_loads_without_the_compiler_and_outside_any_time_limit(tmp_path):
    """This fails if numba renames the private method that `kernel_cache` calls."""
    script = f"""import sys
from sthga_ros.coverage.kernel_cache import loading_seconds
{SCRIPT}
print('numba.np.linalg' in sys.modules, loading_seconds() > 0)"""
    compiled, loaded = (run(script, XDG_CACHE_HOME=tmp_path) for _ in range(2))
    assert (compiled, loaded) == (['7', '0', 'True', 'True'], ['7', '1', 'False', 'True'])
    assert list(tmp_path.rglob('*.nbc'))


def test_a_budget_stands_still_while_kernels_load(monkeypatch):
    budget = Budget(0.0, None)
    assert budget.spent
    monkeypatch.setattr(options, 'loading_seconds', lambda: math.inf)
    assert not budget.spent


def test_without_a_home_the_cache_is_in_the_temporary_folder(tmp_path, unwritable):
    assert [run(XDG_CACHE_HOME=unwritable, TMPDIR=tmp_path)[1] for _ in range(2)] == ['0', '1']


def test_kernels_work_with_nowhere_to_write(unwritable):
    assert run(XDG_CACHE_HOME=unwritable, TMPDIR=unwritable) == ['7', '0']


def test_the_search_releases_the_interpreter():
    assert guided_moves.targetoptions['nogil']


def test_a_warm_solve_does_not_import_the_compiler():
    """One array method in a kernel, such as `sum`, would add half a second to every start."""
    script = """import sys, shapely
from sthga_ros.planning import Planner, Sensor
sensors = [Sensor(str(n), n % 3, n // 3, 4.0) for n in range(9)]
plan = Planner(region=shapely.box(0, 0, 2, 2)).update(sensors)
print(len(plan.sets), 'scipy.linalg' in sys.modules)"""
    command = [sys.executable, '-c', script]
    _, warm = (subprocess.check_output(command, text=True) for _ in range(2))
    assert warm.split() == ['9', 'False']
