"""Messages that keep their options and nodes as data, so that each front end can word them in its own terms.

    compose("{name} has no CRS. Give {crs=}, such as {crs=EPSG:32633}, or use {planar=True}.", name=path)

Only the template is searched for fields, so a user's text always goes in as a value, and never through an f-string.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

PYTHON = "python"
COMMAND = "command"
QGIS = "qgis"

_FIELD = re.compile(r"(\{[^{}]*\})")
_OPTION_FIELD = re.compile(r"\{(\w+)=(.*)\}")
_VALUE_FIELD = re.compile(r"\{(\w+).*\}")
_UNQUOTED = re.compile(r"True|\d+(\.\d+)?")


@dataclass(frozen=True)
class Keyword:
    """An option by its Python name, perhaps with a value."""

    name: str
    value: str = ""  # "True" for a switch that is on

    def __str__(self) -> str:
        if not self.value or _UNQUOTED.fullmatch(self.value):
            return f"{self.name}={self.value}"
        return f'{self.name}="{self.value}"'


@dataclass(frozen=True)
class Node:
    name: str
    label: str = ""  # what the user's layer calls it

    def __str__(self) -> str:
        return f"{self.name} ({self.label})" if self.label else self.name


@dataclass(frozen=True)
class _Unlisted:
    """The end of a long list, which is only counted."""

    items: tuple["Words | Node", ...]

    def __str__(self) -> str:
        return f"{len(self.items):,} more"


@dataclass(frozen=True)
class _Variants:
    by_front_end: tuple[tuple[str, "Message"], ...]


Part = str | Keyword | Node | _Unlisted


@dataclass(frozen=True)
class Message:
    """`str` gives the wording for Python."""

    parts: tuple[Part | _Variants, ...]

    def parts_for(self, front_end: str) -> Iterator[Part]:
        for part in self.parts:
            if isinstance(part, _Variants):
                yield from dict(part.by_front_end)[front_end].parts_for(front_end)
            else:
                yield part

    @property
    def options(self) -> tuple[str, ...]:
        names = [part.name for part in self.parts_for(PYTHON) if isinstance(part, Keyword)]
        return tuple(dict.fromkeys(names))

    @property
    def nodes(self) -> tuple[str, ...]:
        names: list[str] = []
        for part in self.parts_for(PYTHON):
            if isinstance(part, Node):
                names.append(part.name)
            elif isinstance(part, _Unlisted):
                names += joined("", part.items).nodes
        return tuple(dict.fromkeys(names))

    def __str__(self) -> str:
        return "".join(str(part) for part in self.parts_for(PYTHON))

    def __add__(self, other: "Words") -> "Message":
        return Message(self.parts + as_message(other).parts)

    def __radd__(self, other: str) -> "Message":
        return as_message(other) + self


Words = str | Message
Wording = Callable[[Words], str]  # puts a message in the terms of one front end; `str` is Python's


def as_message(words: Words | Keyword | Node) -> Message:
    return words if isinstance(words, Message) else Message((words,))


def compose(template: str, /, **values: object) -> Message:
    """`{max_hops=}` and `{metric=3d}` are options. Any other field takes one of the values, as in `str.format`."""
    pieces: list[Words | Keyword | Node] = []
    for piece in _FIELD.split(template):
        if option := _OPTION_FIELD.fullmatch(piece):
            pieces.append(Keyword(option[1], option[2]))
        elif field := _VALUE_FIELD.fullmatch(piece):
            value = values[field[1]]
            pieces.append(value if isinstance(value, Message | Keyword | Node) else piece.format(**values))
        else:
            pieces.append(piece)
    return joined("", pieces)


def keyword(name: str, value: str = "") -> Message:
    """An option by itself, or one that is only known at run time."""
    return as_message(Keyword(name, value))


def by_front_end(
    usual: Words, *, python: Words | None = None, command: Words | None = None, qgis: Words | None = None
) -> Message:
    """Advice that differs between the front ends. An empty text leaves it out of one."""
    own = {PYTHON: python, COMMAND: command, QGIS: qgis}
    variants = tuple((front_end, as_message(usual if words is None else words)) for front_end, words in own.items())
    return Message((_Variants(variants),))


def joined(separator: str, items: Iterable[Words | Keyword | Node]) -> Message:
    parts: list[Part | _Variants] = []
    for number, item in enumerate(items):
        if number:
            parts.append(separator)
        parts += as_message(item).parts
    return Message(tuple(part for part in parts if part != ""))


def some_of(items: Iterable[Words | Node], most: int = 8) -> Message:
    """List the first few: 'S1 (Mill), S2 (Weir) and 40 more'."""
    listed = tuple(items)
    shown = joined(", ", listed[:most])
    if len(listed) <= most:
        return shown
    return shown + Message((" and ", _Unlisted(listed[most:])))
