"""Plain text and QR codes, written into a PDF page as operators. matplotlib takes ten times as long over either.

The text is set in the Helvetica that every reader has, so no glyph is laid out or embedded. Helvetica is narrower than
the font in which text is measured, so what was found to fit still does.
"""

import math
from functools import cache
from typing import Any, ClassVar

import numpy as np
from matplotlib import rc_context
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import RendererPdf
from matplotlib.colors import to_rgb

from georelay.report.print import fonts
from georelay.support.arrays import Bools

_ESCAPES = str.maketrans({"\\": r"\\", "(": r"\(", ")": r"\)"})


class PdfShortcuts:
    _advances: ClassVar[dict[tuple[str, bool], float]] = {}

    def __init__(self, renderer: Any) -> None:
        self._renderer = renderer
        self._file = renderer.file
        self._font_names: dict[bool, str] = {}
        self._is_plain = False  # no clipping or transparency is in force

    @classmethod
    def of(cls, renderer: RendererBase) -> "PdfShortcuts | None":
        # A figure is handed a wrapper of the PDF's renderer, and its artists are handed the same.
        return cls(renderer) if getattr(renderer.draw_text, "__func__", None) is RendererPdf.draw_text else None

    @staticmethod
    def can_set(text: str) -> bool:
        return text.replace("°", "").isascii() and text.isprintable()

    def note_other_drawing(self) -> None:
        self._is_plain = False

    def width(self, text: str, size: float, bold: bool) -> float:
        return size * sum(self._advances.get((one, bold)) or self._advance(one, bold) for one in text)

    def text(self, x: float, y: float, text: str, size: float, bold: bool, colour: str, angle: float) -> None:
        cos = math.cos(math.radians(angle))
        sin = math.sin(math.radians(angle))
        turn = f"{cos:.4f} {sin:.4f} {-sin:.4f} {cos:.4f}" if angle else "1 0 0 1"
        font = f"{self._font_name(bold)} {size:.2f} Tf"
        string = text.translate(_ESCAPES)
        self._write(f"{_fill(colour)} BT {font} {turn} {x:.2f} {y:.2f} Tm ({string}) Tj ET")

    def squares(self, x: float, y: float, side: float, dark: Bools) -> None:
        edges = np.diff(dark, prepend=False, append=False)
        rows, columns = np.nonzero(edges)
        runs = map(_run, columns[::2].tolist(), rows[::2].tolist(), columns[1::2].tolist())
        step = side / len(dark)
        self._write(f"0 g {step:.4f} 0 0 {-step:.4f} {x:.2f} {y + side:.2f} cm {''.join(runs)}f")

    def _write(self, operators: str) -> None:
        if not self._is_plain:
            self._renderer.check_gc(self._renderer.new_gc(), (0, 0, 0))
            self._is_plain = True
        self._file.write(f"q {operators} Q\n".encode("cp1252"))

    def _font_name(self, bold: bool) -> str:
        if bold not in self._font_names:
            with rc_context({"pdf.use14corefonts": True}):
                self._font_names[bold] = self._file.fontName(fonts.helvetica(bold)).pdfRepr().decode()
        return self._font_names[bold]

    def _advance(self, character: str, bold: bool) -> float:
        with rc_context({"pdf.use14corefonts": True}):
            measured = self._renderer.get_text_width_height_descent(character, fonts.helvetica(bold), ismath=False)
        self._advances[character, bold] = float(measured[0])
        return self._advances[character, bold]


@cache
def _fill(colour: str) -> str:
    return "{:.3f} {:.3f} {:.3f} rg".format(*to_rgb(colour))


@cache
def _run(start: int, row: int, stop: int) -> str:
    return f"{start} {row} {stop - start} 1 re "
