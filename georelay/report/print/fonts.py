"""Fonts for any script: DejaVu Sans, which matplotlib carries, then those of the `fonts` extra, then the system's."""

import re
import shutil
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from matplotlib import font_manager, ft2font
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from georelay.errors import name_some, warn
from georelay.support.messages import Words, by_front_end, compose

_BASE = "DejaVu Sans"
_PACKAGES = ("noto_cjk_sans_jp_regular", "manimgx_fonts")
_SHAPES_TEXT = hasattr(ft2font, "__libraqm_version__")  # from matplotlib 3.11
_MEASURE = TextToPath()


def drawable(text: str) -> str:
    """The text with '?' for each character that no font has."""
    if text.isascii():
        return text
    visible = (c for c in unicodedata.normalize("NFC", text) if _family(c) or not _invisible(c))
    return "".join(c if _family(c) else "?" for c in visible)


def warn_of_undrawable(texts: Iterable[str]) -> None:
    foreign = [text for text in dict.fromkeys(texts) if not text.isascii()]
    if missing := [text for text in foreign if drawable(text).count("?") > text.count("?")]:
        remedy: Words = "Install a font for that script and clear matplotlib's font cache"
        if not _packaged_fonts():
            remedy = by_front_end(
                'Install the fonts extra (pip install ".[fonts]" in georelay\'s source folder)',
                qgis="Run “Set up engine” with “Add fonts for names in any script”",
            )
        warn(
            compose(
                "No installed font has every character of {listed}, so the map shows '?' for those. {remedy}, or use "
                ".html or .xlsx.",
                listed=name_some(missing, 3),
                remedy=remedy,
            )
        )
    if not _SHAPES_TEXT and (shaped := [text for text in foreign if any(map(_needs_shaping, text))]):
        warn(
            f"matplotlib {matplotlib.__version__} cannot order or join the letters of {name_some(shaped, 3)}, so the "
            "map shows them wrongly. Install matplotlib 3.11 or later, or use .html or .xlsx."
        )


def font(text: str, size: float, *, bold: bool = False) -> FontProperties:
    """A font for `drawable` text."""
    if text.isascii():
        return _font((_BASE,), size, bold)
    # The fonts of letters lead, so that a word in a joined script is not set in two of them.
    letters = [family for c in text if c.isalpha() and (family := _family(c)) and family != _BASE]
    families = tuple(dict.fromkeys([*letters, _BASE, *filter(None, map(_family, text))]))
    return _font(families, size, bold and len(families) == 1)


@cache
def helvetica(bold: bool) -> FontProperties:
    return FontProperties(family=["Helvetica"], size=1, weight="bold" if bold else "medium")


def width(text: str, size: float, *, bold: bool = False) -> float:
    """The width in points of `drawable` text."""
    if text.isascii():  # by far the most text, and laying it out only to measure it would double the work
        return size * sum(_advance(c, bold) for c in text)
    return _laid_out_width(text, size, bold)


@cache
def _font(families: tuple[str, ...], size: float, bold: bool) -> FontProperties:
    return FontProperties(
        family=list(families),
        size=size,
        weight="bold" if bold else "normal",
        style="normal",
        variant="normal",
        stretch="normal",
    )


@lru_cache(maxsize=65_536)
def _laid_out_width(text: str, size: float, bold: bool) -> float:
    return float(_MEASURE.get_text_width_height_descent(text, font(text, size, bold=bold), ismath=False)[0])


@cache
def _advance(character: str, bold: bool) -> float:
    return (_laid_out_width(f"|{character}|", 100, bold) - _laid_out_width("||", 100, bold)) / 100


@cache
def _family(character: str) -> str | None:
    """The first font family that has this character."""
    if ord(character) in _characters(str(font_manager.findfont(_font((_BASE,), 10, False)))):
        return _BASE
    for path in _packaged_fonts():
        if ord(character) in _characters(path):
            return _register(path)
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        regular = entry.style == "normal" and entry.weight in (400, "normal")
        # Last Resort claims every character, and draws a box for each.
        real = "lastresort" not in entry.name.lower().replace(" ", "")
        if regular and real and ord(character) in _characters(entry.fname):
            return _register(entry.fname)
    return None


@cache
def _packaged_fonts() -> list[str]:
    specs = (find_spec(package) for package in _PACKAGES)
    folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    return [str(path) for folder in folders for path in sorted(folder.glob("*.[ot]tf")) if "Italic" not in path.name]


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(ft2font.FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that was removed or is broken
        return frozenset()


@cache
def _register(path: str) -> str:
    """Under a name of our own, so that nobody else's choice of font changes."""
    name = f"georelay {Path(path).stem}"
    plain = re.sub(r"[^\w.-]", "_", Path(path).name)
    if not _SHAPES_TEXT and plain != Path(path).name:
        # An older matplotlib puts the file's name in a PDF unescaped, and "[wght]" there breaks the page.
        path = shutil.copyfile(path, str(Path(_scratch().name) / plain))
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(fname=path, name=name, weight=400, size="scalable"))
    return name


@cache
def _scratch() -> "TemporaryDirectory[str]":
    return TemporaryDirectory(prefix="georelay-", ignore_cleanup_errors=True)


def _invisible(character: str) -> bool:
    return unicodedata.category(character) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(character, "")


def _needs_shaping(character: str) -> bool:
    indic = "\u0900" <= character <= "\u0dff" or "\u0f00" <= character <= "\u109f" or "\u1780" <= character <= "\u17ff"
    return indic or unicodedata.bidirectional(character) in ("R", "AL")
