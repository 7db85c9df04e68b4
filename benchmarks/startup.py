"""A whole `sthga solve` with compiled kernels, against importing the libraries that it needs."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import cases

IMPORTS = 'import numpy, numba, shapely'
SOLVE = 'import sys; from sthga_ros.cli.main import main; sys.exit(main())'


def run(bench: Bench) -> None:
    case, runs = cases(bench, 'area')[-1], bench.pick(15, 1)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, 'sensors.csv')
        lines = [f'{one.id},{one.x},{one.y},{one.range}' for one in case.sensors]
        table.write_text('\n'.join(['id,x,y,range', *lines]), encoding='utf-8')
        commands = ([IMPORTS], [SOLVE, 'solve', str(table), '--region', '50x50'])
        # The first pair fills the caches.
        pairs = [
            [_seconds(words, folder) for words in commands] for _ in bench.progress(range(runs + 1))
        ]
    imports, solve = map(median, zip(*pairs[1:], strict=True))
    bench.table(
        ('a whole process', f'median seconds of {runs}'),
        [(f"`python -c '{IMPORTS}'`", imports), (f'`sthga solve` of {case.name}', solve)],
    )
    bench.goal('The solve over the imports', solve / imports, at_most=1.5)


def _seconds(words: list[str], folder: str) -> float:
    """Bytecode is always cached, as it is in a usual install."""
    variables = {**os.environ, 'PYTHONDONTWRITEBYTECODE': '', 'PYTHONPYCACHEPREFIX': folder}
    start = time.perf_counter()
    subprocess.run([sys.executable, '-c', *words], check=True, capture_output=True, env=variables)
    return time.perf_counter() - start
