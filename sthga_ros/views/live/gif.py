"""An animated GIF that is encoded as it is recorded, so that it is small and quick to save."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import GifImagePlugin, Image

from sthga_ros.files.results.output import check_destination, write_atomically

MAX_BYTES = 64 * 2**20
# The palette entry that lets the frame before show through.
CLEAR = 255
# A GIF counts a frame's time in 16 bits of hundredths, and viewers slow down what is under 2.
_SHORTEST, _LONGEST = 2, 65_535
_HELD = 200


class Recording:
    """Palette images of one size and one palette, kept as what changed from the one before.

    They must not use the entry `CLEAR`.

    Args:
        path: The file. Raises a ValueError at once if it could not be written.
        max_bytes: The size at which the recording is `full`.
    """

    def __init__(self, path: str | Path, max_bytes: int = MAX_BYTES) -> None:
        check_destination(path)
        self._path, self._max_bytes = path, max_bytes
        self._data = bytearray()
        self._shown: np.ndarray | None = None
        self._waiting: Image.Image | None = None
        self._start = 0.0
        self._hundredths = 0

    @property
    def full(self) -> bool:
        """Whether `add` leaves frames out from now on."""
        return len(self._data) >= self._max_bytes

    def add(self, frame: Image.Image, seconds: float) -> None:
        """Show a frame from this time on."""
        if self.full:
            return
        if self._waiting is None:
            self._start = seconds
            header, _ = GifImagePlugin.getheader(frame.copy(), info={'loop': 0, 'optimize': False})
            self._data += b''.join(header)
        else:
            # Rounding the time since the start, not each frame's, keeps the replay from drifting.
            until = round(100 * (seconds - self._start))
            self._data += self._encoded(self._waiting, until - self._hundredths)
            self._shown, self._hundredths = np.asarray(self._waiting), until
        self._waiting = frame

    def save(self, last: Image.Image) -> None:
        """Write the file in one step, with `last` held in place of the latest frame.

        Raises a ValueError if that fails.
        """
        if self._waiting is None:
            self.add(last, 0.0)
        write_atomically(self._path, b''.join((self._data, self._encoded(last, _HELD), b';')))

    def _encoded(self, frame: Image.Image, hundredths: int) -> bytes:
        options = {'duration': 10 * min(max(hundredths, _SHORTEST), _LONGEST), 'disposal': 1}
        if self._shown is None:
            return b''.join(GifImagePlugin.getdata(frame, (0, 0), **options))
        pixels = np.asarray(frame)
        changed = pixels != self._shown
        box = Image.fromarray(changed).getbbox() or (0, 0, 1, 1)
        # Clear pixels help where little has changed, but break up the runs where much has.
        choices = (frame, Image.fromarray(np.where(changed, pixels, np.uint8(CLEAR))))
        blocks = (
            GifImagePlugin.getdata(image.crop(box), box[:2], transparency=CLEAR, **options)
            for image in choices
        )
        return min(map(b''.join, blocks), key=len)
