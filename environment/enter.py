"""The body of ./run: sets up what is missing or stale under .run/, then becomes the command."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from environment import manual, sourced, wheels  # noqa: E402
from sthga_ros.interfaces.build import ensure_built  # noqa: E402
from sthga_ros.interfaces.prefixes import activate, entries, prefix_of, prepend  # noqa: E402
from sthga_ros.interfaces.steps import RosUnavailable, report, run_step  # noqa: E402

STATE = ROOT / '.run'
WARM_UP = "from sthga_ros.planning.warm import warm_up; warm_up('guided', walls=True)"
# Tests of nodes mostly wait, so the whole suite is quickest with more workers than cores.
IN_PARALLEL = ['--numprocesses', str(min((os.cpu_count() or 1) + 2, 8)), '--dist', 'loadfile']

USAGE = """\
usage: ./run sim [name:=value ...]   the live simulation
       ./run test [pytest options]   the tests; with --quick, those that take under a minute
       ./run docs [serve]            the manual as a site: build it in site/, or show it
       ./run COMMAND [ARGUMENT ...]  any command (sthga, scheduler, python) in that environment

What is missing or stale is set up first, under .run/. See docs/first-steps/install.md."""


def main(arguments: list[str]) -> int:
    if not arguments:
        print(USAGE, file=sys.stderr)
        return 2
    if arguments[0] in ('-h', '--help'):
        print(USAGE)
        return 0
    try:
        if arguments[0] == 'docs':
            environment = dict(os.environ)
            arguments = manual.command(manual.set_up(STATE, environment), arguments[1:])
        else:
            environment = set_up()
    except (RosUnavailable, OSError) as error:
        report(str(error))
        return 1
    except KeyboardInterrupt:
        report('interrupted; the next start finishes the set-up')
        return 130
    if arguments[0] == 'sim':
        arguments = ['sthga', *arguments]
    elif arguments[0] == 'test':
        os.chdir(ROOT)
        arguments = ['pytest', *(arguments[1:] or IN_PARALLEL)]
    # Python ignores these, and the command would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(arguments[0], arguments, environment)
    except OSError as error:
        report(f'cannot run {arguments[0]}: {error.strerror}')
        return 127 if isinstance(error, FileNotFoundError) else 126


def set_up() -> dict[str, str]:
    """Return the variables of an environment that is complete and up to date."""
    if set(str(ROOT)) & set(':;'):
        raise RosUnavailable(f'search paths cannot hold the : or ; in {ROOT}. Rename that folder')
    environment = dict(os.environ)
    forget(STATE, environment)  # An outer ./run is not a ROS 2 that the user has sourced.
    ros = prefix_of('rclpy', environment)
    distro = environment.get('STHGA_ROS_DISTRO')
    if ros is not None and not distro:
        venv = sourced.set_up(STATE, ros, environment)
    else:
        if ros is not None:
            forget(ros, environment)
        venv = wheels.set_up(STATE, distro or 'jazzy', environment)
    environment['VIRTUAL_ENV'] = str(venv)
    prepend(environment, 'PATH', venv / 'bin')
    prefix = ensure_built(venv.parent, venv / 'bin' / 'python', environment)
    activate(prefix, environment)
    prepend(environment, 'PATH', prefix / 'bin', prefix / 'lib' / 'sthga_ros')
    compile_search(venv, environment)
    return environment


def compile_search(venv: Path, environment: dict[str, str]) -> None:
    """Fill numba's cache once, so that the first scheduler starts in seconds."""
    stamp = venv / 'compiled'
    if stamp.exists():
        return
    report('compiling the search (once; about a minute)')
    command = [venv / 'bin' / 'python', '-c', WARM_UP]
    try:
        run_step('compiling the search', [command], venv.with_name('compile.log'), environment)
    except RosUnavailable as error:
        report(str(error))  # Not fatal: the command may be the one that finds the fault.
    stamp.touch()


def forget(folder: Path, environment: dict[str, str]) -> None:
    """Take a folder, and all that is in it, out of the search paths."""
    for variable in ('AMENT_PREFIX_PATH', 'LD_LIBRARY_PATH', 'PATH', 'PYTHONPATH'):
        kept = [p for p in entries(environment, variable) if folder not in (p, *p.parents)]
        environment.pop(variable, None)
        if kept:
            prepend(environment, variable, *kept)


if __name__ == '__main__':
    sys.exit(main(sys.argv[1:]))
