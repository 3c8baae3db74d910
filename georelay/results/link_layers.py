"""A network's links as a layer, and the side views of the tightest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from georelay.judge.placement import Placement
from georelay.links.radio_paths import ordered, paths_of
from georelay.model.environment import BARE, BY_CODE, CANOPY, FOREST
from georelay.model.layers import Profile
from georelay.radio.clearance import clearances
from georelay.radio.cover_along import codes_at
from georelay.radio.profiles import clearance_between, side_view
from georelay.support.arrays import Bools, Floats, Ints

_PROFILES = 6
_MOST_VIEWED = 2_000


def plain_link_layer(
    placement: Placement, links: Ints, names: Sequence[str], **figures: Floats | Bools
) -> GeoDataFrame:
    ends = np.array(names, dtype=object)[links]
    columns = {
        "from_node": pd.Series(ends[:, 0], dtype=str),
        "to_node": pd.Series(ends[:, 1], dtype=str),
        "length_m": placement.link_lengths(links),
    }
    lines = shapely.linestrings(placement.coordinates[links])
    return GeoDataFrame(columns | figures, geometry=lines, crs=placement.inputs.sites.crs)


def link_layer(placement: Placement, links: Ints, names: Sequence[str]) -> GeoDataFrame:
    model = placement.ground.links
    paths = paths_of(placement.ground, placement.xy, links)
    if model.is_distance_only:  # such links were judged by their true lengths
        paths["length"] = placement.link_lengths(links)
    figures: dict[str, Floats | Bools] = {**model.columns(paths, links)}
    if placement.inputs.measured is not None:
        figures["measured"] = model.readings.rows_of(links)[0]
    return plain_link_layer(placement, links, names, **figures)


def tightest_profiles(placement: Placement, links: Ints, names: Sequence[str]) -> tuple[Profile, ...]:
    model = placement.ground.links
    if not model.surroundings.has_obstacles:
        return ()
    links = links[(placement.link_lengths(links) > 0) & ~model.readings.rows_of(links)[0]]
    margins = model.margin(paths_of(placement.ground, placement.xy, links), links)
    ranked: list[tuple[float, Profile]] = []
    for row in np.argsort(margins, kind="stable")[:_MOST_VIEWED]:
        if len(ranked) == _PROFILES and not margins[row] < ranked[-1][0]:
            break
        profile = profile_of(placement, links[row], [names[node] for node in links[row]])
        ranked.append((model.profile_rank(margins[row], profile.clearance), profile))
        ranked = sorted(ranked, key=lambda pair: pair[0])[:_PROFILES]
    return tuple(profile for _, profile in ranked)


def profile_of(placement: Placement, link: Ints, names: Sequence[str]) -> Profile:
    """`names` are those of its two ends."""
    path = paths_of(placement.ground, placement.xy, link[None])
    model = placement.ground.links
    least = clearances(model.surroundings, path, model.fresnel_frequency)[0]
    distance, *heights = side_view(model.surroundings, path, model.fresnel_frequency)
    if ordered(placement.xy, link[None])[0, 0] != link[0]:
        distance = distance[-1] - distance[::-1]
        heights = [values[::-1] for values in heights]
    ground, sight, allowance, clutter = heights
    is_between = least < min(path["a_mast"][0], path["b_mast"][0]) - 1e-6
    clearance = least if is_between else clearance_between(distance, sight - ground - clutter - allowance)
    is_wooded = environments_along(placement, link, distance / distance[-1]) == FOREST
    canopy = np.where(is_wooded, CANOPY, 0.0) if is_wooded.any() else None
    return Profile(names[0], names[1], distance, ground, sight, allowance, clutter, float(clearance), canopy)


def environments_along(placement: Placement, link: Ints, shares: Floats) -> NDArray[np.str_]:
    """At these shares of the way."""
    model = placement.ground.links
    codes = np.full(len(shares), np.nan)
    if model.limits.has_land_cover:
        a, b = placement.xy[link]
        codes = codes_at(model.surroundings.land_cover, a + np.outer(shares, b - a))
    usual = BY_CODE.index(model.limits.environment or BARE)
    return np.asarray(np.array(BY_CODE)[np.nan_to_num(codes, nan=usual).astype(np.int64)])
