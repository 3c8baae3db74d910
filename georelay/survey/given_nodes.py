"""Sort the nodes of a network that may have been edited by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georelay.graph.network import NONE
from georelay.inputs.columns import fixed_roles
from georelay.io.reprojecting import coincide
from georelay.judge.goal import promised_sites, with_service
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs
from georelay.model.layers import PlanLayers
from georelay.model.settings import Settings
from georelay.support.arrays import Bools, Ints
from georelay.survey.new_nodes import NewNodes, placement_of
from georelay.survey.node_names import node_names
from georelay.survey.project import survey
from georelay.survey.readings import lines_of, readings_of, still_true
from georelay.survey.unknown_ground import warn_of_unknown_ground


def inputs_of(saved: PlanLayers) -> Inputs:
    nodes = [layer for layer in (saved.sites, saved.relays, saved.gateways) if layer is not None]
    recorded = None if saved.measured is None else still_true(saved.measured, nodes)
    return Inputs(
        sites=saved.sites,
        existing=saved.relays.iloc[:0],
        **saved.given_layers(),
        gateways=saved.gateways,
        measured=recorded,
        context=saved.context,
        fallback_crs=saved.sites.crs,
        paths=saved.input_paths,
    )


def with_new_readings(saved: PlanLayers, table: pd.DataFrame) -> PlanLayers:
    """A pair that is read again takes the new reading, since something has usually been mended in between."""
    inputs, new = sorted_nodes(inputs_of(replace(saved, measured=None)), saved.relays, saved.settings.radio_range)
    readings = readings_of(table, inputs, new, saved.settings.limits)
    points = np.r_[inputs.fixed_coordinates(), new.coordinates()]
    lines = lines_of(readings, points, node_names(inputs, new), saved.sites.crs)
    if saved.measured is not None:
        read_again = set(_pairs(lines))
        is_kept = np.array([pair not in read_again for pair in _pairs(saved.measured)], np.bool_)
        lines = pd.concat([saved.measured[is_kept], lines], ignore_index=True)
    return replace(saved, measured=lines, has_early_readings=False)


def _pairs(lines: GeoDataFrame) -> list[frozenset[str]]:
    return [frozenset(pair) for pair in zip(lines["from_node"], lines["to_node"], strict=True)]


def placed(
    inputs: Inputs, relays: GeoDataFrame, settings: Settings, served: Bools | None, cover_share: float | None = None
) -> tuple[Placement, NewNodes, list[str]]:
    """Sort relays and gateways into existing and new. Return their placement, the new ones, and every node's name.

    `served` and `cover_share` are what a saved plan recorded.
    """
    inputs, new = sorted_nodes(inputs, relays, settings.radio_range)
    surveyed = survey(inputs, settings, room=2, new=new)
    warn_of_unknown_ground(surveyed.ground, settings.nodata_height)
    placement = placement_of(inputs, surveyed, settings, fixed_roles(inputs, settings, served), new)
    names = node_names(inputs, new)
    if surveyed.demand is not None:
        placement = replace(placement, promised_cover=cover_share if settings.keeps_to_its_record else None)
        promised = promised_sites(settings, len(inputs.sites), served)
        if served is None and not settings.goal.is_partial:
            promised[:] = True
        placement = with_service(placement, promised, _recorded_next_nodes(inputs, new, names))
    return placement, new, names


def _recorded_next_nodes(inputs: Inputs, new: NewNodes, names: list[str]) -> Ints | None:
    """Routes to try first, where the layers are a plan's."""
    layers = [*inputs.fixed_layers, new.gateways, new.relays]
    if "next_node" not in inputs.sites:
        return None
    number = {name: node for node, name in enumerate(names)}
    named = [name for layer in layers for name in layer.get("next_node", [None] * len(layer))]
    return np.array([number.get(str(name), NONE) for name in named], dtype=np.int64)


def sorted_nodes(inputs: Inputs, relays: GeoDataFrame, radio_range: float | None) -> tuple[Inputs, NewNodes]:
    """The inputs with every existing node, and the new ones."""
    old = _has_status(relays, "existing")
    # A plan lists the existing relays that it was made with: given both ways, each is still one relay.
    parts = [
        part
        for part in (relays[old], inputs.existing[~_coincide(inputs.existing, relays[old], radio_range)])
        if len(part)
    ]
    existing = pd.concat(parts, ignore_index=True) if parts else inputs.existing
    gateways = relays.iloc[:0] if inputs.gateways is None else inputs.gateways
    # Only a plan's own layer, which has both columns, tells of new gateways.
    is_new = _has_status(gateways, "new") & ("slack_m" in gateways)
    new = NewNodes(gateways[is_new].reset_index(drop=True), relays[~old].reset_index(drop=True))
    old_gateways = gateways[~is_new].reset_index(drop=True)
    return replace(inputs, existing=existing, gateways=None if inputs.gateways is None else old_gateways), new


def _has_status(nodes: GeoDataFrame, status: str) -> Bools:
    if "status" not in nodes:
        return np.zeros(len(nodes), np.bool_)
    return np.asarray(nodes["status"].astype(str).str.strip().str.lower() == status, dtype=np.bool_)


def _coincide(points: GeoDataFrame, others: GeoDataFrame, radio_range: float | None) -> Bools:
    """Which points lie within about a centimetre of one of the others."""
    near = min(0.01, (radio_range or 1e4) * 1e-6)
    return coincide(points, others, 1e-7 if points.crs is not None and points.crs.is_geographic else near, near)
