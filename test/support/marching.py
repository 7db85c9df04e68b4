"""Judges coverage by marching rays over a map's picture. It shares no code with the product."""

from pathlib import Path

import numpy as np
import yaml
from PIL import Image

_STEPS_PER_PIXEL = 4


class MarchedMap:
    """Random points on the free pixels of a Nav2 map that is neither turned nor negated."""

    def __init__(self, path, points=20_000, seed=0):
        document = yaml.safe_load(Path(path).read_text())
        shade = np.asarray(Image.open(Path(path).parent / document['image']).convert('L'))[::-1]
        self._free = (255 - shade) / 255 < document['free_thresh']
        self._origin, self._pixel = np.array(document['origin'][:2]), document['resolution']
        rng = np.random.default_rng(seed)
        self._points = rng.choice(np.argwhere(self._free)[:, ::-1], points) + rng.random(
            (points, 2)
        )

    def share(self, sensors):
        """The share of the points that these disc sensors see."""
        seen = np.zeros(len(self._points), bool)
        for sensor in sensors:
            eye = ((sensor.x, sensor.y) - self._origin) / self._pixel
            reach = sensor.range / self._pixel
            rays = np.flatnonzero(~seen & (np.hypot(*(self._points - eye).T) <= reach))
            for part in np.linspace(0, 1, int(reach * _STEPS_PER_PIXEL))[1:]:
                columns, rows = (eye + part * (self._points[rays] - eye)).astype(int).T
                rays = rays[self._free[rows, columns]]
            seen[rays] = True
        return seen.mean()

    def noise(self, share):
        """Three standard errors of a sampled share."""
        return 3 * np.sqrt(share * (1 - share) / len(self._points))
