"""Turn placed nodes and links into layers, once they have passed every check."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.ground.terrain import elevations
from georelay.io.columns import with_own_columns
from georelay.judge.placement import Placement
from georelay.model.inputs import coordinates
from georelay.model.layers import PlanLayers, Profile
from georelay.radio.link_test import mast_heights, sight_clearances
from georelay.radio.profiles import profile
from georelay.support.arrays import Floats, Ints

_PROFILES = 6
_OWN_RELAY_COLUMNS = ("node", "status", "slack_m", "elevation_m")


def assemble(
    placement: Placement, links: Ints, needed: Ints, names: Sequence[str], *, new: GeoDataFrame, lower_bound: int
) -> PlanLayers:
    """`needed` are the links that slack protects, and `new` holds the new relays with their attributes."""
    inputs, ground, first_new = placement.inputs, placement.ground, placement.first_new
    parts = [part for part in (new, inputs.existing) if len(part)] or [new]
    # Nullable types keep a candidate's whole numbers whole where the existing relays lack that column.
    relays = parts[0] if len(parts) == 1 else pd.concat([_nullable(part) for part in parts])
    order = np.r_[first_new : len(names), ground.site_count : first_new]
    own = {
        "node": _text([names[i] for i in order]),
        "status": _text(["new"] * len(new) + ["existing"] * len(inputs.existing)),
        "slack_m": np.r_[placement.slack(needed), np.full(len(inputs.existing), np.nan)],
    }
    if ground.rules.terrain.present:
        own["elevation_m"] = elevations(ground.rules.terrain, placement.xy[order])
    return PlanLayers(
        sites=with_own_columns(inputs.sites, {"node": _text(names[: ground.site_count])}),
        relays=with_own_columns(relays.reset_index(drop=True), own),
        links=link_layer(placement, links, names),
        settings=placement.settings,
        zones=inputs.zones,
        area=inputs.area,
        candidates=inputs.candidates,
        dem=inputs.dem,
        lower_bound=lower_bound,
        profiles=_profiles(placement, needed, names),
        input_paths=(*inputs.paths, *placement.survey.dem_paths),
    )


def without_own_columns(relays: GeoDataFrame) -> GeoDataFrame:
    return relays.drop(columns=[name for name in _OWN_RELAY_COLUMNS if name in relays])


def node_coordinates(placement: Placement) -> Floats:
    return np.asarray(
        np.r_[coordinates(placement.inputs.sites), coordinates(placement.inputs.existing), placement.relays]
    )


def link_layer(placement: Placement, links: Ints, names: Sequence[str]) -> GeoDataFrame:
    ends = np.array(names, dtype=object)[links]
    columns = {"from_node": _text(ends[:, 0]), "to_node": _text(ends[:, 1]), "length_m": placement.link_lengths(links)}
    if placement.ground.rules.terrain.present:
        columns["clearance_m"] = sight_clearances(placement.ground, placement.xy, links)
    lines = shapely.linestrings(node_coordinates(placement)[links])
    return GeoDataFrame(columns, geometry=lines, crs=placement.inputs.sites.crs)


def _profiles(placement: Placement, links: Ints, names: Sequence[str]) -> tuple[Profile, ...]:
    ground, xy = placement.ground, placement.xy
    if not ground.rules.terrain.present:
        return ()
    heights, links = mast_heights(ground, len(xy)), links[placement.link_lengths(links) > 0]
    tightest = links[np.argsort(sight_clearances(ground, xy, links), kind="stable")[:_PROFILES]]
    return tuple(
        Profile(names[a], names[b], *profile(ground.rules.terrain, xy[a], heights[a], xy[b], heights[b]))
        for a, b in tightest.tolist()
    )


def _text(values: Iterable[str]) -> pd.Series:
    return pd.Series(values, dtype=str)


def _nullable(layer: GeoDataFrame) -> GeoDataFrame:
    kinds = {"i": "Int64", "b": "boolean"}
    return layer.astype({name: kinds[kind.kind] for name, kind in layer.dtypes.items() if kind.kind in kinds})
