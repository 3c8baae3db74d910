"""From the radio options to the rules for links, and to the length that the frame is scaled by."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from georelay.errors import InputError
from georelay.ground.ground import Ground
from georelay.inputs.columns import own_masts
from georelay.model.calibration import Correction
from georelay.model.inputs import Inputs
from georelay.model.link_rules import LinkRules
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.model.radio_spec import DEVICES
from georelay.model.settings import Settings
from georelay.radio.reach import free_space_reach, level_reach
from georelay.support.arrays import Floats
from georelay.support.messages import compose
from georelay.survey.new_nodes import candidate_masts


@dataclass(frozen=True)
class Ranges:
    unit: float  # metres: the longest link over level ground, for the usual masts
    level: Floats  # by devices, in that unit
    links: LinkRules


def ranges_of(inputs: Inputs, settings: Settings, added_masts: Floats, correction: Correction) -> Ranges:
    heights = np.array(settings.limits.heights)
    layers = inputs.fixed_layers
    devices = np.repeat([SITE, RELAY, GATEWAY], [len(layer) for layer in layers])
    own = np.concatenate([own_masts(layer, settings, noun) for layer, noun in zip(layers, DEVICES, strict=True)])
    masts = np.where(np.isnan(own), heights[devices], own)
    # Where there are no gateways, their figures must not set the scale.
    used = np.array([SITE, RELAY, RELAY if inputs.gateways is None else GATEWAY])
    caps = np.array(settings.limits.ranges)
    budgets = np.array(settings.limits.budgets)[np.ix_(used, used)]
    level = longest = caps
    if settings.limits.has_budget and settings.frequency:
        mhz = settings.frequency
        usual = heights[used]
        level = longest = np.minimum(caps, level_reach(mhz, budgets, usual[:, None], usual, correction).reshape(3, 3))
        _refuse_too_short(level, inputs, settings, correction)
        if inputs.dem is not None:
            longest = np.minimum(caps, free_space_reach(mhz, budgets, correction).reshape(3, 3))
        elif settings.height_column:
            offered = [one for one in (inputs.candidates, inputs.gateway_candidates) if one is not None]
            tallest = np.nanmax(
                np.concatenate([usual, masts, added_masts, *(own_masts(one, settings, "candidate") for one in offered)])
            )
            longest = np.minimum(caps, level_reach(mhz, budgets, tallest, tallest, correction).reshape(3, 3))
    unit = float(level.max())
    links = LinkRules(
        ranges=longest / unit,
        heights=heights,
        devices=devices,
        masts=masts,
        frequency=settings.frequency,
        budgets=budgets if settings.limits.has_budget else None,
        correction=correction,
        has_own_masts=settings.height_column is not None,
    )
    return Ranges(unit, level / unit, links)


def _refuse_too_short(level: Floats, inputs: Inputs, settings: Settings, correction: Correction) -> None:
    if not level.min() and correction != Correction():
        raise InputError(
            compose(
                "The readings add {offset:+.0f} dB to the model, and then no link reaches even 1 m. Check their "
                "levels, and the power in {radio=}.",
                offset=correction.offset,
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


def with_candidates_masts(ground: Ground, inputs: Inputs, settings: Settings) -> Ground:
    if settings.height_column is None:
        return ground
    on_spots = ground.rules.spots.xy if ground.rules.on_spots else None
    lookups = {}
    for device, xy in (
        (RELAY, on_spots),
        (GATEWAY, on_spots if ground.gateway_spots is None else ground.gateway_spots),
    ):
        if xy is not None and len(xy):
            lookups[device] = _MastsAt(KDTree(xy), candidate_masts(inputs, settings, device, ground.frame.to_plan(xy)))
    return replace(ground, links=replace(ground.links, masts_on_spots=lookups))


@dataclass(frozen=True)
class _MastsAt:
    spots: KDTree
    masts: Floats

    def __call__(self, xy: Floats) -> Floats:
        return np.asarray(self.masts[self.spots.query(xy)[1]])
