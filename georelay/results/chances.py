"""A network's chances in the user's names, and the links to try in the field first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.special import ndtr

from georelay.judge.placement import Placement
from georelay.judge.reliability import outcomes_of, scores_of
from georelay.links.radio_paths import paths_of
from georelay.model.reliability import Reliability
from georelay.results.link_layers import plain_link_layer
from georelay.support.arrays import Floats, Ints

_MOST_TO_TRY = 10
_BEYOND_DOUBT = 0.99


def reliability_of(placement: Placement, links: Ints, names: Sequence[str]) -> Reliability | None:
    """None for a link model that has no chances, and with no sites. The links to try are among `links`."""
    model = placement.ground.links
    if not model.has_chances or not placement.ground.site_count:
        return None
    outcomes, has_all_pairs = outcomes_of(placement, links)
    count = placement.ground.site_count
    sites = GeoDataFrame(
        {"node": pd.Series(names[:count], dtype=str), "chance": outcomes.chances.round(4)},
        geometry=shapely.points(placement.coordinates[:count]),
        crs=placement.inputs.sites.crs,
    )
    to_try = _to_try(placement, links, outcomes.at_risk, names)
    return Reliability(sites=sites, to_try=to_try, sigma=model.correction.sigma, has_all_pairs=has_all_pairs)


def _to_try(placement: Placement, links: Ints, at_risk: Floats, names: Sequence[str]) -> GeoDataFrame:
    """A measured link is in no doubt, so a second round of trials gets the next ones."""
    model = placement.ground.links
    chances = ndtr(scores_of(placement, links))
    rows = np.lexsort([chances, -at_risk])
    rows = rows[(chances[rows] < _BEYOND_DOUBT) & (at_risk[rows] > 0)][:_MOST_TO_TRY]
    links = links[rows]
    losses = model.losses(paths_of(placement.ground, placement.xy, links))
    figures = {"chance": chances[rows], "sites_at_risk": at_risk[rows].round(4), "expected_loss_db": losses}
    blanks = np.full(len(links), np.nan)
    radio = model.limits.radio
    if radio is None:
        figures["measured_loss_db"] = blanks
    else:
        figures["expected_dbm"] = np.array(radio.levels_sent(model.devices[links])) - losses
        figures["level_dbm"] = blanks
    layer = plain_link_layer(placement, links, names, **figures)
    layer.insert(len(layer.columns) - 1, "worked", pd.Series([""] * len(links), dtype=str))
    return layer
