"""One device's look-ups in tf, which fail when a link of the chain is no longer broadcast."""

from __future__ import annotations

import math

from sthga_ros.nodes.devices.reading import START_UP
from sthga_ros.nodes.devices.tf.transform import Transform
from sthga_ros.nodes.devices.tf.tree import FrameTree


class FrameTracker:
    """Looks up frames in the frame `target`, and refuses a chain with a stale link.

    A localiser stops correcting the odometry while its lidar sleeps. So a link may be stale
    while the device is told to sleep and for a short time after, as long as odometry goes on.

    Args:
        tree: The frames.
        target: The frame in which poses are wanted.
        timeout: Seconds without news after which a link that is not static is stale. 0: never.
    """

    def __init__(self, tree: FrameTree, target: str, timeout: float) -> None:
        self._tree = tree
        self._target = target
        self._timeout = timeout
        self._failed = False
        self._may_be_stale_until = -math.inf

    def locate(
        self, frame: str, now: float, asleep: bool, has_odometry: bool = False
    ) -> tuple[Transform, float]:
        """The pose of `frame`, and when a link of its chain last had news (`now` if all static).

        Args:
            frame: The frame to look up.
            now: The time, in seconds.
            asleep: Whether the device is told to sleep.
            has_odometry: Whether a topic follows the device's motion within `frame`.

        Raises:
            ValueError: The chain is broken or stale. The text names the link.
        """
        pose, links = self._tree.look_up(self._target, frame)
        dynamic = [link for link in links if link.heard < math.inf]
        stale = [link for link in dynamic if now - link.heard > (self._timeout or math.inf)]
        if asleep and not self._failed:
            self._may_be_stale_until = now + max(self._timeout, START_UP)
        motion_known = has_odometry or len(stale) < len(dynamic)
        self._failed = bool(stale) and not (motion_known and now <= self._may_be_stale_until)
        if self._failed:
            oldest = min(stale, key=lambda link: link.heard)
            raise ValueError(
                f'the transform from {oldest.parent!r} to {oldest.child!r} is stale: '
                f'nothing new for over {self._timeout:g} s'
            )
        return pose, max((link.heard for link in dynamic), default=now)
