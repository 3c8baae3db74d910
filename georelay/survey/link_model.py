"""From the radio options to the link model, and to the length that the frame is scaled by."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from georelay.errors import InputError
from georelay.ground.ground import Ground
from georelay.inputs.columns import own_masts
from georelay.model.calibration import Correction
from georelay.model.inputs import Inputs
from georelay.model.node_columns import NodeColumns
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.model.radio_spec import DEVICES
from georelay.model.settings import Settings
from georelay.radio.models import LinkModel, kind_for
from georelay.support.arrays import Floats
from georelay.support.messages import compose
from georelay.survey.new_nodes import candidate_masts
from georelay.terrain.surroundings import Surroundings

_MOST_OPEN_REACH = 10.0  # so that the rasters lie within the usual room


@dataclass(frozen=True)
class ScaledModel:
    links: LinkModel  # with no rasters yet, since those are read in the frame that it sets the scale of
    level: Floats  # its reach over level ground for the usual masts, by devices, in the frame's unit


def link_model(inputs: Inputs, settings: Settings, added_masts: Floats, correction: Correction) -> ScaledModel:
    """The frame's unit is its longest link over level ground, in the worst of any land cover."""
    limits = settings.limits_over(inputs)
    heights = np.array(limits.heights)
    layers = inputs.fixed_layers
    devices = np.repeat([SITE, RELAY, GATEWAY], [len(layer) for layer in layers])
    own = [own_masts(layer, settings.columns, noun) for layer, noun in zip(layers, DEVICES, strict=True)]
    masts = np.concatenate(own)
    kind = kind_for(limits, has_obstacles=inputs.dem is not None or inputs.has_clutter)
    model = kind(
        limits=limits,
        ranges=np.array(limits.ranges),
        devices=devices,
        masts=np.where(np.isnan(masts), heights[devices], masts),
        correction=correction,
        has_gateways=inputs.gateways is not None,
        has_own_masts=settings.height_column is not None,
    )
    # Where there are no gateways, their figures must not set the scale.
    usual = heights[[SITE, RELAY, GATEWAY if model.has_gateways else RELAY]]
    level = model.level_reach(usual[:, None], usual)
    _refuse_too_short(level, inputs, settings, correction)
    longest = model.best_level_reach(usual[:, None], usual) if limits.has_land_cover else level
    if inputs.dem is not None:
        longest = model.summit_reach()
    elif model.has_own_masts:
        candidates = [one for one in (inputs.candidates, inputs.gateway_candidates) if one is not None]
        on_candidates = [own_masts(one, settings.columns, "candidate") for one in candidates]
        tallest = np.nanmax(np.concatenate([usual, model.masts, added_masts, *on_candidates]), keepdims=True)
        longest = model.best_level_reach(tallest, tallest)
    unit = float(level.max())
    if inputs.dem is not None:
        in_the_open = model.open_level_reach(usual[:, None], usual).max()
        model = replace(model, open_reach=float(np.clip(in_the_open / unit, 1, _MOST_OPEN_REACH)))
    return ScaledModel(replace(model, ranges=longest / unit, surroundings=Surroundings(unit)), level / unit)


def _refuse_too_short(level: Floats, inputs: Inputs, settings: Settings, correction: Correction) -> None:
    if not level.min() and (correction.offset or correction.slope):
        raise InputError(
            compose(
                "The readings add {offset:+.0f} dB to the model, and then no link reaches even 1 m. Check their "
                "levels, and the power in {radio=}.",
                offset=correction.at(np.ones(1))[0],
            )
        )
    if not level.min():
        raise InputError(
            f"With {settings.limits.in_words(gateways=inputs.gateways is not None)}, no link reaches even 1 m. "
            "A budget is the power less the sensitivity and a margin: "
            "14 dBm and -131 dBm, less 10 dB, give 135 dB."
        )
    settings.spacing.check_room(
        float(level[SITE, RELAY]), float(level[RELAY, RELAY]), settings.metric_used, "the link budget"
    )


def with_candidates_masts(ground: Ground, inputs: Inputs, columns: NodeColumns) -> Ground:
    if columns.height is None:
        return ground
    on_spots = ground.rules.spots.xy if ground.rules.on_spots else None
    lookups = {}
    for device, xy in (
        (RELAY, on_spots),
        (GATEWAY, on_spots if ground.gateway_spots is None else ground.gateway_spots),
    ):
        if xy is not None and len(xy):
            lookups[device] = _MastsAt(KDTree(xy), candidate_masts(inputs, columns, device, ground.frame.to_plan(xy)))
    return replace(ground, links=replace(ground.links, masts_on_spots=lookups))


@dataclass(frozen=True)
class _MastsAt:
    spots: KDTree
    masts: Floats

    def __call__(self, xy: Floats) -> Floats:
        return np.asarray(self.masts[self.spots.query(xy)[1]])
