"""A radio as its data sheet describes it, at sites, relays and gateways."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

from georelay.errors import InputError
from georelay.model.option_types import Type, is_number
from georelay.model.protocol_rules import ProtocolRules
from georelay.support.messages import Words, compose, keyword

# The span of ITU-R P.1812.
LOWEST_MHZ = 30.0
HIGHEST_MHZ = 6000.0
DEVICES = ("site", "relay", "gateway")
# Wide enough for any real radio, and narrow enough to catch a lost sign or milliwatts.
_LIMITS = {
    "frequency_mhz": (LOWEST_MHZ, HIGHEST_MHZ),
    "fade_margin_db": (0, 100),
    "power_dbm": (-60, 70),
    "sensitivity_dbm": (-200, -20),
    "gain_dbi": (-60, 60),
    "cable_loss_db": (0, 60),
    "height_m": (0, 3000),
}


@dataclass(frozen=True)
class Device:
    power_dbm: float
    sensitivity_dbm: float
    gain_dbi: float = 0.0
    cable_loss_db: float = 0.0
    height_m: float | None = None

    def level_at(self, receiver: "Device") -> float:
        """What the receiver would get from this device over a path with no loss, in dBm."""
        return self.power_dbm + self.gain_dbi - self.cable_loss_db + receiver.gain_dbi - receiver.cable_loss_db


@dataclass(frozen=True, kw_only=True)
class RadioSpec:
    name: str
    frequency_mhz: float
    fade_margin_db: float = 10.0
    site: Device
    relay: Device
    gateway: Device
    rules: ProtocolRules = ProtocolRules()  # noqa: RUF009 (it is frozen)

    @property
    def devices(self) -> tuple[Device, Device, Device]:
        return self.site, self.relay, self.gateway

    def budget(self, one: Device, other: Device) -> float:
        """The most loss at which a link closes in both directions, with the fade margin to spare."""
        ways = one.level_at(other) - other.sensitivity_dbm, other.level_at(one) - one.sensitivity_dbm
        return round(min(ways) - self.fade_margin_db, 9)

    def levels_sent(self, devices: Any) -> list[float]:
        """For each row of a sender's and a receiver's device, what would arrive with no loss, in dBm."""
        return [self.devices[sender].level_at(self.devices[receiver]) for sender, receiver in devices]

    @classmethod
    def from_table(cls, table: Mapping[str, Any], source: Words) -> "RadioSpec":
        """A device's figure may stand at the top for all three. A gateway with no table of its own is a relay."""
        figures = [field.name for field in fields(Device)]
        _refuse_unknown(table, ["name", "frequency_mhz", "fade_margin_db", *figures, *DEVICES, "rules"], source)
        shared = {key: table[key] for key in figures if key in table}
        own = {name: table.get(name, {}) for name in DEVICES} | {
            "gateway": table.get("gateway", table.get("relay", {}))
        }
        devices = {
            name: _device(shared, own[name], compose("{source}, [{name}]", source=source, name=name))
            for name in DEVICES
        }
        if "gateway" not in table:  # so that it follows the relays' height, wherever that is given
            devices["gateway"] = replace(devices["gateway"], height_m=None)
        if "frequency_mhz" not in table:
            raise InputError(
                compose("{source} has no frequency_mhz. Add it, such as frequency_mhz = 868.", source=source)
            )
        overall = _figures({key: table[key] for key in ("frequency_mhz", "fade_margin_db") if key in table}, source)
        rules = ProtocolRules.from_table(table.get("rules", {}), source)
        arguments: dict[str, Any] = {**overall, **devices, "rules": rules}
        return cls(name=" ".join(str(table.get("name", "radio")).split())[:80] or "radio", **arguments)


class RadioType(Type):
    """By the time that it is parsed, a preset's name or a file has been read into a `RadioSpec`."""

    metavar = "NAME|FILE"

    def parse(self, value: Any, name: str, planar: bool) -> RadioSpec:
        if isinstance(value, RadioSpec):
            return value
        if not isinstance(value, Mapping):
            raise InputError(
                compose(
                    "{option} is {value!r}. Give a preset's name, a TOML file, or such a file's table as a dict.",
                    option=keyword(name),
                    value=value,
                )
            )
        return RadioSpec.from_table(value, keyword(name))


def _device(shared: dict[str, Any], own: Any, source: Words) -> Device:
    if not isinstance(own, Mapping):
        raise InputError(
            compose(
                "{source} is {own!r}, not a table. Put its figures on the lines below that heading.",
                source=source,
                own=own,
            )
        )
    _refuse_unknown(own, [field.name for field in fields(Device)], source)
    given = {key: value for key, value in {**shared, **own}.items() if value is not None}
    for field in fields(Device):
        if field.default is MISSING and field.name not in given:
            raise InputError(
                compose(
                    "{source} has no {name}. Add it there, or at the top for every device.",
                    source=source,
                    name=field.name,
                )
            )
    return Device(**_figures(given, source))


def _figures(given: Mapping[str, Any], source: Words) -> dict[str, float]:
    for key, value in given.items():
        least, most = _LIMITS[key]
        if not least <= (value if is_number(value) else math.nan) <= most:
            raise InputError(
                compose(
                    "{source}: {key} is {value!r}. Give a number from {least:g} to {most:g}, with no unit or quotes.",
                    source=source,
                    key=key,
                    value=value,
                    least=least,
                    most=most,
                )
            )
    return {key: float(value) for key, value in given.items()}


def _refuse_unknown(table: Mapping[str, Any], known: list[str], source: Words) -> None:
    for key in table:
        if key not in known and (key == "rules" or key in ProtocolRules.names()):
            raise InputError(
                compose(
                    "{source} has {key} in the wrong place. Write a rule as rules.max_hops = 8, above the first "
                    "heading.",
                    source=source,
                    key=key,
                )
            )
        if key not in known:
            raise InputError(
                compose(
                    "{source} has the unknown key {key!r}. Use these: {known}.",
                    source=source,
                    key=key,
                    known=", ".join(known),
                )
            )
