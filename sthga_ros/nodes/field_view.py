"""The field_view node: shows the live field in a window, records it as a GIF, or both."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence

from rclpy.node import Node

from sthga_ros import msg
from sthga_ros.control.messages import check_id
from sthga_ros.files import Site, SiteSettings
from sthga_ros.nodes.common import convert, runtime, topics
from sthga_ros.nodes.common.parameters import declare
from sthga_ros.nodes.common.site_source import SiteSource
from sthga_ros.nodes.options import ListenerSettings
from sthga_ros.nodes.orders.listening import listen_to_compact
from sthga_ros.views.live.frame import Painter, indexed
from sthga_ros.views.live.gif import Recording
from sthga_ros.views.live.state import LiveField
from sthga_ros.views.live.window import Window
from sthga_ros.views.scene import Scene
from sthga_ros.views.settings import ViewSettings

_TICK = 0.1
_SHORTEST_PAUSE = 0.25
# Drawing a large field slows down so as to take no more than this share of a core.
_CPU_SHARE = 0.1


class FieldView(Node):
    """Listens to the sensors and the scheduler, and publishes nothing."""

    def __init__(self) -> None:
        super().__init__('field_view')
        self.failed = False
        self._settings = declare(self, ViewSettings)
        listening = declare(self, ListenerSettings)
        self._newest_site = Scene()
        SiteSource(self, declare(self, SiteSettings), listening, self._take_site)
        self._site = site = self._newest_site
        self._frame_id = listening.frame_id
        self._time = runtime.NodeTime(self)
        self._field = LiveField(site, listening.status_timeout)
        self._painter = Painter(site)
        self._frame = self._painter.draw(site, self._field.caption)
        self._drawn: object = None
        self._started: float | None = None
        self._next_draw = self._frame_cost = 0.0
        self._recording = Recording(self._settings.record) if self._settings.record else None
        self._window = self._open_window()
        # Best effort hears every publisher, and a slow viewer then never holds one up.
        reports = topics.REPORTS_IN_BEST_EFFORT
        self.create_subscription(msg.SensorPoseArray, topics.POSE, self._hear_poses, reports)
        self.create_subscription(msg.SensorStatusArray, topics.STATUS, self._hear_statuses, reports)
        listen_to_compact(self, self._hear_poses, self._hear_statuses)
        self.create_subscription(msg.Schedule, topics.SCHEDULE, self._hear_schedule, topics.LATCHED)
        self.create_subscription(msg.Holes, topics.HOLES, self._hear_holes, topics.LATCHED)
        runtime.every(self, _TICK, self._tick)

    def destroy_node(self) -> None:
        """Save the recording, which ends with the field as it is now."""
        if self._recording:
            self._draw()
            try:
                self._recording.save(indexed(self._frame))
                self.get_logger().info(f'Recorded {self._settings.record}')
            except ValueError as error:
                print(f'error: {error}', file=sys.stderr)
                self.failed = True
        if self._window:
            self._window.close()
        super().destroy_node()

    def _take_site(self, site: Site) -> None:
        self._newest_site = Scene.of(site)

    def _open_window(self) -> Window | None:
        if not self._settings.wants_window:
            if not self._recording:
                self.get_logger().info('No window and no record:=FILE.gif, so nothing to show')
            return None
        try:
            return Window(f'sthga {self.get_namespace()}'.rstrip(' /'), self._painter.size)
        except ValueError as error:
            if self._settings.window == 'true':
                raise
            self.get_logger().warning(str(error))
            return None

    def _hear_poses(self, message: msg.SensorPoseArray) -> None:
        for entry in message.sensors:
            try:
                convert.check_frame(message.header.frame_id, self._frame_id)
                check_id(entry.id)
                self._field.hear_pose(convert.sensor_from(entry))
            except ValueError as error:
                self._ignore(error)

    def _hear_statuses(self, message: msg.SensorStatusArray) -> None:
        now = self._time.now()
        for entry in message.sensors:
            try:
                check_id(entry.id)
                self._field.hear_status(convert.status_from(entry), now)
            except ValueError as error:
                self._ignore(error)

    def _hear_schedule(self, message: msg.Schedule) -> None:
        try:
            self._field.hear_schedule(convert.schedule_from(message))
        except ValueError as error:
            self._ignore(error)

    def _hear_holes(self, message: msg.Holes) -> None:
        areas = [[(point.x, point.y) for point in area.points] for area in message.areas]
        self._field.hear_holes(areas, [(point.x, point.y) for point in message.targets])

    def _ignore(self, what: object) -> None:
        self.get_logger().warning(f'Ignored: {what}', throttle_duration_sec=10.0)

    def _tick(self) -> None:
        watched = self._window is not None and not self._window.closed
        if not (watched or self._recording):
            runtime.stop()
            return
        if time.monotonic() >= self._next_draw:
            began = time.thread_time()
            self._draw()
            # One slow frame, such as the first among walls, must not freeze the view.
            before, self._frame_cost = self._frame_cost, time.thread_time() - began
            pause = min(before, self._frame_cost) / _CPU_SHARE
            self._next_draw = time.monotonic() + max(pause, _SHORTEST_PAUSE)
        if self._window and watched:
            self._window.show(self._frame)

    def _draw(self) -> None:
        if self._site is not self._newest_site:
            self._site = self._newest_site
            self._field.set_site(self._site)
        now = self._time.now()
        scene, caption = self._field.scene(now), self._field.caption
        # The clock and the recording start with the first sensor, not with an empty field.
        if self._started is None and any(scene.by_state.values()):
            self._started = now
        if self._started is not None:
            caption = f'{now - self._started:,.0f} s    {caption}'
        if (scene, caption) == self._drawn:
            return
        self._drawn, self._frame = (scene, caption), self._painter.draw(scene, caption)
        if self._recording and self._started is not None and not self._recording.full:
            self._recording.add(indexed(self._frame), time.monotonic())
            if self._recording.full:
                self.get_logger().warning('The recording is full: it will skip to the last frame')


def main(args: Sequence[str] | None = None) -> int:
    """Run the node."""
    views: list[FieldView] = []

    def build() -> list[FieldView]:
        views.append(FieldView())
        return views

    return runtime.run(build, args) or int(views[0].failed)
