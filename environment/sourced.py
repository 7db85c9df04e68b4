"""A ROS 2 that the user has sourced: only the Python packages that it lacks are added."""

from __future__ import annotations

import ast
import hashlib
import json
import re
import shutil
import subprocess
from pathlib import Path

from environment import virtualenv
from sthga_ros.interfaces.middleware import check_middleware
from sthga_ros.interfaces.steps import RosUnavailable, report

_PYPROJECT = Path(__file__).resolve().parents[1] / 'pyproject.toml'
_OLDEST_NUMPY = (1, 26)

_DESCRIBE = """
import json, site, numpy, rclpy
user = [site.getusersitepackages()] if site.ENABLE_USER_SITE else []
print(json.dumps([numpy.__version__, user + site.getsitepackages()]))
"""


def set_up(state: Path, ros: Path, environment: dict[str, str]) -> Path:
    """Return a virtual environment on top of the Python of the ROS 2 in the prefix `ros`."""
    chosen = environment.get('STHGA_PYTHON', '')
    name = hashlib.sha256(f'{ros}:{chosen}'.encode()).hexdigest()[:8]
    venv = state / f'sourced-{name}' / 'venv'
    wanted = requirements()

    def fill() -> None:
        check_middleware(environment)
        # python3 may be conda's or pyenv's, while apt's ROS 2 is built for the system's.
        pythons = [chosen] if chosen else ['python3', '/usr/bin/python3']
        python, numpy, folders = _describe_first(pythons, ros, environment)
        virtualenv.create(venv, python, environment)
        report(f'using the ROS 2 in {ros}; installing what it lacks in {venv} (once)')
        # Unlike --system-site-packages, this also works on top of another virtual environment.
        lines = [f'import site; site.addsitedir({folder!a})\n' for folder in folders]
        (next(venv.glob('lib/python*/site-packages')) / 'sourced.pth').write_text(''.join(lines))
        virtualenv.install(venv, [numpy_requirement(numpy), *wanted], environment)
        # Where pytest came with ROS 2, its own script would start a Python that has no numba.
        script = venv / 'bin' / 'pytest'
        if not script.exists():
            script.write_text('#!/bin/sh\nexec "${0%/*}/python" -m pytest "$@"\n')
            script.chmod(0o755)

    virtualenv.ensure(venv, '\n'.join(wanted), fill)
    return venv


def numpy_requirement(version: str) -> str:
    """Return the requirement for a numpy that suits messages compiled against `version`.

    That is the same version, unless it is too old for this package, as Humble's is. What was
    compiled against one numpy 1 runs on every later numpy 1.
    """
    major, minor = map(int, version.split('.')[:2])
    return 'numpy<2' if (major, minor) < _OLDEST_NUMPY else f'numpy=={version}'


def requirements() -> list[str]:
    """Return the package's dependencies, with those of the extras that ./run offers."""
    # Python 3.10 has no TOML parser, and these lists read the same in both languages.
    lists = re.findall(
        r'^(?:dependencies|gis|mip|test|dev) = (\[.*?\])$', _PYPROJECT.read_text(), re.M | re.S
    )
    return [requirement for text in lists for requirement in ast.literal_eval(text)]


def _describe_first(
    pythons: list[str], ros: Path, environment: dict[str, str]
) -> tuple[Path, str, list[str]]:
    """Return the first Python that can import rclpy, its numpy version and its package folders."""
    causes = []
    found = [shutil.which(name, path=environment.get('PATH')) for name in pythons]
    for python in dict.fromkeys(Path(path) for path in found if path):
        result = subprocess.run(
            [python, '-c', _DESCRIBE], env=environment, capture_output=True, text=True
        )
        if result.returncode == 0:
            numpy, folders = json.loads(result.stdout.splitlines()[-1])
            return python, numpy, folders
        cause = re.findall(r'^\w*Error.*', result.stderr, re.M) or ['it crashed']
        causes.append(f'\n  {python}: {cause[-1]}')
    raise RosUnavailable(
        f'the ROS 2 in {ros} is sourced, but no Python here can load it. Name its Python in '
        'STHGA_PYTHON, or set STHGA_ROS_DISTRO=jazzy to use the pinned wheels instead.'
        + ''.join(causes)
    )
