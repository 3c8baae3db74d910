"""The options that a comparison varies, and their values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from georelay.errors import InputError
from georelay.model.option import PLAN, Option
from georelay.model.option_types import Distance, Positive, Share, Whole
from georelay.model.options import options_of
from georelay.support.messages import by_front_end, compose

MAX_COMBINATIONS = 500
_EXAMPLE = by_front_end("such as vary={'radio_range': [200, 300, 400]}", command="such as --vary range=200,300,400")

Value = float | str | None  # None leaves the option out


@dataclass(frozen=True)
class Varied:
    option: Option
    values: tuple[Value, ...]
    planar: bool

    @property
    def name(self) -> str:
        """As a column: 'range', 'relay_height'."""
        return _column_name(self.option.flag)

    @property
    def unit(self) -> str:
        if isinstance(self.option.type, Positive):
            return self.option.type.unit
        return "m" if isinstance(self.option.type, Distance) and not self.planar else ""

    @property
    def heading(self) -> str:
        """For people: 'relay height (m)'."""
        words = self.name.replace("_", " ")
        return f"{words} ({self.unit})" if self.unit else words

    def in_words(self, value: Value) -> str:
        """'relay height = 6 m'"""
        unit = "" if value is None else self.unit
        return f"{self.name.replace('_', ' ')} = {value_text(value)} {unit}".rstrip()


def value_text(value: Value) -> str:
    if value is None:
        return "none"
    return str(value) if isinstance(value, int | str) else f"{value:.10g}"


def variable_options() -> list[Option]:
    numeric = Distance | Positive | Share | Whole
    return [option for option in options_of(PLAN) if isinstance(option.type, numeric) or option.name == "environment"]


def split_vary(texts: Iterable[str]) -> dict[str, list[str]]:
    """From the command line's NAME=A,B to the values by name."""
    values: dict[str, list[str]] = {}
    for text in texts:
        name, equals, listed = text.partition("=")
        if not equals:
            raise InputError(
                compose(
                    "{vary=} is {text!r}. Give an option's name, = and its values, {example}.",
                    text=text,
                    example=_EXAMPLE,
                )
            )
        if name in values:
            raise _varied_twice(name)
        values[name] = listed.split(",")
    return values


def parse_vary(vary: Mapping[str, Any], *, planar: bool) -> tuple[Varied, ...]:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary is {vary!r}. Give a dict of each option's values, such as {{'range': [200, 300]}}.")
    if not vary:
        raise InputError(
            compose("There is nothing to compare. Name an option and its values, {example}.", example=_EXAMPLE)
        )
    varied: dict[str, Varied] = {}
    for name, given in vary.items():
        option = _option_named(name)
        if option.name in varied:
            raise _varied_twice(name)
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        values = tuple(dict.fromkeys(_parse_value(option, value, planar) for value in listed))
        if not values:
            raise InputError(
                compose("{vary=} gives {name} no values. Give one or more, {example}.", name=name, example=_EXAMPLE)
            )
        varied[option.name] = Varied(option, values, planar)
    count = math.prod(len(one.values) for one in varied.values())
    if count > MAX_COMBINATIONS:
        raise InputError(
            compose(
                "{vary=} makes {count:,} combinations, over the limit of {limit}. Give fewer values.",
                count=count,
                limit=MAX_COMBINATIONS,
            )
        )
    return tuple(varied.values())


def _column_name(name: str) -> str:
    return name.strip().lstrip("-").lower().replace("-", "_")


def _option_named(name: object) -> Option:
    for option in variable_options():
        if _column_name(str(name)) in (option.name, _column_name(option.flag)):
            return option
    known = by_front_end(
        ", ".join(option.name for option in variable_options()),
        command=", ".join(option.flag.lstrip("-") for option in variable_options()),
    )
    raise InputError(
        compose(
            "{vary=} names {name!r}, which is not a numeric option of plan. Choose among: {known}.",
            name=name,
            known=known,
        )
    )


def _parse_value(option: Option, value: Any, planar: bool) -> Value:
    if isinstance(value, str):
        value = _from_text(option, value)
    try:
        parsed: Value = option.parse(value, planar=planar)
    except InputError as error:
        raise InputError(compose("In {vary=}, {cause}", cause=error.message)) from None
    return parsed


def _from_text(option: Option, text: str) -> Value | str:
    """Text that is no plain number is left for the option to read as a length, or to refuse."""
    if text.strip().lower() == "none":
        return None
    try:
        return int(text) if isinstance(option.type, Whole) else float(text)
    except ValueError:
        return text.strip().lower() if option.name == "environment" else text


def _varied_twice(name: str) -> InputError:
    return InputError(
        compose("{vary=} names {name} twice. Give all its values in one list, {example}.", name=name, example=_EXAMPLE)
    )
