"""A radio from a preset's name or a TOML file."""

import os
import sys
from pathlib import Path

from georelay.errors import InputError
from georelay.io.byte_order import marked_encoding
from georelay.model.radio_spec import RadioSpec
from georelay.support.messages import by_front_end, compose

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

MAX_BYTES = 100_000
_PRESETS = Path(__file__).with_name("presets")
_REMEDY = by_front_end(
    "`georelay.radio_toml(NAME)` gives a radio file to start from.",
    command="`georelay radios NAME` prints a radio file to start from.",
    qgis="The tooltip of “Radio file” has an example.",
)


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


def find_preset(name: object) -> str | None:
    """The preset that a user's text names, in any case and with _ for -."""
    if not isinstance(name, str):
        return None
    spelled = name.strip().lower().replace("_", "-")
    return spelled if spelled in preset_names() else None


def preset_text(name: str) -> str:
    preset = find_preset(name)
    if preset is None:
        raise InputError(f"No preset is named {name!r}. Choose one of: {', '.join(preset_names())}.")
    return (_PRESETS / f"{preset}.toml").read_text(encoding="utf-8")


def read_radio(source: str | os.PathLike[str]) -> RadioSpec:
    """A preset comes before a file of the same name."""
    if preset := find_preset(source):
        return _parse(preset_text(preset), Path(preset))
    path = _locate(os.fspath(source))
    return _parse(_text_of(path), path)


def _locate(given: str) -> Path:
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path.expanduser raises on a name such as ~radio.toml)
    if not given or not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        if path.suffix.lower() == ".toml":
            raise InputError(f"The radio file {given!r} does not exist. Check its name and folder.")
        raise InputError(
            f"The radio {given!r} is neither a preset nor a local file. "
            f"Give a TOML file, or one of: {', '.join(preset_names())}."
        )
    if not path.is_file():
        raise InputError(f"The radio {path} is a folder or a device, not a file. Give a TOML file or a preset's name.")
    return path


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            compose(
                "{path} is over {limit} kB, too large to be a radio file. {remedy}",
                path=path,
                limit=MAX_BYTES // 1000,
                remedy=_REMEDY,
            )
        )
    # TOML is UTF-8, but Windows PowerShell saves a command's output as UTF-16.
    encoding = marked_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} is not UTF-8 text (line {line}). Save it as UTF-8.") from None
    # Figures pasted from a data sheet bring its minus signs and no-break spaces.
    return "\n".join(text.splitlines()).replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")


def _parse(text: str, path: Path) -> RadioSpec:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            compose(
                "{path} is not valid TOML: {error}. Write each figure once, with a decimal point and no unit, such as "
                "gain_dbi = 2.15. {remedy}",
                path=path,
                error=error,
                remedy=_REMEDY,
            )
        ) from None
    if not table:
        raise InputError(compose("{path} holds no figures. {remedy}", path=path, remedy=_REMEDY))
    return RadioSpec.from_table({"name": path.stem} | table, str(path))
