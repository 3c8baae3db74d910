"""Text, lines and boxes drawn straight onto a matplotlib renderer, in points.

A schedule has tens of thousands of strings, and a Text artist for each would take minutes. Drawn this way, text
is also never read as mathematics or TeX.
"""

import cmath
import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from georelay.report.print import fonts
from georelay.report.print.pdf_shortcuts import PdfShortcuts
from georelay.support.arrays import Bools

Colour = str | tuple[float, float, float, float]
INK = "#111111"
FAINT = "#555555"


class Pen:
    def __init__(self, renderer: RendererBase, origin: Sequence[float] = (0, 0)) -> None:
        """`origin` is in pixels."""
        self._renderer = renderer
        self._origin = origin
        self.pixels = float(np.asarray(renderer.points_to_pixels(1.0)))
        self._to_pixels = Affine2D().scale(self.pixels).translate(*origin)
        self._pdf = PdfShortcuts.of(renderer)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        bold: bool = False,
        align: float = 0,
        colour: str = INK,
        angle: float = 0,
    ) -> None:
        """`y` is the baseline. `align` is 0 for the left end at `x`, 0.5 for the middle, 1 for the right end."""
        if not text.strip():
            return
        text = fonts.drawable(text)
        pdf = self._pdf if self._pdf and self._pdf.can_set(text) else None
        if align:
            width = pdf.width(text, size, bold) if pdf else fonts.width(text, size, bold=bold)
            back = cmath.rect(align * width, math.radians(angle))
            x = x - back.real
            y = y - back.imag
        x = self._origin[0] + x * self.pixels
        y = self._origin[1] + y * self.pixels
        if pdf:
            pdf.text(x, y, text, size, bold, colour, angle)
            return
        if self._renderer.flipy():
            y = self._renderer.get_canvas_width_height()[1] - y
        context = self._context(colour)
        self._renderer.draw_text(context, x, y, text, fonts.font(text, size, bold=bold), angle, ismath=False)
        context.restore()

    def squares(self, x: float, y: float, side: float, dark: Bools) -> None:
        """A grid of black and blank squares, with its first row at the top. For a PDF only."""
        if self._pdf is not None:
            self._pdf.squares(self._origin[0] + x, self._origin[1] + y, side, dark)

    def _context(self, colour: Colour) -> GraphicsContextBase:
        if self._pdf is not None:
            self._pdf.note_other_drawing()
        context = self._renderer.new_gc()
        context.set_foreground(colour)
        return context

    def line(self, points: Any, *, colour: Colour = INK, width: float = 0.6, fill: Colour | None = None) -> None:
        self.lines([points], colour=colour, width=width, fill=fill)

    def lines(
        self, each: Sequence[Any], *, colour: Colour = INK, width: float = 0.6, fill: Colour | None = None
    ) -> None:
        """Many at once are far quicker than one by one."""
        if not each:
            return
        codes = [Path.LINETO if place else Path.MOVETO for points in each for place in range(len(points))]
        context = self._context(colour)
        context.set_linewidth(width)
        path = Path([point for points in each for point in points], codes)
        self._renderer.draw_path(context, path, self._to_pixels, None if fill is None else to_rgba(fill))
        context.restore()

    def box(self, x: float, y: float, w: float, h: float, *, width: float = 0.6, fill: Colour | None = None) -> None:
        self.line(corners(x, y, w, h), width=width, fill=fill)


def corners(x: float, y: float, w: float, h: float) -> list[tuple[float, float]]:
    """The outline of a box."""
    return [(x, y), (x + w, y), (x + w, y + h), (x, y + h), (x, y)]


class Drawing(Artist):
    """An artist that calls a function each time that it is drawn."""

    def __init__(self, paint: Callable[[RendererBase], None], *, zorder: float = 0) -> None:
        super().__init__()
        self._paint = paint
        self.set_zorder(zorder)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if self.get_visible():
            self._paint(renderer)


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    return fonts.width(fonts.drawable(text), size, bold=bold)


def wrap(text: str, room: float, size: float, *, bold: bool = False) -> list[str]:
    """Break text into lines of at most `room` points: at spaces where there are any."""
    lines = []
    while text:
        end = _fitting(text, room, size, bold)
        if end < len(text) and (space := text.rfind(" ", 1, end + 1)) > 0:
            end = space
        lines.append(text[:end])
        text = text[end:].lstrip()
    return lines


def shorten(text: str, room: float, size: float, *, bold: bool = False) -> str:
    if _fitting(text, room, size, bold) >= len(text):
        return text
    return text[: _fitting(text, room - size, size, bold)].rstrip() + "…"


def _fitting(text: str, room: float, size: float, bold: bool) -> int:
    """How many characters fit: at least one, and never a letter without its marks."""
    fits = 1
    fails = min(len(text), 400)
    if text_width(text[:fails], size, bold=bold) <= room:
        return fails
    while fails - fits > 1:
        middle = (fits + fails) // 2
        fits, fails = (middle, fails) if text_width(text[:middle], size, bold=bold) <= room else (fits, middle)
    while 1 < fits < len(text) and unicodedata.category(text[fits]).startswith("M"):
        fits -= 1
    return fits
