"""A device's place on the site, from its frame in tf."""

from __future__ import annotations

import re

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.devices.placement import Placement
from sthga_ros.nodes.devices.reading import Reading
from sthga_ros.nodes.devices.settings import PoseSettings
from sthga_ros.nodes.devices.tf.listener import TfListener
from sthga_ros.nodes.devices.tf.tracker import FrameTracker


class TfPose(Reading):
    """Moves a sensor to where tf has the frame `settings.tf`.

    Args:
        listener: The host's subscriptions to tf.
        now: The time, in seconds.
        settings: The device's `pose` section.
        sensor: What the device senses.
        frame_id: The frame of the site.

    Raises:
        ValueError: tf cannot be subscribed to.
    """

    def __init__(
        self,
        listener: TfListener,
        now: float,
        settings: PoseSettings,
        sensor: Sensor,
        frame_id: str,
    ) -> None:
        self._placement = placement = Placement(settings, sensor, frame_id)
        super().__init__(settings.tf_topic, now, placement.timeout, settings.awake_only)
        self._listener = listener
        self._topic = settings.tf_topic
        self._frame = settings.tf.lstrip('/')
        self._tracker = FrameTracker(listener.tree(self._topic), placement.frame, placement.timeout)
        # By REP 103, a camera's optical frame looks along z, and every other frame along x.
        optical = re.search('_optical(_frame|_link)?$', self._frame)
        self._forward = (0.0, 0.0, 1.0) if optical else (1.0, 0.0, 0.0)

    @property
    def sensor(self) -> Sensor | None:
        """The sensor at its last usable pose; None before the first."""
        return self._placement.sensor

    def update(self, now: float, asleep: bool) -> None:
        """Look the frame up."""
        try:
            pose, heard = self._tracker.locate(self._frame, now, asleep)
            self._placement.move(self._placement.on_site(pose.on_floor(self._forward)))
        except ValueError as error:
            self.undiscovered = not (self.known or self._listener.is_published(self._topic))
            self._unavailable = 'nobody publishes it' if self.undiscovered else str(error)
        else:
            self.heard, self._unavailable, self.undiscovered = heard, '', False
