"""Names for the nodes of a network that may have been edited by hand."""

import re

import pandas as pd
from geopandas import GeoDataFrame

from georelay.io.columns import texts_under
from georelay.model.inputs import Inputs
from georelay.survey.new_nodes import NewNodes


def node_names(inputs: Inputs, new: NewNodes) -> list[str]:
    """In the order of the nodes."""
    sites, existing, gateways = inputs.fixed_layers
    site_names, new_names, old_names, *gateway_names = _names(
        [(sites, "S"), (new.relays, "R"), (existing, "R"), (gateways, "G"), (new.gateways, "G")]
    )
    return [*site_names, *old_names, *gateway_names[0], *gateway_names[1], *new_names]


def _given_names(layer: GeoDataFrame, prefix: str) -> list[str | None]:
    """From `node`, or from a column that holds only georelay's own names, as a schedule or a GPS file does."""
    if "node" in layer:
        return [None if pd.isna(name) else str(name).strip() for name in layer["node"]]
    for column in ("relay", "site", "name"):
        texts = texts_under(layer, column)
        found = [re.match(rf"{prefix}\d+(?!\S)", text) for text in texts]
        if any(found) and all(match or not text for match, text in zip(found, texts, strict=True)):
            return [match and match[0] for match in found]
    return [None] * len(layer)


def _names(layers: list[tuple[GeoDataFrame, str]]) -> list[list[str]]:
    """Keep each given name at its first use, and number the other nodes after the highest in use."""
    given = [_given_names(layer, prefix) for layer, prefix in layers]
    spoken_for = {name for names in given for name in names if name}
    last = {
        prefix: max((int(name[1:]) for name in spoken_for if name[0] == prefix and name[1:].isdecimal()), default=0)
        for _, prefix in layers
    }
    result: list[list[str]] = []
    for names, (_, prefix) in zip(given, layers, strict=True):
        result.append([])
        for name in names:
            if not name or name not in spoken_for:
                last[prefix] += 1
                name = f"{prefix}{last[prefix]}"
            spoken_for.discard(name)
            result[-1].append(name)
    return result
