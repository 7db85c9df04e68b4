import os
import subprocess
import sys

import pytest

from sthga_ros.search.guided import guided_moves

SCRIPT = """
import numpy
from sthga_ros.coverage.cells.raster import fill_rectangle
masks = numpy.empty((1, 1), numpy.int64)
fill_rectangle(masks, 3, 1)
print(masks[0, 0], sum(fill_rectangle.stats.cache_hits.values()))
"""


def run(**variables):
    environment = {name: value for name, value in os.environ.items() if name != 'NUMBA_CACHE_DIR'}
    environment.update({name: str(value) for name, value in variables.items()})
    return subprocess.check_output(
        [sys.executable, '-c', SCRIPT], env=environment, text=True
    ).split()


@pytest.fixture
def unwritable(tmp_path):
    """A path below a file, which not even root can write to."""
    (tmp_path / 'file').touch()
    return tmp_path / 'file' / 'folder'


def test_kernels_are_cached_outside_the_install(tmp_path):
    assert [run(XDG_CACHE_HOME=tmp_path) for _ in range(2)] == [['7', '0'], ['7', '1']]
    assert list(tmp_path.rglob('*.nbc'))


def test_without_a_home_the_cache_is_in_the_temporary_folder(tmp_path, unwritable):
    assert [run(XDG_CACHE_HOME=unwritable, TMPDIR=tmp_path)[1] for _ in range(2)] == ['0', '1']


def test_kernels_work_with_nowhere_to_write(unwritable):
    assert run(XDG_CACHE_HOME=unwritable, TMPDIR=unwritable) == ['7', '0']


def test_the_search_releases_the_interpreter():
    assert guided_moves.targetoptions['nogil']
