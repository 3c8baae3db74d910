"""Work out the facts of one link."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from georelay.ground.frame import WGS84, transform
from georelay.judge.placement import Placement
from georelay.judge.reliability import scores_of
from georelay.links.link_test import can_link, given_ranges
from georelay.links.mending import least_mast
from georelay.links.radio_paths import paths_of
from georelay.links.shortfall import shortfalls_of
from georelay.model.layers import Profile
from georelay.model.link_facts import TALLEST_MAST, End, LinkFacts, Obstruction
from georelay.model.metric import PLANE
from georelay.model.radio_spec import DEVICES
from georelay.radio.path_loss import CLUTTER_STANDOFF
from georelay.radio.sight import FRESNEL_SHARE
from georelay.results.link_layers import environments_along, profile_of
from georelay.support.arrays import Floats, Ints
from georelay.support.messages import Node

_PLACES_OF_COVER = 1_000


def facts_of(placement: Placement, pair: Ints, nodes: Sequence[Node]) -> LinkFacts:
    ground = placement.ground
    model = ground.links
    xy = placement.xy
    pairs = pair[None]
    length = float(placement.link_lengths(pairs)[0])
    paths = paths_of(ground, xy, pairs)
    shortfall = None if can_link(ground, xy, pairs)[0] else shortfalls_of(ground, xy, pairs)[0]
    budget = float(paths["limit"][0]) if model.limits.has_budget else None
    loss = _known(paths["limit"] - model.spare_db(paths, pairs))
    is_measured = bool(model.readings.rows_of(pairs)[0][0])
    masts: list[float | None] = [None] * 3
    if shortfall is not None and not is_measured and not shortfall.too_long:
        masts = [least_mast(ground, xy, pair, raised, TALLEST_MAST) for raised in (pair[:1], pair[1:], pair)]
    has_profile = length > 0 and ground.metric is PLANE
    profile = profile_of(placement, pair, [node.name for node in nodes]) if has_profile else None
    with np.errstate(invalid="ignore"):  # over unknown ground
        parts = {cause: float(values[0]) for cause, values in model.loss_parts(paths).items()}
    return LinkFacts(
        start=replace(_end(placement, pair, nodes[0], loss), mending_mast=masts[0]),
        end=replace(_end(placement, pair[::-1], nodes[1], loss), mending_mast=masts[1]),
        length=length,
        shortfall=shortfall,
        limits=model.limits,
        given_range=_known(given_ranges(ground, xy, pairs)),
        budget=budget,
        loss=loss,
        loss_parts=parts if all(map(math.isfinite, parts.values())) else {},
        chance=float(ndtr(scores_of(placement, pairs)[0])) if model.has_chances else None,
        clearance=_known(model.columns(paths, pairs).get("clearance_m", np.full(1, np.nan))),
        is_measured=is_measured,
        obstruction=None if profile is None else _obstruction(placement, pair, profile),
        cover=_cover(placement, pair),
        mending_masts=masts[2],
        profile=profile,
        has_terrain=model.surroundings.terrain.present,
        calibration=placement.survey.calibration,
        notes=(*placement.inputs.notes, *placement.inputs.credits),
    )


def _known(one: Floats) -> float | None:
    return float(one[0]) if np.isfinite(one[0]) else None


def _end(placement: Placement, pair: Ints, node: Node, loss: float | None) -> End:
    """The first of the pair."""
    model = placement.ground.links
    radio = model.limits.radio
    device, sender = model.devices[pair]
    return End(
        node=node,
        device=DEVICES[device],
        position=_position(placement, placement.coordinates[pair[:1], :2]),
        mast=float(model.masts[pair[0]]),
        level=None if radio is None or loss is None else radio.levels_sent([(sender, device)])[0] - loss,
        least_level=None if radio is None else radio.devices[device].sensitivity_dbm,
        mending_mast=None,
    )


def _position(placement: Placement, point: Floats) -> tuple[float, float]:
    """Of one row in the sites' CRS."""
    x, y = transform(point, placement.inputs.sites.crs, WGS84)[0].tolist()
    return x, y


def _obstruction(placement: Placement, pair: Ints, profile: Profile) -> Obstruction | None:
    model = placement.ground.links
    distance = profile.distance
    clutter = profile.clutter
    if model.limits.has_budget:  # the wave needs most room in the middle
        clutter = np.where(np.minimum(distance, distance[-1] - distance) < CLUTTER_STANDOFF, 0.0, clutter)
        above = profile.ground + clutter - profile.sight
        radius = profile.fresnel_radius(model.limits.frequency or math.nan).clip(1e-6)
        harm = above / radius + (FRESNEL_SHARE if model.surroundings.has_obstacles else 0.0)
    elif model.surroundings.has_obstacles:
        above = profile.ground + clutter - profile.sight
        harm = above + profile.fresnel
    else:
        return None
    if not (harm > 0).any():
        return None
    worst = int(np.nanargmax(harm))
    a, b = placement.xy[pair]
    point = placement.ground.frame.to_plan((a + (b - a) * distance[worst] / distance[-1])[None])
    kind = "terrain" if model.surroundings.terrain.present else "bulge"
    return Obstruction(
        kind="clutter" if clutter[worst] else kind,
        distance=float(distance[worst]),
        position=_position(placement, point),
        above_line=float(above[worst]),
    )


def _cover(placement: Placement, pair: Ints) -> dict[str, float]:
    """The commonest first."""
    if not placement.ground.links.limits.has_land_cover:
        return {}
    shares = (np.arange(_PLACES_OF_COVER) + 0.5) / _PLACES_OF_COVER
    names, counts = np.unique(environments_along(placement, pair, shares), return_counts=True)
    return {str(names[row]): float(counts[row] / _PLACES_OF_COVER) for row in np.argsort(-counts, kind="stable")}
