"""Names for the nodes of a network that may have been edited by hand."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import pandas as pd
from geopandas import GeoDataFrame

from georelay.io.columns import cell_text, texts_under
from georelay.model.inputs import Inputs
from georelay.model.nodes import RELAY
from georelay.support.messages import Node
from georelay.survey.new_nodes import NewNodes

_LABEL = re.compile(r"(?!next_node$)(.*[ _]|short|long)?(name|nm|id|no|label|node|ref|code)")
_LONGEST_LABEL = 40  # letters from each column


def node_names(inputs: Inputs, new: NewNodes) -> list[str]:
    """In the order of the nodes."""
    sites, existing, gateways = inputs.fixed_layers
    site_names, new_names, old_names, *gateway_names = _names(
        [(sites, "S"), (new.relays, "R"), (existing, "R"), (gateways, "G"), (new.gateways, "G")]
    )
    return [*site_names, *old_names, *gateway_names[0], *gateway_names[1], *new_names]


def labelled(layers: Iterable[GeoDataFrame], names: Sequence[str], nodes: Iterable[int]) -> list[Node]:
    """These nodes as a message names them. `layers` are in the order of the nodes, and may lack the last ones."""
    wanted = [int(node) for node in nodes]
    labels: dict[int, str] = {}
    first = 0
    for layer in layers:
        here = [node for node in wanted if first <= node < first + len(layer)]
        rows = layer.iloc[[node - first for node in here]]
        labels.update(zip(here, labels_of(rows), strict=True))
        first += len(layer)
    return [_node(names[node], labels.get(node, "")) for node in wanted]


def labelled_by_name(layers: Iterable[GeoDataFrame | None], names: Sequence[str]) -> list[Node]:
    """The same for a saved plan's layers, which have the column `node`."""
    labels: dict[str, str] = {}
    for layer in layers:
        if layer is not None and "node" in layer:
            rows = layer[layer["node"].isin(names)]
            labels.update(zip(rows["node"], labels_of(rows), strict=True))
    return [_node(name, labels.get(name, "")) for name in names]


def nodes_called(
    asked: Sequence[str], layers: Sequence[GeoDataFrame], names: Sequence[str]
) -> tuple[list[list[int]], list[str]]:
    """The nodes that each could mean, by georelay's names or by the user's own labels; and those of ours that serve."""
    own = {cell_text(name): node for node, name in enumerate(names)}
    labels = defaultdict[str, set[int]](set)
    first = 0
    for place, layer in enumerate(layers):
        for column in filter(lambda column: _LABEL.fullmatch(str(column).lower()), layer.columns):
            for node, label in enumerate(layer[column].tolist(), first):
                labels[cell_text(label)].add(node)
        if place == RELAY and "node" not in layer:  # a plan numbers its existing relays after however many are new
            own = {name: node for name, node in own.items() if not first <= node < first + len(layer)}
        first += len(layer)
    all_are_own = all(name in own for name in asked)
    is_fixed = {cell_text(name) for layer in layers if "node" in layer for name in layer["node"].tolist()}
    matches = []
    for name in asked:
        found = {own[name]} if name in own and (all_are_own or name not in labels) else set()
        if not (found and name in is_fixed):
            found |= labels.get(name, set())
        matches.append(sorted(found))
    return matches, list(own)


def _node(name: str, label: str) -> Node:
    """A schedule or a GPS file starts its labels with the name, which is not said twice."""
    first, _, rest = label.partition(" ")
    return Node(name, rest if first == name else label)


def labels_of(rows: GeoDataFrame) -> list[str]:
    """What the input calls each row."""
    words: list[list[str]] = [[] for _ in range(len(rows))]
    for column in rows:
        if str(column).lower() in ("id", "name"):
            for own, value, is_known in zip(words, rows[column], rows[column].notna(), strict=True):
                if is_known:
                    own.append(" ".join(str(value).split())[:_LONGEST_LABEL])
    return ["".join(filter(str.isprintable, " ".join(own))).strip() for own in words]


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
