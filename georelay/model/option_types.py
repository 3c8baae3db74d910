"""The types of value that an option can have."""

import math
import numbers
import re
from dataclasses import dataclass
from typing import Any

from georelay.errors import InputError
from georelay.support.messages import compose, keyword

METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344, "nmi": 1852.0}
# Metres, a little beyond the Dead Sea's shore and Everest.
LOWEST_LAND = -500.0
HIGHEST_LAND = 9000.0
TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}


@dataclass(frozen=True)
class Default:
    """Stands for an option that was not given. It gives way to a --radio's figure or a saved plan's."""

    value: Any

    def __repr__(self) -> str:
        return repr(self.value)


def default(value: Any) -> Any:
    """For a function's signature, whose annotation is that of a given value."""
    return Default(value)


def is_given(value: object) -> bool:
    return value is not None and not isinstance(value, Default)


def truth(value: Any, name: str) -> bool:
    """Text is read by its meaning, since Python takes "no" for true."""
    if isinstance(value, Default):
        value = value.value
    word = str(value).strip().lower()  # also serves numpy's booleans, which are no numbers
    if word in TRUTHS:
        return TRUTHS[word]
    if value is None or not word or is_number(value):
        return bool(value and word)
    raise InputError(compose("{option} is {value!r}. Give True or False.", option=keyword(name), value=value))


class Type:
    metavar: str | None = None

    def parse(self, value: Any, name: str, planar: bool) -> Any:
        """Check and convert what a user gave for the option of this name."""
        return value


class Switch(Type):
    def parse(self, value: Any, name: str, planar: bool) -> bool:
        return truth(value, name)


@dataclass(frozen=True)
class Text(Type):
    metavar: str = "NAME"

    def parse(self, value: Any, name: str, planar: bool) -> str:
        if not isinstance(value, str) or not value:
            raise InputError(compose("{option} is {value!r}. Give a name, as text.", option=keyword(name), value=value))
        return value


class File(Type):
    """An input that no output may replace."""

    metavar = "FILE"


class Layer(File):
    """A vector input. It brings an option that picks among the layers of its file."""


@dataclass(frozen=True)
class Choice(Type):
    choices: tuple[str, ...]
    any_case: bool = False  # on the command line

    def parse(self, value: Any, name: str, planar: bool) -> str:
        if value not in self.choices:
            raise InputError(
                compose(
                    "{option} is {value!r}. Choose one of: {choices}.",
                    option=keyword(name),
                    value=value,
                    choices=", ".join(self.choices),
                )
            )
        return str(value)


@dataclass(frozen=True)
class Whole(Type):
    least: int
    most: int
    metavar = "N"

    def parse(self, value: Any, name: str, planar: bool) -> int:
        is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not is_whole or not self.least <= int(value) <= self.most:
            raise InputError(
                compose(
                    "{option} is {value!r}. Give a whole number from {least} to {most}.",
                    option=keyword(name),
                    value=value,
                    least=self.least,
                    most=self.most,
                )
            )
        return int(value)


@dataclass(frozen=True)
class Positive(Type):
    unit: str
    or_zero: bool = False

    @property
    def metavar(self) -> str:  # type: ignore[override]
        return self.unit.upper()

    def parse(self, value: Any, name: str, planar: bool) -> float:
        if not is_number(value) or not (0 < float(value) < math.inf or (self.or_zero and value == 0)):
            raise InputError(
                compose(
                    "{option} is {value!r}. Give a number of {unit}{least}.",
                    option=keyword(name),
                    value=value,
                    unit=self.unit,
                    least=", 0 or more" if self.or_zero else " above 0",
                )
            )
        return float(value)


@dataclass(frozen=True)
class Share(Type):
    """0.95, 95 or "95%". It is more than none."""

    or_all: bool = False
    metavar = "PERCENT"

    def parse(self, value: Any, name: str, planar: bool) -> float:
        match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*", str(value))
        number = float(match[1]) if match else math.nan
        if match and (match[2] or number > 1):
            number = round(number / 100, 12)
        if not (0 < number < 1 or (self.or_all and number == 1)):
            raise InputError(
                compose(
                    "{option} is {value!r}. Give a share above 0 and {most} 100%, such as 95% or 0.95.",
                    option=keyword(name),
                    value=value,
                    most="up to" if self.or_all else "below",
                )
            )
        return number


class Distance(Type):
    """Metres, or text with a unit. In a flat drawing, the drawing's unit."""

    metavar = "LENGTH"

    def parse(self, value: Any, name: str, planar: bool) -> float:
        number = self._metres(value, name, planar)
        if not 0 <= number < math.inf:
            raise InputError(
                compose(
                    "{option} is {value!r}, which is not a length. Give a positive number of metres, such as 250, or "
                    "add a unit ({units}), such as 1.5km.",
                    option=keyword(name),
                    value=value,
                    units=", ".join(METRES_PER_UNIT),
                )
            )
        return number

    def _metres(self, value: Any, name: str, planar: bool) -> float:
        number = math.nan
        if isinstance(value, str):
            match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", value.lower())
            if match and match[2] and planar:
                raise InputError(
                    compose(
                        "{option} is {value!r}, but a {planar=True} drawing has no known unit. Drop the unit.",
                        option=keyword(name),
                        value=value,
                    )
                )
            if match:
                number = float(match[1]) * METRES_PER_UNIT.get(match[2] or "m", math.nan)
        elif is_number(value):
            number = float(value)
        return number


class Elevation(Distance):
    """A height above the sea, or below it."""

    metavar = "HEIGHT"

    def parse(self, value: Any, name: str, planar: bool) -> float:
        number = self._metres(value, name, planar)
        if not LOWEST_LAND <= number <= HIGHEST_LAND:
            raise InputError(
                compose(
                    "{option} is {value!r}, which is no height of land or water. Give metres from {lowest_land:g} to "
                    "{highest_land:g}, such as 0 for the sea.",
                    option=keyword(name),
                    value=value,
                    lowest_land=LOWEST_LAND,
                    highest_land=HIGHEST_LAND,
                )
            )
        return number


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
