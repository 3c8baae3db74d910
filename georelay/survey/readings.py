"""Field readings: from the names in a table to pairs of nodes, and back to a layer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from georelay.errors import InputError, counted, name_some, warn
from georelay.io.read import ReadOptions, read_measured
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs
from georelay.model.link_limits import LinkLimits
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.model.readings import Readings
from georelay.support.arrays import Floats, Ints
from georelay.support.messages import Message, Node, by_front_end, compose, joined, some_of
from georelay.survey.new_nodes import NewNodes
from georelay.survey.node_names import labelled, labelled_by_name, node_names, nodes_called

_A_RADIO = by_front_end(
    compose("{radio=} (`georelay.radio_toml` gives a file to edit)"),
    command="--radio (`georelay radios` prints a file to edit)",
    qgis="“Radio preset” or “Radio file”",
)
_MOVED = 1.0  # metres, past which a saved reading is of another place


def readings_of(table: pd.DataFrame, inputs: Inputs, new: NewNodes, limits: LinkLimits) -> Readings:
    """A pair has worked if it did at every try. Its loss is the median of the worse direction."""
    layers = [*inputs.fixed_layers, new.gateways, new.relays]
    devices = np.repeat([SITE, RELAY, GATEWAY, GATEWAY, RELAY], [len(layer) for layer in layers])
    ends = _nodes_named(table, layers, node_names(inputs, new))
    for row in np.flatnonzero(ends[:, 0] == ends[:, 1])[:1]:
        raise InputError(f"{table['source'].iloc[row]} has one node at both ends. Name the two ends of the link.")
    rows = pd.DataFrame(
        {
            "low": ends.min(axis=1),
            "high": ends.max(axis=1),
            "sender": ends[:, 0],
            "loss": _losses(table, devices[ends], limits),
            "worked": table["worked"].to_numpy(np.bool_),
        }
    )
    ways = rows.groupby(["low", "high", "sender"]).agg({"loss": "median", "worked": "all"})
    pairs = ways.groupby(["low", "high"]).agg({"loss": "max", "worked": "all"}).reset_index()
    return Readings(
        pairs[["low", "high"]].to_numpy(np.int64), pairs["loss"].to_numpy(), pairs["worked"].to_numpy(np.bool_)
    )


def _losses(table: pd.DataFrame, devices: Ints, limits: LinkLimits) -> Floats:
    levels = table["level_dbm"].to_numpy(np.float64)
    losses = table["measured_loss_db"].to_numpy(np.float64)
    if limits.radio is not None:
        return np.asarray(np.where(np.isnan(levels), losses, np.array(limits.radio.levels_sent(devices)) - levels))
    if limits.has_budget and (np.isfinite(levels) & np.isnan(losses)).any():
        raise InputError(
            compose(
                "The readings give received levels, but a bare {link_budget=} does not say what was sent. Describe "
                "the radio with {a_radio}, or give losses in a column measured_loss_db.",
                a_radio=_A_RADIO,
            )
        )
    if not limits.has_budget and np.isfinite(np.r_[levels, losses]).any():
        warn(
            compose(
                "With no link budget, a level only shows that its link worked. Add {radio=} to judge and fit the "
                "levels."
            )
        )
    return losses if limits.has_budget else np.full(len(table), np.nan)


def _nodes_named(table: pd.DataFrame, layers: list[GeoDataFrame], names: list[str]) -> Ints:
    asked = table[["from_node", "to_node"]].to_numpy().ravel().tolist()
    matches, usable = nodes_called(asked, layers, names)
    for place, (name, found) in enumerate(zip(asked, matches, strict=True)):
        if len(found) != 1:
            doubt = _doubt(name, labelled(layers, names, found[:4]), usable)
            raise InputError(f"{table['source'].iloc[place // 2]}: " + doubt)
    return np.array(matches, np.int64).reshape(-1, 2)


def _doubt(name: str, found: list[Node], known: list[str]) -> Message:
    if found:
        return compose(
            "{name!r} could be {found}. Give the nodes' layers a column `node`, with the names that the readings use.",
            name=name[:40],
            found=joined(" or ", found),
        )
    return compose(
        "no node is named {name!r}. Use a name from a column `node`, `name` or `id`, or one such as {listed}. To plan "
        "with readings from relays that are built, give those as {existing=}.",
        name=name[:40],
        listed=name_some(known, 3),
    )


def readings_layer(placement: Placement, names: Sequence[str]) -> GeoDataFrame | None:
    """The lines keep where each reading was taken."""
    if placement.inputs.measured is None:
        return None
    return lines_of(placement.ground.links.readings, placement.coordinates, names, placement.inputs.sites.crs)


def lines_of(readings: Readings, points: Floats, names: Sequence[str], crs: CRS | None) -> GeoDataFrame:
    ends = np.array(names, dtype=object)[readings.pairs]
    columns = {
        "from_node": ends[:, 0],
        "to_node": ends[:, 1],
        "measured_loss_db": readings.losses,
        "worked": readings.worked,
    }
    return GeoDataFrame(columns, geometry=shapely.linestrings(points[readings.pairs]), crs=crs)


def still_true(saved: GeoDataFrame, nodes: Sequence[GeoDataFrame]) -> pd.DataFrame | None:
    """A saved plan's readings, less those whose nodes have since been moved or deleted."""
    places = {
        name: point
        for layer in nodes
        if "node" in layer
        for name, point in zip(layer["node"], layer.geometry, strict=True)
    }
    crs = saved.crs
    is_true = np.ones(len(saved), np.bool_)
    near = (
        _MOVED
        if crs is None
        else _MOVED / crs.axis_info[0].unit_conversion_factor / (6.4e6 if crs.is_geographic else 1)
    )
    for column in ("from_node", "to_node"):
        now = np.array([places.get(name) for name in saved[column]], dtype=object)
        ends = (shapely.get_point(saved.geometry.to_numpy(), end) for end in (0, -1))
        is_true &= np.fmin(*(shapely.distance(now, end) for end in ends)) <= near
    if not is_true.all():
        ends_of_stale = saved[["from_node", "to_node"]].to_numpy()[~is_true]
        named = labelled_by_name(nodes, ends_of_stale.ravel().tolist())
        stale = [joined("-", pair) for pair in zip(named[::2], named[1::2], strict=True)]
        warn(
            compose(
                "Left out {count} ({stale}): a node has been moved or deleted since.",
                count=counted(len(stale), "reading"),
                stale=some_of(stale),
            )
        )
    return read_measured(saved[is_true], ReadOptions())[0] if is_true.any() else None
