"""`load`: judge a saved plan again, and bring it up to date."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from georelay.diagnosis import refusals
from georelay.diagnosis.doubts import warn_of_nodes_in_water
from georelay.errors import ShortfallError
from georelay.inputs.columns import candidate_prices, least_gateway_price, recorded_served
from georelay.judge.findings import judge
from georelay.judge.placement import Placement
from georelay.model.layers import PlanLayers
from georelay.results.findings import as_check_of
from georelay.results.plan import Plan
from georelay.results.plan_layers import assemble
from georelay.saved.opened import Opened, open_plan
from georelay.solve.bounds.distances import cost_bound
from georelay.solve.bounds.rings import bound_by_rings
from georelay.solve.problem import Problem
from georelay.support.messages import compose
from georelay.support.progress import Watch
from georelay.survey.given_nodes import inputs_of, placed
from georelay.survey.new_nodes import NewNodes
from georelay.workflows.plan import must_serve_all, with_bounds


def load_plan(given: Mapping[str, Any], reading: Mapping[str, Any], watch: Watch) -> Plan:
    """`given` has the plan's path as "sites"."""
    watch.report("Reading")
    opened = open_plan(given, reading, for_maps=True)
    with refusals.computing(watch):
        watch.report("Checking")
        placement, new, names = placed_as_saved(opened)
        warn_of_nodes_in_water(placement, names)
        findings = judge(placement)
        if not findings.ok:
            fault = "no longer meets its requirement" if opened.as_built is None else "does not hold as it was built"
            remedy = compose("\nMove or add relays there, or plan again with its relays as {existing=}.")
            raise ShortfallError(
                f"{given['sites']} {fault}, so it is not passed on.\n"
                + as_check_of(opened, findings, placement, names).message
                + ("" if opened.as_built else remedy)
            )
        return Plan(brought_up_to_date(opened.saved, placement, new, names, watch), as_built=opened.as_built)


def placed_as_saved(opened: Opened) -> tuple[Placement, NewNodes, list[str]]:
    saved = opened.saved
    served = recorded_served(saved.sites, saved.settings)
    placement, new, names = placed(inputs_of(saved), saved.relays, saved.settings, served, saved.recorded_cover_share)
    return opened.with_the_built(placement, names), new, names


def brought_up_to_date(
    saved: PlanLayers, placement: Placement, new: NewNodes, names: list[str], watch: Watch
) -> PlanLayers:
    """The links, slack, hops and bounds of a placement that has passed the judge."""
    settings = saved.settings
    inputs = placement.inputs
    needed = placement.needed_links()
    inputs = replace(
        inputs,
        sites=_users_part(inputs.sites, saved, "sites"),
        existing=_users_part(inputs.existing, saved, "relays"),
        gateways=None if inputs.gateways is None else _users_part(inputs.gateways, saved, "gateways"),
    )
    new = NewNodes(_users_part(new.gateways, saved, "gateways"), _users_part(new.relays, saved, "relays"))
    layers = assemble(replace(placement, inputs=inputs), needed[np.lexsort(needed.T[::-1])], names, new)
    # Sites or existing relays may have been edited too, so the recorded bound cannot be trusted.
    prices = candidate_prices(inputs, settings.columns)
    problem = Problem(
        placement.survey.ground,
        saved.requirement,
        placement.fixed_roles,
        prices,
        least_gateway_price(inputs, settings.columns),
    )
    layers = replace(layers, inherited_id=saved.inherited_id)
    if not must_serve_all(layers):
        return layers
    return with_bounds(layers, problem, cost_bound(problem, bound_by_rings(problem, settings.effort, watch)))


def _users_part(nodes: GeoDataFrame, saved: PlanLayers, layer: str) -> GeoDataFrame:
    return nodes.drop(columns=list(saved.own_columns(layer)), errors="ignore")
