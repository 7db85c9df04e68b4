"""A map of a site on matplotlib axes, drawn layer by layer."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views import palette
from sthga_ros.views.footprints import Footprints
from sthga_ros.views.mesh import lines_of
from sthga_ros.views.palette import Colour, State
from sthga_ros.views.routes import routes_of
from sthga_ros.views.scene import Scene, dot_size, positions

_BORDER = 0.03
# With more shapes than this, a layer goes into a vector file as an image.
_MANY = 2000
# A patch narrower than this share of the site is easy to miss, so it gets a ring.
_SMALL = 0.04
_MAX_RINGS = 40


class SiteMap:
    """Draws the region, walls and targets of a scene; the methods add the rest.

    Args:
        axes: Where to draw.
        scene: The site.
        inches: About how long the longer side of the map will be. It sizes the dots.
    """

    def __init__(self, axes: Axes, scene: Scene, inches: float) -> None:
        self._axes, self._scene = axes, scene
        west, south, east, north = scene.bounds
        self._span = max(east - west, north - south)
        self._points_per_metre = 72 * inches / self._span
        self._pen = min(inches / 5, 1.0)
        border = _BORDER * self._span
        axes.set(xlim=(west - border, east + border), ylim=(south - border, north + border))
        axes.set_aspect('equal')
        self._region = None
        if scene.region is not None:
            self._region = self._fill(scene.region, palette.REGION, 0)
            self._outline(scene.region, palette.WALL, 0.8, 3)
        if scene.walls is not None:
            self._fill(scene.walls, palette.WALL, 3)
            self._outline(scene.walls, palette.WALL, 1.5, 3)
        if scene.targets is not None:
            self._targets(scene.targets, palette.TARGET, palette.WALL)

    def sensors(self, scene: Scene, state: State) -> None:
        """Draw the sensors that are in one state."""
        shown = scene.by_state[state]
        size = dot_size(scene) * self._points_per_metre * 0.75
        awake = state is State.AWAKE
        if awake:
            size = max(size, min(4.5, 60 * self._pen / np.sqrt(len(shown) + 1)))
        self._scatter(
            positions(shown),
            s=max(size, 1.0) ** 2,
            color=state.colour,
            edgecolors=[palette.INK] if awake and size > 2 else 'none',
            linewidths=0.5,
            zorder={State.SPARE: 4, State.ASLEEP: 5}.get(state, 6),
        )

    def blind_spots(self, places: shapely.Geometry) -> None:
        """Draw the ground or the targets that are left unwatched, as the share allows."""
        self._fill(places, palette.BLIND, 1.9)
        self._outline(places, palette.BLIND, 1.0, 1.9)
        self._targets(_points_of(places), palette.BLIND, palette.WALL)

    def radio(self, scene: Scene, relays: Collection[str]) -> None:
        """Draw the paths from the awake sensors to the sink, and mark the relays among them."""
        lines = LineCollection(
            routes_of(scene).lines, colors=[palette.RADIO], linewidths=0.8, zorder=5.5
        )
        self._axes.add_collection(lines, autolim=False)
        places = positions([sensor for sensor in scene.sensors if sensor.id in relays])
        self._scatter(places, s=34, marker='s', color=palette.RADIO, linewidths=0, zorder=7)

    def sink(self) -> None:
        """Draw the sink, if its position is known."""
        self._scatter(
            np.reshape(self._scene.sink or (), (-1, 2)),
            s=90 + 110 * self._pen,
            marker='*',
            color=palette.INK,
            edgecolors=[palette.PAPER],
            linewidths=0.5,
            zorder=10,
        )

    def label(self, sensor: Sensor, text: str) -> None:
        """Write on a sensor that is asleep."""
        self._axes.annotate(
            text,
            (sensor.x, sensor.y),
            size=6,
            weight='bold',
            color=palette.PAPER,
            ha='center',
            va='center',
            bbox={'boxstyle': 'circle,pad=0.2', 'color': palette.ASLEEP},
            zorder=6,
        )

    def footprints(self, scene: Scene, footprints: Footprints) -> None:
        """Draw what the awake sensors sense."""
        shapes = footprints.outlines(scene.sensing)
        west, south, east, north = scene.bounds
        area = (east - west) * (north - south)
        # Many overlapping footprints would hide everything else, so each is made paler.
        overlap = max(np.minimum(shapely.area(shapes), area).sum() / area / 2.5, 1.0)
        opacity = max(palette.FOOTPRINT_OPACITY / overlap, 0.01)
        layer = PathCollection(
            [_path(shape) for shape in shapes if not shape.is_empty],
            facecolors=[(*palette.AWAKE, opacity)],
            edgecolors=[(*palette.AWAKE, min(4 * opacity, 1.0))],
            linewidths=0.5 if len(shapes) < 300 else 0,
            zorder=1,
            rasterized=len(shapes) > _MANY / 10,
        )
        self._axes.add_collection(layer, autolim=False)
        if self._region is not None:
            layer.set_clip_path(self._region)

    def mark(self, places: shapely.Geometry, colour: Colour, ring: str | None) -> None:
        """Pick out parts of the region, or targets. `ring` is the marker put round small ones."""
        parts = shapely.get_parts(shapely.get_parts(places))
        parts = parts[~shapely.is_empty(parts)]
        self._targets(_points_of(places), colour, colour)
        if shapely.area(parts).any():
            self._fill(places, colour.over(palette.REGION, palette.PATCH_OPACITY), 2)
            self._outline(places, colour, 1.4, 3.2)
        boxes = shapely.bounds(parts)
        small = parts[(boxes[:, 2:] - boxes[:, :2]).max(axis=1) < _SMALL * self._span]
        if ring and len(small) <= _MAX_RINGS:
            self._scatter(
                shapely.get_coordinates(shapely.centroid(small)),
                s=(22 * self._pen) ** 2,
                marker=ring,
                facecolors='none',
                edgecolors=[colour],
                linewidths=1.6 * self._pen,
                zorder=9,
                clip_on=False,
            )

    def _targets(self, points: Any, colour: Colour, edge: Colour) -> None:
        if not len(points):
            return
        size = min(7.0, 110 / np.sqrt(len(self._scene.targets))) * np.sqrt(self._pen)
        self._scatter(
            points,
            s=size**2,
            marker='D',
            color=colour,
            edgecolors=[edge],
            linewidths=size / 8,
            # Where each sensor is a target too, its dot must show on top.
            zorder=3.5,
        )

    def _scatter(self, points: Any, **style: Any) -> None:
        # Older matplotlib draws an empty scatter's marker in the corner of the figure.
        if len(points):
            self._axes.scatter(points[:, 0], points[:, 1], rasterized=len(points) > _MANY, **style)

    def _fill(self, shape: shapely.Geometry, colour: Colour, layer: float) -> PathPatch:
        patch = PathPatch(_path(shape), facecolor=colour, linewidth=0, zorder=layer)
        self._axes.add_artist(patch)
        return patch

    def _outline(self, shape: shapely.Geometry, colour: Colour, width: float, layer: float) -> None:
        lines = [shapely.get_coordinates(line) for line in lines_of(shape)]
        self._axes.add_collection(
            LineCollection(lines, colors=[colour], linewidths=width * self._pen, zorder=layer),
            autolim=False,
        )


def _points_of(places: shapely.Geometry) -> Any:
    """The points in a geometry, without its polygons, as an array (n, 2)."""
    parts = shapely.get_parts(shapely.get_parts(places))
    return shapely.get_coordinates(parts[shapely.get_dimensions(parts) == 0])


def _path(shape: shapely.Geometry) -> Path:
    """The polygons of a shape. Normalising winds their holes the other way, so they stay empty."""
    if isinstance(shape, shapely.Polygon) and not shapely.get_num_interior_rings(shape):
        return Path(shapely.get_coordinates(shape), closed=not shape.is_empty)
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shapely.normalize(shape))))
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    return Path.make_compound_path(*paths)
