"""Bytes to text, for every format that may not say how it is encoded."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from georelay.errors import InputError, warn
from georelay.io.byte_order import marked_encoding
from georelay.io.read.request import Request
from georelay.support.messages import compose

MAX_TEXT_BYTES = 500_000_000  # text is parsed in memory, at several times its size

_LATIN_PAGES = ("cp1252", "cp1250", "cp1257", "cp1254")
_ALPHABET_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_TWO_BYTE_PAGES = ("cp932", "gb18030", "cp949", "cp950")
_WESTERN = re.compile(r"(?i)(cp|windows-)1252|iso-?8859-1|latin-?1")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7e\x80-\xff]*")
_WORDS_SAMPLED = 2000
_HEAD = 10_000  # the characters that tell text from binary data
_CHARACTERS_PER_STRAY = 3  # with more that are not ASCII for each stray byte, text is UTF-8 at heart
_TIDY_SHARE = 0.8  # of words, above which text has one byte for each letter


def read_text(path: Path, request: Request, declared: str | None = None) -> str:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"{request.name} is over {MAX_TEXT_BYTES // 10**6} MB, the limit for a text format. "
            "Clip it to the area of the plan, or save it as a GeoPackage."
        )
    data = path.read_bytes()
    if declaration := re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data):
        declared = declaration[1].decode()
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding) if encoding else decoder(data, request, declared)(data)
    except UnicodeError:
        raise InputError(f"{request.name} is not whole {encoding} text. Copy it again, or save it as UTF-8.") from None
    if _is_binary(text):
        raise InputError(f"{request.name} is not the text that its extension promises. Export it again.")
    return text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")


def _is_binary(text: str) -> bool:
    """Zeros alone prove nothing: fixed-width exports pad text with them."""
    head = text[:_HEAD]
    return len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) > len(head) / 100 or not head.strip("\0")


def decoder(data: bytes, request: Request, declared: str | None) -> Callable[[bytes], str]:
    """UTF-8 if it fits, which other text hardly ever does; then the option, the file's word, and a warned guess."""
    chosen = request.options.encoding
    if _fits(data, "utf-8"):
        return bytes.decode
    if chosen and not _fits(data, chosen):
        raise InputError(
            compose(
                "{name} is not {chosen} text. Give another {encoding=}, or save the file as UTF-8.",
                name=request.name,
                chosen=chosen,
            )
        )
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data)))[:_WORDS_SAMPLED]
    # Many programs declare Western text whatever they write.
    is_doubted = bool(declared and _WESTERN.fullmatch(declared)) and _is_another_script(words)
    if not chosen and declared and not is_doubted and _fits(data, declared):
        chosen = declared
    if not chosen and _is_binary(data[:_HEAD].decode("latin-1")):
        chosen = "latin-1"  # for the caller to refuse
    if chosen:
        return partial(bytes.decode, encoding=chosen, errors="replace")
    return _guessed_decoder(data, words, request, declared)


def _guessed_decoder(data: bytes, words: list[bytes], request: Request, declared: str | None) -> Callable[[bytes], str]:
    """Warns of the guess, with a word by which to judge it."""
    lenient = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(lenient))
    decode: Callable[[bytes], str]
    if len(re.findall(r"[^\0-\x7f]", lenient)) > _CHARACTERS_PER_STRAY * strays:
        encoding = "UTF-8 with some cp1252"
        decode = _patched_utf8
        example = re.findall(rf"\w*{_STRAY_BYTE.pattern}\w*", lenient)[0].encode(errors="surrogateescape")
    else:
        encoding = _guess(words, data)
        example = max(words[:20], key=len, default=b"")
        decode = partial(bytes.decode, encoding=encoding, errors="replace")
    cause = f"does not look like the {declared} that it names" if declared else "does not name its encoding"
    warn(
        compose(
            '{name} is not UTF-8 and {cause}, so it was read as {encoding}. If "{example}" looks wrong, name the '
            "encoding with {encoding=}.",
            name=request.name,
            cause=cause,
            encoding=encoding,
            example=decode(example)[:40],
        )
    )
    return decode


def _patched_utf8(data: bytes) -> str:
    """For a UTF-8 file into which a Windows program has written a few letters."""
    text = data.decode(errors="surrogateescape")
    return _STRAY_BYTE.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def _is_another_script(words: list[bytes]) -> bool:
    return sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) > len(words) / 3


def _guess(words: list[bytes], data: bytes) -> str:
    """Statistics mislead on a few accented names, so they judge only text in which whole words are not ASCII."""
    sample = b" ".join(words)
    if _is_another_script(words):
        from charset_normalizer import from_bytes

        if fitting := _pages_of_other_scripts(sample, data):
            best = from_bytes(sample, cp_isolation=fitting).best()
            return fitting[0] if best is None or best.coherence == 0 else best.encoding

    def oddities(page: str) -> int:
        """Symbols next to letters, and capitals inside words, as in '£ódŸ' for 'Łódź'."""
        return len(re.findall(r"[£³¹¥¼½¾¿¯¦¨¸ˇ˘˛˙][a-zà-ž]|[a-z][£¹³¥ŸŒŠŽ¼¾¿]", sample.decode(page)))

    return min((page for page in _LATIN_PAGES if _fits(data, page)), key=oddities, default="latin-1")


def _pages_of_other_scripts(sample: bytes, data: bytes) -> list[str]:
    """The code pages that `data` could be in, likeliest first."""
    # Bytes of a two-byte encoding, taken one at a time, give capitals all over a word.
    as_cyrillic = sample.decode("cp1251", "replace").split()
    tidy = [word for word in as_cyrillic if word.isalpha() and (word[1:].islower() or word.isupper())]
    is_alphabet = len(tidy) > _TIDY_SHARE * len(as_cyrillic)
    pages = list(_ALPHABET_PAGES if is_alphabet else _TWO_BYTE_PAGES + _ALPHABET_PAGES)
    # Chinese and Korean, taken for Japanese, give its half-width letters.
    half_width = re.findall("[\uff61-\uff9f]", sample.decode("cp932", "replace"))
    if len(half_width) > len(sample) / 2 and "cp932" in pages:
        pages.remove("cp932")
    return [page for page in pages if _fits(data, page)]
