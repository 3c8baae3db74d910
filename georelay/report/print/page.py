"""A sheet of paper measured in points, with a heading."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from georelay.report.print.pen import Drawing, Pen, shorten, wrap
from georelay.support.arrays import Floats

MARGIN = 36.0
_TEXT = 8.5
_LEADING = 11.5


@contextmanager
def house_style() -> Iterator[None]:
    """Files look the same whatever the user's matplotlibrc says."""
    # Type 3, the default, is kept on purpose: Type 42 cannot embed the CJK font's outlines.
    # Hinting would draw a PNG's lines of text wider than they were measured.
    style = {"svg.hashsalt": "georelay", "agg.path.chunksize": 10_000, "text.hinting": "no_hinting"}
    with matplotlib.style.context(["default", style]):
        yield


class Page:
    def __init__(self, size: Sequence[float], title: str, notes: Sequence[str], *, margin: float = MARGIN) -> None:
        self.width, self.height = size
        self.margin = margin
        self.room = self.width - 2 * margin
        self._title = shorten(title, self.room, 13, bold=True)
        self._notes = [line for note in notes for line in wrap(note, self.room, _TEXT)]
        self.top = self.height - margin - 22 - _LEADING * len(self._notes)  # of what lies under the heading

    @property
    def body(self) -> Floats:
        """The size of what lies under the heading."""
        return np.array([self.room, self.top - self.margin])

    def figure(self) -> Figure:
        figure = Figure(figsize=(self.width / 72, self.height / 72))
        write(figure, self._heading)
        return figure

    def axes(self, figure: Figure, box: Sequence[float] | None = None) -> Axes:
        """Axes in a box (x, y, width, height), or filling the body."""
        x, y, width, height = box or (self.margin, self.margin, *self.body)
        return figure.add_axes((x / self.width, y / self.height, width / self.width, height / self.height))

    def _heading(self, pen: Pen) -> None:
        y = self.height - self.margin - 11
        pen.text(self.margin, y, self._title, 13, bold=True)
        for number, line in enumerate(self._notes, start=1):
            pen.text(self.margin, y - 3 - number * _LEADING, line, _TEXT)


def write(figure: Figure, paint: Callable[[Pen], None]) -> None:
    figure.add_artist(Drawing(lambda renderer: paint(Pen(renderer)), zorder=10))
