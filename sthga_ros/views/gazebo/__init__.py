"""A site as a Gazebo world, and the configuration that bridges that world to ROS."""

from __future__ import annotations

from pathlib import Path

from sthga_ros.files import Site
from sthga_ros.files.results.output import write_atomically
from sthga_ros.views.gazebo.bridge import bridge_config
from sthga_ros.views.gazebo.settings import WorldSettings
from sthga_ros.views.gazebo.world import build_world

__all__ = ['WorldSettings', 'write_world']


def write_world(site: Site, settings: WorldSettings, folder: str | Path) -> tuple[Path, Path]:
    """Write world.sdf, bridge.yaml and the meshes in `folder`. Returns the first two paths.

    Args:
        site: From `read_site`.
        settings: The batteries and the pace of the world.
        folder: It is made if it does not exist.

    Raises:
        ValueError: The site is incomplete or too large, or a file cannot be written.
    """
    text, meshes = build_world(site, settings)
    world, bridge = Path(folder, 'world.sdf'), Path(folder, 'bridge.yaml')
    world.parent.mkdir(parents=True, exist_ok=True)
    for name, mesh in meshes.items():
        write_atomically(world.with_name(name), mesh)
    write_atomically(world, text)
    write_atomically(bridge, bridge_config(site))
    return world, bridge
