"""Keeps the figures in docs/ the output of the command that they name."""

from __future__ import annotations

import os
import platform
import re
import shutil
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness.bench import Bench

DOCS = Path(__file__).resolve().parents[2] / 'docs'


def describe_machine() -> str:
    """The hardware, the software, and how busy the machine was."""
    cpuinfo = Path('/proc/cpuinfo')
    model = re.search(r'model name\s*: (.*)', cpuinfo.read_text() if cpuinfo.exists() else '')
    return (
        f'{os.cpu_count()} cores of {model[1] if model else platform.machine()} '
        f'(load average {os.getloadavg()[0]:.1f}), Python {platform.python_version()}, '
        f'numba {version("numba")}'
    )


def paste(bench: Bench, folder: Path) -> bool:
    """Put the report between `<!-- benchmark NAME -->` and `<!-- end -->`, if a page has them."""
    opening, closing = f'<!-- benchmark {bench.name} -->', '<!-- end -->'
    for page in sorted(folder.rglob('*.md')):
        before, _, rest = page.read_text(encoding='utf-8').partition(opening)
        if closing in rest:
            after = rest.partition(closing)[2]
            images = os.path.relpath(folder / 'images', page.parent)
            report = bench.markdown.replace('](images/', f']({images}/')
            text = f'{before}{opening}\n\n{report}\n\n{closing}{after}'
            page.write_text(text, encoding='utf-8')
            for plot in bench.plots:
                (folder / 'images').mkdir(exist_ok=True)
                shutil.copy(plot, folder / 'images')
            return True
    return False
