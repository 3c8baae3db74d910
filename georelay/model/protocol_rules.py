"""What a radio's protocol allows. These rules give warnings, and never change a plan."""

import numbers
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from georelay.errors import InputError
from georelay.model.option_types import is_number
from georelay.support.messages import Words, compose

_SWITCHES = ("sites_forward", "needs_gateway", "deprecated")
# Hops stop where the option does, so that a warning's advice can be followed.
_MOST_OF_COUNTS = {"max_hops": 255, "default_hops": 255, "max_sites_per_relay": 1_000_000, "max_routers": 1_000_000}


@dataclass(frozen=True, kw_only=True)
class ProtocolRules:
    max_hops: int | None = None  # links on a route, however the radios are set
    default_hops: int | None = None  # the same with the radios as they are delivered
    sites_forward: bool = True
    needs_gateway: bool = False
    max_sites_per_relay: int | None = None
    max_routers: int | None = None  # nodes that forward in one network, its gateway included
    wake_sensitivity_dbm: float | None = None  # of sites and relays, at the data rate that wakes a relay
    deprecated: bool = False

    @property
    def limits_hops(self) -> bool:
        return self.max_hops is not None or self.default_hops is not None

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def from_table(cls, table: Any, source: Words) -> "ProtocolRules":
        if not isinstance(table, Mapping):
            raise InputError(
                compose(
                    "{source}: rules is {table!r}, not a table. Write a line for each, such as rules.max_hops = 8.",
                    source=source,
                    table=table,
                )
            )
        rules = cls(**{key: _parsed(key, value, source) for key, value in table.items() if value is not None})
        if rules.max_hops and rules.default_hops and rules.default_hops > rules.max_hops:
            raise InputError(
                compose(
                    "{source}: rules.default_hops is {default}, over rules.max_hops of {most}. Lower it, or drop it.",
                    source=source,
                    default=rules.default_hops,
                    most=rules.max_hops,
                )
            )
        return rules

    def stated(self) -> dict[str, Any]:
        """The rules that say something, as `from_table` takes them."""
        unstated = asdict(ProtocolRules())
        return {key: value for key, value in asdict(self).items() if value != unstated[key]}


def _parsed(key: str, value: Any, source: Words) -> Any:
    if key in _SWITCHES:
        if isinstance(value, bool):
            return value
        wanted = "true or false, with no quotes"
    elif key in _MOST_OF_COUNTS:
        most = _MOST_OF_COUNTS[key]
        if is_number(value) and isinstance(value, numbers.Integral) and 1 <= int(value) <= most:
            return int(value)
        wanted = f"a whole number from 1 to {most}, with no quotes. For no limit, drop the line"
    elif key == "wake_sensitivity_dbm":
        if is_number(value) and -200 <= value <= -20:
            return float(value)
        wanted = "a number from -200 to -20, with no unit or quotes"
    else:
        raise InputError(
            compose(
                "{source} has the unknown rule {key!r}. Use these: {known}. A radio's figures go above [rules].",
                source=source,
                key=key,
                known=", ".join(ProtocolRules.names()),
            )
        )
    raise InputError(
        compose(
            "{source}: rules.{key} is {value!r}. Give {wanted}.", source=source, key=key, value=value, wanted=wanted
        )
    )
