"""The columns that options name: which sites forward or are left out, prices, and heights."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georelay.errors import InputError, name_some
from georelay.inputs.lengths import TALLEST, length_in, with_point
from georelay.io.columns import cell_text, is_null
from georelay.model.environment import CODES, ENVIRONMENTS
from georelay.model.inputs import Inputs
from georelay.model.land_classes import environment_named, legend_of
from georelay.model.node_columns import NodeColumns
from georelay.model.nodes import GATEWAY, RELAY, Roles
from georelay.model.option_types import TRUTHS
from georelay.model.settings import Settings
from georelay.support.arrays import Bools, Floats
from georelay.support.messages import Message, Words, by_front_end, compose, keyword

_OWN_COLUMNS = (
    "node",
    "served",
    "hops",
    "worst_hops",
    "next_node",
    "load",
    "antenna_m",
    "elevation_m",
    "chance",
    "build_order",
)
_MOST_AMOUNT = 1e12


def fixed_roles(inputs: Inputs, settings: Settings, served: Bools | None = None) -> Roles:
    sites = len(inputs.sites)
    relays = len(inputs.existing)
    gateways = 0 if inputs.gateways is None else len(inputs.gateways)
    forwarding = np.full(sites, not settings.no_forwarding)
    if settings.forwarding_column is not None:
        forwarding = _truths(inputs.sites, settings.forwarding_column, keyword("forwarding_column"), blank=False)
    of_sites = Roles(np.ones(sites, np.bool_) if served is None else served, forwarding, np.zeros(sites, np.bool_))
    return of_sites.with_new(np.arange(relays + gateways) >= relays, full=settings.full)


def recorded_served(sites: GeoDataFrame, settings: Settings) -> Bools | None:
    """A site that a planner has added since has no value, and needs a route."""
    if not settings.leaves_sites_out or "served" not in sites:
        return None
    if not settings.skip_unreachable and "node" not in sites:  # no plan's layer, so the column is the user's own
        return None
    return _truths(sites[["served", sites.geometry.name]], "served", keyword("skip_unreachable"), blank=True)


def candidates_for(inputs: Inputs, device: int) -> GeoDataFrame | None:
    has_own = device == GATEWAY and inputs.gateway_candidates is not None
    return inputs.gateway_candidates if has_own else inputs.candidates


def candidate_prices(inputs: Inputs, columns: NodeColumns, device: int = RELAY) -> Floats | None:
    """Of that device on each of its candidates. None where all cost the same."""
    candidates = candidates_for(inputs, device)
    name = columns.cost if device == RELAY else columns.gateway_cost
    if name is None or candidates is None:
        return None
    option = keyword("cost_column" if device == RELAY else "gateway_cost_column")
    values = required_column(candidates, name, option, "candidates")
    remedy: Words = "Give each candidate a price in relays, 0 or more, such as 1 or 2.5."
    blank = None
    if device == GATEWAY:
        remedy = remedy + compose(" {gateway_cost=} prices those that are empty.")
        blank = columns.usual_gateway_cost
    return np.array(_parsed(values, partial(_amount, blank=blank), option, "candidate", remedy), dtype=np.float64)


def least_gateway_price(inputs: Inputs, columns: NodeColumns) -> float | None:
    """None where no gateway may be placed."""
    prices = candidate_prices(inputs, columns, GATEWAY)
    return columns.usual_gateway_cost if prices is None else float(prices.min())


def own_weights(layer: GeoDataFrame, name: str, noun: str) -> Floats:
    values = required_column(layer, name, keyword("weight_column"), f"{noun}s")
    remedy = f"Give each {noun} a weight of 0 or more, such as the people that it serves."
    return np.array(_parsed(values, _amount, keyword("weight_column"), noun, remedy), dtype=np.float64)


def own_masts(nodes: GeoDataFrame, columns: NodeColumns, noun: str) -> Floats:
    """NaN where a node has no height of its own."""
    column = None if columns.height is None else column_named(nodes, columns.height)
    if column is None:
        return np.full(len(nodes), np.nan)
    remedy = "Give the antenna's height above the ground, such as 6 or 20ft, or leave it empty for the usual height."
    parse = partial(_height, blank=math.nan, planar=columns.units.planar)
    return np.array(_parsed(nodes[column], parse, keyword("height_column"), noun, remedy), dtype=np.float64)


def cover_codes(polygons: GeoDataFrame, column: str | None) -> Floats:
    """The code of each polygon's environment. NaN where its class is empty."""
    if column is None:
        lack = by_front_end(
            compose("{land_cover=} holds polygons. Name the column of their classes with {land_cover_column=}."),
            qgis=compose("“Land cover polygons” need classes. Choose the {land_cover_column=}."),
        )
        raise InputError(lack + f" {known_columns(polygons)}")
    if polygons.empty:
        return np.empty(0)
    values = required_column(polygons, column, keyword("land_cover_column"), "polygons")
    numbers = {int(text) for text in map(cell_text, values.tolist()) if text.isdecimal()}
    legend = legend_of(numbers) or {}

    def code(value: Any) -> float | None:
        text = cell_text(value)
        environment = legend.get(int(text)) if text.isdecimal() else environment_named(text)
        if environment is None:
            return None if text else math.nan
        return CODES[environment]

    remedy = (
        f"Write one of {', '.join(ENVIRONMENTS)}; or in every polygon a class of WorldCover, or in every one of NLCD; "
        "or leave it empty for the usual environment."
    )
    return np.array(_parsed(values, code, keyword("land_cover_column"), "polygon", remedy), dtype=np.float64)


def _height(value: Any, *, blank: float | None, planar: bool) -> float | None:
    if not cell_text(value):
        return blank
    height = length_in(cell_text(value), planar=planar)
    return height if height is not None and height <= TALLEST else None


def _truths(sites: GeoDataFrame, name: str, option: Message, *, blank: bool) -> Bools:
    def truth(value: Any) -> bool | None:
        text = "" if is_null(value) else str(value).strip().lower()
        return TRUTHS.get(text) if text else blank

    remedy = "Write true or false, yes or no, or 1 or 0."
    return np.array(
        _parsed(required_column(sites, name, option, "sites"), truth, option, "site", remedy), dtype=np.bool_
    )


def _amount(value: Any, *, blank: float | None = None) -> float | None:
    """A price or a weight."""
    if not cell_text(value):
        return blank
    if isinstance(value, str):
        value = with_point(value)
    try:
        amount = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return None
    return amount if 0 <= amount <= _MOST_AMOUNT else None


def column_named(layer: GeoDataFrame, name: str) -> str | None:
    """In any case. A plan keeps the user's column under another name where it has one of its own."""
    names = [column for column in layer.columns if column != layer.geometry.name]
    for wanted in (f"input_{name}", name) if name.lower() in _OWN_COLUMNS else (name,):
        if found := [one for one in names if one == wanted] or [
            one for one in names if str(one).lower() == wanted.lower()
        ]:
            return str(found[0])
    return None


def required_column(layer: GeoDataFrame, name: str, option: Message, role: str) -> pd.Series:
    found = column_named(layer, name)
    if found is None:
        raise InputError(
            compose(
                "{option} is {name!r}, but the {role} have no such column. {known} Name one, or drop {option}.",
                option=option,
                name=name,
                role=role,
                known=known_columns(layer),
            )
        )
    return layer[found]


def known_columns(layer: GeoDataFrame) -> str:
    names = [column for column in layer.columns if column != layer.geometry.name]
    return f"Theirs are: {name_some(names, 20)}." if names else "They have no columns."


def _parsed(values: pd.Series, parse: Callable[[Any], Any], option: Message, noun: str, remedy: Words) -> list[Any]:
    given = values.tolist()
    parsed = [parse(value) for value in given]
    if None in parsed:
        row = parsed.index(None)
        found = "is empty" if is_null(given[row]) else f"holds {str(given[row])[:40]!r}"
        raise InputError(
            compose(
                "The column {name!r} of {option} {found} for {noun} {number:,}. {remedy}",
                name=values.name,
                option=option,
                found=found,
                noun=noun,
                number=row + 1,
                remedy=remedy,
            )
        )
    return parsed
