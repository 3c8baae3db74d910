"""`check`: judge any network, and put the findings in the user's names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.errors import warn
from georelay.graph.routes.figures import count_hops
from georelay.graph.thinning import thin_links
from georelay.io import read
from georelay.judge.findings import Findings, judge
from georelay.judge.hops import most_between_sites, most_of
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs
from georelay.model.layers import MostHops
from georelay.model.option_types import is_given
from georelay.model.settings import Settings
from georelay.radio.links import all_links, sparse_links
from georelay.results.check import Check
from georelay.steps import advice
from georelay.steps.given_nodes import placed
from georelay.steps.link_layers import link_layer
from georelay.steps.named_columns import recorded_served
from georelay.steps.new_nodes import cost_of
from georelay.steps.reading import Reader, in_crs_of
from georelay.support.arrays import Ints
from georelay.support.progress import Watch


def check_network(reader: Reader, settings: Settings, watch: Watch) -> Check:
    watch.report("Reading")
    inputs, relays = _with_relays(reader)
    with advice.computing(watch):
        placement, names = placed_for_a_check(inputs, relays, settings, watch)
        return as_check(judge(placement, count_on=True), placement, names)


def with_saved_metric(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """A plan that is tried at another range is still measured as it was made, unless a metric is given."""
    if is_given(given["metric"]) or not read.is_saved_plan(given["sites"]):
        return given
    return {**given, "metric": read.saved_metric(given["sites"]) or given["metric"]}


def placed_for_a_check(
    inputs: Inputs, relays: GeoDataFrame, settings: Settings, watch: Watch
) -> tuple[Placement, list[str]]:
    advice.refuse_what_cannot_work(inputs, settings)
    advice.refuse_missing_heights(settings, relays, *inputs.fixed_layers, inputs.candidates, inputs.gateway_candidates)
    served = recorded_served(inputs.sites, settings)
    if settings.skip_unreachable and served is None:
        warn("--skip-unreachable spares the sites that are false in the column `served`. There is none, so all count.")
    watch.report("Checking")
    placement, _, names = placed(inputs, relays, settings, served)
    return placement, names


def _with_relays(reader: Reader) -> tuple[Inputs, GeoDataFrame]:
    inputs, sites, relays = reader.inputs(), reader.sources["sites"], reader.sources["relays"]
    if relays is None and read.is_saved_plan(sites):
        relays, taken = sites, ["relays"]
        saved = read.read_saved_plan(sites, engine=reader.options("sites").engine)
        if not inputs.zones:
            inputs, taken = replace(inputs, zones=saved.zones), [*taken, "zones"]
        if reader.sources["gateways"] is None and saved.gateways is not None:
            inputs, taken = replace(inputs, gateways=in_crs_of(inputs.sites, saved.gateways)), ["gateways", *taken]
        listed = " and ".join(filter(None, [", ".join(taken[:-1]), taken[-1]]))
        inputs = replace(inputs, notes=(*inputs.notes, f"The {listed} are those of the saved plan."))
    if relays is None:
        return inputs, inputs.existing.iloc[:0]
    layer = reader.layer("relays", relays)
    inputs = replace(inputs, paths=(*inputs.paths, *layer.paths), notes=(*inputs.notes, *layer.notes))
    return inputs, in_crs_of(inputs.sites, layer.features)


def as_check(findings: Findings, placement: Placement, names: Sequence[str], links: Ints | None = None) -> Check:
    """`links` are those to show."""
    weakness, roles, sites = findings.weakness, placement.roles, placement.ground.site_count
    if findings.connected:
        weak_points = _weak_points(placement, names, findings.faults, weakness.links[:0])
    else:
        problems = {"weak_node": weakness.nodes, "cut_off": weakness.cut_off, "too_far": weakness.too_far}
        weak_points = _weak_points(placement, names, findings.faults | problems, weakness.links)
    return Check(
        ok=findings.ok,
        connectivity=weakness.connectivity,
        exact=weakness.is_exact,
        weak_nodes=tuple(names[i] for i in weakness.nodes),
        weak_links=tuple((names[a], names[b]) for a, b in weakness.links),
        cut_off=tuple(names[i] for i in weakness.cut_off),
        too_far=tuple(names[i] for i in weakness.too_far),
        unserved=tuple(names[i] for i in np.flatnonzero(~roles.required[:sites]).tolist()),
        faults={kind: tuple(names[i] for i in nodes) for kind, nodes in findings.faults.items()},
        cost=cost_of(placement),
        links=link_layer(placement, _links_to_show(findings, placement) if links is None else links, names),
        weak_points=weak_points,
        _calibration=placement.survey.calibration,
        _settings=placement.settings,
        _requirement=placement.requirement,
        _hops=_most_hops(findings, placement),
        _counts=(sites, len(names) - sites - int(roles.gateways.sum()), int(roles.gateways.sum())),
        _notes=placement.inputs.notes,
        _inputs=(*placement.inputs.paths, *placement.survey.raster_paths),
    )


def _most_hops(findings: Findings, placement: Placement) -> MostHops:
    requirement, roles = placement.requirement, placement.roles
    if requirement.is_connectivity:
        return most_between_sites(placement, after_failures=findings.connected)
    return most_of(count_hops(findings.links, roles, requirement), roles.required, requirement.to_gateways)


def _links_to_show(findings: Findings, placement: Placement) -> Ints:
    ground, xy, requirement = placement.ground, placement.xy, placement.requirement
    if placement.settings.all_links:
        return all_links(ground, xy)
    if requirement.is_connectivity and not (findings.connected and ground.has_paths):
        return thin_links(findings.links, len(xy), k=requirement.k, vertex=requirement.vertex)
    return sparse_links(ground, xy, placement.roles, requirement) if findings.connected else findings.links


def _weak_points(placement: Placement, names: Sequence[str], problems: dict[str, Ints], links: Ints) -> GeoDataFrame:
    places = placement.coordinates
    rows = [(names[node], kind, places[node]) for kind, nodes in problems.items() for node in nodes]
    middles = placement.ground.frame.to_plan(placement.xy[links].mean(axis=1))
    rows += [(f"{names[a]}-{names[b]}", "weak_link", middle) for (a, b), middle in zip(links, middles, strict=True)]
    columns = {name: pd.Series([row[i] for row in rows], dtype=str) for i, name in enumerate(("node", "problem"))}
    points = shapely.points(np.array([row[2] for row in rows]).reshape(-1, places.shape[1]))
    return GeoDataFrame(columns, geometry=points, crs=placement.inputs.sites.crs)
