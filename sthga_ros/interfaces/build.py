"""Builds the messages where colcon has not. Needs only the standard library."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from sthga_ros.interfaces import tf_message
from sthga_ros.interfaces.prefixes import entries, prefix_of, python_folder
from sthga_ros.interfaces.steps import RosUnavailable, locked, report, run_step
from sthga_ros.resources import share_folder

_PACKAGE = Path(__file__).resolve().parents[1]

# The generated code is tied to the versions of these.
_ROS_PARTS = ('rclpy', 'rosidl_generator_py', 'rosidl_typesupport_fastrtps_c', 'geometry_msgs')

_DESCRIBE_PYTHON = 'import sysconfig as s; print(s.get_python_version(), s.get_path("include"))'


def ensure_built(folder: Path, python: Path, environment: Mapping[str, str]) -> Path:
    """Return an ament prefix in `folder` with the messages and executables, built if need be.

    `environment` names ROS 2 in AMENT_PREFIX_PATH, and `python` can import it. The prefix appears
    whole or not at all, so an interrupted build leaves nothing that passes for a finished one.
    """
    prefix = folder / _digest(_sources(), python, environment)
    if not prefix.exists():
        check_toolchain(python, environment)
        with locked(folder):
            if not prefix.exists():
                partial = folder / 'partial'
                shutil.rmtree(partial, ignore_errors=True)
                _compile(partial, python, environment)
                _link_sources(partial)
                partial.rename(prefix)
    _link_launch_files(prefix)
    return prefix


def check_toolchain(python: Path, environment: Mapping[str, str]) -> None:
    """Raise RosUnavailable unless an extension for this Python can be compiled."""
    for variable, names in (('CC', ['cc', 'gcc', 'clang']), ('CXX', ['c++', 'g++', 'clang++'])):
        wanted = environment.get(variable, '').split()[:1] or names
        if not any(_which(name, environment) for name in wanted):
            raise RosUnavailable(
                f'building the ROS 2 messages needs a C and a C++ compiler, and {wanted[0]} was '
                'not found. On Debian or Ubuntu: sudo apt install build-essential'
            )
    described = subprocess.check_output([python, '-c', _DESCRIBE_PYTHON], text=True)
    version, include = described.rstrip('\n').split(' ', 1)
    if not Path(include, 'Python.h').is_file():
        raise RosUnavailable(
            f"building the ROS 2 messages needs Python's headers, and {include} has no Python.h. "
            f'On Debian or Ubuntu: sudo apt install python{version}-dev'
        )


def _digest(sources: list[Path], python: Path, environment: Mapping[str, str]) -> str:
    """Return a name that changes whenever the messages must be built again."""
    digest = hashlib.sha256(os.fsencode(f'{_PACKAGE}\n{python.parent}\n{python.resolve()}'))
    for path in [*sources, Path(tf_message.__file__), Path(__file__)]:
        digest.update(os.fsencode(path.name) + path.read_bytes())
    for part in (*_ROS_PARTS, tf_message.PACKAGE):
        prefix = prefix_of(part, environment)
        if prefix is not None:
            digest.update(bytes(prefix) + (prefix / 'share' / part / 'package.xml').read_bytes())
    return digest.hexdigest()[:16]


def _sources() -> list[Path]:
    share = share_folder()
    interfaces = sorted([*share.glob('msg/*.msg'), *share.glob('srv/*.srv')])
    return [share / 'CMakeLists.txt', share / 'package.xml', *interfaces]


def _which(name: str, environment: Mapping[str, str]) -> str | None:
    return shutil.which(name, path=environment.get('PATH'))


def _compile(prefix: Path, python: Path, environment: Mapping[str, str]) -> None:
    files = {str(path.relative_to(share_folder())): path.read_bytes() for path in _sources()}
    _run_cmake('the ROS 2 messages', files, prefix, python, environment)
    if prefix_of(tf_message.PACKAGE, environment) is None:
        _add_tf_message(prefix, python, environment)


def _add_tf_message(prefix: Path, python: Path, environment: Mapping[str, str]) -> None:
    """Make the type of /tf importable from `prefix`. Its build outlasts changes to our messages."""
    built = prefix.with_name(f'{tf_message.PACKAGE}-{_digest([], python, environment)}')
    if not built.exists():
        partial = prefix.with_name(f'{tf_message.PACKAGE}-partial')
        shutil.rmtree(partial, ignore_errors=True)
        files = {name: text.encode() for name, text in tf_message.SOURCES.items()}
        _run_cmake('the message of /tf', files, partial, python, environment)
        partial.rename(built)
    # Without share/, so that no other package's build takes it for the whole of tf2_msgs.
    for folder in (Path('lib'), python_folder(Path())):
        shutil.copytree(built / folder, prefix / folder, dirs_exist_ok=True)


def _run_cmake(
    what: str,
    files: Mapping[str, bytes],
    prefix: Path,
    python: Path,
    environment: Mapping[str, str],
) -> None:
    """Build the ROS package that consists of `files`, and install it in `prefix`."""
    cmake = _which('cmake', environment)
    if cmake is None:
        raise RosUnavailable('building the ROS 2 messages needs CMake: sudo apt install cmake')
    if prefix_of('rosidl_default_generators', environment) is None:
        distro = environment.get('ROS_DISTRO', 'jazzy')
        raise RosUnavailable(
            'building the ROS 2 messages needs rosidl_default_generators, which this ROS 2 lacks. '
            f'Install ros-{distro}-rosidl-default-generators, with apt or pip as for the rest of it'
        )
    report(f'building {what} (once; up to half a minute)')
    with tempfile.TemporaryDirectory(prefix='sthga_ros-') as scratch:
        source, build = Path(scratch, 'source'), Path(scratch, 'build')
        for name, content in files.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        ros = ':'.join(map(str, entries(environment, 'AMENT_PREFIX_PATH')))
        configure = [
            f'-S{source}',
            f'-B{build}',
            '-GNinja' if _which('ninja', environment) else '-GUnix Makefiles',
            f'-DCMAKE_INSTALL_PREFIX={prefix}',
            '-DCMAKE_INSTALL_RPATH=$ORIGIN',
            f'-DPython3_EXECUTABLE={python}',
            f'-DPYTHON_INSTALL_DIR={python_folder(Path())}',
            '-DCMAKE_BUILD_TYPE=Release',
            '-DBUILD_TESTING=OFF',
            '-DSTHGA_INSTALL_SOURCES=OFF',
        ]
        run_step(
            f'building {what}',
            [
                [cmake, *configure],
                [cmake, '--build', build, '--parallel', os.cpu_count() or 1],
                [cmake, '--install', build],
            ],
            prefix.with_name('build.log'),
            {**environment, 'CMAKE_PREFIX_PATH': ros},
        )


def _link_sources(prefix: Path) -> None:
    """Use the Python code and config/ in place, so that editing them needs no build."""
    generated = python_folder(prefix) / 'sthga_ros' / '__init__.py'
    generated.unlink()
    generated.symlink_to(_PACKAGE / '__init__.py')
    (prefix / 'share/sthga_ros/config').symlink_to(share_folder() / 'config')
    (prefix / 'share/sthga_ros/launch').mkdir()


def _link_launch_files(prefix: Path) -> None:
    """Keep a link to each launch file: `ros2 launch` would not look into a linked folder."""
    folder = prefix / 'share/sthga_ros/launch'
    files = {path.name: path for path in share_folder().glob('launch/*.py')}
    if files.keys() != {path.name for path in folder.glob('*.py')}:
        with locked(prefix.parent):
            linked = {path.name for path in folder.glob('*.py')}
            for name in linked - files.keys():
                (folder / name).unlink()
            for name in files.keys() - linked:
                (folder / name).symlink_to(files[name])
