"""numba beside an old coverage.py. CI's colcon stage does the same with the real 7.4.4."""

import subprocess
import sys

PROGRAM = 'import sthga_ros.planning, coverage; print(coverage.version_info)'


def test_an_old_coverage_tool_neither_stops_the_import_nor_is_lost(tmp_path):
    (tmp_path / 'coverage.py').write_text('version_info = (7, 4, 4)')
    printed = subprocess.check_output([sys.executable, '-c', PROGRAM], cwd=tmp_path, text=True)
    assert printed == '(7, 4, 4)\n'
