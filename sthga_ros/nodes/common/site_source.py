"""A node's site: from its parameters, from changes to them, and from `region_topic`."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Callable, Iterable, Mapping

from rclpy.node import Node

from sthga_ros.files import Site, SiteSettings, read_site
from sthga_ros.nodes.common.map_listener import FloorPlan, MapListener
from sthga_ros.nodes.options import MapSettings

CHANGEABLE = ('region', 'targets')


class SiteSource:
    """Passes each new site to a node. A bad one is refused, and the one before it stays.

    A region and targets replace each other, until the node has been given both at once. From then
    on the targets are points that must be covered beside the region, and each changes by itself.

    Args:
        node: The node to subscribe and to log on.
        settings: The site at the start.
        map_settings: Where maps come from, if they do.
        accept: Gets the first site at once, and later ones from any thread, one at a time. The
            first may have nothing to cover. It may refuse a site with a ValueError.

    Raises:
        ValueError: The first site is bad.
    """

    def __init__(
        self,
        node: Node,
        settings: SiteSettings,
        map_settings: MapSettings,
        accept: Callable[[Site], None],
    ) -> None:
        self._node, self._accept, self._settings = node, accept, settings
        self._follows_maps = bool(map_settings.region_topic)
        self._has_both = bool(settings.targets and (settings.region or self._follows_maps))
        self._floor: FloorPlan | None = None
        self._lock = threading.Lock()
        self._from_files = self._read(settings)
        accept(self._combine(self._from_files, None))
        if self._follows_maps:
            MapListener(node, map_settings, settings.clearance, self._take_map)

    def replaced_by(self, values: Mapping[str, object]) -> list[str]:
        """The parameters that must be emptied when these are set, to say what is then in force."""
        if self._has_both or not any(values.get(name) for name in CHANGEABLE):
            return []
        return [name for name in CHANGEABLE if name not in values]

    def change(self, values: Mapping[str, object]) -> None:
        """Take new values of `CHANGEABLE`, with those that they replace as empty text.

        Raises:
            ValueError: A value is bad, or nothing would be left to cover. Nothing has changed.
        """
        with self._lock:
            if not any(values.values()) and not any(getattr(self._settings, n) for n in values):
                return  # Loading a file of parameters also sets those that are empty already.
            changes = {**values, 'measured': ''}
            if projection := self._from_files.projection:
                changes['origin'] = projection.origin
            settings = SiteSettings.pick({**vars(self._settings), **changes})
            replaces_map = values.get('region') or (values.get('targets') and not self._has_both)
            floor = None if replaces_map else self._floor
            if not (settings.region or settings.targets or floor):
                raise ValueError('there must be something to cover: set the new region or targets')
            site = self._read(settings)
            self._accept(self._combine(site, floor))
            self._settings, self._from_files, self._floor = settings, site, floor
            self._has_both |= bool(settings.region and settings.targets)

    def _take_map(self, floor: FloorPlan) -> None:
        with self._lock:
            if floor == self._floor:
                return
            self._accept(self._combine(self._from_files, floor))
            self._floor = floor
        area = floor.region.area
        self._node.get_logger().info(f'The region is now the {area:,.1f} m2 free in the map')

    def _read(self, settings: SiteSettings) -> Site:
        readable = settings
        if self._follows_maps and not settings.region:
            # These two speak of the region, which no file gives.
            walls = '' if settings.walls == 'region' else settings.walls
            readable = dataclasses.replace(settings, walls=walls, clearance=0.0)
        site = read_site(readable)
        log_notes(self._node, site.notes)
        return dataclasses.replace(site, settings=settings)

    def _combine(self, site: Site, floor: FloorPlan | None) -> Site:
        """The site of the files, with the map in place of its region."""
        if floor is not None:
            return dataclasses.replace(
                site,
                region=floor.region,
                targets=site.targets if self._has_both else None,
                measured=None,
                walls=floor.walls if site.settings.walls == 'region' else site.walls,
            )
        if self._has_both and self._follows_maps and site.region is None:
            # The share is of the region that is still to come. The targets are all required.
            strict = dataclasses.replace(site.settings, min_coverage=1.0)
            return dataclasses.replace(site, settings=strict)
        return site


def log_notes(node: Node, notes: Iterable[str]) -> None:
    """Log a site's notes, as warnings where they say so."""
    for note in notes:
        if 'warning:' in note:
            node.get_logger().warning(note)
        else:
            node.get_logger().info(note)
