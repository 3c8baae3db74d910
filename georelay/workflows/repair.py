"""`plan --as-built`: mend a plan round what a crew has built, and keep the other marks where they are.

The solver takes the marks that are kept for existing relays, which need no tolerance. Where its answer leans on that,
those marks are given up too, and it is asked again.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.diagnosis import refusals
from georelay.diagnosis.doubts import warn_of_bare_ground
from georelay.diagnosis.radio_rules import warn_of_broken_rules
from georelay.errors import InputError, NoPlanError, ShortfallError, name_some
from georelay.ground.frame import transform
from georelay.judge.findings import judge
from georelay.judge.placement import Placement
from georelay.model.inputs import coordinates
from georelay.model.layers import PlanLayers
from georelay.model.option_types import is_given
from georelay.model.service import percent
from georelay.results.plan import Plan
from georelay.saved.as_built import stacked
from georelay.saved.opened import Opened, broken_pairs, open_plan
from georelay.support.messages import compose
from georelay.support.progress import Progress, Watch
from georelay.survey.given_nodes import inputs_of
from georelay.survey.new_nodes import NewNodes
from georelay.workflows.load import brought_up_to_date, placed_as_saved
from georelay.workflows.plan import plan_inputs

_NEAR_HOPS = 2  # from a broken link: the marks that near are moved if that saves a relay
_LOCAL_TRIES = 5  # before every mark is given up


class _Mended(NamedTuple):
    saved: PlanLayers
    placement: Placement
    new: NewNodes
    names: list[str]


def repair_plan(given: Mapping[str, Any], reading: Mapping[str, Any], progress: Progress | None) -> Plan:
    Watch(progress).report("Reading")
    opened = open_plan(given, reading, for_maps=True)
    if given["method"] == "paper":
        raise InputError(compose("{method=paper} cannot plan round the relays that were built. Drop it."))
    watch = Watch(progress, opened.saved.settings.time_limit if is_given(given["time_limit"]) else None)
    opened, notes = _at_its_own_share(opened)
    planned = opened.saved
    warn_of_bare_ground(planned.limits, to_gateways=planned.gateways is not None)
    unbuilt = set(opened.as_built.to_build if opened.as_built else ())
    with refusals.computing(watch):
        mended = _mended(opened, unbuilt, None, watch.for_part(0.5))
        if unbuilt and mended.saved is not planned and not watch.is_over:
            with suppress(NoPlanError):
                mended = min(mended, _mended(opened, unbuilt, _NEAR_HOPS, watch), key=lambda one: one.placement.cost)
        layers = brought_up_to_date(*mended, watch)
        warn_of_broken_rules(mended.placement, mended.names, layers.links, layers.hops)
    return Plan(layers, notes=[*_changes(planned, layers, unbuilt), *notes])


def _at_its_own_share(opened: Opened) -> tuple[Opened, list[str]]:
    """A cap may be spent already, so the repair serves again what the plan served, at the least cost."""
    saved = opened.saved
    if saved.settings.max_cost is None:
        return opened, []
    share = math.floor(saved.recorded_share * 1e6) / 1e6 if saved.recorded_share else saved.settings.serve
    settings = replace(saved.settings, max_cost=None, serve=share)
    note = f"The repair keeps the share of {percent(share or 1)} that the plan served, and not its cap on cost."
    return replace(opened, saved=replace(saved, settings=settings)), [note]


def _mended(opened: Opened, unbuilt: set[str], hops: int | None, watch: Watch) -> _Mended:
    """At first only misplaced nodes are given up, and the marks within so many `hops` of a broken link."""
    planned = opened.saved
    dropped = set[str]()
    for tries in range(_LOCAL_TRIES + 2):
        watch.report("Checking")
        placement, new, names = placed_as_saved(opened)
        findings = judge(placement)
        if findings.ok:
            return _Mended(opened.saved, placement, new, names)
        misplaced = {names[node] for nodes in findings.faults.values() for node in nodes}
        dropped |= misplaced & set(_node_names(planned))
        if tries >= _LOCAL_TRIES:
            dropped |= unbuilt
        elif tries or hops is not None:
            dropped |= unbuilt & _near_trouble(opened, placement, names, misplaced, 0 if tries else hops)
        if tries <= _LOCAL_TRIES:
            opened = replace(opened, saved=_completed(planned, dropped, watch))
    raise ShortfallError(
        compose("The repair failed its final check, so it is withheld. Another {seed=} may get round it.")
    )


def _node_names(layers: PlanLayers) -> list[str]:
    return [name for part in (layers.gateways, layers.relays) if part is not None for name in part["node"]]


def _near_trouble(
    opened: Opened, placement: Placement, names: list[str], misplaced: set[str], hops: int | None
) -> set[str]:
    links = opened.saved.links
    network = nx.Graph(list(zip(links["from_node"], links["to_node"], strict=True)))
    trouble = misplaced | {names[node] for node in broken_pairs(links, placement, names).ravel()}
    if not (linked := trouble & set(network)):
        return trouble
    return trouble | set(nx.multi_source_dijkstra_path_length(network, linked, cutoff=hops))


def _completed(planned: PlanLayers, dropped: set[str], watch: Watch) -> PlanLayers:
    """The plan without some nodes, and with whatever it then needs. Its links are the solver's."""
    relays = planned.relays[~planned.relays["node"].isin(dropped)]
    gateways = None if planned.gateways is None else planned.gateways[~planned.gateways["node"].isin(dropped)]
    inputs = replace(
        inputs_of(replace(planned, relays=relays, gateways=gateways)),
        existing=relays.reset_index(drop=True),
        gateways=None if gateways is None else gateways.reset_index(drop=True),
        candidates=_untaken(planned.candidates, relays),
    )
    settings = replace(planned.settings, method="best")  # the paper's knows no existing relay
    made = plan_inputs(inputs, settings, watch, is_final=False)
    added = _added(made.relays, planned, "R")
    names = dict(zip(made.sites["node"], planned.sites["node"], strict=True))
    names |= zip(made.relays["node"], [*added["node"], *relays["node"]], strict=True)
    if gateways is not None and made.gateways is not None:
        gateways = stacked(gateways, _added(made.gateways, planned, "G"))
        names |= zip(made.gateways["node"], gateways["node"], strict=True)
    links = made.links.assign(from_node=made.links["from_node"].map(names), to_node=made.links["to_node"].map(names))
    is_spare = (relays["status"] == "new") & ~relays["node"].isin([*links["from_node"], *links["to_node"]])
    sites = planned.sites.assign(served=made.sites["served"]) if planned.settings.leaves_sites_out else planned.sites
    relays = stacked(relays[~is_spare | (planned.cover is not None)], added)  # a lone node may cover ground
    if planned.settings.goal.limits_load and made.gateways is not None:
        ahead = {
            names[node]: names.get(to)
            for part in (made.sites, made.relays)
            for node, to in part[["node", "next_node"]].to_numpy()
        }
        sites = sites.assign(next_node=sites["node"].map(ahead))
        relays = relays.assign(next_node=relays["node"].map(ahead))
    return replace(planned, sites=sites, relays=relays, gateways=gateways, links=links, inherited_id=None)


def _untaken(candidates: GeoDataFrame | None, relays: GeoDataFrame) -> GeoDataFrame | None:
    """Less the pole of each built relay, whose GPS position is too far off it for the solver to tell."""
    if candidates is None or "off_mark_m" not in relays:
        return candidates
    shapes = candidates.geometry.to_numpy()
    built = relays[relays["off_mark_m"].notna()]
    under = shapely.STRtree(shapes).nearest(shapely.points(transform(coordinates(built), built.crs, candidates.crs)))
    is_taken = np.isin(np.arange(len(shapes)), under) & (shapely.get_dimensions(shapes) == 0)
    return candidates if is_taken.all() else candidates[~is_taken].reset_index(drop=True)


def _added(nodes: GeoDataFrame, planned: PlanLayers, prefix: str) -> GeoDataFrame:
    """Numbered after all of the old plan's, so that no name on an old sheet comes to mean another place."""
    used = [int(name[1:]) for name in _node_names(planned) if name[0] == prefix and name[1:].isdecimal()]
    added = nodes[nodes["status"] == "new"]
    added = added.drop(columns=[name for name in added.columns if name != "geometry" and added[name].isna().all()])
    return added.assign(node=[f"{prefix}{max(used, default=0) + i + 1}" for i in range(len(added))])


def _changes(planned: PlanLayers, repaired: PlanLayers, unbuilt: set[str]) -> list[str]:
    before = _node_names(planned)
    after = _node_names(repaired)
    kept = set(before) & set(after)
    gone = [name for name in before if name not in kept]
    changes = {
        "The repair adds": [name for name in after if name not in kept],
        "No longer to be built": [name for name in gone if name in unbuilt],
        "To be taken down, since they stand where they may not": [name for name in gone if name not in unbuilt],
    }
    lines = [f"{title}: {name_some(names, 40)}." for title, names in changes.items() if names]
    return [*lines, "Every other node keeps its name and its place."] if lines else ["Nothing needed repair."]
