"""The tree of frames, with the newest transform of each link and the time that it arrived."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from geometry_msgs.msg import TransformStamped
from rclpy.time import Time

from sthga_ros.nodes.devices.tf.transform import Transform

# tf2's own limit on how far the squared length of a quaternion may be from 1.
QUATERNION_TOLERANCE = 0.01


class Link(NamedTuple):
    """The newest transform from one frame to its parent.

    Attributes:
        stamp: The seconds and nanoseconds in its header, by the broadcaster's clock.
        heard: When it last brought something new, by the listener's clock. Static: infinity.
    """

    parent: str
    child: str
    transform: Transform
    stamp: tuple[int, int]
    heard: float


class FrameTree:
    """Chains the newest transform of each link, whatever their stamps.

    tf2 would go back to the newest stamp that all links share. That freezes a robot's pose while
    its localiser waits for a sleeping lidar, and needs the clocks of all broadcasters to agree.
    """

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}
        self._invalid: set[str] = set()

    def add(self, message: TransformStamped, now: float, static: bool = False) -> None:
        """Take a transform that arrived at the time `now`. One that tf2 would refuse is ignored."""
        parent, child = message.header.frame_id.lstrip('/'), message.child_frame_id.lstrip('/')
        turn = message.transform.rotation
        transform = Transform.from_messages(message.transform.translation, turn)
        length = math.hypot(turn.x, turn.y, turn.z, turn.w)
        if not (
            parent
            and child not in ('', parent)
            and abs(length * length - 1) < QUATERNION_TOLERANCE
            and all(map(math.isfinite, transform.translation))
        ):
            self._invalid.add(child)
            return
        self._invalid.discard(child)
        stamp = (message.header.stamp.sec, message.header.stamp.nanosec)
        link = Link(parent, child, transform, stamp, math.inf if static else now)
        old = self._links.get(child)
        # When its scans stop, slam_toolbox goes on repeating its last transform and stamp.
        if static or not any(stamp) or old is None or old._replace(heard=now) != link:
            self._links[child] = link
            self._store(message)

    def look_up(self, target: str, frame: str) -> tuple[Transform, list[Link]]:
        """The pose of `frame` in the frame `target`, and the links between the two.

        Raises a ValueError that says where the chain is broken.
        """
        from_frame, from_target = self._to_root(frame), self._to_root(target)
        root = from_frame[-1].parent if from_frame else frame
        if root != (from_target[-1].parent if from_target else target):
            if root in self._invalid:
                raise ValueError(
                    f'the transform to {root!r} is invalid: it needs a parent frame, finite '
                    'numbers and a unit quaternion'
                )
            if from_frame:
                raise ValueError(f'tf leads from {frame!r} up to {root!r}, but not to {target!r}')
            raise ValueError(f'tf has no transform between {frame!r} and {target!r}')
        while from_frame and from_target and from_frame[-1] is from_target[-1]:
            del from_frame[-1], from_target[-1]
        links = from_frame + from_target
        pose = self._chain(target, frame, from_target, from_frame) if links else Transform()
        return pose, links

    def _to_root(self, frame: str) -> list[Link]:
        links: list[Link] = []
        while link := self._links.get(frame):
            if len(links) >= len(self._links):
                raise ValueError(f'tf has a loop through {frame!r}')
            links.append(link)
            frame = link.parent
        return links

    def _store(self, message: TransformStamped) -> None:
        """Called with each transform that replaces a link."""

    def _chain(
        self, target: str, frame: str, from_target: list[Link], from_frame: list[Link]
    ) -> Transform:
        pose = Transform()
        for link in from_target:
            pose = pose.compose(link.transform.inverse())
        for link in reversed(from_frame):
            pose = pose.compose(link.transform)
        return pose


class Tf2FrameTree(FrameTree):
    """The same tree, with the transforms kept and chained by a `tf2_ros.Buffer`."""

    def __init__(self, buffer: Any) -> None:
        super().__init__()
        self._buffer = buffer

    def _store(self, message: TransformStamped) -> None:
        # For tf2, a static transform is one that holds until it is replaced.
        self._buffer.set_transform_static(message, 'sthga_ros')

    def _chain(
        self, target: str, frame: str, from_target: list[Link], from_frame: list[Link]
    ) -> Transform:
        from tf2_ros import TransformException

        try:
            found = self._buffer.lookup_transform(target, frame, Time()).transform
        except TransformException as error:
            raise ValueError(str(error)) from None
        return Transform.from_messages(found.translation, found.rotation)


def new_tree() -> FrameTree:
    """An empty tree, which uses tf2_ros if that is installed."""
    try:
        from tf2_ros import Buffer
    except ImportError:
        return FrameTree()
    return Tf2FrameTree(Buffer())
