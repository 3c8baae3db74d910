"""The columns that options name: which sites forward or are left out, and what each candidate costs."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georelay.errors import InputError, name_some
from georelay.io.columns import is_null
from georelay.model.inputs import Inputs
from georelay.model.nodes import Roles
from georelay.model.settings import Settings
from georelay.support.arrays import Bools, Floats

_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_OWN_SITE_COLUMNS = ("node", "served", "hops", "worst_hops", "next_node", "load")
_MOST_PRICE = 1e9


def fixed_roles(inputs: Inputs, settings: Settings, served: Bools | None = None) -> Roles:
    sites, relays = len(inputs.sites), len(inputs.existing)
    gateways = 0 if inputs.gateways is None else len(inputs.gateways)
    forwarding = np.full(sites, not settings.no_forwarding)
    if settings.forwarding_column is not None:
        forwarding = _truths(inputs.sites, settings.forwarding_column, "--forwarding-column", blank=False)
    of_sites = Roles(np.ones(sites, np.bool_) if served is None else served, forwarding, np.zeros(sites, np.bool_))
    return of_sites.with_new(np.arange(relays + gateways) >= relays, full=settings.full)


def recorded_served(sites: GeoDataFrame, settings: Settings) -> Bools | None:
    """A site that a planner has added since has no value, and needs a route."""
    if not settings.skip_unreachable or "served" not in sites:
        return None
    return _truths(sites[["served", sites.geometry.name]], "served", "--skip-unreachable", blank=True)


def candidate_prices(inputs: Inputs, settings: Settings) -> Floats | None:
    if settings.cost_column is None or inputs.candidates is None:
        return None
    values = _column(inputs.candidates, settings.cost_column, "--cost-column", "candidates")
    remedy = "Give each candidate a price in relays, 0 or more, such as 1 or 2.5."
    return np.array(_parsed(values, _price, "--cost-column", "candidate", remedy), dtype=np.float64)


def _truths(sites: GeoDataFrame, name: str, flag: str, *, blank: bool) -> Bools:
    def truth(value: Any) -> bool | None:
        text = "" if is_null(value) else str(value).strip().lower()
        return _TRUTHS.get(text) if text else blank

    # A plan keeps the user's column under another name where it has one of its own.
    if name.lower() in _OWN_SITE_COLUMNS and f"input_{name}".lower() in (str(one).lower() for one in sites.columns):
        name = f"input_{name}"
    remedy = "Write true or false, yes or no, or 1 or 0."
    return np.array(_parsed(_column(sites, name, flag, "sites"), truth, flag, "site", remedy), dtype=np.bool_)


def _price(value: Any) -> float | None:
    # A comma before exactly three digits could as well part thousands, so that stays unread.
    if isinstance(value, str) and not re.search(r",\d{3}\s*$", value):
        value = value.replace(",", ".")
    try:
        price = math.nan if isinstance(value, bool) or is_null(value) else float(value)
    except (TypeError, ValueError):
        return None
    return price if 0 <= price <= _MOST_PRICE else None


def _column(layer: GeoDataFrame, name: str, flag: str, role: str) -> pd.Series:
    names = [column for column in layer.columns if column != layer.geometry.name]
    found = [column for column in names if column == name] or [c for c in names if str(c).lower() == name.lower()]
    if not found:
        known = f"Theirs are: {name_some(names, 20)}." if names else "They have no columns."
        raise InputError(f"{flag} is {name!r}, but the {role} have no such column. {known} Name one, or drop {flag}.")
    return layer[found[0]]


def _parsed(values: pd.Series, parse: Callable[[Any], Any], flag: str, noun: str, remedy: str) -> list[Any]:
    given = values.tolist()
    parsed = [parse(value) for value in given]
    if None in parsed:
        row = parsed.index(None)
        found = "is empty" if is_null(given[row]) else f"holds {str(given[row])[:40]!r}"
        raise InputError(f"The column {values.name!r} of {flag} {found} for {noun} {row + 1:,}. {remedy}")
    return parsed
