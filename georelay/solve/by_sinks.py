"""A second plan for routes whose ends are open: fix the sinks first, plan routes to them, and search on from there."""

import math
from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from georelay.solve.bounds.distances import cost_bound
from georelay.solve.bounds.obstacles import proved_obstacles
from georelay.solve.by_annealing import first_relay_count
from georelay.solve.by_link_graph import annealed_relays, as_connectivity, by_link_graph, has_long_chains
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet, with_room
from georelay.solve.link_graph.spot_samples import nodes_of
from georelay.solve.link_graph.viewpoints import has_long_links
from georelay.solve.problem import CutOff, Layout, Problem, Solution, cheaper
from georelay.solve.sinks import gateways_near, hub, likely_gateways, with_sinks
from georelay.support.progress import Watch

_MOVES_TIMES_NODES = {"quick": 600, "normal": 2_000, "thorough": 20_000}  # of gateways, tried among long chains
# Shares of what is left of a time limit.
_FOR_THE_FIRST_PLAN = 0.5
_FOR_MOVING_GATEWAYS = 0.2
_FOR_THE_SECOND_PLAN = 0.6


def by_link_graph_and_sinks(problem: Problem, watch: Watch, effort: str, seed: int, *, skip: bool) -> Solution:
    """The layout has no links yet."""
    sinks = _sinks(problem)
    if not len(sinks):
        return by_link_graph(problem, watch, effort, seed, skip=skip)
    # Plain long chains are the annealing's work, so the first search only stands by.
    first_effort = "quick" if _is_for_the_annealing(problem, sinks) else effort
    try:
        found = by_link_graph(problem, watch.for_part(_FOR_THE_FIRST_PLAN), first_effort, seed, skip=skip)
    except CutOff as failure:
        start = None if failure.proved else _plan_round(problem, sinks, watch, effort, seed)
        if start is None:
            raise
        return by_link_graph(problem, watch, effort, seed, skip=skip, start=start)
    to_beat = math.inf if found.left_out else found.cost(problem)
    if to_beat <= found.cost_bound:
        return found
    start = None
    if _may_cost_less(problem, sinks, found.layout, to_beat):
        start = _plan_round(problem, sinks, watch, effort, seed)
    if start is None or start.cost >= to_beat:
        if first_effort == effort and watch.deadline is None:
            return found
        start = nodes_of(problem, found.layout)
    if not watch.stop_asked:
        with suppress(CutOff):
            return cheaper(problem, found, by_link_graph(problem, watch, effort, seed, skip=skip, start=start))
    return found


def _sinks(problem: Problem) -> SpotSet:
    """None where routes end at known nodes, or where hills and clutter leave distances little to tell."""
    requirement = problem.requirement
    if problem.is_on_fixed_mounts or has_long_links(problem):
        return NO_SPOTS
    if requirement.max_hops is not None and problem.ground.surroundings.is_uneven:
        return NO_SPOTS
    if problem.gateway_cost is not None:
        return likely_gateways(problem)
    if not requirement.to_gateways and (requirement.max_hops or 0) > 1:
        return hub(problem)
    return NO_SPOTS


def _is_for_the_annealing(problem: Problem, sinks: SpotSet) -> bool:
    requirement = problem.requirement
    is_plain = requirement.max_hops is None and requirement.sites_forward and problem.prices is None
    return is_plain and problem.ground.suits_annealing and has_long_chains(with_sinks(problem, sinks))


def _may_cost_less(problem: Problem, sinks: SpotSet, layout: Layout, to_beat: float) -> bool:
    simpler = with_sinks(problem, sinks)
    # Among short chains the search moves gateways well, but it cannot always do without one.
    saves_no_gateway = problem.gateway_cost is not None and len(sinks) >= layout.new_gateways
    if saves_no_gateway and to_beat < math.inf and not has_long_chains(simpler):
        return False
    return sinks.cost + cost_bound(simpler) < to_beat


def _plan_round(problem: Problem, sinks: SpotSet, watch: Watch, effort: str, seed: int) -> SpotSet | None:
    """The sinks, and relays that lead to them. It may need mending, as a hub can fail and a new gateway stray."""
    simpler = with_sinks(problem, sinks)
    if watch.is_over or proved_obstacles(simpler, np.flatnonzero(simpler.roles.required)):
        return None
    try:
        if _is_for_the_annealing(problem, sinks):
            sinks = _moved_to_save_relays(problem, sinks, watch.for_part(_FOR_MOVING_GATEWAYS), effort, seed)
            relays = annealed_relays(with_sinks(problem, sinks), watch, effort, seed)
        else:
            relays = nodes_of(
                simpler, by_link_graph(simpler, watch.for_part(_FOR_THE_SECOND_PLAN), effort, seed, skip=False).layout
            )
    except CutOff:
        return None
    if problem.gateway_cost is None and problem.vertex:
        sinks = sinks[np.zeros(problem.k, np.int64)]
    return with_room(problem, sinks + relays)


def _moved_to_save_relays(problem: Problem, gateways: SpotSet, watch: Watch, effort: str, seed: int) -> SpotSet:
    """A gateway that cannot fail may hold several loops together, so it matters which site it stands by."""
    if problem.k == 1:
        return gateways
    sites = problem.ground.fixed[problem.roles.required]
    tried = np.random.default_rng(seed).permutation(sites)[: _MOVES_TIMES_NODES[effort] // problem.fixed_count]

    def relays_for(sinks: SpotSet) -> int:
        return first_relay_count(as_connectivity(with_sinks(problem, sinks)), watch, seed)

    fewest = relays_for(gateways) if len(tried) else 0
    for site in tried:
        if watch.is_over:
            break
        staying = np.arange(len(gateways)) != KDTree(gateways.xy).query(site)[1]
        moved = with_room(problem, gateways[staying] + gateways_near(problem, site, 1))
        with suppress(CutOff):
            if len(moved) == len(gateways) and (relays := relays_for(moved)) < fewest:
                gateways = moved
                fewest = relays
    return gateways
