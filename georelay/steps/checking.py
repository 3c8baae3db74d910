"""`check`: judge any network, and put the findings in the user's names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.graph.thinning import thin_links
from georelay.io import read
from georelay.judge.findings import Findings, judge
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.radio.links import all_links
from georelay.results.check import Check
from georelay.steps.given_relays import placed
from georelay.steps.layers import link_layer, node_coordinates
from georelay.steps.reading import Reader, in_crs_of
from georelay.support.arrays import Ints
from georelay.support.compiled import announcing_compilation
from georelay.support.progress import Watch


def check_network(reader: Reader, settings: Settings, watch: Watch) -> Check:
    watch.report("Reading")
    inputs, relays = _with_relays(reader)
    with announcing_compilation(watch.report):
        watch.report("Checking")
        placement, _, names = placed(inputs, relays, settings)
        return as_check(judge(placement, settings.requirement, count_on=True), placement, names)


def _with_relays(reader: Reader) -> tuple[Inputs, GeoDataFrame]:
    inputs, sites, relays = reader.inputs(), reader.sources["sites"], reader.sources["relays"]
    if relays is None and read.is_saved_plan(sites):
        relays, taken = sites, "relays" if inputs.zones else "relays and zones"
        zones = inputs.zones or read.read_saved_plan(sites, engine=reader.options("sites").engine).zones
        inputs = replace(inputs, zones=zones, notes=(*inputs.notes, f"The {taken} are those of the saved plan."))
    if relays is None:
        return inputs, inputs.existing.iloc[:0]
    layer = read.read_relays(relays, reader.options("relays"))
    return replace(inputs, paths=(*inputs.paths, *layer.paths)), in_crs_of(inputs.sites, layer.features)


def as_check(findings: Findings, placement: Placement, names: Sequence[str]) -> Check:
    settings, cut, sites = placement.settings, findings.cut, placement.ground.site_count
    no_links = findings.links[:0]
    weak_nodes, weak_links = (cut.nodes, cut.links) if cut else (np.empty(0, np.int64), no_links)
    if findings.connected:
        weak_points = _weak_points(placement, names, findings.faults, no_links)
    else:
        problems = findings.faults | {"weak_node": weak_nodes, "cut_off": findings.cut_off}
        weak_points = _weak_points(placement, names, problems, weak_links)
    if settings.all_links:
        shown = all_links(placement.ground, placement.xy)
    else:
        shown = thin_links(findings.links, len(names), k=settings.k, vertex=settings.requirement.vertex)
    return Check(
        ok=findings.ok,
        connectivity=findings.connectivity,
        exact=cut is not None,
        weak_nodes=tuple(names[i] for i in weak_nodes),
        weak_links=tuple((names[a], names[b]) for a, b in weak_links),
        cut_off=tuple(names[i] for i in findings.cut_off),
        faults={kind: tuple(names[i] for i in nodes) for kind, nodes in findings.faults.items()},
        links=link_layer(placement, shown, names),
        weak_points=weak_points,
        _settings=settings,
        _counts=(sites, len(names) - sites),
        _notes=placement.inputs.notes,
        _inputs=(*placement.inputs.paths, *placement.survey.dem_paths),
    )


def _weak_points(placement: Placement, names: Sequence[str], problems: dict[str, Ints], links: Ints) -> GeoDataFrame:
    places = node_coordinates(placement)
    rows = [(names[node], kind, places[node]) for kind, nodes in problems.items() for node in nodes]
    middles = placement.ground.frame.to_plan(placement.xy[links].mean(axis=1))
    rows += [(f"{names[a]}-{names[b]}", "weak_link", middle) for (a, b), middle in zip(links, middles, strict=True)]
    columns = {name: pd.Series([row[i] for row in rows], dtype=str) for i, name in enumerate(("node", "problem"))}
    points = shapely.points(np.array([row[2] for row in rows]).reshape(-1, 2))
    return GeoDataFrame(columns, geometry=points, crs=placement.inputs.sites.crs)
