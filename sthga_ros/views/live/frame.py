"""The frames of the live view. They are drawn with Pillow, as matplotlib is too slow for that."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from sthga_ros.views import palette
from sthga_ros.views.live.raster import Raster
from sthga_ros.views.mesh import lines_of
from sthga_ros.views.palette import Colour, State
from sthga_ros.views.routes import Routes, routes_of
from sthga_ros.views.scene import Scene, dot_size, positions
from sthga_ros.views.words import percent

WIDTH = 480
_BAR = 28
_MARGIN = 12
# The map is drawn this many times too large and then reduced, which smooths its edges.
_FINE = 2
# The opacity of the ground that 1, 2, 3 and more awake sensors sense.
_OPACITIES = (palette.FOOTPRINT_OPACITY, 0.36, 0.48, 0.58)
_LINES = (
    *(state.colour for state in State),
    palette.HOLE,
    palette.WALL,
    palette.INK,
    palette.RADIO,
)
# Telling relays from the rest takes a pass over the picture for each.
_MAX_RELAYS = 60
_MAX_RINGS = 20


def _shades(ground: Colour) -> list[Colour]:
    return [ground, *(palette.AWAKE.over(ground, opacity) for opacity in _OPACITIES)]


_OUTSIDE, _INSIDE = _shades(palette.PAPER), _shades(palette.REGION)
_COLOURS = [*_OUTSIDE, *_INSIDE, palette.UNCOVERED, palette.BLIND, *_LINES]


@cache
def _ink(colour: Colour) -> int:
    return _COLOURS.index(colour)


def _levels(colours: list[Colour]) -> list[int]:
    return [level for colour in colours for level in colour.rgb255]


def indexed(frame: Image.Image) -> Image.Image:
    """A frame in few colours for a GIF: those of the palette, and blends for the edges."""
    grounds = (palette.PAPER, _INSIDE[1], _INSIDE[3])
    blends = [line.over(ground, 0.5) for line in _LINES for ground in grounds]
    blends += [palette.INK.over(palette.PAPER, opacity) for opacity in (0.25, 0.75)]
    colours = _levels(_COLOURS + blends)
    model = Image.new('P', (1, 1))
    model.putpalette(colours)
    result = frame.quantize(palette=model, dither=Image.Dither.NONE)
    result.putpalette(colours + [0] * (3 * 256 - len(colours)))
    return result


class Painter:
    """Draws scenes as frames of one size, which suits the shape of the first."""

    def __init__(self, scene: Scene) -> None:
        west, south, east, north = scene.bounds
        slope = (
            1.0 if scene.to_cover is None else min(max((north - south) / (east - west), 0.4), 1.25)
        )
        self._height = round(WIDTH * slope)
        self.size = (WIDTH, self._height + 2 * _BAR)
        self._font = ImageFont.load_default(14)
        self._scene: Scene | None = None
        self._lay_out(scene)

    def draw(self, scene: Scene, caption: str) -> Image.Image:
        """An RGB frame. Given the same scene object again, it redraws only the caption."""
        if scene is not self._scene:
            if not self._raster.fits(scene):
                self._lay_out(scene)
            routes = routes_of(scene)
            self._raster.update(scene, routes.cut_off)
            self._scene, self._body = scene, Image.new('RGB', self.size, palette.PAPER.rgb255)
            self._body.paste(self._map(scene, routes).convert('RGB').reduce(_FINE), (0, _BAR))
            self._write_figures(scene)
        frame = self._body.copy()
        self._write(ImageDraw.Draw(frame), (_MARGIN, _BAR * 0.65), caption)
        return frame

    def _lay_out(self, scene: Scene) -> None:
        self._raster = Raster(scene, _FINE * WIDTH, _FINE * self._height)
        self._inside = self._raster.inside.astype(np.uint8)
        lines = Image.new('1', self._inside.shape[::-1])
        self._trace(ImageDraw.Draw(lines), scene.region, 1, _FINE)
        self._trace(ImageDraw.Draw(lines), scene.walls, 1, 2 * _FINE)
        self._walls = np.asarray(lines) | self._raster.mask(scene.walls)

    def _map(self, scene: Scene, routes: Routes) -> Image.Image:
        depth = np.minimum(self._raster.depth, len(_OPACITIES)).astype(np.uint8)
        if scene.region is not None:
            depth *= self._inside
        pixels = depth + self._inside * np.uint8(len(_OUTSIDE))
        is_allowed = scene.min_coverage < 1 and self._raster.is_cover
        pixels[self._raster.uncovered] = _ink(palette.BLIND if is_allowed else palette.UNCOVERED)
        pixels[self._walls] = _ink(palette.WALL)
        image = Image.fromarray(pixels)
        image.putpalette(_levels(_COLOURS))
        pen = ImageDraw.Draw(image)
        self._draw_holes(pen, scene)
        radius = max(dot_size(scene) / self._raster.resolution / 2, 1.0)
        if scene.targets is not None:
            self._draw_targets(pen, scene, palette.BLIND if is_allowed else palette.HOLE)
        for line in self._raster.to_pixels(routes.lines):
            pen.line(line.ravel().tolist(), _ink(palette.RADIO), _FINE)
        for state in (State.DEAD, State.SPARE, State.ASLEEP, State.AWAKE):
            places = self._raster.to_pixels(positions(scene.by_state[state]))
            for x, y in places[((places >= 0) & (places <= image.size)).all(axis=1)].tolist():
                _dot(pen, x, y, radius, state)
        self._draw_relays_and_sink(pen, scene, routes, radius)
        return image.transpose(Image.Transpose.FLIP_TOP_BOTTOM)

    def _draw_relays_and_sink(
        self, pen: ImageDraw.ImageDraw, scene: Scene, routes: Routes, radius: float
    ) -> None:
        if 0 < len(routes.forwarding) <= _MAX_RELAYS:
            relays = self._raster.needless(routes.forwarding)
            places = positions([sensor for sensor in scene.sensors if sensor.id in relays])
            for x, y in self._raster.to_pixels(places).tolist():
                pen.rectangle(_around(x, y, max(1.2 * radius, 3)), _ink(palette.RADIO))
        if scene.radio and scene.sink:
            angles = np.arange(10) * np.pi / 5
            arms = _FINE * np.tile((11.0, 4.5), 5)[:, None]
            star = arms * np.column_stack((np.sin(angles), np.cos(angles)))
            star += self._raster.to_pixels(np.array(scene.sink))
            pen.polygon(star.ravel().tolist(), _ink(palette.INK), _ink(palette.PAPER))

    def _draw_holes(self, pen: ImageDraw.ImageDraw, scene: Scene) -> None:
        parts = shapely.get_parts(scene.holes)
        parts = parts[~shapely.is_empty(parts)]
        self._trace(pen, parts, _ink(palette.HOLE), _FINE)
        boxes = self._raster.to_pixels(shapely.bounds(parts).reshape(-1, 2, 2))
        radius = 12 * _FINE
        # Under a share a small hole is no fault, so it gets no square.
        small = boxes[
            ((boxes[:, 1] - boxes[:, 0]).max(axis=1) < radius) & (scene.min_coverage == 1)
        ]
        for x, y in small.mean(axis=1).tolist() if len(small) <= _MAX_RINGS else ():
            pen.rectangle(_around(x, y, radius), outline=_ink(palette.HOLE), width=2 * _FINE)

    def _draw_targets(self, pen: ImageDraw.ImageDraw, scene: Scene, unseen: Colour) -> None:
        size = _FINE * min(max(120 / len(scene.targets) ** 0.5, 1.0), 8.0)
        places = self._raster.to_pixels(scene.targets).tolist()
        for (x, y), missed in zip(places, self._raster.uncovered_targets.tolist(), strict=True):
            for radius, colour in ((size, palette.WALL), (0.75 * size, palette.TARGET)):
                corners = [(x - radius, y), (x, y - radius), (x + radius, y), (x, y + radius)]
                pen.polygon(corners, _ink(unseen if missed else colour))

    def _trace(self, pen: ImageDraw.ImageDraw, shapes: Any, ink: int, width: int) -> None:
        # Pillow's coordinates are 32-bit, and it walks the whole length of a line.
        window = np.array([self._raster.west, self._raster.south] * 2)
        window[2:] += np.multiply(self._inside.shape[::-1], self._raster.resolution)
        for line in lines_of(shapely.clip_by_rect(lines_of(shapes), *window)):
            pixels = self._raster.to_pixels(shapely.get_coordinates(line))
            pen.line(pixels.ravel().tolist(), ink, width)

    def _write_figures(self, scene: Scene) -> None:
        pen = ImageDraw.Draw(self._body)
        if (share := self._raster.coverage) is not None:
            text = 'all covered' if share == 1 else f'{percent(share)} covered'
            colour = palette.INK if self._raster.is_cover else palette.HOLE
            self._write(pen, (WIDTH - _MARGIN, _BAR * 0.65), text, colour, 'rm')
        y = self.size[1] - _BAR * 0.65
        for place, (state, sensors) in enumerate(scene.by_state.items()):
            x = _MARGIN + place * (WIDTH - 2 * _MARGIN) // len(State)
            self._body.paste(_key(state), (x, round(y) - 7))
            self._write(pen, (x + 18, y), f'{len(sensors):,} {state.value}')

    def _write(
        self,
        pen: ImageDraw.ImageDraw,
        place: tuple[float, float],
        text: str,
        colour: Colour = palette.INK,
        anchor: str = 'lm',
    ) -> None:
        pen.text((round(place[0]), round(place[1])), text, colour.rgb255, self._font, anchor)


def _around(x: float, y: float, radius: float) -> tuple[float, float, float, float]:
    return x - radius, y - radius, x + radius, y + radius


def _dot(pen: ImageDraw.ImageDraw, x: float, y: float, radius: float, state: State) -> None:
    """Each state has a size or a shape of its own, so that it reads without its colour."""
    ink = _ink(state.colour)
    if state is State.DEAD:
        west, south, east, north = _around(x, y, 0.7 * radius)
        width = max(round(radius / 3), 1)
        pen.line((west, south, east, north), ink, width)
        pen.line((west, north, east, south), ink, width)
    elif state is State.AWAKE:
        rim = max(round(radius / 3.5), 1)
        pen.ellipse(_around(x, y, max(1.2 * radius, 3)), ink, _ink(palette.INK), rim)
    else:
        pen.ellipse(_around(x, y, radius * (0.8 if state is State.ASLEEP else 0.6)), ink)


def _key(state: State) -> Image.Image:
    image = Image.new('P', (14 * _FINE, 14 * _FINE), _ink(palette.PAPER))
    image.putpalette(_levels(_COLOURS))
    _dot(ImageDraw.Draw(image), 7 * _FINE, 7 * _FINE, 5 * _FINE, state)
    return image.convert('RGB').reduce(_FINE)
