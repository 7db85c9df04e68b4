"""What the plots share: their look, and how they are saved."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from sthga_ros.files.results.output import check_destination, write_atomically
from sthga_ros.views import palette

_SUFFIXES = ('.png', '.svg', '.pdf', '.jpg', '.jpeg')
_HEAD = 0.45
_UNITS = (('days', 86400.0), ('h', 3600.0), ('s', 1.0))
_STYLE: dict[str, Any] = {
    'font.size': 9,
    'axes.titlesize': 10,
    'axes.titlelocation': 'left',
    'axes.edgecolor': palette.WALL,
    'axes.labelcolor': palette.INK,
    'axes.spines.top': False,
    'axes.spines.right': False,
    'legend.frameon': False,
    'text.color': palette.INK,
    # A dollar sign in a user's name for something is not the start of a formula.
    'text.parse_math': False,
    'xtick.color': palette.INK,
    'ytick.color': palette.INK,
    # Journals refuse the default, Type 3.
    'pdf.fonttype': 42,
}


def check_plot(path: str | Path) -> None:
    """Raise a ValueError if a plot could not be saved under this name."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ValueError(f'cannot plot to {path}: the name must end in {", ".join(_SUFFIXES)}')
    check_destination(path)


def time_unit(longest: float) -> tuple[str, float]:
    """The name of the unit that suits times up to `longest` seconds, and its length in seconds."""
    return next((unit for unit in _UNITS if longest >= 10 * unit[1]), _UNITS[-1])


def whole_ticks() -> MaxNLocator:
    """Ticks for an axis that counts."""
    return MaxNLocator('auto', integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


@contextmanager
def saved_figure(
    path: str | Path, title: str, width: float, height: float, foot: float = 0.0
) -> Iterator[Figure]:
    """A figure that is saved at the end of the block. It needs no display.

    The sizes are in inches. The lowest `foot` of it is kept free for a legend.
    """
    check_plot(path)
    layout = ConstrainedLayoutEngine(
        h_pad=0.06, w_pad=0.06, rect=(0, foot / height, 1, 1 - (foot + _HEAD) / height)
    )
    with matplotlib.style.context(['default', _STYLE]):
        figure = Figure(figsize=(width, height), dpi=140, layout=layout)
        figure.text(0.12 / width, 1 - 0.12 / height, title, va='top', size=13, weight='bold')
        yield figure
        content = io.BytesIO()
        figure.savefig(content, format=Path(path).suffix[1:].lower())
    write_atomically(path, content.getvalue())
