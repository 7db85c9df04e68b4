"""Checks RMW_IMPLEMENTATION before rclpy is imported. Needs only the standard library."""

from __future__ import annotations

import sysconfig
from collections.abc import Mapping
from pathlib import Path

from sthga_ros.interfaces.prefixes import entries
from sthga_ros.interfaces.steps import RosUnavailable

_INDEX = 'share/ament_index/resource_index/rmw_typesupport'


def check_middleware(environment: Mapping[str, str]) -> None:
    """Raise RosUnavailable if RMW_IMPLEMENTATION names a middleware that is not installed.

    Importing rclpy would end the process from C, with a message that does not say what to do.
    """
    wanted = environment.get('RMW_IMPLEMENTATION')
    if not wanted:
        return
    # The wheels are installed in Python's own prefix, which the variable need not list.
    prefixes = [*entries(environment, 'AMENT_PREFIX_PATH'), Path(sysconfig.get_path('data'))]
    installed = {path.name for prefix in prefixes for path in prefix.glob(f'{_INDEX}/*')}
    installed.discard('rmw_implementation')
    folders = entries(environment, 'LD_LIBRARY_PATH')
    if not installed or wanted in installed or any(_holds(one, wanted) for one in folders):
        return
    package = f'ros-{environment.get("ROS_DISTRO", "jazzy")}-{wanted.replace("_", "-")}'
    raise RosUnavailable(
        f'RMW_IMPLEMENTATION is {wanted}, which is not installed: this ROS 2 has '
        f'{" and ".join(sorted(installed))}. Unset the variable, or source a ROS 2 that has the '
        f'package {package}'
    )


def _holds(folder: Path, middleware: str) -> bool:
    return (folder / f'lib{middleware}.so').exists()
