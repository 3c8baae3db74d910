"""Text, lines and boxes drawn straight onto a matplotlib renderer, in points.

A schedule has tens of thousands of strings, and a Text artist for each would take minutes. Drawn this way, text
is also never read as mathematics or TeX.
"""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from georelay.report.print import fonts

Colour = str | tuple[float, float, float, float]
INK, FAINT = "#111111", "#555555"


class Pen:
    def __init__(self, renderer: RendererBase, origin: Sequence[float] = (0, 0)) -> None:
        """`origin` is in pixels."""
        self._renderer = renderer
        self._origin = origin
        self.pixels = float(np.asarray(renderer.points_to_pixels(1.0)))
        self._to_pixels = Affine2D().scale(self.pixels).translate(*origin)

    def text(
        self, x: float, y: float, text: str, size: float, *, bold: bool = False, align: float = 0, colour: str = INK
    ) -> None:
        """`y` is the baseline. `align` is 0 for the left end at `x`, 0.5 for the middle, 1 for the right end."""
        if not text.strip():
            return
        text = fonts.drawable(text)
        if align:
            x -= align * fonts.width(text, size, bold=bold)
        self._draw_text(x, y, text, fonts.font(text, size, bold=bold), colour)

    def _draw_text(self, x: float, y: float, text: str, font: FontProperties, colour: str) -> None:
        x, y = self._origin[0] + x * self.pixels, self._origin[1] + y * self.pixels
        if self._renderer.flipy():
            y = self._renderer.get_canvas_width_height()[1] - y
        context = self._renderer.new_gc()
        context.set_foreground(colour)
        self._renderer.draw_text(context, x, y, text, font, 0, ismath=False)
        context.restore()

    def line(self, points: Any, *, colour: Colour = INK, width: float = 0.6, fill: Colour | None = None) -> None:
        context = self._renderer.new_gc()
        context.set_foreground(colour)
        context.set_linewidth(width)
        self._renderer.draw_path(context, Path(points), self._to_pixels, None if fill is None else to_rgba(fill))
        context.restore()

    def box(self, x: float, y: float, w: float, h: float, *, width: float = 0.6, fill: Colour | None = None) -> None:
        self.line([(x, y), (x + w, y), (x + w, y + h), (x, y + h), (x, y)], width=width, fill=fill)


class TablePen(Pen):
    """For a PDF only. Sets ASCII in the Helvetica that every reader has, which needs no glyph laid out or embedded.

    That is what makes a long schedule quick. Helvetica is the narrower font, so what was measured to fit still does.
    """

    _advances: ClassVar[dict[tuple[str, bool], float]] = {}

    def text(
        self, x: float, y: float, text: str, size: float, *, bold: bool = False, align: float = 0, colour: str = INK
    ) -> None:
        if not text or not text.removesuffix("°").isascii():
            super().text(x, y, text, size, bold=bold, align=align, colour=colour)
            return
        rcParams["pdf.use14corefonts"] = True
        try:
            x -= align * size * sum(self._advance(c, bold) for c in text)
            self._draw_text(x, y, text, fonts.helvetica(size, bold), colour)
        finally:
            rcParams["pdf.use14corefonts"] = False

    def _advance(self, character: str, bold: bool) -> float:
        if (character, bold) not in self._advances:
            measured = self._renderer.get_text_width_height_descent(character, fonts.helvetica(1, bold), ismath=False)
            self._advances[character, bold] = measured[0]
        return self._advances[character, bold]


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
    fits, fails = 1, min(len(text), 400)
    if text_width(text[:fails], size, bold=bold) <= room:
        return fails
    while fails - fits > 1:
        middle = (fits + fails) // 2
        fits, fails = (middle, fails) if text_width(text[:middle], size, bold=bold) <= room else (fits, middle)
    while 1 < fits < len(text) and unicodedata.category(text[fits]).startswith("M"):
        fits -= 1
    return fits
