"""`check`: judge any network, or a saved plan by the options and layers that it recorded."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from geopandas import GeoDataFrame

from georelay.diagnosis import refusals
from georelay.diagnosis.doubts import (
    warn_of_a_surface_model,
    warn_of_bare_ground,
    warn_of_idle_options,
    warn_of_nodes_in_water,
)
from georelay.diagnosis.radio_rules import warn_of_broken_rules
from georelay.errors import warn
from georelay.inputs.columns import recorded_served
from georelay.inputs.reader import Reader
from georelay.inputs.reprojection import in_crs_of
from georelay.io import read
from georelay.judge.findings import judge
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs
from georelay.model.option_types import is_given
from georelay.model.settings import Settings
from georelay.results.check import Check
from georelay.results.findings import as_check, as_check_of
from georelay.saved.opened import open_plan
from georelay.support.messages import by_front_end, compose, joined, keyword
from georelay.support.progress import Watch
from georelay.survey.given_nodes import inputs_of, placed


def check_network(reader: Reader, settings: Settings, watch: Watch) -> Check:
    watch.report("Reading")
    inputs, relays = with_relays(reader)
    with refusals.computing(watch):
        placement, names = _placed(inputs, relays, settings, watch)
        findings = judge(placement, count_on=True)
        check = as_check(findings, placement, names)
        warn_of_broken_rules(placement, names, check.links, check._hops, is_connected=findings.connected)
    return check


def check_saved_plan(given: Mapping[str, Any], reading: Mapping[str, Any], watch: Watch) -> Check:
    watch.report("Reading")
    opened = open_plan(given, reading, for_maps=False)
    saved = opened.saved
    changed = [keyword(option.name) for option in opened.changed]
    but_for = ", but for " + joined(", ", changed) if changed else ""
    note = compose("The options are those of the saved plan{but_for}.", but_for=but_for)
    inputs = replace(inputs_of(saved), notes=(*opened.notes, note))
    with refusals.computing(watch):
        placement, names = _placed(inputs, saved.relays, saved.settings, watch, saved.recorded_cover_share)
        placement = opened.with_the_built(placement, names)
        findings = judge(placement, count_on=True)
        check = as_check_of(opened, findings, placement, names)
        warn_of_broken_rules(placement, names, check.links, check._hops, is_connected=findings.connected)
    return check


def with_saved_metric(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """A plan that is tried at another range is still measured as it was made, unless a metric is given."""
    if is_given(given["metric"]) or not read.is_saved_plan(given["sites"]):
        return given
    return {**given, "metric": read.saved_metric(given["sites"]) or given["metric"]}


def _placed(
    inputs: Inputs, relays: GeoDataFrame, settings: Settings, watch: Watch, cover_share: float | None = None
) -> tuple[Placement, list[str]]:
    refusals.refuse_what_cannot_work(inputs, settings)
    refusals.refuse_missing_heights(
        settings.columns, relays, *inputs.fixed_layers, inputs.candidates, inputs.gateway_candidates
    )
    warn_of_idle_options(inputs, settings)
    warn_of_a_surface_model(inputs, settings)
    warn_of_bare_ground(settings.limits_over(inputs), to_gateways=inputs.gateways is not None)
    served = recorded_served(inputs.sites, settings)
    if settings.skip_unreachable and served is None and not settings.goal.is_partial:
        lack = by_front_end(
            "the column `served`. There is none",
            qgis="the field “served”, as a plan's own sites have it. These sites have none",
        )
        warn(compose("{skip_unreachable=True} spares the sites that are false in {lack}, so all count.", lack=lack))
    watch.report("Checking")
    placement, _, names = placed(inputs, relays, settings, served, cover_share)
    warn_of_nodes_in_water(placement, names)
    return placement, names


def with_relays(reader: Reader) -> tuple[Inputs, GeoDataFrame]:
    sites = reader.sources["sites"]
    relays = reader.sources["relays"]
    saved = None
    if relays is None and read.is_saved_plan(sites):
        saved = read.read_saved_plan(sites, engine=reader.options("sites").engine)
    takes_cover = saved is not None and saved.cover is not None and reader.sources["cover"] is None
    if saved is not None and takes_cover:
        reader.sources["cover"] = saved.cover
    if saved is not None and saved.sites.empty:
        reader.sources["sites"] = None
    inputs = reader.inputs()
    if saved is not None:
        relays = sites
        taken = ["relays", "ground to cover"] if takes_cover else ["relays"]
        if not inputs.zones:
            inputs = replace(inputs, zones=saved.zones)
            taken = [*taken, "zones"]
        if reader.sources["gateways"] is None and saved.gateways is not None:
            inputs = replace(inputs, gateways=in_crs_of(inputs.sites, saved.gateways))
            taken = ["gateways", *taken]
        listed = " and ".join(filter(None, [", ".join(taken[:-1]), taken[-1]]))
        inputs = replace(inputs, notes=(*inputs.notes, f"The {listed} are those of the saved plan."))
    if relays is None:
        return inputs, inputs.existing.iloc[:0]
    layer = reader.layer("relays", relays)
    inputs = replace(inputs, paths=(*inputs.paths, *layer.paths), notes=(*inputs.notes, *layer.notes))
    return inputs, in_crs_of(inputs.sites, layer.features)
