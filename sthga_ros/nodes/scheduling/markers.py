"""The scheduler's pictures for RViz: a MarkerArray and a coverage grid."""

from __future__ import annotations

import array
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.compat import PublisherEventCallbacks
from sthga_ros.views import mesh, palette
from sthga_ros.views.live.raster import Raster
from sthga_ros.views.palette import Colour, State
from sthga_ros.views.routes import routes_of
from sthga_ros.views.scene import Scene, dot_size, positions

GRID_SIDE = 400
# More outlines than this cannot be told apart, and the ground that they sense is still painted.
MAX_OUTLINES = 200

_SIZES = {State.AWAKE: 1.3, State.ASLEEP: 0.9, State.SPARE: 0.7, State.DEAD: 0.7}


class Markers:
    """Publishes `markers` and `coverage`, each only while it has a subscriber."""

    def __init__(self, node: Node, frame_id: str) -> None:
        self._node, self._frame_id = node, frame_id
        self._pictures = [
            _LatchedPicture(node, MarkerArray, topics.MARKERS, marker_array),
            _LatchedPicture(node, OccupancyGrid, topics.COVERAGE, coverage_grid),
        ]
        self._raster: Raster | None = None

    def update(self, version: object, get_scene: Callable[[], Scene]) -> None:
        """Publish what is new to a subscriber. Call it regularly, from one thread at a time.

        Args:
            version: Anything that compares unequal once the scene has changed.
            get_scene: Called only if a picture must be built.
        """
        stale = [picture for picture in self._pictures if picture.refresh(version)]
        if not stale:
            return
        scene = get_scene()
        if self._raster is None or not self._raster.fits(scene):
            self._raster = Raster(scene, GRID_SIDE)
        self._raster.update(scene, routes_of(scene).cut_off)
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._frame_id)
        for picture in stale:
            picture.publish(version, scene, self._raster, header)


class _LatchedPicture:
    """One topic, and the picture that it last carried."""

    _version: object
    _message: Any

    def __init__(
        self, node: Node, kind: type, topic: str, build: Callable[[Scene, Raster, Header], Any]
    ) -> None:
        self._node, self._kind, self._topic, self._build = node, kind, topic, build
        self._subscribers: object = None
        self._open()

    def refresh(self, version: object) -> bool:
        """Repeat a current picture for new subscribers. Returns whether one must be built."""
        count = self._publisher.get_subscription_count()
        if not count:
            self._subscribers = None
            if self._message is not None and version != self._version:
                # Only this empties the latch, which would give the next subscriber an old picture.
                self._node.destroy_publisher(self._publisher)
                self._open()
            return False
        # A volatile subscriber gets nothing from the latch, and one may replace another unseen.
        found = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        subscribers = count, {bytes(info.endpoint_gid) for info in found}
        changed, self._subscribers = subscribers != self._subscribers, subscribers
        if changed and version == self._version:
            self._publisher.publish(self._message)
        return version != self._version

    def publish(self, version: object, scene: Scene, raster: Raster, header: Header) -> None:
        self._version, self._message = version, self._build(scene, raster, header)
        self._publisher.publish(self._message)

    def _open(self) -> None:
        # With no event handlers the executor holds no part of it, so any thread may destroy it.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = self._node.create_publisher(
            self._kind, self._topic, topics.LATCHED, event_callbacks=events
        )
        self._version, self._message = object(), None


def coverage_grid(scene: Scene, raster: Raster, header: Header) -> OccupancyGrid:
    """What the awake sensors cover: 0 where they do, 100 where they do not, -1 off the site."""
    cells = raster.occupancy()
    grid = OccupancyGrid(header=header, data=array.array('b', cells.tobytes()))
    grid.info.map_load_time = header.stamp
    grid.info.resolution = raster.resolution
    grid.info.height, grid.info.width = cells.shape
    grid.info.origin.position = Point(x=raster.west, y=raster.south)
    return grid


def marker_array(scene: Scene, raster: Raster, header: Header) -> MarkerArray:
    """The whole scene. Each layer is one marker, however many sensors it holds."""
    size = dot_size(scene)
    rise = min(size / 20, 1.0)
    outlined = scene.sensing if len(scene.sensing) <= MAX_OUTLINES else []
    sensed = raster.depth > 0
    # Among targets the paint would stop at the grid's edge, so outlines do alone where they can.
    if scene.region is not None or outlined:
        sensed &= raster.inside
    holes = shapely.get_parts(shapely.get_parts(scene.holes))
    missed = shapely.get_coordinates(holes[shapely.get_dimensions(holes) == 0])
    fill, lines, squares = Marker.TRIANGLE_LIST, Marker.LINE_LIST, Marker.CUBE_LIST
    footprints = raster.footprints.outlines(outlined)
    targets = () if scene.targets is None else scene.targets
    # What the awake sensors leave out is a blind spot only if the share allows it.
    allowed = scene.min_coverage < 1 and raster.is_cover
    blind = raster.uncovered & allowed
    blind_targets = np.reshape(targets, (-1, 2))[raster.uncovered_targets & allowed]
    layers: list[tuple[str, int, Any, float, Colour]] = [
        ('region', fill, mesh.triangles(raster, raster.inside), 1.0, palette.REGION),
        ('footprints', fill, mesh.triangles(raster, sensed), 1.0, palette.SENSED),
        ('blind_spots', fill, mesh.triangles(raster, blind), 1.0, palette.BLIND),
        ('holes', fill, mesh.triangles(raster, raster.mask(holes)), 1.0, palette.UNCOVERED),
        ('walls', fill, mesh.triangles(raster, raster.mask(scene.walls)), 1.0, palette.WALL),
        ('footprints', lines, mesh.segments(footprints), 0.1, palette.AWAKE),
        ('region', lines, mesh.segments(scene.region), 0.15, palette.WALL),
        ('walls', lines, mesh.segments(scene.walls), 0.3, palette.WALL),
        ('holes', lines, mesh.segments(holes), 0.3, palette.HOLE),
        ('targets', squares, targets, 1.5, palette.WALL),
        ('targets', squares, targets, 1.2, palette.TARGET),
        ('blind_spots', squares, blind_targets, 1.2, palette.BLIND),
        ('holes', squares, missed, 1.5, palette.HOLE),
        ('radio', lines, routes_of(scene).lines.reshape(-1, 2), 0.2, palette.RADIO),
        ('radio', squares, [scene.sink] if scene.radio and scene.sink else (), 2.0, palette.RADIO),
    ]
    for state, sensors in scene.by_state.items():
        kind = squares if state is State.DEAD else Marker.SPHERE_LIST
        layers.append((state.value, kind, positions(sensors), _SIZES[state], state.colour))
    # Layers come and go, and RViz keeps a marker until it is told otherwise.
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for level, (name, kind, points, scale, colour) in enumerate(layers):
        if not len(points):
            continue
        marker = Marker(header=header, ns=name, id=level, type=kind, color=_rgba(colour))
        marker.scale.x = 1.0 if kind == fill else scale * size
        if kind != lines:
            marker.scale.y = marker.scale.x
            marker.scale.z = rise if kind == squares else marker.scale.x
        # Layers at one height would flicker through each other.
        marker.pose.position.z = (level + 1) * rise
        marker.points = [Point(x=x, y=y) for x, y in np.asarray(points, np.float64).tolist()]
        markers.append(marker)
    return MarkerArray(markers=markers)


def _rgba(colour: Colour) -> ColorRGBA:
    return ColorRGBA(r=colour.red, g=colour.green, b=colour.blue, a=1.0)
