"""The colours of every view. Each has one meaning, and stays distinct in colour blindness."""

from __future__ import annotations

import enum
from typing import NamedTuple

from sthga_ros.control.messages import Mode


class Colour(NamedTuple):
    """Red, green and blue, from 0 to 1."""

    red: float
    green: float
    blue: float

    @classmethod
    def parse(cls, code: str) -> Colour:
        """Read `#rrggbb`."""
        return cls(*(level / 255 for level in bytes.fromhex(code[1:])))

    @property
    def rgb255(self) -> tuple[int, int, int]:
        """The same, from 0 to 255."""
        return round(255 * self.red), round(255 * self.green), round(255 * self.blue)

    def over(self, ground: Colour, opacity: float) -> Colour:
        """This colour, partly transparent, as it looks on `ground`."""
        return Colour(*(b + opacity * (a - b) for a, b in zip(self, ground, strict=True)))


AWAKE = Colour.parse('#e69f00')  # A sensor that senses, and the ground that it senses.
ASLEEP = Colour.parse('#0072b2')
SPARE = Colour.parse('#56b4e9')
DEAD = Colour.parse('#1a1a1a')
HOLE = Colour.parse('#cc3311')
BLIND = Colour.parse('#d38cb4')  # A blind spot that the share allows.
RADIO = Colour.parse('#004d20')  # Relays, and the paths to the sink.
CRITICAL = Colour.parse('#785ef0')
REGION = Colour.parse('#eeeeea')
WALL = Colour.parse('#6b6b6b')  # Also the region's border.
TARGET = Colour.parse('#ffffff')  # Drawn with an outline in WALL.

PAPER = Colour.parse('#ffffff')
INK = Colour.parse('#333333')

FOOTPRINT_OPACITY = 0.22
# For the inside of a hole or a critical field, so that sensors on it stay easy to see.
PATCH_OPACITY = 0.65

SENSED = AWAKE.over(REGION, FOOTPRINT_OPACITY)
UNCOVERED = HOLE.over(REGION, PATCH_OPACITY)


class State(enum.Enum):
    """How a sensor is shown. The value is its name in a legend."""

    AWAKE = 'awake'
    ASLEEP = 'asleep'
    SPARE = 'spare'
    DEAD = 'dead'

    @classmethod
    def of(cls, mode: int, in_set: bool = True) -> State:
        """The state of a sensor in this mode. A sleeper in no cover set is a spare."""
        if mode == Mode.SLEEP:
            return cls.ASLEEP if in_set else cls.SPARE
        return cls.AWAKE if mode == Mode.ACTIVE else cls.DEAD

    @property
    def colour(self) -> Colour:
        """Its colour."""
        return _COLOURS[self]


_COLOURS = {State.AWAKE: AWAKE, State.ASLEEP: ASLEEP, State.SPARE: SPARE, State.DEAD: DEAD}
