"""./run docs: MkDocs, in a virtual environment of its own. It needs neither ROS nor a compiler."""

from __future__ import annotations

from pathlib import Path

from environment import virtualenv, wheels
from sthga_ros.interfaces.steps import report, run_step

_ROOT = Path(__file__).resolve().parents[1]
_PINS = _ROOT / 'docs' / 'requirements.txt'


def set_up(state: Path, environment: dict[str, str]) -> Path:
    """Return a virtual environment that holds the pinned tools, installed at first use."""
    version, python = wheels.choose_python(environment)
    venv = state / f'docs-{version}' / 'venv'
    # pip and MkDocs would take the packages of a sourced ROS 2 for their own.
    environment.pop('PYTHONPATH', None)
    environment['NO_MKDOCS_2_WARNING'] = '1'  # The theme's notice of its successor.

    def fill() -> None:
        report(f'installing MkDocs in {venv} (once)')
        log = venv.with_name('install.log')
        run_step('making a virtual environment', [[python, '-m', 'venv', venv]], log, environment)
        virtualenv.install(venv, ['--no-deps', '--requirement', _PINS], environment)

    virtualenv.ensure(venv, _PINS.read_text(), fill)
    return venv


def command(venv: Path, arguments: list[str]) -> list[str]:
    """Return the command for `./run docs ARGUMENTS`. Without `serve`, it is a strict build."""
    action = arguments if arguments[:1] == ['serve'] else ['build', '--strict', *arguments]
    return [str(venv / 'bin' / 'mkdocs'), *action, '--config-file', str(_ROOT / 'mkdocs.yml')]
