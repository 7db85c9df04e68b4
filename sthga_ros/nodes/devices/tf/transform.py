"""Rigid transforms in three dimensions. A chain of frames may tilt, even if its ends are level."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

Vector = tuple[float, float, float]


class Transform(NamedTuple):
    """The pose of a child frame in its parent: metres, and a unit quaternion as x, y, z, w."""

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)

    @classmethod
    def from_messages(cls, position: Any, orientation: Any) -> Transform:
        """From a Point or Vector3 and a Quaternion, which is normalised; all zeros is no turn."""
        x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
        norm = math.hypot(x, y, z, w)
        rotation = (x / norm, y / norm, z / norm, w / norm) if norm else cls().rotation
        return cls((position.x, position.y, position.z), rotation)

    def rotate(self, vector: Vector) -> Vector:
        """A direction of the child frame, in the parent frame."""
        x, y, z, w = self.rotation
        a, b, c = vector
        # Twice the cross product of the quaternion's vector part and the vector.
        p, q, r = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * p + y * r - z * q, b + w * q + z * p - x * r, c + w * r + x * q - y * p

    def compose(self, inner: Transform) -> Transform:
        """The pose in the parent frame of `inner`, which is given in the child frame."""
        (ox, oy, oz), (dx, dy, dz) = self.translation, self.rotate(inner.translation)
        (x, y, z, w), (a, b, c, d) = self.rotation, inner.rotation
        return Transform(
            (ox + dx, oy + dy, oz + dz),
            (
                w * a + x * d + y * c - z * b,
                w * b - x * c + y * d + z * a,
                w * c + x * b - y * a + z * d,
                w * d - x * a - y * b - z * c,
            ),
        )

    def inverse(self) -> Transform:
        """The pose of the parent frame in the child frame."""
        x, y, z, w = self.rotation
        back = Transform(rotation=(-x, -y, -z, w))
        a, b, c = back.rotate(self.translation)
        return back._replace(translation=(-a, -b, -c))

    def on_floor(self, forward: Vector = (1.0, 0.0, 0.0)) -> tuple[float, float, float]:
        """The x, y and yaw seen from above. `forward` is the child's axis that looks ahead."""
        ahead = self.rotate(forward)
        return self.translation[0], self.translation[1], math.atan2(ahead[1], ahead[0])
