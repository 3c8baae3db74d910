"""Commands whose flags and help follow from the declared options."""

import re
from collections.abc import Callable
from itertools import groupby
from typing import Any

import click
from click.core import ParameterSource

from georelay.model.option import Option
from georelay.model.option_types import Choice, Default, Distance, File, Positive, Switch, Whole
from georelay.model.options import options_of
from georelay.model.settings import Settings

_NEGATIVE_POSITION = re.compile(r"-[\d.]+°?[, ][-+\d.°, ]+|-\d+°.*")


class DeclaredCommand(click.Command):
    """Takes the options that are declared for its name, and lists them under their groups."""

    def __init__(self, name: str, callback: Callable[..., None], *, argument: click.Argument, example: str) -> None:
        self._flags = [(option.group, _flag(option)) for option in options_of(name)]
        self._example = example
        params = [argument, *(flag for _, flag in self._flags)]
        super().__init__(name, callback=callback, params=params, help=callback.__doc__)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A position in the south or the west starts with a minus, and would pass for a flag."""
        return super().parse_args(ctx, [f" {word}" if _NEGATIVE_POSITION.fullmatch(word) else word for word in args])

    def invoke(self, ctx: click.Context) -> Any:
        # A setting that is typed in overrules a saved plan's, even where it equals the default.
        for option in Settings.options():
            if option.default is not None and ctx.get_parameter_source(option.name) is ParameterSource.DEFAULT:
                ctx.params[option.name] = Default(option.default)
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {self._example}\n")
        for group, flags in groupby(self._flags, key=lambda pair: pair[0]):
            with formatter.section(group.value):
                formatter.write_dl([row for _, flag in flags if (row := flag.get_help_record(ctx))])


def _flag(option: Option) -> click.Option:
    kind = option.type
    details: dict[str, Any] = {} if option.default is None else {"default": option.default}
    if isinstance(kind, Switch):
        details["is_flag"] = True
    elif isinstance(kind, Choice):
        details["type"] = click.Choice(kind.choices, case_sensitive=not kind.any_case)
    elif isinstance(kind, Whole):
        details["type"] = int
    elif isinstance(kind, Positive):
        details["type"] = float
    elif isinstance(kind, Distance) and option.default is not None:
        details["default"] = f"{option.default:g}"  # text, so that a unit may follow the number
    if option.once:
        details["callback"] = _only_value
    elif isinstance(kind, File):
        details["callback"] = _values_or_none
    return click.Option(
        [*option.flags, option.name],
        help=option.help,
        metavar=kind.metavar,
        required=option.required,
        multiple=option.repeats or option.once,
        **details,
    )


def _values_or_none(context: click.Context, flag: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...] | None:
    return values or None


def _only_value(context: click.Context, flag: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(set(values)) > 1:
        name = flag.opts[-1]
        several = ' To use several layers, give each as "FILE|layername=NAME".' if name.endswith("-layer") else ""
        raise click.UsageError(f"{name} is given as {' and as '.join(values)}, but takes only one. Drop one.{several}")
    return values[0] if values else None
