"""The judge's findings as a `Check`, in the user's names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.graph.thinning import thin_links
from georelay.io.write.geotiff import CoverageRequest
from georelay.judge.findings import Findings
from georelay.judge.goal import figures_of, share_of_the_sites
from georelay.judge.hops import hops_of, most_between_sites, most_of
from georelay.judge.placement import Placement
from georelay.judge.sides import sides_of
from georelay.links.link_sets import all_links, sparse_links
from georelay.links.shortfall import nearest_failures
from georelay.model.layers import MostHops
from georelay.model.miss import Miss
from georelay.results.chances import reliability_of
from georelay.results.check import Check
from georelay.results.coverage import coverage_of
from georelay.results.link_layers import link_layer, plain_link_layer
from georelay.saved.opened import Opened, broken_pairs
from georelay.support.arrays import Ints
from georelay.survey.node_names import labelled

_MOST_MISSES = 5


def as_check(findings: Findings, placement: Placement, names: Sequence[str], links: Ints | None = None) -> Check:
    """`links` are those to show."""
    weakness = findings.weakness
    roles = placement.roles
    sites = placement.ground.site_count
    if findings.connected:
        weak_points = _weak_points(placement, names, findings.faults, weakness.links[:0])
    else:
        problems = {"weak_node": weakness.nodes, "cut_off": weakness.cut_off, "too_far": weakness.too_far}
        weak_points = _weak_points(placement, names, findings.faults | problems, weakness.links)
    unserved = np.flatnonzero(~roles.required[:sites])
    named = [weakness.nodes, weakness.links, weakness.cut_off, weakness.too_far, unserved]
    shown = _links_to_show(findings, placement) if links is None else links
    return Check(
        ok=findings.ok,
        connectivity=weakness.connectivity,
        exact=weakness.is_exact,
        weak_nodes=tuple(names[i] for i in weakness.nodes),
        weak_links=tuple((names[a], names[b]) for a, b in weakness.links),
        cut_off=tuple(names[i] for i in weakness.cut_off),
        too_far=tuple(names[i] for i in weakness.too_far),
        unserved=tuple(names[i] for i in unserved.tolist()),
        faults={kind: tuple(names[i] for i in nodes) for kind, nodes in findings.faults.items()},
        cost=placement.cost,
        links=link_layer(placement, shown, names),
        weak_points=weak_points,
        served_share=_served_share(findings, placement),
        _service=figures_of(placement),
        _shortfalls=findings.shortfalls,
        _calibration=placement.survey.calibration,
        _reliability=reliability_of(placement, shown, names),
        _misses=() if findings.connected else _nearest_misses(findings, placement, names),
        _limits=placement.ground.links.limits,
        _settings=placement.settings,
        _requirement=placement.requirement,
        _hops=_most_hops(findings, placement),
        _counts=(sites, len(names) - sites - int(roles.gateways.sum()), int(roles.gateways.sum())),
        _notes=placement.inputs.notes,
        _labels=_labels(placement, names, [*findings.faults.values(), *named]),
        _coverage=CoverageRequest(coverage_of(placement), None, placement.inputs.cover, placement.inputs.credits),
        _inputs=(*placement.inputs.paths, *placement.survey.raster_paths),
    )


def _served_share(findings: Findings, placement: Placement) -> float | None:
    if placement.service is not None:
        return placement.service.share
    return share_of_the_sites(placement, findings.links, is_connected=findings.connected)


def _nearest_misses(findings: Findings, placement: Placement, names: Sequence[str]) -> tuple[Miss, ...]:
    """The links from the part that is cut off to the rest which come nearest to working."""
    pairs, shortfalls = nearest_failures(placement.ground, placement.xy, *sides_of(findings, placement))
    ends = labelled(placement.inputs.fixed_layers, names, pairs[:_MOST_MISSES].ravel())
    return tuple(map(Miss, ends[::2], ends[1::2], shortfalls))


def _labels(placement: Placement, names: Sequence[str], groups: Sequence[Ints]) -> dict[str, str]:
    nodes = np.unique(np.concatenate([np.ravel(group) for group in groups]))
    return {node.name: node.label for node in labelled(placement.inputs.fixed_layers, names, nodes) if node.label}


def _most_hops(findings: Findings, placement: Placement) -> MostHops:
    requirement = placement.requirement
    roles = placement.roles
    if requirement.is_connectivity:
        return most_between_sites(placement, after_failures=findings.connected)
    return most_of(hops_of(placement, findings.links), roles.required, requirement.to_gateways)


def _links_to_show(findings: Findings, placement: Placement) -> Ints:
    ground = placement.ground
    xy = placement.xy
    requirement = placement.requirement
    if placement.settings.all_links:
        return all_links(ground, xy)
    if placement.service is not None and findings.connected:
        return placement.needed_links()
    if requirement.is_connectivity and not (findings.connected and not ground.links.is_distance_only):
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


def as_check_of(opened: Opened, findings: Findings, placement: Placement, names: Sequence[str]) -> Check:
    shown = None
    broken = findings.links[:0]
    if not findings.connected:
        broken = broken_pairs(opened.saved.links, placement, names)
    elif not placement.settings.all_links:  # the links that an export would draw
        shown = placement.needed_links()
    check = as_check(findings, placement, names, shown)
    return replace(
        check,
        broken_links=plain_link_layer(placement, broken, names),
        plan_id=opened.saved.plan_id,
        repair_command=None if findings.ok else opened.repair_command,
        _labels=check._labels | _labels(placement, names, [broken]),
        _repair_call=opened.repair_call,
        _as_built=opened.as_built,
    )
