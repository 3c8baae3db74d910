"""Turn placed nodes and links into layers, once they have passed every check."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georelay.graph.network import NONE
from georelay.graph.routes.figures import Hops, loads
from georelay.graph.routes.router import FAR
from georelay.io.columns import with_own_columns
from georelay.judge.goal import figures_of
from georelay.judge.hops import hops_of, most_between_sites, most_of, next_nodes_of
from georelay.judge.placement import Placement
from georelay.links.link_sets import all_links
from georelay.model.layers import PlanLayers
from georelay.results.chances import reliability_of
from georelay.results.coverage import coverage_of
from georelay.results.link_layers import link_layer, tightest_profiles
from georelay.results.map_layers import context_near
from georelay.support.arrays import Ints
from georelay.survey.new_nodes import NewNodes
from georelay.survey.readings import readings_layer
from georelay.terrain.raster import elevations


def assemble(placement: Placement, needed: Ints, names: Sequence[str], new: NewNodes) -> PlanLayers:
    """`needed` are the links that slack protects, and over which hops are counted. The bounds are left at 0."""
    inputs = placement.inputs
    settings = placement.settings
    requirement = placement.requirement
    if requirement.is_connectivity:
        hops = None
        most_hops = most_between_sites(placement, after_failures=False)
    else:
        hops = hops_of(placement, needed)
        most_hops = most_of(hops, placement.roles.required, requirement.to_gateways)
    reliability = reliability_of(placement, needed, names)
    layers = PlanLayers(
        sites=inputs.sites,
        relays=_stacked(new.relays, inputs.existing),
        links=link_layer(placement, all_links(placement.ground, placement.xy) if settings.all_links else needed, names),
        settings=settings,
        reach=placement.ground.frame.radio_range,
        gateways=None if inputs.gateways is None else _stacked(inputs.gateways, new.gateways),
        forwarding=placement.roles.forwards[: len(inputs.sites)] if settings.forwarding_column else None,
        **inputs.with_files(placement.survey.downloads).given_layers(),
        measured=readings_layer(placement, names),
        calibration=placement.survey.calibration,
        reliability=reliability,
        service=figures_of(placement),
        cost=placement.cost,
        hops=most_hops,
        profiles=tightest_profiles(placement, needed, names),
        relief=placement.survey.relief,
        coverage=coverage_of(placement),
        context=context_near(placement),
        input_paths=(*inputs.paths, *placement.survey.raster_paths),
    )
    columns = _node_columns(placement, needed, names, hops)
    columns["chance"] = pd.Series(dtype=float) if reliability is None else reliability.sites["chance"]
    sites = len(inputs.sites)
    first_relay = placement.first_new + placement.new_gateways
    nodes = {
        "sites": np.arange(sites),
        "relays": np.r_[first_relay : len(names), sites : sites + len(inputs.existing)],
        "gateways": np.flatnonzero(placement.roles.gateways),
    }
    labelled: dict[str, Any] = {}
    for name, rows in nodes.items():
        layer = getattr(layers, name)
        if layer is not None:
            own = {column: columns[column].iloc[rows] for column in layers.own_columns(name)}
            labelled[name] = with_own_columns(layer, own)
    return replace(layers, **labelled)


def _node_columns(placement: Placement, needed: Ints, names: Sequence[str], hops: Hops | None) -> dict[str, pd.Series]:
    """Every column that a node of any kind can have, in the order of the nodes."""
    roles = placement.roles
    first_new = placement.first_new
    columns = {
        "node": _text(names),
        "status": _text(["existing"] * first_new + ["new"] * len(placement.added)),
        "slack_m": pd.Series(np.r_[np.full(first_new, np.nan), placement.slack(needed)]),
        "served": pd.Series(roles.required),
        "antenna_m": pd.Series(placement.ground.links.masts),
    }
    if placement.service is not None:
        order = placement.service.build_order(placement.prices)
        columns["build_order"] = pd.Series(1 + np.arange(len(order)), order, "Int64").reindex(range(len(names)))
    if placement.ground.rules.terrain.present:
        columns["elevation_m"] = pd.Series(elevations(placement.ground.rules.terrain, placement.xy))
    if hops is not None and placement.requirement.to_gateways:
        following = next_nodes_of(placement, needed, hops.normal)
        senders = np.flatnonzero(roles.required[: placement.ground.site_count])
        columns["hops"] = _whole(hops.normal)
        columns["worst_hops"] = _whole(np.full(len(names), FAR) if hops.worst is None else hops.worst)
        columns["next_node"] = pd.Series([None if node == NONE else names[node] for node in following], dtype=object)
        columns["load"] = pd.Series(loads(following, hops.normal, senders))
    return columns


def _stacked(first: GeoDataFrame, second: GeoDataFrame) -> GeoDataFrame:
    parts = [part for part in (first, second) if len(part)] or [first]
    # Nullable types keep a candidate's whole numbers whole where the existing nodes lack that column.
    return (parts[0] if len(parts) == 1 else pd.concat([_nullable(part) for part in parts])).reset_index(drop=True)


def _whole(hops: Ints) -> pd.Series:
    return pd.Series(hops, dtype="Int64").mask(hops == FAR)


def _text(values: Iterable[str]) -> pd.Series:
    return pd.Series(values, dtype=str)


def _nullable(layer: GeoDataFrame) -> GeoDataFrame:
    kinds = {"i": "Int64", "b": "boolean"}
    return layer.astype({name: kinds[kind.kind] for name, kind in layer.dtypes.items() if kind.kind in kinds})
