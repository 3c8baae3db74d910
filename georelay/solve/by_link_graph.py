"""The optimiser for routes and prices: a first plan, then the search on a link graph."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.solve.bounds.distances import cost_bound
from georelay.solve.bounds.feasibility import on_usable_land
from georelay.solve.bounds.rings import bound_by_rings
from georelay.solve.by_annealing import annealed
from georelay.solve.link_graph.effort import EFFORTS
from georelay.solve.link_graph.first_plan import FirstPlan, first_plan
from georelay.solve.link_graph.search import improved
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet
from georelay.solve.link_graph.spot_samples import relays_at
from georelay.solve.link_graph.unserved import obstacles
from georelay.solve.link_graph.viewpoints import has_long_links
from georelay.solve.problem import CutOff, Layout, Problem, Solution
from georelay.support.arrays import stacked_points
from georelay.support.progress import Watch

_MANY_RELAYS = 40
_FEW_RELAYS = 10
_SPARE_REACH = (0.02, 0.15, 0.35)  # shares of each hop, for the bumps of the ground
_LOOSE_LIMIT = 10  # hops
_TIME_FOR_ANNEALING = 0.4  # of a time limit


def by_link_graph(
    problem: Problem, watch: Watch, effort: str, seed: int, *, skip: bool, start: SpotSet | None = None
) -> Solution:
    """The layout has no links yet. `start` are new nodes to build on."""
    level = EFFORTS[effort]
    requirement = problem.requirement
    if start is not None:
        first = first_plan(problem, watch, seed, start)
    elif has_long_chains(problem):
        first = _first_by_annealing(problem, watch, effort, seed)
        if requirement.max_hops is None and requirement.sites_forward and problem.prices is None:
            level = replace(level, work_per_node=0)  # the annealing has left little to save
    else:
        first = first_plan(problem, watch, seed, hints=_relays_for_level_ground(problem, watch, seed))
    left_out = obstacles(problem, first)
    if left_out and (not skip or not problem.can_leave_out(first.unserved)):
        raise CutOff(left_out)
    problem = problem.excusing(first.unserved)
    if not first.is_valid:
        if not left_out:
            raise CutOff.of(np.flatnonzero(problem.roles.required), proved=False)
        rest = by_link_graph(problem, watch, effort, seed, skip=skip)
        return replace(rest, left_out=[*left_out, *rest.left_out])
    least = cost_bound(problem, 0 if first.has_every_spot else bound_by_rings(problem, effort, watch))
    plan, bound, spots_bound = improved(problem, first, watch, level, seed, least)
    xy = stacked_points(problem.ground.fixed, plan.xy[plan.gateways], plan.xy[~plan.gateways])
    return Solution(Layout(xy, np.empty((0, 2), np.int64), int(plan.gateways.sum())), bound, left_out, spots_bound)


def has_long_chains(problem: Problem) -> bool:
    """The search on a link graph is slow to move those, and the annealing is not."""
    requirement = problem.requirement
    ground = problem.ground
    is_plain = requirement.is_connectivity and problem.prices is None and ground.links.is_plain_range
    if problem.gateway_cost is not None or is_plain or problem.is_on_fixed_mounts or has_long_links(problem):
        return False
    needs_no_mending = requirement.max_hops is None and requirement.sites_forward and problem.prices is None
    many = _MANY_RELAYS // 4 if needs_no_mending else _MANY_RELAYS
    return (requirement.max_hops or _LOOSE_LIMIT) >= _LOOSE_LIMIT and problem.tree_relays > many


def _relays_for_level_ground(problem: Problem, watch: Watch, seed: int) -> SpotSet:
    """Across a wooded or built-up plain, most links are far shorter than the few that hilltops or fields allow.

    A sample that is thin enough for those long links to be tested has no chains of short ones.
    """
    ground = problem.ground
    if ground.links.limits.is_bare or not has_long_links(problem) or problem.tree_relays < _FEW_RELAYS:
        return NO_SPOTS
    if ground.spots_are_complete or (problem.requirement.max_hops or _LOOSE_LIMIT) < _LOOSE_LIMIT:
        return NO_SPOTS
    relays = NO_SPOTS
    for spare in _SPARE_REACH if ground.rules.terrain.present else (0.0,):
        radio = ground.rules.radio
        radio = radio._replace(tolerance=max(radio.tolerance, spare * radio.hop / 2))
        cautious = replace(problem, ground=replace(ground, rules=ground.rules._replace(radio=radio)))
        with suppress(CutOff):
            relays += annealed_relays(cautious, watch.for_part(_TIME_FOR_ANNEALING), "quick", seed)
    return relays


def _first_by_annealing(problem: Problem, watch: Watch, effort: str, seed: int) -> FirstPlan:
    """Mend what an annealed plan lacks. Where that is much, as under a limit on hops, a fresh plan may be cheaper."""
    if problem.requirement.max_hops is None and problem.ground.suits_annealing:
        with suppress(CutOff):
            return first_plan(problem, watch, seed, annealed_relays(problem, watch, effort, seed))
    afresh = first_plan(problem, watch, seed)
    served = problem.excusing(afresh.unserved)
    if afresh.is_valid and has_long_chains(served):
        with suppress(CutOff):
            mended = first_plan(served, watch, seed, annealed_relays(served, watch, effort, seed))
            if mended.is_valid and not len(mended.unserved) and mended.cost < afresh.cost:
                return replace(afresh, graph=mended.graph)
    return afresh


def annealed_relays(problem: Problem, watch: Watch, effort: str, seed: int) -> SpotSet:
    """As if there were no limit on hops and no price, and every site forwarded."""
    plain = as_connectivity(problem)
    xy = annealed(on_usable_land(plain), watch.for_part(_TIME_FOR_ANNEALING), effort, seed, 0).xy[plain.fixed_count :]
    if problem.ground.water.is_known:  # the annealing knows none
        xy = xy[problem.ground.can_stand(xy)]
    return relays_at(xy, problem.relay_prices(xy))


def as_connectivity(problem: Problem) -> Problem:
    """Gateways become sites that are linked to each other. One that cannot fail becomes k of them."""
    roles = problem.roles
    is_site = np.arange(problem.fixed_count) < problem.ground.site_count
    copies = 1 if problem.requirement.gateways_fail else problem.k
    sites = np.r_[np.flatnonzero(is_site & roles.required), np.repeat(np.flatnonzero(roles.gateways), copies)]
    nodes = np.r_[sites, np.flatnonzero(~is_site & ~roles.gateways)]
    required = problem.full | (np.arange(len(nodes)) < len(sites))
    return Problem(
        problem.ground.simplified(nodes, len(sites)),
        Requirement(k=problem.k, vertex=problem.vertex, full=problem.full),
        Roles(required, np.ones(len(nodes), np.bool_), roles.gateways[nodes]),
    )
