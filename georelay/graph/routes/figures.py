"""The hops of a network's routes, and a sparse set of its links that keeps them."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from georelay.graph.bits import bit_graph
from georelay.graph.network import NONE, distinct_links
from georelay.graph.routes.failure_sets import TooHard, some_failure_sets
from georelay.graph.routes.hops import passing, used_links, worst_hops
from georelay.graph.routes.router import FAR, Router, hops_to, make_router
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Floats, Ints

PATIENCE = 2_000_000_000  # steps for one source
# Steps for the hops after failures, which are only reported. A limit keeps the work on each node small.
_MOST_WORK = 400_000_000
_WORK_PER_LIMITED_NODE = 200_000
_MOST_PAIRED = 250  # required nodes; with more and no gateway, nearly every link serves some pair
_SHARES = (0.3, 0.7, 0.9, 0.97, 1.0)  # of the longest link


@dataclass(frozen=True)
class Hops:
    """FAR stands for no route. With gateways there is a value for each node; without, one for the whole network."""

    normal: Ints
    worst: Ints | None  # after failures; None where that is too hard to find


def router_over(links: Ints, roles: Roles, requirement: Requirement) -> Router:
    return make_router(bit_graph(len(roles.required), [links]), roles, requirement, patience=PATIENCE)


def count_hops(links: Ints, roles: Roles, requirement: Requirement) -> Hops:
    most_work = _MOST_WORK + (_WORK_PER_LIMITED_NODE * len(roles.required) if requirement.max_hops else 0)
    router = router_over(links, roles, requirement)
    sources = np.flatnonzero(roles.required)
    router.state["patience"] = most_work
    if requirement.to_gateways:
        normal = hops_to(router, NONE)
        worst = None
        with suppress(TooHard):
            worst = _worst_of_all(router, roles, most_work)
        return Hops(normal, worst)
    most = 0
    longest = 0
    for place, root in enumerate(sources[:-1].tolist()):
        most = max(most, int(hops_to(router, root)[sources].max()))
        if longest != NONE and longest < FAR:
            try:
                longest = max(longest, most)
                longest = int(worst_hops(router, sources[place + 1 :], most_work, least=longest).max(initial=longest))
            except TooHard:
                longest = NONE
    return Hops(np.array([most]), None if longest == NONE else np.array([longest]))


def _worst_of_all(router: Router, roles: Roles, most_work: int) -> Ints:
    worst = np.zeros(len(roles.gateways), np.int64)
    others = np.flatnonzero(~roles.gateways)
    worst[others] = worst_hops(router, others, most_work)
    return worst


def next_nodes(links: Ints, lengths: Floats, roles: Roles, hops: Ints) -> Ints:
    """For each node, the nearest of those that are one hop closer to a gateway; or NONE."""
    arcs = np.r_[links, links[:, ::-1]]
    lengths = np.r_[lengths, lengths]
    leads_on = (roles.forwards | roles.gateways)[arcs[:, 1]] & (hops[arcs[:, 1]] == hops[arcs[:, 0]] - 1)
    arcs = arcs[leads_on][np.lexsort((arcs[leads_on, 1], lengths[leads_on]))]
    nodes, nearest = np.unique(arcs[:, 0], return_index=True)
    following = np.full(len(hops), NONE)
    following[nodes] = arcs[nearest, 1]
    return following


def loads(following: Ints, hops: Ints, senders: Ints) -> Ints:
    """How many of the senders' routes pass through each node, or end at it."""
    own = np.bincount(senders, minlength=len(hops))
    carried = own.copy()
    routed = np.flatnonzero(following != NONE)
    routed = routed[np.argsort(-hops[routed], kind="stable")]
    for level in np.split(routed, np.flatnonzero(np.diff(hops[routed])) + 1):
        np.add.at(carried, following[level], carried[level])
    return carried - own


def needed_links(links: Ints, lengths: Floats, roles: Roles, requirement: Requirement) -> Ints:
    """Links that give the required nodes the same hops as all do, before and after failures. Short ones come first.

    The links must meet the requirement.
    """
    sources = np.flatnonzero(roles.required)
    if not requirement.to_gateways and len(sources) > _MOST_PAIRED:
        return distinct_links(links)
    hops = count_hops(links, roles, requirement)
    shorter = [links[lengths <= share * lengths.max(initial=0.0)] for share in _SHARES]
    if requirement.to_gateways:
        following = next_nodes(links, lengths, roles, hops.normal)
        carries_routes = roles.required | (loads(following, hops.normal, sources) > 0)
        on_route = np.flatnonzero(carries_routes & (following != NONE))
        kept = np.column_stack([on_route, following[on_route]])
    else:
        kept = _serving(shorter, links[:0], roles, replace(requirement, k=1), hops.normal)
    if requirement.k == 1:
        return distinct_links(kept)
    if hops.worst is not None or requirement.max_hops:
        limits = np.full(len(hops.normal), requirement.max_hops) if hops.worst is None else hops.worst
        return _serving(shorter, kept, roles, requirement, limits)
    router = router_over(links, roles, requirement)
    router.state["marking"] = True
    some_failure_sets(router, sources, 1)
    return distinct_links(np.r_[kept, used_links(router)])


def _serving(shorter: list[Ints], kept: Ints, roles: Roles, requirement: Requirement, limits: Ints) -> Ints:
    """Add to `kept` the links that hold each source within its limit, from the first set of links that can."""
    sources = np.flatnonzero(roles.required)
    waiting = {NONE: sources} if requirement.to_gateways else {int(r): sources[i + 1 :] for i, r in enumerate(sources)}
    for links in (kept, *shorter):
        router = router_over(np.r_[kept, links], roles, requirement)
        for target, untested in waiting.items():
            if len(untested):
                hops_to(router, target)
                own_limits = limits[untested] if requirement.to_gateways else int(limits[0])
                waiting[target] = untested[~passing(router, untested, own_limits, mark=True)]
        kept = distinct_links(np.r_[kept, used_links(router)])
        if not any(len(untested) for untested in waiting.values()):
            break
    return kept
