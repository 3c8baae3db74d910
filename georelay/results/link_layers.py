"""A network's links as a layer, and the side views of the tightest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.judge.placement import Placement
from georelay.model.layers import Profile
from georelay.radio.paths import ordered, paths_of
from georelay.radio.profiles import clearance_between, side_view
from georelay.radio.propagation import clearances, link_losses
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
    ground = placement.ground
    figures = dict[str, Floats | Bools]()
    if ground.is_obstructed:
        figures["clearance_m"] = _known(clearances(ground, paths_of(ground, placement.xy, links)))
    if ground.links.budgets is not None:
        figures["loss_db"], figures["margin_db"] = _losses_and_margins(placement, links)
    if placement.inputs.measured is not None:
        figures["measured"] = ground.links.readings.rows_of(links)[0]
    return plain_link_layer(placement, links, names, **figures)


def _losses_and_margins(placement: Placement, links: Ints) -> tuple[Floats, Floats]:
    """A link that the model rules out, and that was only found to work, has no figures."""
    paths = paths_of(placement.ground, placement.xy, links)
    if not placement.ground.has_paths:  # such links were judged by their true lengths
        paths["length"] = placement.link_lengths(links)
    losses = link_losses(placement.ground, paths, links)
    losses = np.where(losses <= paths["budget"], losses, np.nan)
    return losses, paths["budget"] - losses


def _known(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def tightest_profiles(placement: Placement, links: Ints, names: Sequence[str]) -> tuple[Profile, ...]:
    """By margin under a link budget, and otherwise by the clearance between the masts."""
    ground = placement.ground
    xy = placement.xy
    if not ground.is_obstructed:
        return ()
    links = links[(placement.link_lengths(links) > 0) & ~ground.links.readings.rows_of(links)[0]]
    paths = paths_of(ground, xy, links)
    least = clearances(ground, paths)
    profiles = list[Profile]()
    if ground.links.budgets is not None:
        order = np.argsort(_losses_and_margins(placement, links)[1], kind="stable")[:_PROFILES]
        return tuple(_profile(placement, links[row], least[row], names) for row in order)
    # The clearance between the masts is never under the least along the whole link.
    for row in np.argsort(least, kind="stable")[:_MOST_VIEWED]:
        if len(profiles) == _PROFILES and least[row] >= profiles[-1].clearance:
            break
        profiles.append(_profile(placement, links[row], least[row], names))
        profiles = sorted(profiles, key=lambda profile: profile.clearance)[:_PROFILES]
    return tuple(profiles)


def _profile(placement: Placement, link: Ints, least: float, names: Sequence[str]) -> Profile:
    path = paths_of(placement.ground, placement.xy, link[None])
    distance, *heights = side_view(placement.ground, path)
    if ordered(placement.xy, link[None])[0, 0] != link[0]:
        distance = distance[-1] - distance[::-1]
        heights = [values[::-1] for values in heights]
    ground, sight, allowance, clutter = heights
    is_between = least < min(path["a_mast"][0], path["b_mast"][0]) - 1e-6
    clearance = least if is_between else clearance_between(distance, sight - ground - clutter - allowance)
    return Profile(names[link[0]], names[link[1]], distance, ground, sight, allowance, clutter, float(clearance))
