"""Gets ROS 2 and the messages ready in any kind of install. After pip, that means a build."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
import sysconfig
from pathlib import Path

from sthga_ros.interfaces.build import ensure_built
from sthga_ros.interfaces.middleware import check_middleware
from sthga_ros.interfaces.prefixes import activate, prefix_of, prepend, python_folder
from sthga_ros.interfaces.steps import RosUnavailable

__all__ = ['RosUnavailable', 'executable_command', 'load_interfaces', 'prepare_ros']


def prepare_ros() -> None:
    """Make rclpy and sthga_ros.msg importable, here and in child processes.

    Raises RosUnavailable, whose text says what is missing and what to do.
    """
    _import_rclpy()
    importlib.import_module('sthga_ros.msg')


def executable_command(name: str) -> list[str]:
    """Return the command that starts lib/sthga_ros/NAME with this Python."""
    messages = Path(str(importlib.import_module('sthga_ros.msg').__file__))
    for prefix in messages.parents:
        script = prefix / 'lib' / 'sthga_ros' / name
        if script.is_file():
            return [sys.executable, str(script)]
    raise RosUnavailable(f'no executable {name!r} was installed with {messages.parent}')


def load_interfaces() -> Path:
    """Return the folder that holds msg/ and srv/ in the user's cache, built if need be."""
    _import_rclpy()
    wheels = Path(sysconfig.get_path('data'))
    if prefix_of('rclpy', os.environ) is None:
        prepend(os.environ, 'AMENT_PREFIX_PATH', wheels)
    # The `ros` extra brings CMake, and the virtual environment need not be activated.
    environment = dict(os.environ)
    prepend(environment, 'PATH', Path(sysconfig.get_path('scripts')))
    cache = Path(os.environ.get('XDG_CACHE_HOME') or os.path.expanduser('~/.cache'))
    folder = cache.absolute() / 'sthga_ros' / 'messages'
    try:
        prefix = ensure_built(folder, Path(sys.executable), environment)
    except OSError as error:
        raise RosUnavailable(
            f'the ROS 2 messages cannot be built in {folder}: {error}. '
            'Set XDG_CACHE_HOME to a folder that you may write to'
        ) from error
    activate(prefix, os.environ)
    # For the type of /tf, which is built there too where ROS 2 lacks it.
    sys.path.append(str(python_folder(prefix)))
    # LD_LIBRARY_PATH is read only at start-up, but a library that is loaded is found by its name.
    for library in sorted(prefix.glob('lib/*.so')):
        ctypes.CDLL(str(library))
    return python_folder(prefix) / 'sthga_ros'


def _import_rclpy() -> None:
    check_middleware(os.environ)
    try:
        importlib.import_module('rclpy')
    except ImportError as error:
        if error.name == 'rclpy':
            raise RosUnavailable(
                'this needs ROS 2, and rclpy was not found. Either source your ROS 2 '
                '(source /opt/ros/jazzy/setup.bash), or install sthga-ros again with its `ros` '
                'extra (in a checkout: pip install ".[ros]"), which is for x86-64 Linux and '
                'Python 3.10 to 3.13'
            ) from None
        raise RosUnavailable(
            f'this needs ROS 2, and {sys.executable} cannot load the rclpy that it found. '
            f'Use the Python that your ROS 2 was built for. The cause: {error}'
        ) from error
